"""Whether variables that are already huge go on growing: hold them there, solve the rest, and weigh their drift."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..._arrays import Floats, Ints
from ...errors import ProdformError
from ...expressions import ZERO, Evaluator, Expr, Name, Number, as_float, call, every, substitute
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


def _held_high(
    automaton: Automaton, high: list[int], state: Ints, distance: int, solve: Solver
) -> OverloadedError | None:
    values: dict[Name, Expr] = {automaton.variables[k].name: Number(distance + int(state[k])) for k in high}
    others = [k for k in range(len(state)) if k not in high]
    done: dict[Expr, Expr] = {}
    moves, changes = [], []
    for move in automaton.moves:
        moves.append(_without(automaton, move, others, lambda part: substitute(part, values, done)))
        new = dict(move.updates)
        steps = (call("+", new[k], call("neg", automaton.variables[k].name)) if k in new else ZERO for k in high)
        changes.append([substitute(step, values, done) for step in steps])
    variables = tuple(replace(automaton.variables[k], initial=int(state[k])) for k in others)
    try:
        solution = solve(Automaton(variables, tuple(moves)))
    except OverloadedError as error:
        also = [variable.name for variable in automaton.variables].index(error.name)
        return _held_high(automaton, [*high, also], state, distance, solve)
    except ProdformError:
        return None
    ups, downs = _drifts(solution, changes, len(high)).tolist()
    loads = [up / down if down else math.inf if up else 0.0 for up, down in zip(ups, downs, strict=True)]
    if solution.closed_classes > 1 or np.isnan(loads).any() or min(loads[1:], default=1) < FULL_LOAD <= loads[0]:
        return None
    return OverloadedError(automaton.variables[high[0]].name, loads[0], (ups[0], downs[0]))


def _without(automaton: Automaton, move: Move, others: list[int], bind: Callable[[Expr], Expr]) -> Move:
    """The move as it acts on the other variables."""
    in_range = [call(">=", new, Number(automaton.variables[k].lower)) for k, new in move.updates if k not in others]
    updates = tuple((others.index(k), bind(new)) for k, new in move.updates if k in others)
    return replace(move, guard=bind(every([move.guard, *in_range])), updates=updates, rate=bind(move.rate))


def _drifts(solution: WindowSolution, changes: Sequence[Sequence[Expr]], count: int) -> Floats:
    """The rates of rise and of fall of each variable that is held, from what each move would add to it."""
    graph, variables = solution.window.graph, solution.window.automaton.variables
    flows, drifts = np.exp(solution.log_occupancy)[graph.source] * graph.rate, np.zeros((2, count))
    for move, steps in enumerate(changes):
        if any(step is not ZERO for step in steps):
            edges = np.flatnonzero(graph.move == move)
            value = Evaluator({v.name: graph.states[graph.source[edges], k] for k, v in enumerate(variables)})
            for k, step in enumerate(steps):
                amounts = flows[edges] * as_float(value(step))
                drifts[:, k] += amounts.clip(min=0).sum(), -amounts.clip(max=0).sum()
    return drifts + 0.0
