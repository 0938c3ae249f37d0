"""What an unquoted YAML scalar means, by the core schema of YAML 1.2."""

from __future__ import annotations

import math
import re
from typing import Any

from ...expressions import plain_signs

_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    **dict.fromkeys((".nan", ".NaN", ".NAN"), math.nan),
    # As an expression, infinity can be written in JSON too.
    **{sign + word: sign.strip("+") + "inf" for sign in ("", "+", "-") for word in (".inf", ".Inf", ".INF")},
}
_NUMBER = re.compile(
    r"(?P<decimal>[-+]?[0-9]{1,300})|(?P<prefixed>0o[0-7]{1,300}|0x[0-9a-fA-F]{1,250})"
    r"|[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?"
)
_CURLY_QUOTED = re.compile("[“„]([^“”]*)[”“]|‘([^‘’]*)’")


def plain_value(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    found = _NUMBER.fullmatch(plain_signs(text))
    if found is None:
        return plain_key(text)
    return float(found[0]) if found.lastgroup is None else int(found[0], 10 if found["decimal"] else 0)


def plain_key(text: str) -> str:
    """Keys are always text. A word processor's quotes count as quotes."""
    found = None if text.isascii() else _CURLY_QUOTED.fullmatch(text)
    return text if found is None else found[found.lastindex or 0]
