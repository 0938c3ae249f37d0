"""Text to `Script`."""

from __future__ import annotations

import math
from collections.abc import Container
from contextvars import ContextVar
from functools import cache
from typing import Any

from lark import Lark, Token, UnexpectedInput

from ..._limits import MAX_EXPRESSION_DEPTH
from ...errors import ModelError, Place, listing, suggest
from ...expressions import FUNCTIONS, Call, Expr, Name, Number, call
from ..text import Source
from .comments import percent_definitions, without_comments
from .complaints import syntax_error
from .grammar import GRAMMAR
from .syntax import (
    TAU,
    Array,
    Choice,
    Conditional,
    Constant,
    Cooperation,
    Hiding,
    Prefix,
    ProcessDefinition,
    RateDefinition,
    Script,
    Term,
    Word,
)

# Lark binds its callbacks once, so the file being read reaches them through here.
_reading: ContextVar[tuple[str, Script, dict[tuple[Any, ...], int]]] = ContextVar("pepa")


def parse(source: Source) -> Script:
    script = _parse(source)
    used = {word.text for word in script.rate_uses}
    candidates, revived = percent_definitions(source.text) - script.rates.keys() - script.processes.keys(), set[str]()
    while wanted := (used & candidates) - revived:
        revived |= wanted
        script = _parse(source, revived)
        used = {word.text for word in script.rate_uses}
    if found := [name for name in script.rates if name in revived]:
        script.notes.append(f"The lines that start with `%` and define {listing(found)} were read as rates.")
    return script


def _parse(source: Source, revived: Container[str] = ()) -> Script:
    text, script = without_comments(source.text, source.name, revived), Script()
    entered = _reading.set((source.name, script, {}))
    try:
        _parser().parse(text)
    except UnexpectedInput as error:
        at_end = getattr(getattr(error, "token", None), "type", "") == "$END"
        expected = getattr(error, "accepts", None) or getattr(error, "expected", None) or getattr(error, "allowed", ())
        raise syntax_error(text, len(text) if at_end else error.pos_in_stream or 0, expected, source.name) from None
    finally:
        _reading.reset(entered)
    return script


@cache
def _parser() -> Lark:
    return Lark(GRAMMAR, parser="lalr", transformer=_Builder())


def _script() -> Script:
    return _reading.get()[1]


def _place(token: Token) -> Place:
    return Place(_reading.get()[0], token.line, token.column)


def _term(kind: type[Term], place: Place, *fields: Any) -> Term:
    def plain(field: Any) -> Any:
        return tuple(map(plain, field)) if isinstance(field, tuple) else getattr(field, "key", field)

    keys = _reading.get()[2]
    return kind(keys.setdefault((kind, plain(fields)), len(keys)), place, *fields)


def _node(op: str, token: Token | None, *args: Expr) -> Expr:
    node = Call(op, args)
    if node.depth > MAX_EXPRESSION_DEPTH // 2:
        place = _place(token) if token else Place(_reading.get()[0])
        raise ModelError(f"this rate is nested more than {MAX_EXPRESSION_DEPTH // 2} deep. Name its parts.", place)
    return node


def _defined(head: Token) -> str:
    script = _script()
    if earlier := script.rates.get(head) or script.processes.get(head):
        raise ModelError(f"`{head}` is defined twice: here and on line {earlier.place.line}.", _place(head))
    return str(head)


def _shared_actions(names: list[Token]) -> frozenset[str]:
    if hidden := next((name for name in names if name == TAU), None):
        raise ModelError("`tau` is the hidden action, so it cannot be shared.", _place(hidden))
    return frozenset(map(str, names))


class _Builder:
    """Lark calls the method named after each rule with the rule's parts."""

    def start(self, parts: list[Any]) -> None:
        _script().system = parts[-1]

    def rate_definition(self, parts: list[Any]) -> None:
        _script().rates[_defined(parts[0])] = RateDefinition(parts[1], _place(parts[0]))

    def process_definition(self, parts: list[Any]) -> None:
        _script().processes[_defined(parts[0])] = ProcessDefinition(parts[1], _place(parts[0]))

    def cooperation(self, parts: list[Any]) -> Term:
        return _term(Cooperation, parts[0].place, tuple(parts[::2]), tuple(parts[1::2]))

    def shared(self, parts: list[Any]) -> frozenset[str]:
        return _shared_actions(parts[0] if parts else [])

    def wildcard(self, parts: list[Any]) -> None:
        return None

    def names(self, parts: list[Token]) -> list[Token]:
        return parts

    def choice(self, parts: list[Any]) -> Term:
        return _term(Choice, parts[0].place, tuple(parts))

    def activity(self, parts: list[Any]) -> Term:
        return _term(Prefix, _place(parts[0]), str(parts[1]), parts[2], parts[3])

    def conditional(self, parts: list[Any]) -> Term:
        return _term(Conditional, _place(parts[0]), parts[1], parts[2])

    def constant(self, parts: list[Any]) -> Term:
        word = Word(str(parts[0]), _place(parts[0]))
        _script().process_uses.append(word)
        return _term(Constant, word.place, word.text)

    def bracket(self, parts: list[Any]) -> Any:
        return parts[1]

    def hiding(self, parts: list[Any]) -> Term:
        return _term(Hiding, _place(parts[1]), parts[0], frozenset(map(str, parts[2])))

    def array(self, parts: list[Any]) -> Term:
        return _term(Array, _place(parts[1]), parts[0], parts[2], _shared_actions(parts[3] if parts[3:] else []))

    def choose(self, parts: list[Any]) -> Expr:
        return _node("if", *parts)

    def both(self, parts: list[Any]) -> Expr:
        return _node("and", None, *parts)

    def either(self, parts: list[Any]) -> Expr:
        return _node("or", None, *parts)

    def comparison(self, parts: list[Any]) -> Expr:
        return _node(str(parts[1]), parts[1], parts[0], parts[2])

    def sum(self, parts: list[Any]) -> Expr:
        return _node("+", parts[1], parts[0], *map(self.signed, zip(parts[1::2], parts[2::2], strict=True)))

    def product(self, parts: list[Any]) -> Expr:
        result: Expr = parts[0]
        for op, operand in zip(parts[1::2], parts[2::2], strict=True):
            result = _node(str(op), op, result, operand)
        return result

    def signed(self, parts: Any) -> Expr:
        sign, operand = parts
        if sign == "+":
            return call("+", operand)
        return call("neg", operand) if isinstance(operand, Number) else _node("neg", sign, operand)

    def negation(self, parts: list[Any]) -> Expr:
        return _node("not", None, *parts)

    def number(self, parts: list[Any]) -> Expr:
        if math.isinf(value := float(parts[0])):
            raise ModelError("this number is too large. For a passive rate, write `infty`.", _place(parts[0]))
        return Number(value)

    def name(self, parts: list[Any]) -> Expr:
        _script().rate_uses.append(Word(str(parts[0]), _place(parts[0])))
        return Name(str(parts[0]))

    def function(self, parts: list[Any]) -> Expr:
        name, *args = parts
        if name not in FUNCTIONS:
            raise ModelError(f"unknown function `{name}`.{suggest(name, FUNCTIONS)}", _place(name))
        if (len(args) > 1) != (name in ("min", "max")):
            count = "one argument" if len(args) > 1 else "at least two arguments"
            raise ModelError(f"`{name}` takes {count}.", _place(name))
        return _node(str(name), name, *args)
