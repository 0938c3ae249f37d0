"""A unit with no links, solved as any one chain is."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats
from ...chains.endless import solve_alone
from ...network import Network, automaton_of, steps_alone
from ..steady import Settings


class Lone:
    def __init__(self, network: Network, unit: int, settings: Settings) -> None:
        kind, position = network.locate(unit)
        self.ports, self._steps = kind.ports[:, position], steps_alone(network, unit)
        automaton = automaton_of(network, unit, self._steps, kind.arguments(position))
        self.solution = solve_alone(automaton, tolerance=settings.tolerance, max_states=settings.max_states)

    def flows(self) -> Floats:
        """How often each of its ports fires."""
        graph = self.solution.window.graph
        labels = np.array([step.label + 1 for step in self._steps], np.intp)
        by_edge = np.exp(self.solution.log_occupancy)[graph.source] * graph.rate
        return np.bincount(labels[graph.move], by_edge, len(self.ports) + 1)[1:].astype(np.float64)
