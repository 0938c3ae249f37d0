"""The slips that people make in YAML, each named by its cause."""

from __future__ import annotations

import re
from typing import Any

from ...errors import ModelError, Place
from ..text import Source
from .document import too_deep

_BREAK = re.compile("[\n\x85\u2028\u2029]")  # What libyaml counts lines by.
_LINE_HINTS = (
    (r"^[ -]*\t", "this line is indented with a tab, which YAML does not allow. Use spaces."),
    (r"^[ -]*\w+:[^\s]|[{,] *\w+:[^\s,}]", "a colon needs a space after it, as in `rate: 2`."),
    (r"^[ -]*\w+ *=[^=]", "write `name: value`, with a colon in the place of `=`."),
    (r"^ *(//|/\*|%|;)", "a comment starts with `#` in YAML."),
    (r"[:,\[-] *[`@%*]", "a value that starts with one of ` @ % * needs quotes around it."),
    (r""": *("[^"]*"|'[^']*') *[^\s,}\]#]""", "a value that starts with a quote ends with it. Quote the whole value."),
)


def syntax_error(error: Any, source: Source) -> ModelError:
    lines = _BREAK.split(source.text)
    mark, opened = getattr(error, "problem_mark", None), getattr(error, "context_mark", None)
    if mark is None:
        position = source.text.find(chr(error.character))
        cause = f"YAML does not allow the character U+{error.character:04X}. Remove it."
        return ModelError(cause, Place(source.name, source.text.count("\n", 0, position) + 1))
    if "nesting depth" in error.problem:
        return too_deep(Place(source.name, mark.line + 1))
    context = error.context or ""
    row = min((opened if opened and "simple key" in context else mark).line, len(lines) - 1)
    # A missing space is noticed only on the next line.
    for suspect in (row, row - 1) if row and "mapping values" in error.problem else (row,):
        for pattern, cause in _LINE_HINTS:
            if re.search(pattern, lines[suspect][:2000]):
                return ModelError(cause, Place(source.name, suspect + 1))
    if opened is not None and ("flow mapping" in context or "flow sequence" in context):
        bracket = "{" if "mapping" in context else "["
        cause = f"the `{bracket}` that opens here is not closed, or a comma is missing before line {row + 1} ends."
        return ModelError(cause, Place(source.name, opened.line + 1))
    if opened is not None and "quoted scalar" in context and "escape" not in error.problem:
        return ModelError("the quote that opens here is not closed.", Place(source.name, opened.line + 1))
    advice = "Check that it lines up with its neighbours, and put quotes around a value that holds `: `."
    return ModelError(f"cannot read this line as YAML: {error.problem}. {advice}", Place(source.name, row + 1))


def check_open_bracket(event: Any, source: Source) -> None:
    """For an unquoted value within {...} or [...], which a comma ends."""
    if event.value.count("(") <= event.value.count(")"):
        return
    rest = _line(source, event.end_mark.line)[event.end_mark.column :]
    place = Place(source.name, event.start_mark.line + 1)
    if not rest.lstrip().startswith(","):
        raise ModelError(f"a bracket is not closed in `{event.value[:80]}`.", place)
    whole = event.value + _until_balanced(rest, event.value.count("(") - event.value.count(")"))
    quote = "'" if '"' in whole else '"'
    example = f"{quote}{whole[:200].strip('“”‘’')}{quote}"
    raise ModelError(f"a comma inside {{...}} or [...] ends the value. Put it in quotes: {example}.", place)


def _until_balanced(text: str, depth: int) -> str:
    for position, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if character in "}]" or (character == "," and depth == 0):
            return text[:position].rstrip()
    return text


def check_bare_key(key: Any, source: Source) -> None:
    """For a key within {...} that has no value. `variables: {n, m}` is sound; the rest of a split value is not."""
    if key.style:
        return
    place = Place(source.name, key.start_mark.line + 1)
    if re.match(r"[^\W\d]\w*:\S", key.value):
        raise ModelError(f"a colon needs a space after it: write `{key.value.replace(':', ': ', 1)}`.", place)
    if key.value[:1].isdigit():
        before = re.search(r"[\d.]*,$", _line(source, key.start_mark.line)[: key.start_mark.column].rstrip()[-40:])
        if before and len(before[0]) > 1:
            advice = "If that is a decimal comma, write a point; write large numbers without separators."
            raise ModelError(f"the comma in `{before[0]}{key.value}` ends the value. {advice}", place)
        raise ModelError(f"`{key.value}` has no value, or no key. Write `key: value`.", place)


def _line(source: Source, row: int) -> str:
    return "".join(_BREAK.split(source.text, row + 1)[row : row + 1])
