"""JSIM's finite capacity regions. One around a single node that drops jobs is that node's capacity."""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...errors import ModelError, listing
from ..text import number
from ..xml import Element
from .draft import attribute, member, name_of


def region_limits(sim: Element, nodes: Mapping[str, object], visitors: dict[str, list[str]]) -> dict[str, float]:
    limits: dict[str, float] = {}
    for region in sim.findall("blockingRegion"):
        inside = [member(attribute(entry, "nodeName"), nodes, "node", entry) for entry in region.findall("regionNode")]
        classes = {job_class for name in inside for job_class in visitors.get(name, ())}
        constraints = [entry for entry in _entries(region, classes) if _limit(entry) < math.inf]
        if constraints and classes:
            if feature := _beyond_capacity(region, inside, classes, constraints):
                subject = f"the finite capacity region `{region.attrib.get('name', '')}` around {listing(inside)}"
                raise ModelError(f"{subject} {feature}, which prodform does not solve.", region.place)
            limits[inside[0]] = min(limits.get(inside[0], math.inf), *map(_limit, constraints))
    return limits


def _entries(region: Element, classes: set[str]) -> list[Element]:
    """Those that are about the whole region, or about a class that enters it."""
    return [e for e in region.children if "jobClass" not in e.attrib or name_of(e.attrib["jobClass"]) in classes]


def _limit(entry: Element) -> float:
    limits = [number(text, entry.place) for key, text in entry.attrib.items() if key.startswith("max")]
    return min((limit for limit in limits if limit >= 0), default=math.inf)


def _beyond_capacity(region: Element, inside: list[str], classes: set[str], constraints: list[Element]) -> str | None:
    entries = _entries(region, classes)
    allowed = ("globalConstraint", "classConstraint") if len(classes) == 1 else ("globalConstraint",)
    dropped = {e.attrib.get("jobClass") for e in entries if e.attrib.get("dropThisClass", "").strip() in ("true", "1")}
    if len(inside) > 1:
        return "spans several nodes"
    if other := next((entry.tag for entry in constraints if entry.tag not in allowed), None):
        return f"has a <{other}>"
    if any(number(entry.attrib.get("weight", "1"), entry.place) != 1 for entry in entries):
        return "weighs its classes"
    return "holds jobs back when it is full" if len(dropped) < len(classes) else None
