"""Parse, analyse and evaluate expressions, over arrays."""

from .algebra import call, every, is_condition, operands, product, rewrite, subexpressions, substitute, total, truth
from .evaluate import FUNCTIONS, Evaluator, as_bool, as_float, evaluate
from .nodes import COMPARISONS, FALSE, INFINITY, ONE, TRUE, ZERO, Call, Expr, Name, Number, Text
from .parser import parse, plain_signs
from .printer import number_text, quote, unparse, written

__all__ = [
    "COMPARISONS", "FALSE", "FUNCTIONS", "INFINITY", "ONE", "TRUE", "ZERO",
    "Call", "Evaluator", "Expr", "Name", "Number", "Text",
    "as_bool", "as_float", "call", "evaluate", "every", "is_condition", "number_text", "operands", "parse",
    "plain_signs", "product", "quote", "rewrite", "subexpressions", "substitute", "total", "truth", "unparse",
    "written",
]  # fmt: skip
