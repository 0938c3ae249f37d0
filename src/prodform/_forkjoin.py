"""`forkjoin`: check the arguments, and pick the method."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from typing import Any

from ._limits import MAX_BRANCH_RATE, MAX_BRANCHES, MAX_VARIABLE_VALUE
from .chains.forkjoin import choose
from .chains.forkjoin.loop import Loop
from .errors import ModelError, suggest
from .results.forkjoin import ForkJoin

_METHODS = ("auto", "exact", "reduced")


def forkjoin(
    tokens: int,
    source: float,
    branches: Iterable[float],
    method: str = "auto",
    *,
    epsilon: float = 1e-4,
    window: int | None = None,
) -> ForkJoin:
    """Solve a closed loop in which a source sends each token to all branches, and gets it back when all are done.

    `source` and `branches` are the rates of single servers. `exact` solves the whole chain. `reduced` solves it for
    `window` tokens, gives higher levels the slowest branch's rate, and keeps the levels down to a probability of
    `epsilon`. `auto` is exact where that is cheap; else it widens the window until the estimated error is at most
    `epsilon`, or raises `NoAnswerError`.
    """
    if method not in _METHODS:
        raise ModelError(f"there is no method `{method}`.{suggest(str(method), _METHODS)}")
    if not (_is_number(epsilon) and 0 < epsilon < 1):
        raise ModelError(f"epsilon must be a number above 0 and below 1, not {epsilon!r}.")
    loop = Loop(_count(tokens, "the number of tokens"), _rate(source, "the source"), _branch_rates(branches))
    window = None if window is None else _count(window, "the window")
    if method == "exact":
        return ForkJoin(loop, choose.exact(loop), epsilon)
    return ForkJoin(loop, (choose.auto if method == "auto" else choose.reduced)(loop, float(epsilon), window), epsilon)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _count(value: Any, what: str) -> int:
    if not (_is_number(value) and 1 <= value <= MAX_VARIABLE_VALUE and value == int(value)):
        raise ModelError(f"{what} must be a whole number from 1 to {MAX_VARIABLE_VALUE:.0e}, not {value!r}.")
    return int(value)


def _rate(value: Any, what: str) -> float:
    if not (_is_number(value) and 1 / MAX_BRANCH_RATE <= value <= MAX_BRANCH_RATE):
        limits = f"from {1 / MAX_BRANCH_RATE:.0e} to {MAX_BRANCH_RATE:.0e}"
        raise ModelError(f"the rate of {what} must be a positive number, {limits}, not {value!r}.")
    return float(value)


def _branch_rates(branches: Any) -> tuple[float, ...]:
    if isinstance(branches, str) or not isinstance(branches, Iterable):
        raise ModelError(f"the branches must be a list of rates, such as [8, 3], not {branches!r}.")
    rates = sorted(_rate(rate, f"branch {number}") for number, rate in enumerate(branches, 1))
    if not 2 <= len(rates) <= MAX_BRANCHES:
        raise ModelError(f"a fork-join block has from 2 to {MAX_BRANCHES:,} branches, not {len(rates):,}.")
    return tuple(rates)
