"""Split a command line into words, free text and `NAME=VALUE` pairs."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from typing import Any

from ..errors import ModelError, suggest
from ..formats.native.scalars import plain_value

_QUOTED = r'"(?:[^"\\]|\\.)*+"|`[^`]*+`'
_WORD = re.compile(rf'\s*+((?:{_QUOTED}|[^\s"`])++)')
_QUOTED_OR_COMMENT = re.compile(rf"{_QUOTED}|'[^']*+'|(?P<comment>(?<!\S)#)")
# An expression never holds a lone `=`, so each one starts a pair.
_NAME_OR_QUOTED = re.compile(rf"(?<!\S)(?P<name>(?:`[^`]*+`|[\w.-])++)\s*+=(?!=)|{_QUOTED}")


class Words:
    """What is left of a line. Each method takes from its front."""

    def __init__(self, line: str) -> None:
        comment = next((found for found in _QUOTED_OR_COMMENT.finditer(line) if found["comment"]), None)
        self._text = (line[: comment.start()] if comment else line).strip()
        self.usage = ""

    def __bool__(self) -> bool:
        return bool(self._text)

    def misuse(self, cause: str) -> ModelError:
        return ModelError(f"{cause} Write `{self.usage}`." if self.usage else cause)

    def word(self, what: str) -> str:
        """Up to the next space that is not within double quotes or backticks."""
        if not self._text:
            raise self.misuse(f"{what} is missing.")
        found = _WORD.match(self._text)
        if not found or self._text[found.end() :][:1].strip():
            raise ModelError(f"a quotation mark or backtick is not closed in {what}.")
        self._text = self._text[found.end() :].lstrip()
        return re.sub(_QUOTED, lambda part: part[0][1:-1] if part[0][0] == "`" else _unquoted(part[0]), found[1])

    def skip(self, word: str) -> bool:
        """Take this word, if it is next and more follows."""
        present = self._text.startswith(f"{word} ")
        self._text = self._text.removeprefix(f"{word} ").lstrip()
        return present

    def rest(self, what: str) -> str:
        if not self._text:
            raise self.misuse(f"{what} is missing.")
        text, self._text = self._text, ""
        return text

    def before_pairs(self) -> str:
        first = next((found for found in _NAME_OR_QUOTED.finditer(self._text) if found["name"]), None)
        cut = first.start() if first else len(self._text)
        text, self._text = self._text[:cut], self._text[cut:]
        return _unquoted(text.strip())

    def pairs(self, allowed: Collection[str] | None = None) -> dict[str, str]:
        """The rest of the line. A value runs up to the next name, so it may hold spaces."""
        if stray := self.before_pairs():
            raise self.misuse(f"`{stray[:60]}` is not of the form NAME=VALUE.")
        starts = [found for found in _NAME_OR_QUOTED.finditer(self._text) if found["name"]]
        pairs: dict[str, str] = {}
        for found, after in zip(starts, [*starts[1:], None], strict=False):
            name, text = found["name"].replace("`", ""), self._text[found.end() : after and after.start()].strip()
            if allowed is not None and name not in allowed:
                raise ModelError(f"there is no option `{name}`.{suggest(name, allowed)}")
            if name in pairs or not text:
                raise self.misuse(f"`{name}` {'is given twice' if text else 'has no value'}.")
            pairs[name] = _unquoted(text)
        self._text = ""
        return pairs

    def end(self) -> None:
        if self._text:
            raise self.misuse(f"`{self._text[:60]}` is not expected here.")


def value(text: str) -> Any:
    """A number if the text is one, and else the text, as an expression."""
    number = plain_value(text)
    return number if type(number) in (int, float) else text


def _unquoted(text: str) -> str:
    if not (text.startswith('"') and re.fullmatch(_QUOTED, text)):
        return text
    try:
        return str(json.loads(text, strict=False))
    except ValueError:
        raise ModelError(
            "within double quotes, a backslash starts an escape as in JSON. Write `\\\\` for one."
        ) from None
