"""Random PEPA models, and Hillston's rules applied to them one derivation at a time.

A term is a process's name, ("with", left, actions, right), ("hide", term, actions) or ("array", copies, actions).
A sequential process is a list of (action, amount, is passive, next name).
"""

import random
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from .reference_chains import rate_matrix, reach


class Undefined(Exception):
    """PEPA gives the model no chain."""


@dataclass
class RandomModel:
    processes: dict
    system: tuple

    @property
    def text(self):
        """Each amount is a parameter or, if it is a weight of 1, left out."""
        rates, lines = [], []
        for name, activities in self.processes.items():
            prefixes = []
            for action, amount, passive, target in activities:
                rates.append(f"r{len(rates)} = {amount};")
                rate = f"r{len(rates) - 1}" + " * infty" * passive
                prefixes.append(f"({action}, {'T' if passive and amount == 1 else rate}).{target}")
            lines.append(f"{name} = {' + '.join(prefixes)};")
        return "\n".join([*rates, *lines, _text(self.system)])


def _text(term):
    if isinstance(term, str):
        return term
    actions = ",".join(sorted(term[2]))
    if term[0] == "with":
        return f"({_text(term[1])} <{actions}> {_text(term[3])})"
    return f"{_text(term[1])}/{{{actions}}}" if term[0] == "hide" else f"{_text(term[1][0])}[{len(term[1])}][{actions}]"


def random_model(seed):
    rng, processes = random.Random(seed), {}
    shared = "abc"[: rng.randint(1, 3)]

    def some_actions(chance):
        return frozenset(action for action in shared if rng.random() < chance)

    def sequential(passive):
        names = [f"P{len(processes) + k}" for k in range(rng.randint(1, 3))]
        fickle, eager = rng.random() < 0.1, rng.random() < 0.3
        for k, name in enumerate(names):
            processes[name] = [("own", rng.randint(1, 9) / 2, False, names[k - 1])]
            for action in [*shared * eager, *rng.choices(shared, k=rng.randint(0, 2 - eager))]:
                waits = rng.random() < 0.5 if fickle else action in passive
                amount = 1 if waits and rng.random() < 0.7 else rng.choice([0, 0.5, 1, 1.5, 2, 2, 3, 7])
                processes[name].append((action, amount, waits, rng.choice(names)))
        return names[0]

    def term(size, passive):
        """`passive` holds the actions for which a partner further out is meant to be active."""
        if size == 1:
            result = sequential(passive)
        else:
            actions, cut = some_actions(0.55), rng.randint(1, size - 1)
            sides = [passive, passive | (actions & some_actions(0.7))]
            rng.shuffle(sides)
            result = ("with", term(cut, sides[0]), actions, term(size - cut, sides[1]))
        if rng.random() < 0.1:
            result = ("hide", result, some_actions(0.5) - passive)
        if size <= 2 and rng.random() < 0.25 / size**2:
            result = ("array", (result,) * rng.randint(1, 4 - size), some_actions(0.3))
        return result

    return RandomModel(processes, term(rng.randint(1, 4), frozenset()))


def _moves(term, processes):
    """(action, amount, is passive, next term, whether an undefined apparent rate went into it)."""
    if isinstance(term, str):
        return [(*activity, False) for activity in processes[term] if activity[1] > 0]
    if term[0] == "hide":
        inner = _moves(term[1], processes)
        return [("tau" if a in term[2] else a, r, p, ("hide", to, term[2]), bad) for a, r, p, to, bad in inner]
    if term[0] == "array":
        copies, actions = term[1:]
        first = [(a, r, p, (to,), bad) for a, r, p, to, bad in _moves(copies[0], processes)]
        for k, copy in enumerate(copies[1:], 1):
            first = _cooperate(copies[:k], first, actions, copy, _moves(copy, processes), lambda xs, x: (*xs, x))
        return [(a, r, p, ("array", to, actions), bad) for a, r, p, to, bad in first]
    _, left, actions, right = term
    pair = lambda x, y: ("with", x, actions, y)  # noqa: E731
    return _cooperate(left, _moves(left, processes), actions, right, _moves(right, processes), pair)


def _cooperate(left, left_moves, actions, right, right_moves, pair):
    moves = [(a, r, p, pair(to, right), bad) for a, r, p, to, bad in left_moves if a not in actions]
    moves += [(a, r, p, pair(left, to), bad) for a, r, p, to, bad in right_moves if a not in actions]
    for action in sorted(actions):
        ours, theirs = ([move for move in side if move[0] == action] for side in (left_moves, right_moves))
        if ours and theirs:
            bad = any(len({m[2] for m in side}) > 1 or any(m[4] for m in side) for side in (ours, theirs))
            apparent = [(side[0][2], sum(move[1] for move in side)) for side in (ours, theirs)]
            passive, slower = min(apparent)
            for x in ours:
                for y in theirs:
                    rate = x[1] / apparent[0][1] * y[1] / apparent[1][1] * slower
                    moves.append((action, rate, passive, pair(x[3], y[3]), bad))
    return moves


def _names(term):
    if isinstance(term, str):
        return [term]
    parts = term[1] if term[0] == "array" else term[1::2]
    return [name for part in parts for name in _names(part)]


def steady_measures(model, most=400):
    """None if the chain is larger than `most`. Its arrays are written out in full."""

    def moves(state):
        for action, rate, passive, target, undefined in _moves(state, model.processes):
            if passive or undefined:
                raise Undefined
            yield target, rate, action

    if not (reached := reach(model.system, moves, most)):
        return None
    states, edges = reached
    rates = rate_matrix(len(states), edges)
    generator = rates - np.diag(rates.sum(axis=1))
    # Each process can go round its states by `own`, so there is one closed class.
    equations = np.vstack([generator.T[1:], np.ones(len(states))])
    probability = np.linalg.solve(equations, np.eye(len(states))[-1])
    measures = defaultdict(float)
    for source, _, rate, action in edges:
        measures[f"throughput({action})"] += probability[source] * rate
    for state, chance in zip(states, probability, strict=True):
        for name in _names(state):
            measures[f"population({name})"] += chance
    return measures
