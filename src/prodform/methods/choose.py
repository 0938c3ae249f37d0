"""Pick the method."""

from __future__ import annotations

from ..model import System
from .joint import JointState
from .steady import Outcome, Settings

METHODS = ("auto", "product-form", "joint", "approximate")


def judge(system: System, settings: Settings) -> Outcome:
    return Outcome()


def answer(system: System, method: str, settings: Settings) -> Outcome:
    steady = JointState(system, settings)
    graph = steady.solution.window.graph
    states = graph.size - (0 if graph.vanishing is None else int(graph.vanishing.sum()))
    return Outcome(steady=steady, method="joint", states=states, notes=list(steady.solution.notes))
