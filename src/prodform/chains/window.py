"""A finite view of a chain that may be endless."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .._arrays import Bools
from .automaton import Automaton, Graph


@dataclass(frozen=True)
class Window:
    """The states that are held explicitly.

    finite:    every reachable state.
    geometric: one variable, `level`, is endless, and from some value on the moves repeat. The window's last block
               of levels is `lumped`: each of its states stands for itself and for its like in all later blocks.
               Edges that would leave the window at the top are folded back into that block, so that every state
               keeps its true rates out.
    cut:       endless variables stop at `caps`, and moves past them are dropped.

    `trusted` marks the states whose probability, whose edges out and whose predecessors' probabilities (with the
    lumped mass, for jumps from the whole tail) are those of the endless chain, for a cut window to within its tail.
    """

    automaton: Automaton
    graph: Graph
    kind: Literal["finite", "geometric", "cut"]
    trusted: Bools
    level: int | None = None  # Index of the endless variable of a geometric window.
    lumped: Bools | None = None
    block: int = 1  # Levels in a block.
    caps: tuple[tuple[int, int], ...] = ()  # (index of the variable, its highest value), for a cut window
    forced: bool = False  # The caller chose the caps: they are part of the model, and nothing lies past them.
