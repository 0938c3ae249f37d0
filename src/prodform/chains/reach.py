"""Reachability in a graph of edge lists."""

from __future__ import annotations

import numpy as np

from .._arrays import Ints

_FEW_EDGES = 1500  # Below this, plain Python beats the overhead of SciPy, and spares its import.


def reached(size: int, source: Ints, target: Ints, start: int) -> Ints:
    """The nodes that `start` reaches, nearest first."""
    if len(source) + size > _FEW_EDGES:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import breadth_first_order

        graph = csr_array((np.ones(len(source)), (source, target)), shape=(size, size))
        return np.asarray(breadth_first_order(graph, start, return_predecessors=False))
    successors: list[list[int]] = [[] for _ in range(size)]
    for node, successor in zip(source.tolist(), target.tolist(), strict=True):
        successors[node].append(successor)
    found, seen = [start], {start}
    for node in found:
        for successor in successors[node]:
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return np.array(found)
