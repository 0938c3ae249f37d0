"""The chain of any number of branches, as states and edges. Branches of one rate are held as a sorted group."""

from __future__ import annotations

import math
from collections import Counter
from itertools import chain, combinations_with_replacement

import numpy as np

from ..._arrays import Floats, Ints
from .loop import Loop


class Lattice:
    """`queues` has a row for each state and a column for each branch. Within a group they rise to the right."""

    def __init__(self, loop: Loop) -> None:
        self._loop = loop
        counts = list(Counter(loop.branches).values())
        groups = [_sorted_queues(loop.tokens, count) for count in counts]
        self._rank_in_group = [rank for count in counts for rank in range(count)]
        # The combinatorial number system: a state's index is a sum of one term for each branch.
        self._terms = [
            np.array([math.comb(n + rank, rank + 1) for n in range(loop.tokens + 1)]) * math.prod(map(len, groups[:g]))
            for g, count in enumerate(counts)
            for rank in range(count)
        ]
        picks = np.unravel_index(np.arange(loop.states), [len(group) for group in groups], order="F")
        self.queues: Ints = np.hstack([group[pick] for group, pick in zip(groups, picks, strict=True)])
        self.levels: Ints = self.queues.max(axis=1)

    def edges(self) -> tuple[Ints, Ints, Floats]:
        """Sources, targets, and rates relative to the slowest branch."""
        source = np.flatnonzero(self.levels < self._loop.tokens)
        target = sum(terms[self.queues[source, branch] + 1] for branch, terms in enumerate(self._terms))
        parts = [(source, target, np.full(len(source), self._loop.source))]
        parts += map(self._services, range(len(self._terms)))
        sources, targets, rates = map(np.concatenate, zip(*parts, strict=True))
        return sources, targets, rates / self._loop.slowest

    def _services(self, branch: int) -> tuple[Ints, Ints, Floats]:
        """Of equally long queues in a group the leftmost shrinks, at the rate of them all, so the order is kept."""
        rate, queue = self._loop.branches[branch], self.queues[:, branch]
        source = np.flatnonzero(queue > (self.queues[:, branch - 1] if self._rank_in_group[branch] else 0))
        length, terms = queue[source], self._terms[branch]
        group_end = branch - self._rank_in_group[branch] + self._loop.branches.count(rate)
        alike = (self.queues[source, branch:group_end] == length[:, None]).sum(axis=1)
        return source, source - terms[length] + terms[length - 1], rate * alike


def _sorted_queues(tokens: int, count: int) -> Ints:
    """Every rising row of `count` lengths up to `tokens`, in the order of the combinatorial number system."""
    falling = chain.from_iterable(combinations_with_replacement(range(tokens, -1, -1), count))
    return np.fromiter(falling, np.int32).reshape(-1, count)[::-1, ::-1]
