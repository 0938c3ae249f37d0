"""Read the section's numbers and names, each checked where it stands."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import Any

from ..._limits import MAX_VARIABLE_VALUE
from ...errors import suggest
from ..links import ROUNDING
from ..scope import Scope
from ..source import At


def amount(source: Any, what: str, scope: Scope, at: At) -> float:
    value = scope.number(source, at)
    if not 0 <= value < math.inf:
        raise at.error(f"{what} is {_shown(source, value)}. It must be finite and not negative.")
    return value


def probability(source: Any, scope: Scope, at: At) -> float:
    value = scope.number(source, at)
    if not -ROUNDING <= value <= 1 + ROUNDING:
        raise at.error(f"the probability {_shown(source, value)} must be from 0 to 1.")
    return min(max(value, 0.0), 1.0)


def count(source: Any, what: str, scope: Scope, at: At, *, limit: bool = False) -> float:
    """A whole number from 0. A `limit` is at least 1, and may be infinite."""
    value = scope.number(source, at)
    if not (limit and value == math.inf) and not (value.is_integer() and limit <= value <= MAX_VARIABLE_VALUE):
        rule = "1 or more, or inf" if limit else "0 or more"
        raise at.error(f"{what} is {_shown(source, value)}. It must be a whole number, {rule}.")
    return value


def remainder(shares: Iterable[float], what: str, at: At) -> float:
    """What the probabilities leave of 1."""
    rest = 1 - math.fsum(shares)
    if rest < -ROUNDING:
        raise at.error(f"the probabilities {what} add to {1 - rest:.15g}, over 1.")
    return rest if rest > ROUNDING else 0.0


def known(name: str, names: Collection[str], kind: str, at: At) -> str:
    if name not in names:
        raise at.error(f"there is no {kind} `{name}`.{suggest(name, names)}")
    return name


def _shown(source: Any, value: float) -> str:
    return f"`{source}` = {value:.15g}" if isinstance(source, str) else f"{value:.15g}"
