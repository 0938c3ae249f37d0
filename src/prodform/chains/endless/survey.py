"""Choose the window through which a chain is solved."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..automaton import Automaton
from ..explore import explore
from ..window import Window


def survey(
    automaton: Automaton, *, max_states: int, checked: bool = False, caps: Mapping[int, int] | None = None
) -> Window:
    forced = caps is not None
    if caps is None:
        endless = {k: v for k, v in enumerate(automaton.variables) if v.upper == np.inf}
        caps = dict.fromkeys(endless, sum(v.initial for v in endless.values()) + 16)
    graph = explore(automaton, max_states=max_states, caps=caps)
    trusted = np.ones(graph.size, dtype=bool)
    if not graph.capped:
        return Window(automaton, graph, "finite", trusted)
    for k in graph.capped:
        trusted &= graph.states[:, k] < caps[k]
    return Window(automaton, graph, "cut", trusted, caps=tuple(caps.items()), forced=forced)
