"""JSIM's distributions, as a rate or as phases."""

from __future__ import annotations

import math
from typing import Any

from ..._limits import MAX_PHASES
from ...errors import ModelError
from ..text import number
from ..xml import Element
from .draft import amount
from .nodes import Node, integer, is_null, java_class, parts, require, title, value

Phases = list[dict[str, Any]]
# A phase-type distribution's rows are saved with 12 decimals or fewer.
_ROUNDED = 1e-9


def is_disabled(strategy: Element) -> bool:
    return is_null(strategy) or java_class(strategy).startswith("Disabled")


def distribution_name(strategy: Element) -> str:
    return title(parts(strategy)[0])


def read_timing(strategy: Element, node: Node, subject: str) -> float | Phases:
    """A rate, which is infinite for no time at all, or phases. `subject` is a phrase such as "service for `A`"."""
    kind = java_class(strategy)
    if kind == "ZeroServiceTimeStrategy":
        return math.inf
    if kind == "LoadDependentStrategy":
        why = "JSIM fixes a job's time when its service begins, which is not a load-dependent rate"
        raise node.refusal(f"load-dependent {subject}", strategy, why)
    if kind != "ServiceTimeStrategy":
        raise node.refusal(f"the strategy `{title(strategy)}` as {subject}", strategy)
    if len(parts(strategy)) != 2:
        raise ModelError(f"the {subject} at `{node.name}` needs a distribution and its parameters.", strategy.place)
    distribution, values = parts(strategy)
    reader = _READERS.get(java_class(distribution))
    if reader is None:
        why = "it reads exponential, Erlang, hyperexponential, Coxian and phase-type times"
        raise node.refusal(f"{title(distribution)} {subject}", distribution, why)
    phases = reader(values)
    return float(phases[0]["rate"]) if len(phases) == 1 else phases


def _number(values: Element, name: str) -> float:
    element = require(values, name)
    return amount(value(element), f"`{name}`", element)


def _exponential(values: Element) -> Phases:
    """JSIM saves a mean of 0 as an infinite rate."""
    rate = require(values, "lambda")
    return [{"rate": math.inf if number(value(rate), rate.place) == math.inf else _number(values, "lambda")}]


def _erlang(values: Element) -> Phases:
    stages = integer(require(values, "r"))
    if not 1 <= stages <= MAX_PHASES:
        raise ModelError(f"an Erlang distribution has from 1 to {MAX_PHASES} phases, not {stages:,}.", values.place)
    return [{"rate": _number(values, "alpha")} for _ in range(stages)]


def _hyperexponential(values: Element) -> Phases:
    first = _number(values, "p")
    return [
        {"rate": _number(values, "lambda1"), "start": first, "proceed": 0},
        {"rate": _number(values, "lambda2"), "start": 1 - first},
    ]


def _coxian(values: Element) -> Phases:
    """`phi0` is the probability to finish after the first phase."""
    first = {"rate": _number(values, "lambda0"), "proceed": 1 - _number(values, "phi0")}
    return [first, {"rate": _number(values, "lambda1")}]


def _phase_type(values: Element) -> Phases:
    def numbers(element: Element) -> list[float]:
        return [number(entry.text, entry.place) for entry in element.iter("value")]

    starts, rows = numbers(require(values, "alpha")), [numbers(row) for row in parts(require(values, "T"))]
    square = rows and all(len(row) == len(rows) == len(starts) for row in rows)
    if not square or not all(-math.inf < row[k] < 0 for k, row in enumerate(rows)):
        raise ModelError("`T` must be square, as long as `alpha`, and negative on its diagonal.", values.place)
    return [
        {"rate": -row[k], "start": start, "proceed": _unrounded([(j != k) * x / -row[k] for j, x in enumerate(row)])}
        for k, (start, row) in enumerate(zip(_unrounded(starts), rows, strict=True))
    ]


def _unrounded(shares: list[float]) -> list[float]:
    return [share / sum(shares) for share in shares] if abs(sum(shares) - 1) < _ROUNDED else shares


_READERS = {
    "Exponential": _exponential,
    "Erlang": _erlang,
    "HyperExp": _hyperexponential,
    "CoxianDistr": _coxian,
    "PhaseTypeDistr": _phase_type,
}
