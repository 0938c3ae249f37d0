"""The joint chain: all components as one."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .._arrays import Floats, Ints
from ..chains.endless import solve_alone
from ..expressions import Expr
from ..model import System
from ..network import Network, automaton_of, steps_alone
from .steady import Listing, Settings, SteadyState


class JointState(SteadyState):
    def __init__(self, system: System, settings: Settings) -> None:
        super().__init__(system)
        self._network = Network(system, [range(len(system.names))])
        self._steps = steps_alone(self._network, 0)
        automaton = automaton_of(self._network, 0, self._steps, {})
        self.solution = solve_alone(automaton, tolerance=settings.tolerance, max_states=settings.max_states)

    def expect(self, expression: Expr) -> float:
        return self.solution.expect(expression)

    def joint(self, tail: float, most: int) -> Listing:
        states, probabilities = self.solution.explicit(tail, most=most)
        return Listing(states, probabilities)

    def marginal(self, component: int, tail: float) -> Listing:
        states, probabilities = self.solution.explicit(tail)
        name = self.system.names[component]
        columns = [k for k, v in enumerate(self.solution.window.automaton.variables) if v.name.owner == name]
        own, row = np.unique(states[:, columns], axis=0, return_inverse=True)
        return Listing(own, np.bincount(row.ravel(), probabilities))

    @cached_property
    def _flows(self) -> Floats:
        graph, network = self.solution.window.graph, self._network
        by_move = np.bincount(graph.move, np.exp(self.solution.log_occupancy)[graph.source] * graph.rate, len(self._steps))
        labels = np.array([step.label for step in self._steps], int)
        return np.bincount(network.kinds[0].ports[labels[labels >= 0], 0], by_move[labels >= 0], len(network.alone))

    def alone_flows(self, ports: Ints) -> Floats:
        return self._flows[ports]

    def link_flows(self, links: Ints) -> Floats:
        network, flows = self._network, np.zeros(len(self.system.links))
        share = self.system.links.probability[network.inner_links] / network.alone[network.inner_ports]
        flows[network.inner_links] = self._flows[network.inner_ports] * share
        return flows[links]
