"""JSIM's places and transitions, as a `petri` section. Each class of tokens gets places of its own."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...errors import ModelError
from ...expressions import quote
from ..xml import Element
from .draft import Draft, amount, member, name_of
from .nodes import Node, integer, parts, require, value
from .timing import distribution_name, read_timing

_ARCS = {
    "in": ("Enabling", "enablingConditions"),
    "inhibit": ("Enabling", "inhibitingConditions"),
    "out": ("Firing", "firingOutcomes"),
}
_MODE = ("modeNames", "numbersOfServers", "timingStrategies", "firingPriorities", "firingWeights")


def is_net(nodes: dict[str, Node]) -> bool:
    return any("Storage" in node.sections or "Timing" in node.sections for node in nodes.values())


def read_net(nodes: dict[str, Node], tokens: dict[str, dict[str, int]], draft: Draft) -> dict[str, Any]:
    """`tokens` holds each class's marking."""
    places: dict[str, Any] = {}
    transitions: dict[str, Any] = {}
    measures = {}
    for node in nodes.values():
        if "Storage" in node.sections:
            _check_unbounded(node)
            for job_class in node.classes:
                name, count = _place(node, job_class), tokens[job_class].get(node.name, 0)
                _add(places, name, count and draft.parameter(("tokens", name), count, node.element), node)
                draft.mark(node.element, "petri", "places", name)
                measures[f"queue_length({node.name},{job_class})"] = quote(f"tokens({name})")
        elif "Timing" in node.sections:
            for name, transition in _modes(node, nodes, draft):
                _add(transitions, name, transition, node)
                draft.mark(node.element, "petri", "transitions", name)
        elif "JobSink" not in node.sections:
            raise node.refusal("a queueing role among places and transitions")
    return {"petri": {"places": places, "transitions": transitions}, "measures": measures}


def _add(entries: dict[str, Any], name: str, entry: Any, node: Node) -> None:
    if name in entries:
        raise ModelError(
            f"a class or mode of `{node.name}` gets the name `{name}`, which is taken.", node.element.place
        )
    entries[name] = entry


def _place(node: Node, job_class: str) -> str:
    return node.name if len(node.classes) == 1 else f"{node.name}_{job_class}"


def _check_unbounded(node: Node) -> None:
    storage = node.sections["Storage"]
    for limit in (require(storage, "totalCapacity"), *parts(require(storage, "capacities"))):
        if integer(limit) >= 0:
            raise node.refusal("a finite place capacity", limit, "JSIM drops or holds the tokens that do not fit")


def _modes(node: Node, nodes: dict[str, Node], draft: Draft) -> Iterator[tuple[str, dict[str, Any]]]:
    if missing := next((kind for kind in ("Enabling", "Firing") if kind not in node.sections), None):
        raise ModelError(f"the transition `{node.name}` needs a section `{missing}`.", node.element.place)
    columns = [parts(require(node.sections["Timing"], key)) for key in _MODE]
    arcs = {key: parts(require(node.sections[kind], name)) for key, (kind, name) in _ARCS.items()}
    if len({len(column) for column in (*columns, *arcs.values())}) > 1:
        raise ModelError(f"the parameters of `{node.name}` list different numbers of modes.", node.element.place)
    if extra := next((part for part in parts(node.sections["Enabling"])[2:] if _has_entries(part)), None):
        raise node.refusal(f"the feature `{extra.attrib.get('name')}`", extra)
    for index, (mode, *timing) in enumerate(zip(*columns, strict=True)):
        name = node.name if len(columns[0]) == 1 else f"{node.name}_{name_of(value(mode))}"
        transition: dict[str, Any] = {key: _arcs(matrices[index], nodes) for key, matrices in arcs.items()}
        yield (
            name,
            {key: arc for key, arc in transition.items() if arc} | _timing(node, name, timing, transition, draft),
        )


def _has_entries(matrices: Element) -> bool:
    return any(integer(entry) > 0 for entry in matrices.iter("subParameter") if _counts(entry))


def _counts(entry: Element) -> bool:
    return entry.attrib.get("classPath") == "java.lang.Integer" and entry.find("value") is not None


def _arcs(matrix: Element, nodes: dict[str, Node]) -> dict[str, int]:
    arcs: dict[str, int] = {}
    for vector in (vector for vectors in parts(matrix) for vector in parts(vectors)):
        place = nodes[member(name_of(value(require(vector, "stationName"))), nodes, "node", vector)]
        if "JobSink" not in place.sections:
            counts = place.by_class(require(vector, "Integer"))
            arcs |= {_place(place, name): integer(count) for name, count in counts.items() if integer(count) > 0}
    return arcs


def _timing(node: Node, name: str, timing: list[Element], arcs: dict[str, Any], draft: Draft) -> dict[str, Any]:
    servers, strategy, priority, weight = timing
    rate, limit = read_timing(strategy, node, "firing time"), integer(servers)
    if isinstance(rate, list):
        raise node.refusal(f"a non-exponential ({distribution_name(strategy)}) firing time", strategy)
    if not arcs["in"] and limit < 0:
        raise node.refusal("infinitely many servers and no input place", servers)
    if rate < math.inf:
        return {"rate": draft.parameter(("rate", name), rate, strategy), "servers": "inf" if limit < 0 else limit}
    # Each of the firings that are enabled at once competes with the whole weight.
    degrees = [f"floor({quote(place)} / {count})" for place, count in arcs["in"].items()]
    enabled = ", ".join([*degrees, "inf" if limit < 0 else str(limit)])
    share = amount(value(weight), "a weight", weight)
    return {
        "weight": share if limit == 1 or not degrees else f"{share!r} * min({enabled})",
        "priority": max(integer(priority), -1) + 2,
    }
