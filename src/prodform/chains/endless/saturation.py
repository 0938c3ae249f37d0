"""Whether variables that are already huge go on growing: hold them there, solve the rest, and weigh their drift."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..._arrays import Floats, Ints
from ...errors import ProdformError
from ...expressions import Expr, Name, Number, as_float, call, evaluate, every, substitute
from ..automaton import Automaton, Move
from .solution import FULL_LOAD, OverloadedError, WindowSolution

# Multiples of the small numbers, as the state's own value is added to keep its remainders.
_FAR = 720_720 * 2**20
_NEARER = (720_720, 600)
_CLEARLY_ABOVE = 1 + 1e-9

Solver = Callable[[Automaton], WindowSolution]


def saturated(automaton: Automaton, variable: int, state: Ints, solve: Solver) -> OverloadedError | None:
    """The variable's load far above `state`, in an error that is only worth raising if `overloads`. None if unknown."""
    for distance in (_FAR, *_NEARER):
        found = _held_high(automaton, [variable], state, distance, solve)
        # A load that only tends to 1 may leave a steady state, and shows that nearer by.
        if found is not None and not (distance == _FAR and abs(found.load - 1) < _CLEARLY_ABOVE - 1):
            return found
    return None


def overloads(found: OverloadedError | None, *, evident: bool) -> bool:
    """A load of 1 is also what a conserved total gives, so it counts only where the growth is `evident`."""
    return found is not None and found.load >= (FULL_LOAD if evident else _CLEARLY_ABOVE)


def total_grows(automaton: Automaton, variables: list[int], state: Ints, solve: Solver) -> bool:
    """Whether their sum rises at least as fast as it falls when all are huge. That is a strong hint, but no proof."""
    try:
        ups, downs = _drifts_when_high(automaton, variables, state, _FAR, solve)
    except ProdformError:
        return False
    return bool(ups.sum() >= FULL_LOAD * downs.sum())


def _held_high(
    automaton: Automaton, high: list[int], state: Ints, distance: int, solve: Solver
) -> OverloadedError | None:
    """About the first of them. If that overloads another variable, it is held too."""
    try:
        ups, downs = _drifts_when_high(automaton, high, state, distance, solve).tolist()
    except OverloadedError as error:
        also = [variable.name for variable in automaton.variables].index(error.name)
        return _held_high(automaton, [*high, also], state, distance, solve)
    except ProdformError:
        return None
    loads = [up / down if down else math.inf if up else 0.0 for up, down in zip(ups, downs, strict=True)]
    if np.isnan([ups, downs]).any() or min(loads[1:], default=1) < FULL_LOAD <= loads[0]:
        return None
    return OverloadedError(automaton.variables[high[0]].name, loads[0], (ups[0], downs[0]))


def _drifts_when_high(automaton: Automaton, high: list[int], state: Ints, distance: int, solve: Solver) -> Floats:
    """The rates of rise and of fall of each of them. NaN if those depend on where the other variables end up."""
    values: dict[Name, Expr] = {automaton.variables[k].name: Number(distance + int(state[k])) for k in high}
    bind = partial(substitute, values=values, done={})
    others = [k for k in range(len(state)) if k not in high]
    variables = tuple(replace(automaton.variables[k], initial=int(state[k])) for k in others)
    solution = solve(Automaton(variables, tuple(_without(automaton, move, others, bind) for move in automaton.moves)))
    graph, drifts = solution.window.graph, np.zeros((2, len(high)))
    flows = np.exp(solution.log_occupancy)[graph.source] * graph.rate
    for number, move in enumerate(automaton.moves):
        for k, new in move.updates:
            if k in high:
                edges = np.flatnonzero(graph.move == number)
                before = {v.name: graph.states[graph.source[edges], column] for column, v in enumerate(variables)}
                amounts = flows[edges] * (as_float(evaluate(bind(new), before)) - (distance + int(state[k])))
                drifts[:, high.index(k)] += amounts.clip(min=0).sum(), (-amounts).clip(min=0).sum()
    return drifts if solution.closed_classes == 1 else drifts * np.nan


def _without(automaton: Automaton, move: Move, others: list[int], bind: Callable[[Expr], Expr]) -> Move:
    """The move as it acts on the other variables."""
    in_range = [call(">=", new, Number(automaton.variables[k].lower)) for k, new in move.updates if k not in others]
    updates = tuple((others.index(k), bind(new)) for k, new in move.updates if k in others)
    return replace(move, guard=bind(every([move.guard, *in_range])), updates=updates, rate=bind(move.rate))
