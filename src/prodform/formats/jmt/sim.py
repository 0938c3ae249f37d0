"""JSIM's files, where they describe a Markovian queueing network or Petri net."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ...errors import ModelError, listing
from ...model import Model
from .. import xml
from ..text import Source
from ..xml import Element
from .draft import Draft, attribute, by_name, child, member, name_of, only, whole
from .nets import is_net, read_net
from .nodes import Node, preloads, read_nodes, require
from .regions import region_limits
from .routes import Walk
from .stations import StationReader
from .timing import is_disabled, read_timing


def read(source: Source, parameters: Mapping[str, float | str]) -> Model:
    root = xml.parse(source)
    if root.tag not in ("archive", "sim"):
        raise ModelError(f"a JSIM file holds <archive>, not <{root.tag}>. JMVA's files end in .jmva.", root.place)
    sim = root if root.tag == "sim" else child(root, "sim")
    only(sim, "userClass", "node", "measure", "connection", "blockingRegion", "preload")
    classes = by_name(sim.findall("userClass"), "class")
    nodes = read_nodes(sim, list(classes))
    if not classes or not nodes:
        raise ModelError(f"the model has no {'nodes' if classes else 'classes'}.", sim.place)
    draft = Draft(source.name)
    starts = {
        name: _closed_start(name, classes[name], jobs, nodes) if _is_closed(classes[name]) else jobs
        for name, jobs in preloads(sim, nodes, list(classes)).items()
    }
    if not is_net(nodes):
        data = {"queueing": _network(sim, classes, nodes, starts, draft)}
    elif region := sim.find("blockingRegion"):
        raise ModelError("a finite capacity region in a Petri net is not read.", region.place)
    else:
        data = read_net(nodes, starts, draft)
    if any(block.attrib.get("enabled", "true") == "true" for block in root.iter("parametric")):
        draft.notes.append(
            "The what-if analysis was not run: this is the base model. `prodform sweep --vary` runs one."
        )
    return draft.build(data, parameters)


def _is_closed(job_class: Element) -> bool:
    return member(attribute(job_class, "type").lower(), ("open", "closed"), "type of class", job_class) == "closed"


def _population(name: str, job_class: Element) -> int:
    return whole(attribute(job_class, "customers"), f"the population of `{name}`", job_class)


def _closed_start(name: str, job_class: Element, preload: dict[str, int], nodes: dict[str, Node]) -> dict[str, int]:
    jobs = _population(name, job_class)
    if not preload:
        return {member(attribute(job_class, "referenceSource"), nodes, "node", job_class): jobs}
    if sum(preload.values()) != jobs:
        cause = f"class `{name}` has {jobs:,} customers, but <preload> places {sum(preload.values()):,}."
        raise ModelError(cause, job_class.place)
    return preload


def _network(
    sim: Element, classes: dict[str, Element], nodes: dict[str, Node], starts: dict[str, dict[str, int]], draft: Draft
) -> dict[str, Any]:
    entries = {}
    for name, element in classes.items():
        draft.mark(element, "queueing", "classes", name)
        closed = _is_closed(element)
        entries[name] = _closed(name, element, starts[name], nodes, draft) if closed else _open(name, nodes, draft)
    walk = Walk(nodes, {name for name, element in classes.items() if _is_closed(element)}, draft)
    walk.follow((station, name) for name, entry in entries.items() for station in entry.get("start", ()))
    if not walk.visitors:
        raise ModelError("no class has jobs or arrivals.", sim.place)
    limits, stations = region_limits(sim, nodes, walk.visitors), {}
    closed_jobs = sum(_population(name, classes[name]) for name in walk.closed)
    for name in (name for name in nodes if name in walk.visitors):
        draft.mark(nodes[name].element, "queueing", "stations", name)
        visitors = {c: classes[c] for c in classes if c in walk.visitors[name]}
        priorities = {c: whole(e.attrib.get("priority", "0"), "a priority", e) for c, e in visitors.items()}
        reader = StationReader(
            nodes[name], priorities, closed_jobs if walk.closed >= set(visitors) else math.inf, draft
        )
        stations[name] = reader.read(limits.get(name, math.inf))
    if idle := [name for name, node in nodes.items() if name not in stations and "JobSink" not in node.sections]:
        draft.notes.append(f"No job reaches {listing(idle)}.")
        stations |= {name: {"discipline": "delay", "service": {}} for name in idle}
    return {"classes": entries, "stations": stations, "routing": walk.routes, "when_full": "lose"}


def _closed(name: str, element: Element, start: dict[str, int], nodes: dict[str, Node], draft: Draft) -> dict[str, Any]:
    jobs = _population(name, element)
    entry: dict[str, Any] = {"jobs": draft.parameter(("population", name), jobs, element)}
    # An empty class is often only the target of a switch, and is disabled at its reference node.
    if jobs:
        entry["start"] = start
    if jobs and (reference := name_of(element.attrib.get("referenceSource", ""))):
        entry["reference"] = member(reference, nodes, "node", element)
    return entry


def _open(name: str, nodes: dict[str, Node], draft: Draft) -> dict[str, Any]:
    """A class that no source emits arises only from switches."""
    streams = [
        (node, strategy)
        for node in nodes.values()
        if "RandomSource" in node.sections
        and (strategy := node.by_class(require(node.sections["RandomSource"], "ServiceStrategy")).get(name))
        and not is_disabled(strategy)
    ]
    if not streams:
        return {}
    node, strategy = streams[-1]
    if len(streams) > 1:
        raise node.refusal(f"arrivals of class `{name}` as well as `{streams[0][0].name}`", strategy)
    gaps = read_timing(strategy, node, f"arrivals of class `{name}`")
    if gaps == math.inf:
        raise node.refusal(f"no time between the arrivals of class `{name}`", strategy)
    arrival = gaps if isinstance(gaps, list) else draft.parameter(("arrival_rate", name), gaps, strategy)
    return {"arrival": arrival, "start": {node.name: 1}}
