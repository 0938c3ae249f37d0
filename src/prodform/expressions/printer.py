"""Expression to text that parses back to the same value."""

from __future__ import annotations

import math

from .nodes import COMPARISONS, Call, Expr, Name, Number, Text
from .parser import KEYWORDS, PLAIN_NAME

_ATOM = 9
_BINDING = {"if": 0, "or": 1, "and": 2, "not": 3, "+": 5, "*": 6, "/": 6, "%": 6, "neg": 7, "**": 8}
_BINDING |= dict.fromkeys(COMPARISONS, 4)


def quote(name: str) -> str:
    """The name as an expression writes it: in backticks unless it is a plain word."""
    return name if PLAIN_NAME.fullmatch(name) and name not in KEYWORDS else f"`{name}`"


def number_text(value: float) -> str:
    return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)


def written(expression: Expr) -> float | str:
    """As a model file holds it: a number if it is one, and else text."""
    if not isinstance(expression, Number):
        return unparse(expression)
    if not math.isfinite(expression.value):
        return "0 / 0" if math.isnan(expression.value) else unparse(expression)
    return int(expression.value) if expression.value.is_integer() and abs(expression.value) < 1e15 else expression.value


def unparse(node: Expr) -> str:
    if isinstance(node, Number):
        return number_text(node.value)
    if isinstance(node, Text):
        return f"'{node.value}'" if '"' in node.value else f'"{node.value}"'
    if isinstance(node, Name):
        return quote(node.name) if node.owner is None else f"{quote(node.owner)}.{quote(node.name)}"
    assert isinstance(node, Call)
    if node.op not in _BINDING:
        return f"{node.op.removesuffix('()')}({', '.join(map(unparse, node.args))})"
    tighter = _BINDING[node.op] + 1
    parts = [_operand(arg, tighter) for arg in node.args]
    if node.op == "if":
        return f"{parts[1]} if {parts[0]} else {parts[2]}"
    if node.op in ("neg", "not"):
        return ("-" if node.op == "neg" else "not ") + parts[0]
    if node.op == "+":
        signed = [
            f"- {part[1:]}" if _binding(arg) == _BINDING["neg"] else f"+ {part}"
            for arg, part in zip(node.args[1:], parts[1:], strict=True)
        ]
        return " ".join([parts[0], *signed])
    return f" {node.op} ".join(parts)


def _binding(node: Expr) -> int:
    if isinstance(node, Number) and node.value < 0:
        return _BINDING["neg"]
    return _BINDING.get(node.op, _ATOM) if isinstance(node, Call) else _ATOM


def _operand(node: Expr, least: int) -> str:
    return unparse(node) if _binding(node) >= least else f"({unparse(node)})"
