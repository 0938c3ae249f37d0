"""The built-in templates, in the model file's own syntax."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from . import fork_join

_UP, _DOWN = {"n": "n + 1"}, {"n": "n - 1"}
_LEVEL = {"n": {"max": "capacity", "initial": "initial"}}
_WAITING_ROOM = {"capacity": "inf", "arrival": 0, "initial": 0}
_OUTSIDE_ARRIVAL = {"set": _UP, "rate": "arrival"}
_SIGNALS = [{"label": "negative", "set": {"n": "max(n - 1, 0)"}}, {"label": "flush", "set": {"n": 0}}]
_DEPARTURE = {"label": "depart", "set": _DOWN, "rate": "service * min(n, servers)"}


def rates(*names: str) -> dict[str, str]:
    """`requires` entries for parameters that are rates."""
    return {f"0 <= {name} < inf": f"`{name}` is a rate, so it must be finite and not negative" for name in names}


def counts(*names: str) -> dict[str, str]:
    return {f"{n} >= 1 and floor({n}) == {n}": f"`{n}` must be a whole number, 1 or more" for n in names}


LIBRARY: dict[str, dict[str, Any]] = {
    "source": {
        "description": "A Poisson stream.",
        "parameters": {"rate": None},
        "requires": rates("rate"),
        "transitions": [{"label": "emit", "rate": "rate"}],
    },
    "queue": {
        "description": "Exponential servers. When full, `arrive` blocks the sender and outside arrivals are lost.",
        "parameters": {"service": None, "servers": 1, **_WAITING_ROOM},
        "requires": rates("service", "arrival") | counts("servers"),
        "variables": _LEVEL,
        "transitions": [_OUTSIDE_ARRIVAL, {"label": "arrive", "set": _UP}, _DEPARTURE, *_SIGNALS],
    },
    "loss_queue": {
        "description": "A finite queue that loses the jobs that find it full, and never blocks the sender.",
        "parameters": {"service": None, "servers": 1, **_WAITING_ROOM, "capacity": None},
        "requires": rates("service", "arrival") | counts("servers"),
        "variables": _LEVEL,
        "transitions": [
            _OUTSIDE_ARRIVAL,
            {"label": "arrive", "set": {"n": "min(n + 1, capacity)"}},
            _DEPARTURE,
            *_SIGNALS,
        ],
    },
    "delay": {
        "description": "A server for every job, such as users who think.",
        "parameters": {"service": None, "arrival": 0, "initial": 0},
        "requires": rates("service", "arrival"),
        "variables": {"n": {"initial": "initial"}},
        "transitions": [_OUTSIDE_ARRIVAL, {"label": "arrive", "set": _UP}, {**_DEPARTURE, "rate": "service * n"}],
    },
    "erlang_queue": {
        "description": "One first-come, first-served server. Service has `phases` equal stages and mean 1 / service.",
        "parameters": {"service": None, "phases": 2, **_WAITING_ROOM},
        "requires": rates("service", "arrival") | counts("phases"),
        "variables": {**_LEVEL, "phase": {"min": 1, "max": "phases"}},
        "transitions": [
            _OUTSIDE_ARRIVAL,
            {"label": "arrive", "set": _UP},
            {"when": "n > 0", "set": {"phase": "phase + 1"}, "rate": "service * phases"},
            {"label": "depart", "when": "phase == phases", "set": {**_DOWN, "phase": 1}, "rate": "service * phases"},
        ],
    },
    "coxian_queue": {
        "description": "One first-come, first-served server. A stage of rate `first` is followed, with probability "
        "`proceed`, by one of rate `second`.",
        "parameters": {"first": None, "second": None, "proceed": None, **_WAITING_ROOM},
        "requires": rates("first", "second", "arrival") | {"0 <= proceed <= 1": "`proceed` is a probability"},
        "variables": {**_LEVEL, "phase": {"min": 1, "max": 2}},
        "transitions": [
            _OUTSIDE_ARRIVAL,
            {"label": "arrive", "set": _UP},
            {"when": "n > 0 and phase == 1", "set": {"phase": 2}, "rate": "first * proceed"},
            {"label": "depart", "when": "phase == 1", "set": _DOWN, "rate": "first * (1 - proceed)"},
            {"label": "depart", "when": "phase == 2", "set": {**_DOWN, "phase": 1}, "rate": "second"},
        ],
    },
    "two_class_queue": {
        "description": "Processor sharing between two classes, each with its own rate and labels.",
        "parameters": {"service1": None, "service2": None, "arrival1": 0, "arrival2": 0, "initial1": 0, "initial2": 0},
        "requires": rates("service1", "service2", "arrival1", "arrival2"),
        "variables": {f"n{k}": {"initial": f"initial{k}"} for k in (1, 2)},
        "transitions": [
            step
            for k in (1, 2)
            for step in (
                {"set": {f"n{k}": f"n{k} + 1"}, "rate": f"arrival{k}"},
                {"label": f"arrive{k}", "set": {f"n{k}": f"n{k} + 1"}},
                {"label": f"depart{k}", "set": {f"n{k}": f"n{k} - 1"}, "rate": f"service{k} * (n{k} / (n1 + n2))"},
            )
        ],
    },
    "fork_join": {
        "description": "Two to four branches that each serve every job, which leaves when all have. An approximation.",
        "parameters": {**fork_join.PARAMETERS, **_WAITING_ROOM},
        "requires": counts("window") | rates("arrival") | fork_join.REQUIRES,
        "variables": _LEVEL,
        "inexact": "A `fork_join` block stands as one queue with its aggregated rates, which is an approximation.",
    },
}

# Templates whose `transitions` are computed from an instance's values. LIBRARY holds the rest of each.
COMPUTED: dict[str, Callable[[Mapping[str, float]], list[dict[str, Any]]]] = {
    "fork_join": lambda values: [
        _OUTSIDE_ARRIVAL,
        {"label": "arrive", "set": _UP},
        {**_DEPARTURE, "rate": fork_join.aggregated_rate(values)},
    ],
}
