"""Where jobs go, whether the section gives routing or only visits."""

from __future__ import annotations

from dataclasses import dataclass, field

from .network import Stop

Shares = dict[Stop, float]


@dataclass
class Chain:
    """Classes that jobs switch between. A class that never switches is a chain alone."""

    classes: list[str]
    jobs: int | None  # None if it is open.
    # A closed chain's throughput is this combination of the throughputs of stops.
    reference: Shares = field(default_factory=dict)


@dataclass
class Flows:
    """Only stops that jobs keep returning to appear, and stops that take no time only in `passes`."""

    # From each stop, and from each stream of arrivals, the probability of each next stop.
    moves: dict[Stop, Shares] = field(default_factory=dict)
    # The probability to leave the network instead.
    exits: Shares = field(default_factory=dict)
    # The throughput of a stop that takes no time, as a combination of the throughputs of the keys of `moves`.
    passes: dict[Stop, Shares] = field(default_factory=dict)
    # Closed jobs: how many, and the stops at which they may start, best first.
    starts: list[tuple[int, list[Stop]]] = field(default_factory=list)
    chains: list[Chain] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def add(shares: Shares, more: Shares, factor: float = 1.0) -> None:
    for stop, share in more.items():
        shares[stop] = shares.get(stop, 0.0) + factor * share
