"""The shape of the `queueing` section."""

from __future__ import annotations

from typing import Literal, Required

from typing_extensions import TypedDict

from ..spec import Value, closed

Discipline = Literal["fcfs", "lcfs", "lcfs-np", "random", "ps", "delay", "router"]


@closed
class PhaseSpec(TypedDict, total=False):
    """An exponential stage. `proceed` is the probability of the next stage, or a list with one for each stage."""

    rate: Required[Value]
    proceed: Value | list[Value]
    start: Value


Duration = Value | list[Value | PhaseSpec]  # A rate, or phases.


@closed
class ClassSpec(TypedDict, total=False):
    """Open with `arrival`, closed with `jobs`. With neither, jobs get this class only by switching."""

    arrival: Duration
    jobs: Value
    start: str | dict[str, Value]
    reference: str


@closed
class StationSpec(TypedDict, total=False):
    """One of `service` (a rate), `time` and `demand` says how long jobs take, for all classes or by class."""

    discipline: Discipline
    service: Duration | dict[str, Duration]
    time: Value | dict[str, Value]
    demand: Value | dict[str, Value]
    visits: Value | dict[str, Value]
    servers: Value
    speed: Value | list[Value]
    capacity: Value


RouteSpec = TypedDict(
    "RouteSpec",
    {"from": Required[str], "to": Required[str], "probability": Value, "class": str | list[str], "becomes": str},
    total=False,
)
closed(RouteSpec)


@closed
class Spec(TypedDict, total=False):
    """A queueing network with one or more classes of jobs."""

    classes: Required[dict[str, ClassSpec | None]]
    stations: Required[dict[str, StationSpec]]
    routing: list[RouteSpec]
    when_full: Literal["block", "lose"]
    utilization: Literal["per-server", "busy-servers"]
