"""Reachability in the small graphs of routing and of phases."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

T = TypeVar("T", bound=Hashable)


def reached(starts: Iterable[T], successors: Mapping[T, Iterable[T]]) -> dict[T, None]:
    """An ordered set, nearest first."""
    found = dict.fromkeys(starts)
    waiting = list(found)
    for node in waiting:
        fresh = [target for target in successors.get(node, ()) if target not in found]
        found.update(dict.fromkeys(fresh))
        waiting += fresh
    return found


def reverse(successors: Mapping[T, Iterable[T]]) -> dict[T, list[T]]:
    predecessors: dict[T, list[T]] = {}
    for node, targets in successors.items():
        for target in targets:
            predecessors.setdefault(target, []).append(node)
    return predecessors


def final_cycle(start: T, successors: Mapping[T, Iterable[T]]) -> dict[T, None] | None:
    """The recurrent class in which a walk from `start` ends. None if it may end in several."""
    predecessors, node = reverse(successors), start
    while True:
        ahead, behind = reached([node], successors), reached([node], predecessors)
        beyond = [other for other in ahead if other not in behind]
        if not beyond:
            return ahead if reached([start], successors).keys() <= behind.keys() else None
        node = beyond[-1]
