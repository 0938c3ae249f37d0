"""JSON to plain data. Lines are found in a second pass, and only if one is asked for."""

from __future__ import annotations

import json
import re
from functools import cache
from typing import Any

from ..._limits import MAX_NESTING
from ...errors import ModelError, Place
from ...model import Locator
from ..text import Source
from .document import Document, Lines, duplicate_key, locator, too_deep
from .scalars import plain_value

_STRING = r'"(?:[^"\\]|\\.)*+"'
_TOKEN = re.compile(rf'{_STRING}|[{{}}\[\]\n]|[^\s,:{{}}\[\]"]+')
_STRING_OR_PASTED = re.compile(f'{_STRING}|[“„]([^“”"\n]*+)[”“]|[−–—\u00a0\u202f\u2009]')
_HINTS = (
    (r"\d,\d+\s*[,}\n]", "if that is a decimal comma, write a point."),
    (r",\s*[}\]]", "JSON allows no comma after the last entry."),
    (r"//|/\*|#", "JSON has no comments. A .yaml file may have them."),
    (r"'", "JSON needs double quotes."),
)


class _DuplicateKeyError(Exception):
    pass


def parse_json(source: Source) -> Document:
    text = source.text if source.text.isascii() else _STRING_OR_PASTED.sub(_plain, source.text)
    if not text.strip():
        return Document(None, locator(source.name, None, {}))
    outline = cache(lambda: _outline(text, source.name))
    try:
        data = json.loads(text, object_pairs_hook=_mapping, parse_constant=_constant, parse_int=_integer, strict=False)
    except json.JSONDecodeError as error:
        raise ModelError(_syntax_cause(error), Place(source.name, error.lineno)) from None
    except (_DuplicateKeyError, RecursionError):
        outline()  # It meets the same fault, and knows the line.
        raise too_deep(Place(source.name)) from None
    return Document(data, lambda path: outline()(path))


def _plain(found: re.Match[str]) -> str:
    if found[1] is not None:
        return f'"{found[1]}"'
    return found[0] if found[0][0] == '"' else " " if found[0].isspace() else "-"


def _mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise _DuplicateKeyError
    return mapping


def _constant(word: str) -> Any:
    """Python writes these, although they are not JSON."""
    return plain_value({"NaN": ".nan", "Infinity": ".inf", "-Infinity": "-.inf"}[word])


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= 300 else float(digits)


def _syntax_cause(error: json.JSONDecodeError) -> str:
    near = error.doc[max(error.pos - 20, 0) : error.pos + 20]
    hint = next((f" {text[0].upper()}{text[1:]}" for pattern, text in _HINTS if re.search(pattern, near)), "")
    problem = error.msg.removesuffix(" at").removesuffix(" starting")
    return f"cannot read this as JSON: {problem[0].lower()}{problem[1:]}, near `{' '.join(near.split())}`.{hint}"


def _outline(text: str, name: str) -> Locator:
    """The lists and mappings of JSON whose syntax is sound, with their lines and without their scalars."""
    top: list[Any] = []
    lines: Lines = {id(top): []}
    stack: list[Any] = [top]
    line, key = 1, None
    for token in map(re.Match.group, _TOKEN.finditer(text)):
        parent = stack[-1]
        if token in "}]":
            stack.pop()
        elif token != "\n" and type(parent) is dict and key is None:
            key = json.loads(token, strict=False) if "\\" in token else token[1:-1]
            if key in parent:
                raise duplicate_key(key, lines[id(parent)][key], Place(name, line))
            lines[id(parent)][key] = line
        elif token != "\n":
            value: Any = {} if token == "{" else [] if token == "[" else None
            if key is None:
                parent.append(value)
                lines[id(parent)].append(line)
            else:
                parent[key], key = value, None
            if value is not None:
                if len(stack) > MAX_NESTING:
                    raise too_deep(Place(name, line))
                stack.append(value)
                lines[id(value)] = type(value)()
        line += token.count("\n")
    return locator(name, top[0], lines)
