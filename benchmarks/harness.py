"""Timing, and the row that each comparison reports."""

from __future__ import annotations

import gc
import resource
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")


@dataclass(frozen=True)
class Row:
    work: str
    target: str
    measured: str  # The ratio, with both times.
    error: str  # Against something independent.
    holds: bool

    def __str__(self) -> str:
        return f"| {self.work} | {self.target} | {self.measured} | {self.error} | {'yes' if self.holds else 'NO'} |"


def best(work: Callable[[], T], repeats: int = 3) -> tuple[float, T]:
    """The least wall time of `repeats` calls, and the last call's result."""
    times = []
    for _ in range(repeats):
        gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_bytes() -> int:
    """On Linux, `ru_maxrss` would count what the parent held."""
    status = Path("/proc/self/status")
    if status.exists():
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def seconds(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 1 else f"{value:.3g} s"


def faster(work: str, ours: float, theirs: float, least: float, rival: str, error: str, accurate: bool = True) -> Row:
    """A target of the form `least` times faster than `rival`."""
    measured = f"{theirs / ours:.1f} times faster ({seconds(ours)}, {seconds(theirs)})"
    return Row(work, f"{least:g} times faster than {rival}", measured, error, theirs / ours >= least and accurate)


def within(work: str, ours: float, floor: float, most: float, rival: str, error: str, accurate: bool = True) -> Row:
    """A target of the form at most `most` times `rival`."""
    measured = f"{ours / floor:.2f} times ({seconds(ours)}, {seconds(floor)})"
    return Row(work, f"at most {most:.3g} times {rival}", measured, error, ours / floor <= most and accurate)
