"""YAML to plain data. It is built from libyaml's events in a loop, so no input can overflow a stack."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import yaml

from ..._limits import MAX_EXPANDED_NODES, MAX_NESTING
from ...errors import ModelError, Place, suggest
from ..text import Source
from .document import Document, Lines, duplicate_key, locator, too_deep
from .scalars import plain_key, plain_value
from .yaml_hints import check_bare_key, check_open_bracket, syntax_error

_Parser = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_CORE_TAG = "tag:yaml.org,2002:"
_MERGE = "<<"
_PASTED_SPACE = re.compile("[\u00a0\u202f\u2009]")
_PASTED_DASH = re.compile("^( *)[−–—] ", re.MULTILINE)


def parse_yaml(source: Source) -> Document:
    text = source.text
    if not text.isascii():
        text = _PASTED_DASH.sub(r"\1- ", _PASTED_SPACE.sub(" ", text))
    source = Source(source.name, text)
    reader = _Reader(source)
    try:
        data = reader.read()
    except yaml.YAMLError as error:
        raise syntax_error(error, source) from None
    return Document(data, locator(source.name, data, reader.lines))


@dataclass(slots=True)
class _Open:
    """A list or mapping whose end has not come yet."""

    value: Any
    lines: Any
    start: Any  # Its first event.
    nodes_before: int = 0
    flow: bool = False
    merges: bool = False
    key: Any = None  # The event of the key that awaits its value.


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self.lines: Lines = {}
        self._stack = [_Open([], [], None)]
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._nodes = 0
        self._meanings: dict[str, Any] = {}
        self._merged: list[Any] = []  # Kept alive, since `lines` knows them by id.

    def read(self) -> Any:
        handlers = {
            yaml.ScalarEvent: self._scalar,
            yaml.AliasEvent: self._alias,
            yaml.MappingStartEvent: self._start,
            yaml.SequenceStartEvent: self._start,
            yaml.MappingEndEvent: self._end,
            yaml.SequenceEndEvent: self._end,
        }
        for event in iter(_Parser(self._source.text).get_event, None):
            if handler := handlers.get(type(event)):
                handler(event)
        top = self._stack[0]
        documents = [(value, line) for value, line in zip(top.value, top.lines, strict=True) if value is not None]
        if len(documents) > 1:
            cause = "a second YAML document starts here. A file holds one model: remove the `---`."
            raise ModelError(cause, Place(self._source.name, documents[1][1]))
        return documents[0][0] if documents else None

    def _place(self, event: Any) -> Place:
        return Place(self._source.name, event.start_mark.line + 1)

    def _scalar(self, event: Any) -> None:
        parent, text, plain = self._stack[-1], event.value, not event.style
        if plain and parent.flow:
            if "(" in text:
                check_open_bracket(event, self._source)
            elif not text and parent.key is not None:
                check_bare_key(parent.key, self._source)
        if event.tag is not None:
            plain = self._tag(event, ("str", "int", "float", "bool", "null")) != "str"
        if parent.key is None and type(parent.value) is dict:
            event.value = value = plain_key(text) if plain else text
            parent.key = event
            parent.merges |= plain and text == _MERGE
        else:
            value = text
            if plain:
                if text not in self._meanings:
                    self._meanings[text] = plain_value(text)
                value = self._meanings[text]
            self._add(value, event, 1)
        if event.anchor is not None:
            self._anchors[event.anchor] = value, 1

    def _tag(self, event: Any, allowed: tuple[str, ...]) -> str:
        name: str = event.tag.removeprefix(_CORE_TAG)
        if name not in allowed:
            cause = f"the YAML tag `{name}` is not read. If this is an expression, quote it and write `not` for `!`."
            raise ModelError(cause, self._place(event))
        return name

    def _alias(self, event: Any) -> None:
        if event.anchor not in self._anchors:
            cause = f"`*{event.anchor}` needs a complete `&{event.anchor}` above it."
            raise ModelError(cause + suggest(event.anchor, self._anchors), self._place(event))
        value, size = self._anchors[event.anchor]
        self._add(value, event, size)

    def _start(self, event: Any) -> None:
        if len(self._stack) > MAX_NESTING:
            raise too_deep(self._place(event))
        if event.tag is not None:
            self._tag(event, ("map", "seq"))
        kind = dict if type(event) is yaml.MappingStartEvent else list
        self._stack.append(_Open(kind(), kind(), event, self._nodes, bool(event.flow_style)))

    def _end(self, _event: Any) -> None:
        done = self._stack.pop()
        if done.merges:
            self._merge(done)
        self.lines[id(done.value)] = done.lines
        self._add(done.value, done.start, 1)
        if done.start.anchor is not None:
            self._anchors[done.start.anchor] = done.value, self._nodes - done.nodes_before

    def _merge(self, mapping: _Open) -> None:
        """`<<: *other` brings in the keys of `other` that the mapping lacks."""
        given, line = mapping.value.pop(_MERGE), mapping.lines.pop(_MERGE)
        self._merged.append(given)
        for other in given if isinstance(given, list) else [given]:
            if not isinstance(other, dict):
                raise ModelError("`<<` takes a mapping, as in `<<: *defaults`.", Place(self._source.name, line))
            for key, value in other.items():
                mapping.value.setdefault(key, value)
                mapping.lines.setdefault(key, self.lines[id(other)][key])

    def _add(self, value: Any, event: Any, size: int) -> None:
        self._nodes += size
        if self._nodes > MAX_EXPANDED_NODES:
            cause = f"with its aliases written out, this file has more than {MAX_EXPANDED_NODES:,} entries, the limit."
            raise ModelError(cause, self._place(event))
        parent = self._stack[-1]
        if type(parent.value) is list:
            parent.value.append(value)
            parent.lines.append(event.start_mark.line + 1)
            return
        if parent.key is None:
            raise ModelError("a key must be a name, not a list, mapping or alias.", self._place(event))
        key = parent.key.value
        if key in parent.value:
            raise duplicate_key(key, parent.lines[key], self._place(parent.key))
        parent.value[key], parent.lines[key], parent.key = value, parent.key.start_mark.line + 1, None
