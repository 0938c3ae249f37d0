"""What rates mean: parameters, passive weights, and functions of the populations."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from ..._limits import MAX_EXPRESSION_DEPTH
from ...errors import ModelError, Place
from ...expressions import ONE, ZERO, Call, Expr, Name, Number, call, rewrite, substitute, total, written
from ...model.resolve import evaluate_parameters
from ...model.source import At
from .checks import PASSIVE, in_order
from .syntax import Script

POPULATION = "population"  # The owner of a name that counts the processes in a derivative.
_TOP = Name("infty", "passive")


class Rate(NamedTuple):
    """`active + passive * infty`. At most one of the two is above 0 in any state."""

    active: Expr
    passive: Expr

    def only_if(self, condition: Expr) -> Rate:
        return Rate(*(either(condition, part, ZERO) for part in self))


def either(condition: Expr, then: Expr, otherwise: Expr) -> Expr:
    return then if then is otherwise else call("if", condition, then, otherwise)


def is_functional(expression: Expr) -> bool:
    return any(name.owner == POPULATION for name in expression.names)


class Rates:
    """A definition that is a plain number becomes a parameter. Any other is written out where it is used."""

    def __init__(self, script: Script, overrides: Mapping[str, float | str], file: str) -> None:
        self._script, self._file = script, file
        self._written_out: dict[str, Expr] = {}
        self._done: dict[Expr, Expr] = {}
        used = {word.text for word in script.rate_uses} - PASSIVE - script.rates.keys() - script.processes.keys()
        self.parameters: dict[str, float | str] = {name: overrides[name] for name in overrides if name in used}
        for name in self._names_in_order():
            value = self.expand(*script.rates[name])
            if any(part.owner for part in value.names):
                self._written_out[name] = value
            else:
                self.parameters[name] = written(value)
        self._overrides = {name: value for name, value in overrides.items() if name in self.parameters}

    def _names_in_order(self) -> list[str]:
        """The file's order, unless a definition uses a later one."""
        rates = self._script.rates
        needs = {name: sorted(part.name for part in rates[name].value.names if part.name in rates) for name in rates}
        position = {name: index for index, name in enumerate(rates)}
        if all(position[used] < position[name] for name in needs for used in needs[name]):
            return list(rates)
        return in_order(needs, {name: rates[name].place for name in rates}, "the rate `{}` is defined by itself ({}).")

    def expand(self, expression: Expr, place: Place) -> Expr:
        expanded = rewrite(expression, self._meaning, self._done)
        if expanded.depth > MAX_EXPRESSION_DEPTH // 2:
            raise ModelError("with its definitions written out, this rate is nested too deep.", place)
        return expanded

    def _meaning(self, node: Expr) -> Expr | None:
        if not isinstance(node, Name):
            return None
        if node.name in self._script.rates or node.name in self.parameters:
            return self._written_out.get(node.name, node)
        return _TOP if node.name in PASSIVE else Name(node.name, POPULATION)

    def rate(self, expression: Expr, place: Place) -> Rate:
        return _split(self.expand(expression, place), place)

    def plain(self, expression: Expr, place: Place) -> Expr:
        """A condition or a size."""
        expanded = self.expand(expression, place)
        if _TOP in expanded.names:
            raise ModelError("a passive rate cannot stand here.", place)
        return expanded

    def value(self, expression: Expr) -> float:
        """Of an expression over parameters, with the caller's overrides."""
        folded = substitute(expression, self._values)
        assert isinstance(folded, Number)
        return folded.value

    @cached_property
    def _values(self) -> dict[Name, Expr]:
        at = At(lambda path: self.place(str(path[-1])))
        values = evaluate_parameters({**self.parameters, **self._overrides}, at)
        return {Name(name): Number(value) for name, value in values.items()}

    def place(self, name: str) -> Place:
        return self._script.rates[name].place if name in self._script.rates else Place(self._file)


def _split(node: Expr, place: Place) -> Rate:
    if _TOP not in node.names:
        return Rate(node, ZERO)
    if not isinstance(node, Call):
        return Rate(ZERO, ONE)
    passive = [_TOP in arg.names for arg in node.args]
    if node.op == "if" and not passive[0]:
        then, otherwise = (_split(arg, place) for arg in node.args[1:])
        return Rate(*(either(node.args[0], *pair) for pair in zip(then, otherwise, strict=True)))
    if node.op == "+":
        parts = [_split(arg, place) for arg in node.args]
        if all(part.active is ZERO for part in parts):
            return Rate(ZERO, total(part.passive for part in parts))
    elif sum(passive) == 1 and (node.op == "*" or (node.op == "/" and passive[0])):
        k = passive.index(True)
        scaled = (
            part if part is ZERO else call(node.op, *node.args[:k], part, *node.args[k + 1 :])
            for part in _split(node.args[k], place)
        )
        return Rate(*scaled)
    raise ModelError("a passive rate can only be given a weight, as in `2 * infty`. It is not a number.", place)
