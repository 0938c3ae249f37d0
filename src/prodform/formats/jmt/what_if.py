"""JMVA's what-if blocks, as the points of a sweep."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

from ..._limits import MAX_WHAT_IF_POINTS
from ...errors import ModelError, listing
from ..xml import Element
from .draft import Draft, amount, attribute, name_of

Point = dict[str, float]


class Knob(NamedTuple):
    """A parameter and the file's value for it: a number, the name of a placeholder, or None for anything else."""

    parameter: str
    value: float | str | None

    @property
    def target(self) -> str:
        return self.value if isinstance(self.value, str) else self.parameter


@dataclass
class Knobs:
    populations: dict[str, Knob] = field(default_factory=dict)
    arrivals: dict[str, Knob] = field(default_factory=dict)
    demands: dict[tuple[str, str], Knob] = field(default_factory=dict)
    servers: dict[str, Knob] = field(default_factory=dict)


def sweep(blocks: list[Element], knobs: Knobs, draft: Draft) -> list[Point]:
    """Every combination of the blocks' values. A placeholder gets its first value in the base model."""
    axes, kinds = [], []
    for block in blocks:
        try:
            axes.append(_axis(block, knobs))
        except ModelError as error:
            # The base model does not depend on it.
            draft.notes.append(f"The what-if block at line {block.place.line} was not run or kept: {error.cause}")
            continue
        kinds.append(attribute(block, "type"))
        unfilled = {name: value for name, value in axes[-1][0].items() if draft.parameters[name] is None}
        draft.parameters |= unfilled
        draft.notes += [f"`{name}` has its first what-if value, {value:g}." for name, value in unfilled.items()]
    if not axes:
        return []
    subject, count = f"The what-if analysis ({listing(dict.fromkeys(kinds))})", math.prod(map(len, axes))
    if count > MAX_WHAT_IF_POINTS:
        draft.notes.append(f"{subject} was not run or kept: it has over {MAX_WHAT_IF_POINTS:,} points.")
        return []
    draft.notes.append(
        f"{subject} was not run: this is the base model. `prodform sweep FILE` runs its {count:,} points."
    )
    return [{name: value for part in parts for name, value in part.items()} for parts in product(*axes)]


def _axis(block: Element, knobs: Knobs) -> list[Point]:
    values = [amount(text, "a value", block) for text in attribute(block, "values").strip(";").split(";")]
    job_class, station = (name_of(block.attrib.get(key, "")) for key in ("className", "stationName"))
    kind = attribute(block, "type").lower()
    if kind == "population mix":
        return _mixes(job_class, knobs.populations, values)
    if kind == "number of servers":
        return [{_chosen(station, knobs.servers, "station with servers").target: _round(value)} for value in values]
    group, what = {
        "customer numbers": (knobs.populations, "closed class"),
        "number of customers": (knobs.populations, "closed class"),
        "arrival rates": (knobs.arrivals, "open class"),
        "service demands": (
            {c: knob for (s, c), knob in knobs.demands.items() if s == station},
            "class at its station",
        ),
    }.get(kind, (None, ""))
    if group is None:
        raise ModelError(f"its type `{attribute(block, 'type')}` is unknown.")
    if not group:
        raise ModelError(f"there is no {what}.")
    if job_class:
        points = [{_chosen(job_class, group, what).target: value} for value in values]
    else:
        # For all classes at once the values are factors.
        points = [{knob.parameter: value * _base(knob) for knob in group.values()} for value in values]
    if group is knobs.populations:
        return [{name: _round(value) for name, value in point.items()} for point in points]
    return points


def _mixes(job_class: str, populations: dict[str, Knob], values: list[float]) -> list[Point]:
    first = _chosen(job_class, populations, "closed class")
    if len(populations) != 2 or max(values) > 1:
        raise ModelError("a population mix needs two closed classes, and values from 0 to 1.")
    second = next(knob for knob in populations.values() if knob is not first)
    jobs = _base(first) + _base(second)
    return [{first.parameter: _round(v * jobs), second.parameter: _round((1 - v) * jobs)} for v in values]


def _chosen(name: str, knobs: dict[str, Knob], what: str) -> Knob:
    if name not in knobs:
        raise ModelError(f"there is no {what} named `{name}`.")
    return knobs[name]


def _base(knob: Knob) -> float:
    if knob.value is None or isinstance(knob.value, str):
        raise ModelError(f"it scales `{knob.parameter}`, which is not a number.")
    return knob.value


def _round(value: float) -> int:
    if not value < 2**53 or abs(value - round(value)) > 1e-6:
        raise ModelError(f"it asks for {value:g} where a whole number belongs.")
    return round(value)
