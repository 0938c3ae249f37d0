"""What an expression does as one variable grows without end, read from its form and never by sampling."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from .._arrays import Bools, Floats
from .algebra import subexpressions
from .evaluate import OPERATIONS, Evaluator, Value, as_float
from .nodes import COMPARISONS, Call, Expr, Name, Number

_MOST_DEGREE = 16
_MOST_CASES = 100_000
_SWITCHES = COMPARISONS | {"min", "max", "abs"}


@dataclass(frozen=True)
class Trend:
    """From `level` on, the expression is within `noise` of a polynomial. Each case has a column of its own.

    A level of inf says that nothing could be shown, and a coefficient of NaN that it is constant but not known.
    """

    level: Floats
    coefficients: Floats  # The constant first.
    noise: Floats

    @property
    def exact(self) -> Bools:
        return np.asarray((self.level < np.inf) & (self.noise == 0))

    @property
    def constant(self) -> Bools:
        return self.exact if len(self.coefficients) == 1 else self.exact & ~self.coefficients[1:].any(axis=0)

    def padded(self, terms: int) -> Floats:
        missing = terms - len(self.coefficients)
        if missing <= 0:
            return self.coefficients
        return np.concatenate([self.coefficients, np.zeros((missing, len(self.level)))])

    def after(self, level: Floats) -> Trend:
        return Trend(np.maximum(self.level, level), self.coefficients, self.noise)

    def __neg__(self) -> Trend:
        return Trend(self.level, -self.coefficients, self.noise)

    def __add__(self, other: Trend) -> Trend:
        terms = max(len(self.coefficients), len(other.coefficients))
        level = np.maximum(self.level, other.level)
        return Trend(level, self.padded(terms) + other.padded(terms), self.noise + other.noise)

    def __mul__(self, other: Trend) -> Trend:
        product = np.zeros((len(self.coefficients) + len(other.coefficients) - 1, len(self.level)))
        for power, row in enumerate(self.coefficients):
            product[power : power + len(other.coefficients)] += row * other.coefficients
        level, noise = np.maximum(self.level, other.level), self.noise
        for noisy, factor in ((self, other), (other, self)):
            if noisy.noise.any():
                level = np.where((noisy.noise == 0) | factor.constant, level, np.inf)
                noise = np.maximum(noise, noisy.noise * np.abs(factor.coefficients[0]))
        if len(product) > _MOST_DEGREE + 1:
            return Trend(np.full_like(level, np.inf), product[:1], noise)
        return Trend(level, product, noise)


def _choose(condition: Bools, then: Trend, otherwise: Trend) -> Trend:
    if condition.all() or not condition.any():
        return then if condition.all() else otherwise
    terms = max(len(then.coefficients), len(otherwise.coefficients))
    return Trend(
        np.where(condition, then.level, otherwise.level),
        np.where(condition, then.padded(terms), otherwise.padded(terms)),
        np.where(condition, then.noise, otherwise.noise),
    )


def _sign(trend: Trend) -> tuple[Floats, Floats, Bools]:
    """The final sign, a level from which it holds, and whether the level just below is exactly a root."""
    rows = trend.coefficients
    level, sign = np.where(trend.constant, trend.level, np.inf), np.sign(rows[0])
    touches = np.zeros(len(level), dtype=bool)
    for degree in range(1, len(rows)):
        lead = rows[degree]
        against = -rows[:degree] * np.sign(lead)
        against[0] += trend.noise
        if degree == 1:
            root = against[0] / np.abs(lead)
            touches = (root == np.floor(root)) & (lead == np.floor(lead)) & (trend.noise == 0) & (root >= trend.level)
        else:  # Kioustelidis's bound on the positive roots.
            powers = 1 / np.arange(degree, 0, -1)[:, None]
            root = 2 * np.max((np.maximum(against, 0) / np.abs(lead)) ** powers, axis=0)
            touches &= lead == 0
        past = np.floor(root + 1e-13 * (1 + np.abs(root))) + 1
        level = np.where(lead != 0, np.where(np.isinf(rows[0]), trend.level, np.maximum(past, trend.level)), level)
        sign = np.where((lead != 0) & ~np.isinf(rows[0]), np.sign(lead), sign)
    return sign, np.where(np.isnan(level), np.inf, level), touches & np.isfinite(rows[0])


class Trends:
    """The trends of expressions as `name` grows, in a number of cases that each fix the other names.

    A name that `values` leaves out is constant but not known. With a `period` above 1, `name` grows in steps of it
    from its value in each case.
    """

    def __init__(self, name: Name, values: Mapping[Name, Value], cases: int, period: int = 1) -> None:
        self._name, self._given, self._period = name, values.keys(), period
        self._value = Evaluator(values)
        self._zero, self._always = np.zeros(cases), np.full(cases, -np.inf)
        self._known: dict[Expr, Trend] = {name: Trend(self._always, np.array([self._zero, self._zero + 1]), self._zero)}

    def __call__(self, expression: Expr) -> Trend:
        with np.errstate(all="ignore"):
            return self._trend(expression)

    def thresholds(self, expression: Expr) -> set[int]:
        """The levels at which its comparisons, minima and the like last switch, as far as they can be shown."""
        found = set()
        for node in _parts(expression, self._name):
            if node.op in _SWITCHES:
                levels = self(node).level
                levels = levels[np.isfinite(levels)]
                found |= {int(levels.min()), int(levels.max())} if len(levels) else set()
        return found

    def _trend(self, node: Expr) -> Trend:
        known = self._known.get(node)
        if known is None:
            if isinstance(node, Call) and self._name in node.names:
                known = self._call(node, [self._trend(arg) for arg in node.args])
            else:
                known = self._fixed(self._value(node) if node.names <= self._given else np.nan, self._always)
            self._known[node] = known
        return known

    def _fixed(self, value: Value, level: Floats) -> Trend:
        return Trend(level, (self._zero + value)[None], self._zero)

    def _call(self, node: Call, args: list[Trend]) -> Trend:
        op = node.op
        if op in ("+", "*"):
            return reduce(Trend.__add__ if op == "+" else Trend.__mul__, args)
        if op == "neg":
            return -args[0]
        if op in COMPARISONS:
            return self._compare(op, args[0] + -args[1])
        if op in ("min", "max", "abs"):
            return reduce(lambda a, b: self._extreme(op, a, b), [args[0], -args[0]] if op == "abs" else args)
        if op in ("and", "or", "not"):
            return self._logical(op, [self._compare("!=", arg) for arg in args])
        if op in ("if", "select"):
            return self._select(self._compare("==", args[0]) if op == "if" else args[0], args[1:])
        plain = self._of_constants(op, args)
        return _choose(plain.level < np.inf, plain, self._of_growing(node, args) or plain)

    def _of_constants(self, op: str, args: list[Trend]) -> Trend:
        values = [arg.coefficients[0] for arg in args]
        level = np.max([np.where(arg.constant, arg.level, np.inf) for arg in args], axis=0)
        return self._fixed(np.where(np.isnan(values).any(axis=0), np.nan, OPERATIONS[op](*values)), level)

    def _of_growing(self, node: Call, args: list[Trend]) -> Trend | None:
        first, last = args[0], node.args[-1]
        if node.op == "/":
            return first * self._of_constants("/", [self._fixed(1, self._always), args[1]])
        if node.op in ("floor", "ceil"):
            return Trend(first.level, first.coefficients, first.noise + 1)
        if node.op == "**" and isinstance(last, Number) and last.value in range(1, _MOST_DEGREE + 1):
            return reduce(Trend.__mul__, [first] * int(last.value))
        if node.op == "%" and isinstance(last, Number) and last.value and self._period % last.value == 0:
            whole = first.exact & (first.coefficients % 1 == 0).all(axis=0)
            at = self._value(self._name) % self._period if self._period > 1 else 0
            value = sum(row * at**power for power, row in enumerate(first.coefficients)) % last.value
            return self._fixed(value, np.where(whole, first.level, np.inf))
        return None

    def _compare(self, op: str, difference: Trend) -> Trend:
        sign, level, touches = _sign(difference)
        value = OPERATIONS[op](sign, 0)
        return self._fixed(np.where(np.isnan(sign), np.nan, value), level - (touches & (value == OPERATIONS[op](0, 0))))

    def _extreme(self, op: str, first: Trend, second: Trend) -> Trend:
        sign, level, touches = _sign(first + -second)
        chosen = _choose(sign < 0 if op == "min" else sign > 0, first, second).after(level - touches)
        unsure = np.isnan(sign)
        return _choose(unsure, self._of_constants("max", [first, second]), chosen) if unsure.any() else chosen

    def _logical(self, op: str, truths: list[Trend]) -> Trend:
        if op == "not":
            return self._fixed(1 - truths[0].coefficients[0], truths[0].level)
        decisive = float(op == "or")
        values, levels = np.array([t.coefficients[0] for t in truths]), np.array([t.level for t in truths])
        decided = np.where(values == decisive, levels, np.inf).min(axis=0)
        otherwise = np.where(np.isnan(values).any(axis=0), np.nan, 1 - decisive)
        early = decided < np.inf
        return self._fixed(np.where(early, decisive, otherwise), np.where(early, decided, levels.max(axis=0)))

    def _select(self, index: Trend, options: list[Trend]) -> Trend:
        picked = index.coefficients[0]
        any_option = np.max([np.where(option.constant, option.level, np.inf) for option in options], axis=0)
        result = self._fixed(np.nan, any_option)
        for number in np.unique(picked).tolist():
            if number in range(len(options)):
                result = _choose(picked == number, options[int(number)], result)
        return result.after(np.where(index.constant, index.level, np.inf))


def _parts(expression: Expr, name: Name) -> Iterator[Call]:
    """Each call in it that reads `name`, once."""
    return (node for node in subexpressions(expression) if isinstance(node, Call) and name in node.names)


def period_of(expression: Expr, name: Name) -> int:
    """The steps in which `name` must grow for each remainder in the expression, such as `n % 2`, to stand still."""
    moduli = [node.args[1] for node in _parts(expression, name) if node.op == "%"]
    return math.lcm(*(int(m.value) for m in moduli if isinstance(m, Number) and m.value and m.value.is_integer()))


def settling_level(expression: Expr, name: Name, ranges: Mapping[Name, tuple[int, float]] | None = None) -> int | None:
    """A level, 0 or more, from which it no longer changes as `name` grows. None if that cannot be shown.

    `ranges` may give the lowest and highest values of other names, which `min(n, servers_up)` needs.
    """
    if name not in expression.names:
        return 0
    axes, cases = {}, 1
    for other, (lowest, highest) in (ranges or {}).items():
        if other is not name and other in expression.names and cases * (highest - lowest + 1) <= _MOST_CASES:
            axes[other] = np.arange(lowest, highest + 1)
            cases *= len(axes[other])
    values = {other: as_float(grid).ravel() for other, grid in zip(axes, np.meshgrid(*axes.values()), strict=True)}
    trend = Trends(name, values, cases)(expression)
    return int(max(trend.level.max(), 0)) if trend.constant.all() else None
