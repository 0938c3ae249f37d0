"""The section's classes and stations, with their numbers evaluated."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import listing
from ...expressions import ONE, Expr, Name, Number, call, evaluate
from ..definition import Range
from ..scope import Scope
from ..source import At
from .phases import Duration, read_duration
from .values import amount, count, known

JOBS = Name("n")
_SPEEDS_CHECKED = 1000


class Stop(NamedTuple):
    """A class at a station. With no station it is the class's stream of arrivals."""

    station: str
    job_class: str


@dataclass(frozen=True)
class JobClass:
    name: str
    is_open: bool
    arrivals: Duration | None  # The time between them; None if there are none.
    jobs: int | None  # None unless it is closed.
    start: dict[str, float]
    reference: str | None
    at: At

    @property
    def outside(self) -> Stop:
        return Stop("", self.name)


@dataclass(frozen=True)
class Station:
    name: str
    discipline: str
    service: dict[str, Duration]
    visits: dict[str, float]
    servers: float
    capacity: float
    speed: Expr  # A function of JOBS that multiplies the rate of every server.
    at: At

    def check_speed(self, most: float) -> None:
        """The solver meets whatever lies beyond the levels that are tried here."""
        if self.speed is ONE:
            return
        levels = np.arange(1.0, min(most, _SPEEDS_CHECKED) + 1)
        speeds = np.broadcast_to(np.asarray(evaluate(self.speed, {JOBS: levels}), float), levels.shape)
        if not (good := (speeds > 0) & (speeds < math.inf)).all():
            bad = int(np.argmin(good))
            cause = f"the speed of `{self.name}` is {speeds[bad]:g} at n = {bad + 1}. It must be finite and above 0."
            raise (self.at / "speed").error(cause)


@dataclass(frozen=True)
class Network:
    classes: dict[str, JobClass]
    stations: dict[str, Station]
    loses: bool  # Whether a full station loses a job. If not, it blocks the sender.

    def service(self, stop: Stop) -> Duration:
        station = self.stations[stop.station]
        if stop.job_class not in station.service:
            raise station.at.error(f"class `{stop.job_class}` reaches `{station.name}`, which has no service for it.")
        return station.service[stop.job_class]


def read_network(section: dict[str, Any], scope: Scope, at: At) -> Network:
    for key in ("classes", "stations"):
        if not section[key]:
            raise (at / key).error(f"`{key}` is empty. A network needs at least one.")
        for name in section[key]:
            if not name or name != name.strip() or "`" in name:
                raise (at / key / name).error(f"'{name}' cannot be a name: it is empty, padded or holds a backtick.")
    classes, stations = section["classes"], section["stations"]
    return Network(
        {name: _job_class(name, classes[name] or {}, stations, scope, at / "classes" / name) for name in classes},
        {name: _station(name, stations[name], list(classes), scope, at / "stations" / name) for name in stations},
        section.get("when_full") == "lose",
    )


def _job_class(name: str, spec: dict[str, Any], stations: dict[str, Any], scope: Scope, at: At) -> JobClass:
    if "arrival" in spec and "jobs" in spec:
        raise at.error(f"class `{name}` is either open, with `arrival`, or closed, with `jobs`, but it has both.")
    if "start" in spec and "arrival" not in spec and "jobs" not in spec:
        raise at.error(f"class `{name}` has a `start`, so it needs `arrival` or `jobs`.")
    if "reference" in spec and "jobs" not in spec:
        raise (at / "reference").error("only a closed class, with `jobs`, has a `reference` station.")
    arrival, arrivals = spec.get("arrival", 0), None
    if isinstance(arrival, list) or amount(arrival, f"the arrival rate of `{name}`", scope, at / "arrival"):
        arrivals = read_duration(arrival, f"the time between arrivals of `{name}`", scope, at / "arrival")
    jobs = int(count(spec["jobs"], f"the population of `{name}`", scope, at / "jobs")) if "jobs" in spec else None
    given = spec.get("start", {})
    start = {
        known(station, stations, "station", at / "start"): amount(share, "a share of `start`", scope, at / "start")
        for station, share in ({given: 1} if isinstance(given, str) else given).items()
    }
    reference = known(spec["reference"], stations, "station", at / "reference") if "reference" in spec else None
    return JobClass(name, "arrival" in spec, arrivals, jobs, {k: v for k, v in start.items() if v}, reference, at)


def _station(name: str, spec: dict[str, Any], classes: list[str], scope: Scope, at: At) -> Station:
    discipline = spec.get("discipline", "fcfs")
    useless = {"delay": ("servers",), "router": ("service", "time", "demand", "servers", "speed", "capacity")}
    if key := next((key for key in useless.get(discipline, ()) if key in spec), None):
        raise (at / key).error(f"`{name}` is a {discipline}, so it has no `{key}`.")
    visits = {
        job_class: amount(source, f"the number of visits to `{name}`", scope, here)
        for job_class, (source, here) in _by_class(spec, "visits", classes, at).items()
    }
    if discipline == "router":
        service = dict.fromkeys(classes, Duration())
    else:
        service = _services(name, spec, classes, visits, scope, at)
    servers = count(spec.get("servers", 1), f"the number of servers of `{name}`", scope, at / "servers", limit=True)
    return Station(
        name,
        discipline,
        service,
        visits if "visits" in spec else _single_visits(service, "demand" in spec),
        math.inf if discipline == "delay" else servers,
        count(spec.get("capacity", math.inf), f"the capacity of `{name}`", scope, at / "capacity", limit=True),
        _speed(spec["speed"], scope, at / "speed") if "speed" in spec else ONE,
        at,
    )


def _by_class(spec: dict[str, Any], key: str, classes: list[str], at: At) -> dict[str, tuple[Any, At]]:
    given, at = spec.get(key, {}), at / key
    if not isinstance(given, dict):
        return dict.fromkeys(classes, (given, at))
    return {known(name, classes, "class", at / name): (source, at / name) for name, source in given.items()}


def _single_visits(service: dict[str, Duration], by_demand: bool) -> dict[str, float]:
    return {name: 1.0 for name, duration in service.items() if duration.phases or not by_demand}


def _services(
    name: str, spec: dict[str, Any], classes: list[str], visits: dict[str, float], scope: Scope, at: At
) -> dict[str, Duration]:
    keys = [key for key in ("service", "time", "demand") if key in spec]
    if len(keys) != 1:
        found = f"it has {listing(keys)}" if keys else "it has none"
        raise at.error(f"`{name}` needs one of `service` (a rate), `time` and `demand`, but {found}.")
    services = {}
    for job_class, (source, here) in _by_class(spec, keys[0], classes, at).items():
        if keys[0] == "service":
            instant = not isinstance(source, list) and scope.number(source, here) == math.inf
            services[job_class] = Duration() if instant else read_duration(source, f"service at `{name}`", scope, here)
            continue
        time = amount(source, f"the {keys[0]} of `{job_class}` at `{name}`", scope, here)
        if time and keys[0] == "demand" and "visits" in spec:
            if not visits.get(job_class):
                raise here.error(f"class `{job_class}` has a demand at `{name}`, but no visits there.")
            time /= visits[job_class]
        if time == math.inf:
            raise here.error(f"the time for one visit of `{job_class}` to `{name}` is too large.")
        services[job_class] = Duration.exponential(1 / time) if time else Duration()
    return services


def _speed(source: Any, scope: Scope, at: At) -> Expr:
    """An expression in `n`, or a list for 1, 2, ... jobs whose last entry holds from there on."""
    if not isinstance(source, list):
        return Scope(variables={JOBS.name: Range(JOBS)}, outer=scope).bind(source, at)
    speeds = [Number(scope.number(entry, at / k)) for k, entry in enumerate(source)]
    if not speeds:
        raise at.error("`speed` is empty. List the speeds for 1, 2, ... jobs.")
    while len(speeds) > 1 and speeds[-1] is speeds[-2]:
        speeds.pop()
    if len(speeds) == 1:
        return speeds[0]
    return call("select", call("min", JOBS, Number(len(speeds))), speeds[0], *speeds)
