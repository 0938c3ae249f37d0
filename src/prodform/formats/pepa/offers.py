"""Hillston's rates, as expressions over the processes' variables.

A party's apparent rate is the sum over a race and the minimum over a joint action. Each way to act gets the
share of it that its activities have of their own processes' apparent rates.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import product as combinations
from typing import NamedTuple

from ..._limits import MAX_PEPA_RULES
from ...errors import ModelError, Place
from ...expressions import FALSE, INFINITY, ONE, ZERO, Expr, call, every, product, total
from .rates import either


class Way(NamedTuple):
    """One way to perform an action. `amount` is its rate or passive weight, and holds only under `guard`."""

    guard: Expr
    amount: Expr
    updates: dict[str, Expr]
    place: Place


class Offer(NamedTuple):
    active: Expr  # The apparent rate, or 0.
    passive: Expr  # The apparent weight, or 0.
    ways: list[Way]
    mixed: Expr  # Where a cooperation needs the sum of a rate and a passive weight, which has no meaning.

    @property
    def amount(self) -> Expr:
        return total([self.active, self.passive])


def present(amount: Expr) -> Expr:
    return call("!=", amount, ZERO)


def some(conditions: Iterable[Expr]) -> Expr:
    return call("or", FALSE, *conditions)


def both_kinds(active: Expr, passive: Expr) -> Expr:
    return every([present(active), present(passive)])


def race(offers: Sequence[Offer]) -> Offer:
    active, passive = total(offer.active for offer in offers), total(offer.passive for offer in offers)
    mixed = some([both_kinds(active, passive), *(offer.mixed for offer in offers)])
    return Offer(active, passive, [way for offer in offers for way in offer.ways], mixed)


def joint(offers: Sequence[Offer], action: str) -> Offer:
    check_count(math.prod(len(offer.ways) for offer in offers), action, offers[0].ways[0].place)
    active, passive = slowest([(offer.active, offer.passive) for offer in offers])
    leaders = [offer for offer in offers if offer.active is not ZERO]
    # Among passive partners, the only active party keeps its own rates.
    leader = leaders[0] if len(leaders) == 1 and leaders[0].passive is ZERO else None
    pace = ONE if leader else total([active, passive])
    shares = [[way.amount if offer is leader else _share(way, offer) for way in offer.ways] for offer in offers]
    ways = [
        Way(
            every(way.guard for way in chosen),
            product([pace, *factors]),
            {name: value for way in chosen for name, value in way.updates.items()},
            chosen[0].place,
        )
        for chosen, factors in zip(combinations(*(offer.ways for offer in offers)), combinations(*shares), strict=True)
    ]
    mixed = every([some(offer.mixed for offer in offers), *(present(offer.amount) for offer in offers)])
    return Offer(active, passive, ways, mixed)


def slowest(apparent: Sequence[tuple[Expr, Expr]]) -> tuple[Expr, Expr]:
    """The minimum of (rate, weight) pairs. Any rate is below any weight."""
    weights = [weight for _, weight in apparent]
    passive = ZERO if ZERO in weights else call("min", *weights)
    if all(rate is ZERO for rate, _ in apparent):
        return ZERO, passive
    limits = (either(present(weight), INFINITY, rate) for rate, weight in apparent)
    return either(present(passive), ZERO, call("min", *limits)), passive


def _share(way: Way, offer: Offer) -> Expr:
    return ONE if len(offer.ways) == 1 else call("/", way.amount, offer.amount)


def check_count(ways: float, action: str, place: Place) -> None:
    if ways > MAX_PEPA_RULES:
        cause = f"the processes that share `{action}` can perform it together in over {MAX_PEPA_RULES:,} ways."
        raise ModelError(f"{cause} That is the limit.", place)
