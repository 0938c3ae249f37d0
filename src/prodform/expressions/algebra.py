"""Build and rewrite expressions, folding what is constant."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce

from .evaluate import OPERATIONS, evaluate
from .nodes import COMPARISONS, FALSE, ONE, TRUE, ZERO, Call, Expr, Name, Number

_MOST_COPIED = 50_000

_PLAIN = {"+": operator.add, "*": operator.mul, "/": operator.truediv}


def call(op: str, *args: Expr) -> Expr:
    """`Call(op, args)`, simplified where that cannot change its value."""
    first = args[0]
    if op == "if" and isinstance(first, Number):
        return args[1] if first.value else args[2]
    if op == "select" and isinstance(first, Number) and first.value in range(len(args) - 1):
        return args[int(first.value) + 1]
    if op in ("and", "or"):
        return _logical(op, args)
    if (op in OPERATIONS or op == "select") and all(isinstance(arg, Number) for arg in args):
        return _folded(op, args)
    if op in ("+", "*"):
        neutral = ZERO if op == "+" else ONE
        args = tuple(arg for arg in _flattened(op, args) if arg is not neutral)
    elif op == "min":
        args = tuple(arg for arg in args if not (isinstance(arg, Number) and arg.value == float("inf")))
    elif op == "/" and args[1] is ONE:
        return first
    return args[0] if len(args) == 1 and op in ("+", "*", "min", "max") else Call(op, args)


def _folded(op: str, args: tuple[Expr, ...]) -> Number:
    """Ordinary arithmetic is spared the evaluator's set-up."""
    values = [arg.value for arg in args if isinstance(arg, Number)]
    if op in _PLAIN and all(map(math.isfinite, values)) and (op != "/" or values[1]):
        return Number(reduce(_PLAIN[op], values))
    return Number(float(evaluate(Call(op, args), {})))


def _flattened(op: str, args: tuple[Expr, ...]) -> list[Expr]:
    groups = [operands(op, arg) for arg in args]
    sizes = list(map(len, groups))
    # Formulas that each add up the one before would double the terms at every step. Nested, they are shared.
    if sum(sizes) - max(sizes) - len(sizes) > _MOST_COPIED:
        return list(args)
    return [part for group in groups for part in group]


def _logical(op: str, args: tuple[Expr, ...]) -> Expr:
    decisive, neutral = (FALSE, TRUE) if op == "and" else (TRUE, FALSE)
    kept: dict[Expr, None] = {}
    for arg in _flattened(op, args):
        if not isinstance(arg, Number):
            kept[arg] = None
        elif bool(arg.value) == bool(decisive.value):
            return decisive
    if len(kept) > 1:
        return Call(op, tuple(kept))
    return truth(next(iter(kept))) if kept else neutral


def is_condition(expression: Expr) -> bool:
    """Whether its form shows that it is 0 or 1."""
    if isinstance(expression, Call):
        return expression.op in COMPARISONS or expression.op in ("and", "or", "not")
    return expression is TRUE or expression is FALSE


def truth(expression: Expr) -> Expr:
    """1 where the expression is not 0, else 0."""
    return expression if is_condition(expression) else call("!=", expression, ZERO)


def operands(op: str, expression: Expr) -> tuple[Expr, ...]:
    """The terms of a sum, factors of a product and so on; anything else is its own only operand."""
    return expression.args if isinstance(expression, Call) and expression.op == op else (expression,)


def subexpressions(*roots: Expr) -> Iterator[Expr]:
    """Each node in them, once."""
    seen, waiting = set(roots), list(dict.fromkeys(roots))
    while waiting:
        yield (node := waiting.pop())
        waiting += [arg for arg in dict.fromkeys(node.args) if arg not in seen]
        seen.update(node.args)


def total(terms: Iterable[Expr]) -> Expr:
    return call("+", ZERO, *terms)


def product(factors: Iterable[Expr]) -> Expr:
    return call("*", ONE, *factors)


def every(conditions: Iterable[Expr]) -> Expr:
    return call("and", TRUE, *conditions)


def rewrite(expression: Expr, replace: Callable[[Expr], Expr | None], done: dict[Expr, Expr] | None = None) -> Expr:
    """Replace nodes from the top down. Where `replace` gives None, the node's arguments are rewritten.

    Pass one `done` to several calls with the same `replace` to share their work.
    """
    known = {} if done is None else done

    def visit(node: Expr) -> Expr:
        if isinstance(node, Number):
            return node
        result = known.get(node)
        if result is None:
            result = replace(node)
            if result is None:
                result = call(node.op, *map(visit, node.args)) if isinstance(node, Call) else node
            known[node] = result
        return result

    return visit(expression)


def substitute(expression: Expr, values: Mapping[Name, Expr], done: dict[Expr, Expr] | None = None) -> Expr:
    """Put expressions in the place of names, all at once."""

    def replace(node: Expr) -> Expr | None:
        if isinstance(node, Name):
            return values.get(node, node)
        return None if any(name in values for name in node.names) else node

    return rewrite(expression, replace, done)
