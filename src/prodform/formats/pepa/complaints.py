"""Say what is wrong where the grammar stops."""

from __future__ import annotations

import re
from collections.abc import Iterable

from ...errors import ModelError
from .comments import place_at
from .grammar import NAME

_IMMEDIATE = "immediate actions (ipc's `a.P` and `weight:immediate`)"
# What stands before the place, what stands from it on, and the extension that they show.
_EXTENSIONS = (
    (r"", r":\s*immediate\b", _IMMEDIATE),
    (r"\bimmediate\s*", r":", _IMMEDIATE),
    (rf"[=+.]\s*{NAME}\s*", r"\.", _IMMEDIATE),
    (rf"\(\s*{NAME}\s*\[\s*\d+\s*\]\s*", r",", "action priorities (ipc's `a[2]`)"),
    (r"", r"&\s*\{", "renamings of actions (pyPEPA's `& {a:b}`)"),
    (r":?", r"::", "name spaces (SRMC's `A::B`)"),
    (r"=\s*", r"\{\s*[\d.]", "sets of rates (SRMC's `{1, 2}`)"),
    (r"", r"<<|>>|\([-+.]\)", "Bio-PEPA's species (`<<`, `>>`, `(+)`)"),
    (rf"[\s;]{NAME}\s*", r"\{", "groups (GPEPA's `Group{P[n]}`)"),
    (r"\[\s*", r"\]", "the cells of PEPA nets (`P[]`)"),
)
_TOKENS = {
    "NAME": "a name", "NUMBER": "a number", "OPEN": "`(`", "RPAR": "`)`", "COMMA": "`,`", "DOT": "`.`",
    "SEMICOLON": "`;`", "MORETHAN": "`>`", "RSQB": "`]`", "RBRACE": "`}`", "LBRACE": "`{`", "THEN": "`then`",
    "ELSE": "`else`",
}  # fmt: skip


def unsupported(extension: str) -> str:
    return f"{extension} are an extension of PEPA that prodform does not read."


IMMEDIATE = unsupported(_IMMEDIATE) + " Give the action a high rate instead."


def syntax_error(text: str, position: int, expected: Iterable[str], file: str) -> ModelError:
    before, rest = text[:position], text[position:]
    previous = before.rstrip()
    if not rest.strip():
        open_bracket = " A bracket is not closed." if text.count("(") > text.count(")") else _wanted(expected)
        return ModelError(f"the file ends too soon.{open_bracket}", place_at(text, len(previous), file))
    tail = previous[-200:] + before[len(previous) :][:1]
    for behind, ahead, extension in _EXTENSIONS:
        if re.match(ahead, rest) and re.search(behind + r"\Z", tail):
            cause = IMMEDIATE if extension is _IMMEDIATE else unsupported(extension)
            return ModelError(cause, place_at(text, position, file))
    if re.match(rf"#?\s*{NAME}\s*=(?!=)", rest):
        if "$END" in expected or previous.endswith(";"):
            cause = "a definition follows the system equation, which must come last. Is a `Name =` missing before it?"
            return ModelError(cause, place_at(text, position, file))
        if "SEMICOLON" in expected:
            return ModelError("a `;` is missing at the end of this definition.", place_at(text, len(previous), file))
    hint = _wanted(expected)
    if re.match(r"\d,\d", text[max(position - 1, 0) :]):
        hint = " If that is a decimal comma, write a point."
    elif previous.endswith(";") and "$END" in expected:
        hint = " The system equation stands before it, and a file has only one."
    found = re.match(rf"{NAME}|[\d.]+|\S", rest.lstrip())
    assert found
    return ModelError(f"cannot read `{found[0][:40]}` here.{hint}", place_at(text, position, file))


def _wanted(expected: Iterable[str]) -> str:
    options = [text for token, text in _TOKENS.items() if token in expected]
    return f" Expected {' or '.join(options)}." if options else ""
