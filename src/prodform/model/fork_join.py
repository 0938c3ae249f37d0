"""The library's fork-join block: one queue, whose rate at each length is the block's aggregated rate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from .._limits import MAX_BRANCH_RATE
from ..expressions import Call, Expr, Name, Number

_BRANCHES = ("branch1", "branch2", "branch3", "branch4")
_MOST_STATES = 250_000
_RANGE = f"from {1 / MAX_BRANCH_RATE:g} to {MAX_BRANCH_RATE:g}"


def _within_range(name: str) -> str:
    return f"{1 / MAX_BRANCH_RATE:g} <= {name} <= {MAX_BRANCH_RATE:g}"


PARAMETERS = {
    "branch1": None, "branch2": None, "branch3": "inf", "branch4": "inf",
    "source": f"min({', '.join(_BRANCHES)})",
    "window": "select((branch3 < inf) + (branch4 < inf), 60, 20, 10)",
}  # fmt: skip
REQUIRES = {
    **{_within_range(name): f"`{name}` must be a positive rate, {_RANGE}" for name in (*_BRANCHES[:2], "source")},
    **{
        f"{_within_range(name)} or {name} == inf": f"`{name}` must be a rate {_RANGE}, or inf" for name in _BRANCHES[2:]
    },
    f"(window + 1) ** (2 + (branch3 < inf) + (branch4 < inf)) <= {_MOST_STATES}": (
        f"`window` is too wide: the block would have more than {_MOST_STATES:,} states"
    ),
}


def aggregated_rate(values: Mapping[str, float]) -> Expr:
    """As an expression of `n`. Above the window it is the slowest branch's rate."""
    branches = tuple(sorted(values[name] for name in _BRANCHES if values[name] < math.inf))
    window = int(values["window"])
    rates = (0, *_window_rates(window, values["source"], branches), branches[0])
    return Call("select()", (Call("min()", (Name("n"), Number(window + 1))), *map(Number, rates)))


@lru_cache(maxsize=64)
def _window_rates(window: int, source: float, branches: tuple[float, ...]) -> Any:
    from ..chains.forkjoin.exact import exact_rates
    from ..chains.forkjoin.loop import Loop

    return exact_rates(Loop(window, source, branches)).tolist()
