"""Find the states that an automaton reaches."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..errors import TooLargeError
from ..expressions import Evaluator, as_bool
from .automaton import Automaton, BadMoveError, Graph


def explore(
    automaton: Automaton, *, max_states: int, caps: Mapping[int, int] | None = None, fold: tuple[int, int] | None = None
) -> Graph:
    variables = automaton.variables
    frontier = [tuple(variable.initial for variable in variables)]
    seen = {frontier[0]: 0}
    edges: list[tuple[int, int, int, float]] = []
    capped: set[int] = set()
    vanishing = []
    while frontier:
        size = len(frontier)
        states = np.array(frontier, dtype=np.int64).reshape(size, len(variables))
        value = Evaluator({variable.name: states[:, k] for k, variable in enumerate(variables)})
        found = []
        top = np.zeros(size, dtype=int)
        for number, move in sorted(enumerate(automaton.moves), key=lambda pair: -pair[1].priority):
            enabled = as_bool(value(move.guard)) & (top <= move.priority)
            after = states.astype(float)
            for k, update in move.updates:
                after[:, k] = value(update)
                enabled &= ~((after[:, k] < variables[k].lower) | (after[:, k] > variables[k].upper))
            rate = np.broadcast_to(value(move.rate), size).astype(float)
            enabled &= rate != 0
            bad = enabled & ~((rate > 0) & np.isfinite(rate) & (after == np.floor(after)).all(axis=1))
            if bad.any():
                where = automaton.describe(states[bad.argmax()])
                raise BadMoveError(f"{move.title} has a bad rate or update where {where}", move.place)
            for k, cap in (caps or {}).items():
                over = enabled & (after[:, k] > cap)
                if over.any():
                    capped.add(k)
                    if fold and fold[0] == k:
                        after[over, k] -= np.ceil((after[over, k] - cap) / fold[1]) * fold[1]
                    else:
                        enabled &= ~over
            top[enabled] = move.priority
            for row in np.flatnonzero(enabled).tolist():
                key = tuple(map(int, after[row].tolist()))
                if key not in seen:
                    seen[key] = len(seen)
                    found.append(key)
                edges.append((seen[frontier[row]], seen[key], number, rate[row]))
        vanishing += (top > 0).tolist()
        frontier = found
        if len(seen) > max_states:
            raise TooLargeError(f"The chain has more than {max_states:,} states. Try a larger --max-states.")
    order = sorted(seen)
    old = np.array([seen[key] for key in order])
    rank = np.argsort(old)
    table = np.array(edges).reshape(-1, 4)
    source, target, moves = table[:, :3].astype(np.int32).T
    source, target, rate, hidden = rank[source], rank[target], table[:, 3].copy(), np.array(vanishing)[old]
    rate /= np.where(hidden, np.bincount(source, rate, len(order)), 1)[source]
    states = np.array(order, dtype=np.int64).reshape(len(order), len(variables))
    return Graph(states, int(rank[0]), source, target, moves, rate, hidden if hidden.any() else None, frozenset(capped))
