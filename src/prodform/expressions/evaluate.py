"""Evaluate expressions over arrays."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from .._arrays import Floats
from .nodes import Call, Expr, Name, Number

Value = Any  # A scalar or an array; arrays broadcast.


def as_float(value: Value) -> Value:
    return np.asarray(value, dtype=np.float64)


def as_bool(value: Value) -> Value:
    value = np.asarray(value)
    return value if value.dtype == np.bool_ else value != 0


def _arithmetic(function: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *args: function(*map(as_float, args))


def _chained(function: Callable[..., Value], convert: Callable[[Value], Value]) -> Callable[..., Value]:
    return lambda *args: reduce(function, map(convert, args))


FUNCTIONS: dict[str, Callable[..., Value]] = {
    "min": _chained(np.minimum, as_float),
    "max": _chained(np.maximum, as_float),
    **{name: _arithmetic(getattr(np, name)) for name in ("abs", "sqrt", "exp", "log", "sin", "cos", "floor", "ceil")},
}
OPERATIONS: dict[str, Callable[..., Value]] = {
    **FUNCTIONS,
    "+": _chained(np.add, as_float),
    "*": _chained(np.multiply, as_float),
    "neg": _arithmetic(np.negative),
    "/": _arithmetic(np.divide),
    "%": _arithmetic(np.mod),
    "**": _arithmetic(np.power),
    "and": _chained(np.logical_and, as_bool),
    "or": _chained(np.logical_or, as_bool),
    "not": lambda value: ~as_bool(value),
    "if": lambda condition, then, otherwise: np.where(as_bool(condition), then, otherwise),
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def select_table(node: Call) -> tuple[Floats, list[tuple[int, Expr]]]:
    """A `select`'s constant options as an array that ends in an extra NaN, and the other options by position."""
    if not hasattr(node, "table"):
        options = node.args[1:]
        constants = [option.value if isinstance(option, Number) else np.nan for option in options]
        others = [(k, option) for k, option in enumerate(options) if not isinstance(option, Number)]
        node.table = np.array([*constants, np.nan]), others
    table, others = node.table
    return table, others


def look_up(table: Floats, index: Value) -> Value:
    """`table[index]`, or the table's last entry where the index picks none of the others."""
    valid = (index >= 0) & (index < len(table) - 1)
    if index.dtype.kind == "f":
        valid &= index == np.floor(index)
    return table[np.where(valid, index, -1).astype(np.intp)]


class Evaluator:
    """Evaluates many expressions on one set of values, each shared part once.

    Conditions come out as booleans. Division by zero and the like give inf or NaN in silence: both branches
    of an `if` are computed, so only the caller can tell whether such a value is used.
    """

    def __init__(self, values: Mapping[Name, Value]) -> None:
        self._values = values
        self._known: dict[Expr, Value] = {}

    def __call__(self, expression: Expr) -> Value:
        with np.errstate(all="ignore"):
            return self._value(expression)

    def _value(self, node: Expr) -> Value:
        if isinstance(node, Number):
            return node.value
        if isinstance(node, Name):
            return self._values[node]
        known = self._known.get(node)
        if known is None:
            assert isinstance(node, Call), f"{node!r} was not bound"
            known = self._select(node) if node.op == "select" else OPERATIONS[node.op](*map(self._value, node.args))
            self._known[node] = known
        return known

    def _select(self, node: Call) -> Value:
        """The option that the index picks, or NaN where it picks none."""
        table, others = select_table(node)
        index = np.asarray(self._value(node.args[0]))
        result = look_up(table, index)
        for k, option in others:
            result = np.where(index == k, self._value(option), result)
        return result


def evaluate(expression: Expr, values: Mapping[Name, Value]) -> Value:
    return Evaluator(values)(expression)
