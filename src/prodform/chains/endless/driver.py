"""Solve a window, and widen it until its cut does not matter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._arrays import Floats
from ...errors import ModelError
from ..automaton import Automaton
from ..stationary import stationary
from ..window import Window
from .solution import WindowSolution
from .survey import survey


def solve_window(window: Window, rates: Floats, *, tolerance: float) -> WindowSolution:
    graph, live = window.graph, rates > 0
    found = stationary(
        graph.size, graph.source[live], graph.target[live], rates[live], graph.initial,
        tolerance=tolerance, states=graph.states,
    )  # fmt: skip
    occupancy = logs = found.log_probabilities.copy()
    if graph.vanishing is not None:
        for number in range(found.closed_classes):
            members = found.class_of == number
            if graph.vanishing[members].all():
                raise ModelError(f"a timeless trap at {window.automaton.describe(graph.states[members.argmax()])}.")
            shares = found.probabilities[members]
            occupancy[members] += np.log(shares.sum() / shares[~graph.vanishing[members]].sum())
        logs = np.where(graph.vanishing, -np.inf, occupancy)
    lost = 0.0 if window.forced else float(np.exp(logs[~window.trusted]).sum())
    return WindowSolution(
        window, logs, np.exp(logs), occupancy, found.closed_classes, found.solver, window.trusted, lost
    )


def widen(window: Window, solution: WindowSolution, *, tolerance: float, max_states: int) -> Window | None:
    if solution.tail_mass < tolerance * 1e-6:
        return None
    caps = {k: 2 * cap for k, cap in window.caps}
    return replace(survey(window.automaton, max_states=max_states, caps=caps), forced=False)


def solve_alone(automaton: Automaton, *, tolerance: float, max_states: int) -> WindowSolution:
    window = survey(automaton, max_states=max_states)
    while True:
        solution = solve_window(window, window.graph.rate, tolerance=tolerance)
        wider = widen(window, solution, tolerance=tolerance, max_states=max_states)
        if wider is None:
            return solution
        window = wider
