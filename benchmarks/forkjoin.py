"""Fork-join by aggregation."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator

import prodform

from ._storm import fastest
from .harness import Row, best, faster, seconds
from .joint import BRANCHES, SOURCE, fork_join


def reduced(tokens: int, source: float) -> tuple[float, int, int]:
    """The time, the peak of memory and the case."""
    took, answer = best(lambda: prodform.forkjoin(tokens, source, [8, 3], "reduced"), 100)
    tracemalloc.start()
    prodform.forkjoin(tokens, source, [8, 3], "reduced")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return took, peak, answer.to_dict()["case"]


def run() -> Iterator[Row]:
    for source in (0.5, 5, 3):
        (few, small, case), (many, large, _) = reduced(10**3, source), reduced(10**9, source)
        measured = f"time {many / few:.2f} times ({seconds(many)}, {seconds(few)}), memory {large / small:.2f} times"
        work = f"Reduced fork-join, case {case}, 10^9 tokens"
        yield Row(work, "as at 10^3", measured, "", max(many / few, large / small) < 1.25)
    case = fork_join(300)
    ours, answer = best(lambda: prodform.forkjoin(300, SOURCE, BRANCHES, "exact"))
    rival = fastest(case.prism, case.settings)
    error = abs(answer.measures["throughput"] / rival.rewards["flow0"] - 1)
    work = "Exact fork-join, 300 tokens"
    yield faster(work, ours, rival.seconds, 3, "Storm", f"{error:.0e} against it", error < 1e-6)
