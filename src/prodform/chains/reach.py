"""Reachability and closed classes, in a graph given by lists of edges."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Ints

# Below these, plain Python and dense products beat the overhead of SciPy, and spare its import.
_FEW_EDGES = 1500
_FEW_NODES = 100


def _sparse(size: int, source: Ints, target: Ints) -> Any:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(source)), (source, target)), shape=(size, size))


def reached(size: int, source: Ints, target: Ints, start: int) -> Ints:
    """The nodes that `start` reaches, nearest first."""
    if len(source) + size > _FEW_EDGES:
        from scipy.sparse.csgraph import breadth_first_order

        return np.asarray(breadth_first_order(_sparse(size, source, target), start, return_predecessors=False))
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


def strong_components(size: int, source: Ints, target: Ints) -> Ints:
    """A label for each node, shared by the nodes that it reaches and is reached from."""
    if size > _FEW_NODES:
        from scipy.sparse.csgraph import connected_components

        return np.asarray(connected_components(_sparse(size, source, target), connection="strong")[1])
    paths = np.eye(size, dtype=np.float32)
    paths[source, target] = 1
    for _ in range(size.bit_length()):
        if paths.all():
            break
        paths = np.minimum(paths @ paths, 1)
    return np.asarray((paths * paths.T).argmax(axis=1))


def closed_classes(component: Ints, source: Ints, target: Ints, reachable: Ints) -> Ints:
    """For each node, its class among the reachable components that are never left, or -1.

    Classes are numbered in order of their first nodes.
    """
    closed = np.zeros(len(component), dtype=np.bool_)
    closed[component[reachable]] = True
    left = component[source]
    closed[left[left != component[target]]] = False
    labels, first = np.unique(component[closed[component]], return_index=True)
    number = np.full(len(component), -1)
    number[labels[first.argsort()]] = np.arange(len(labels))
    return np.asarray(number[component])
