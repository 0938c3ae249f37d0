"""Plain data to YAML or JSON in the style of a hand-written model file: one component, link or row a line."""

from __future__ import annotations

import json
import math
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ..errors import ModelError
from .native.scalars import plain_value

_WIDTH = 120
_LONGEST_KEY = 1000  # YAML allows a longer one only after `?`.
_PLAIN = re.compile(r"[\w(][\w .+*/%^()<>=!\"-]*(?<! )")
# Text to prodform, but not to the many readers of YAML 1.1.
_OLD_MEANINGS = re.compile(r"yes|no|on|off|[\d_.-]+|0b[01_]+", re.IGNORECASE)


def to_yaml(data: dict[str, Any]) -> str:
    return "".join(f"{line}\n" for line in _block(data, 0))


def _block(node: Any, indent: int) -> Iterator[str]:
    margin = " " * indent
    entries = node.items() if isinstance(node, dict) else ((None, item) for item in node)
    for key, value in entries:
        head = "-" if isinstance(node, list) else f"{_text(str(key), True)}:"
        if len(head) > _LONGEST_KEY:
            head = f"? {head[:-1]}\n{margin}:"
        if not isinstance(value, dict | list):
            yield f"{margin}{head} {_scalar(value, False)}"
        elif line := _one_line(value, indent, _WIDTH - indent - len(head) - 1):
            yield f"{margin}{head} {line}"
        elif head == "-":
            lines = _block(value, indent + 2)
            yield f"{margin}- {next(lines).lstrip(' ')}"
            yield from lines
        else:
            yield margin + head
            yield from _block(value, indent + 2)


def _one_line(node: Any, indent: int, room: int) -> str | None:
    if node and not _fits_a_line(node, indent):
        return None
    line = _flow(node)
    return line if len(line) <= room or not node or _is_row(node) else None


def _fits_a_line(node: Any, indent: int) -> bool:
    """Sections, and lists of mappings or rows, get a line for each entry."""
    if isinstance(node, list):
        return not any(isinstance(item, dict | list) for item in node)
    nested = [value for value in node.values() if isinstance(value, dict | list)]
    return indent > 0 and len(node) < 20 and all(_fits_a_line(value, indent) for value in nested)


def _is_row(node: Any) -> bool:
    return isinstance(node, list) and not any(isinstance(item, str) and len(item) > 30 for item in node)


def _flow(node: Any) -> str:
    if isinstance(node, dict):
        return "{" + ", ".join(f"{_text(str(key), True)}: {_flow(value)}" for key, value in node.items()) + "}"
    return "[" + ", ".join(map(_flow, node)) + "]" if isinstance(node, list) else _scalar(node, True)


def _scalar(value: Any, in_flow: bool) -> str:
    if isinstance(value, str):
        return _text(value, in_flow)
    if isinstance(value, float):
        text = repr(value).replace("inf", ".inf").replace("nan", ".nan")
        return text.replace("e", ".0e") if "." not in text else text
    return _json_scalar(value)


@lru_cache(maxsize=4096)
def _text(text: str, in_flow: bool) -> str:
    bare = _PLAIN.fullmatch(text if in_flow else text.replace(",", "_")) and text.count("(") <= text.count(")")
    if bare and plain_value(text) == text and not _OLD_MEANINGS.fullmatch(text) and _survives(text):
        return text
    escaped = text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
    if not _survives(escaped):
        escaped = "".join(c if " " <= c <= "~" else _escape(ord(c)) for c in escaped)
    return f'"{escaped}"'


def _survives(text: str) -> bool:
    """Whether reading leaves these characters as they are."""
    return text.isprintable() and unicodedata.is_normalized("NFC", text)


def _escape(code: int) -> str:
    return f"\\u{code:04x}" if code < 0x10000 else f"\\U{code:08x}"


def to_json(data: dict[str, Any]) -> str:
    return _json(data, 0) + "\n"


def _json(node: Any, indent: int) -> str:
    if not isinstance(node, dict | list):
        return _json_scalar(node)
    if isinstance(node, dict):
        brackets, parts = "{}", [f"{_json_scalar(str(k))}: {_json(value, indent + 2)}" for k, value in node.items()]
    else:
        brackets, parts = "[]", [_json(item, indent + 2) for item in node]
    if not node or (_fits_a_line(node, indent - 2) and (_is_row(node) or sum(map(len, parts)) + indent < _WIDTH - 20)):
        return brackets[0] + ", ".join(parts) + brackets[1]
    margin = "\n" + " " * indent
    return f"{brackets[0]}{margin}  " + f",{margin}  ".join(parts) + margin + brackets[1]


def _json_scalar(value: Any) -> str:
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=not _survives(value))
    if isinstance(value, float):
        return repr(value) if math.isfinite(value) else f'"{value}"'
    if value is None or isinstance(value, int):
        return json.dumps(value)
    raise ModelError(f"a model file cannot hold {value!r}. Use numbers, text, lists and mappings.")
