"""The steps that the tests' own solvers have in common. They share no code with prodform."""

import numpy as np


def reach(start, moves, most=float("inf")):
    """The states and the edges, or None past `most` states.

    `moves(state)` yields (next state, rate, label). An edge is (source's index, target's index, rate, label).
    """
    index, states, edges = {start: 0}, [start], []
    for source, state in enumerate(states):
        for after, rate, label in moves(state):
            if after not in index:
                index[after] = len(states)
                states.append(after)
            edges.append((source, index[after], rate, label))
        if len(states) > most:
            return None
    return states, edges


def rate_matrix(size, edges):
    rates = np.zeros((size, size))
    for source, target, rate, _ in edges:
        rates[source, target] += rate
    return rates


def long_run(rates):
    """From each state, the share of time spent in each. There may be several closed classes."""
    jump = rates / (2 * rates.sum(axis=1).max() + 1)
    jump += np.diag(1 - jump.sum(axis=1))
    for _ in range(45):
        jump = jump @ jump
        jump /= jump.sum(axis=1, keepdims=True)
    return jump
