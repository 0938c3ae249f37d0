"""Where a single token goes: the ends of each transition, and the choices that immediate ones make on its way."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from ..._arrays import Floats
from ...expressions import ONE, Name, Number, call
from .net import Net, Transition

_MOST_CHOICE_PLACES = 2000  # Their routes come from a dense elimination.
_TAKEN = Number(-1)


class NotSplitError(Exception):
    """The net is not one in which tokens move one at a time. The message says why."""


@dataclass(frozen=True)
class Route:
    """What becomes of a token that is put into a place."""

    ends: dict[str, float]  # The probability that it comes to rest in each place. With the rest it leaves the net.
    firings: dict[str, float] = field(default_factory=dict)  # The mean number of each immediate transition's.


def ends_of(transition: Transition) -> tuple[str | None, str | None]:
    """The place that loses a token and the one that gains it. None is the world outside."""
    losers = [place for place, change in transition.changes.items() if change is _TAKEN]
    gainers = [place for place, change in transition.changes.items() if change is ONE]
    if len(losers) > 1 or len(gainers) > 1 or len(losers) + len(gainers) < len(transition.changes):
        raise NotSplitError(f"`{transition.name}` moves several tokens at once")
    return next(iter(losers), None), next(iter(gainers), None)


def choice_routes(net: Net) -> dict[str, Route]:
    """The route from each place that an immediate transition empties, and where therefore no token ever rests."""
    choices = _choices(net)
    if not choices:
        return {}
    if len(choices) > _MOST_CHOICE_PLACES:
        raise NotSplitError(f"more than {_MOST_CHOICE_PLACES:,} places lead to immediate transitions")
    steps = [(place, step, ends_of(step)[1]) for place, steps in choices.items() for step in steps]
    index = {place: k for k, place in enumerate(choices)}
    totals = {place: sum(map(_weight, steps)) for place, steps in choices.items()}
    onward = np.zeros((len(index), len(index) + 1))
    for place, step, target in steps:
        onward[index[place], index.get(target or "", -1)] += _weight(step) / totals[place]
    routes = {}
    for start, visits in zip(choices, _visits(onward), strict=True):
        route = routes[start] = Route(defaultdict(float))
        for place, step, target in steps:
            if count := float(visits[index[place]]) * _weight(step) / totals[place]:
                route.firings[step.name] = count
                if target is not None and target not in choices:
                    route.ends[target] += count
    return routes


def _weight(transition: Transition) -> float:
    assert isinstance(transition.rate, Number)
    return transition.rate.value


def _choices(net: Net) -> dict[str, list[Transition]]:
    """The immediate transitions of the highest priority out of each place."""
    choices: dict[str, list[Transition]] = defaultdict(list)
    for step in (transition for transition in net.transitions if transition.priority):
        source, target = ends_of(step)
        if source is None or step.guard is not call(">=", Name(source), ONE) or not isinstance(step.rate, Number):
            raise NotSplitError(f"the immediate transition `{step.name}` is more than a fixed choice of route")
        if any(net.places[place].capacity < math.inf for place in (source, target) if place is not None):
            raise NotSplitError(f"a capacity can block the way through the immediate transition `{step.name}`")
        if net.places[source].tokens:
            raise NotSplitError(f"the immediate transition `{step.name}` is enabled at the start")
        if step.rate.value:
            choices[source].append(step)
    highest = {place: max(step.priority for step in steps) for place, steps in choices.items()}
    return {place: [step for step in steps if step.priority == highest[place]] for place, steps in choices.items()}


def _visits(onward: Floats) -> Floats:
    """The mean visits to each place from each, given the probabilities of a step; the last column is the way out.

    It inverts I - P without subtraction, so that a loop which is left once in 10^12 rounds keeps its digits.
    """
    size = len(onward)
    work = np.hstack((onward, np.eye(size)))
    for k in range(size):
        work[k, k] = 0
        leaving = work[k, : size + 1].sum()
        if leaving == 0:
            raise NotSplitError("its immediate transitions form a loop with no way out")
        work[k] /= leaving
        rows = np.flatnonzero(work[:, k])
        work[rows] += np.outer(work[rows, k], work[k])
        work[:, k] = 0
    return work[:, size + 1 :]
