"""The system, and what is asked of it."""

from __future__ import annotations

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Loop:
    tokens: int
    source: float
    branches: tuple[float, ...]  # Slowest first.

    @property
    def slowest(self) -> float:
        return self.branches[0]

    @property
    def drift(self) -> float:
        """log(source / slowest), with all its digits when the two are close."""
        gap = (self.source - self.slowest) / self.slowest
        return math.log1p(gap) if abs(gap) < 0.5 else math.log(self.source / self.slowest)

    @property
    def case(self) -> int:
        """The paper's: 1 if the source is slower than the slowest branch, 2 if faster, 3 if equal but for rounding."""
        return 3 if abs(self.drift) < 1e-15 else 1 if self.drift < 0 else 2

    @property
    def states(self) -> int:
        """The size of its chain, in which branches of one rate are not told apart."""
        return math.prod(math.comb(self.tokens + count, count) for count in Counter(self.branches).values())

    def with_tokens(self, tokens: int) -> Loop:
        return Loop(tokens, self.source, self.branches)


class Measures(NamedTuple):
    throughput: float
    mean_tokens: float
    response_time: float

    @staticmethod
    def of(throughput: float, mean_tokens: float) -> Measures:
        return Measures(throughput, mean_tokens, mean_tokens / throughput)

    def distance(self, other: Measures) -> float:
        """The largest relative difference."""
        return max(abs(mine - theirs) / min(mine, theirs) for mine, theirs in zip(self, other, strict=True))
