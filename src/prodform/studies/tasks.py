"""A task: some neighbouring points, solved for a short while in whichever process."""

from __future__ import annotations

import pickle
import time
from collections.abc import Sequence
from functools import lru_cache

from .._progress import listening
from .._version import __version__
from ..errors import ProdformError
from ..model import resolved
from .plan import Plan, Row
from .points import Point

# Short enough that rows reach the file promptly, and that no worker sits on slow points while others idle.
TASK_SECONDS = 0.25
_COMPONENTS_TOGETHER, _POINTS_TOGETHER = 2_000, 100


def solve_some(plan: Plan, points: Sequence[Point]) -> list[Row]:
    """The rows of the first points: at least one, and as many as the time allows."""
    start = time.monotonic()
    size = min(_COMPONENTS_TOGETHER // len(resolved(plan.model).names), _POINTS_TOGETHER)
    with listening(lambda *_: None):  # The bar counts points.
        rows = [plan.row_at(points[0])]
        # A quick point in product form suggests that its neighbours are so too.
        together = rows[0].method == "product-form" and time.monotonic() - start < TASK_SECONDS / 5
        while len(rows) < len(points) and time.monotonic() - start < TASK_SECONDS:
            following = points[len(rows) : len(rows) + size]
            joined = plan.rows_together(following) if together and len(following) > 2 else None
            together = joined is not None
            rows += joined or [plan.row_at(points[len(rows)])]
    return rows


def solve_packed(version: str, plan: bytes, points: Sequence[Point]) -> list[Row]:
    if version != __version__:
        raise ProdformError(f"A worker has prodform {__version__}, and this is {version}. Install the same on both.")
    return solve_some(_unpacked(plan), points)


@lru_cache(maxsize=1)
def _unpacked(plan: bytes) -> Plan:
    unpacked: Plan = pickle.loads(plan)
    return unpacked
