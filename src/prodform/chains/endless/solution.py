"""The steady state of a chain, seen through a window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._arrays import Bools, Floats, Ints
from ..._limits import MAX_STATES
from ...expressions import Evaluator, Expr
from ..window import Window


@dataclass
class WindowSolution:
    window: Window
    log_probabilities: Floats
    probabilities: Floats
    log_occupancy: Floats
    closed_classes: int
    solver: str
    trusted: Bools
    tail_mass: float = 0.0
    stable: bool = True
    load: float | None = None
    drift: tuple[float, float] | None = None
    notes: tuple[str, ...] = ()

    def expect(self, expression: Expr) -> float:
        held = self.probabilities > 0
        states = self.window.graph.states[held]
        value = Evaluator({v.name: states[:, k] for k, v in enumerate(self.window.automaton.variables)})
        return float(np.sum(self.probabilities[held] * value(expression)))

    def means(self) -> Floats:
        return np.asarray(self.probabilities @ self.window.graph.states)

    def explicit(self, tail_mass: float, reach: int = 0, most: int = MAX_STATES) -> tuple[Ints, Floats]:
        return self.window.graph.states, self.probabilities
