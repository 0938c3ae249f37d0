"""XML as a small tree that knows its lines. Entities are off and namespaces are dropped."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

from .._limits import MAX_EXPANDED_NODES, MAX_NESTING
from ..errors import ModelError, Place
from .text import Source

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")


@dataclass(eq=False, slots=True)
class Element:
    """`text` is all the text that stands directly in it, stripped."""

    tag: str
    attrib: dict[str, str]
    place: Place
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def find(self, tag: str) -> Element | None:
        """The first child with this tag."""
        return next((child for child in self.children if child.tag == tag), None)

    def findall(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def iter(self, tag: str | None = None) -> Iterator[Element]:
        """This element and all below it, in the file's order; only those with `tag` if it is given."""
        if tag in (None, self.tag):
            yield self
        for child in self.children:
            yield from child.iter(tag)


def parse(source: Source) -> Element:
    """The root element."""
    # The text is decoded already, so the declaration's encoding no longer holds.
    declaration = _DECLARATION.match(source.text)
    text = "\n" * declaration[0].count("\n") + source.text[declaration.end() :] if declaration else source.text
    reader = _Reader(source.name)
    try:
        reader.parser.Parse(text, True)
    except expat.ExpatError as error:
        lines = text.split("\n")
        near = lines[min(error.lineno, len(lines)) - 1][max(error.offset - 30, 0) : error.offset + 30].strip()
        cause = f"this is not well-formed XML: {expat.ErrorString(error.code)}" + (f", near `{near}`." if near else ".")
        if any(quote in near for quote in "“”‘’"):
            cause += ' Attributes need plain quotes, as in name="a".'
        raise ModelError(cause, Place(source.name, error.lineno)) from None
    return reader.document.children[0]


class _Reader:
    def __init__(self, name: str) -> None:
        self._name, self._count = name, 0
        self.document = Element("", {}, Place(name))
        self._open: list[tuple[Element, list[str]]] = [(self.document, [])]
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = lambda text: self._open[-1][1].append(text)
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._entity
        self.parser.AttlistDeclHandler = self._defaults

    @property
    def _place(self) -> Place:
        return Place(self._name, self.parser.CurrentLineNumber)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self._count += 1
        if len(self._open) > MAX_NESTING:
            raise ModelError(f"elements are nested more than {MAX_NESTING} deep, the limit.", self._place)
        if self._count > MAX_EXPANDED_NODES:
            raise ModelError(f"this file has more than {MAX_EXPANDED_NODES:,} elements, the limit.", self._place)
        own = {_local(key): value for key, value in attributes.items() if key.partition(":")[0] != "xmlns"}
        element = Element(_local(tag), own, self._place)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def _end(self, _tag: str) -> None:
        element, pieces = self._open.pop()
        element.text = "".join(pieces).strip()

    def _entity(self, name: str, *_: object) -> NoReturn:
        raise ModelError(f"XML entities are not read, and this file has `{name}`. Write its text out.", self._place)

    def _defaults(self, tag: str, *_: object) -> NoReturn:
        # Like entities, a default can multiply a small file's size.
        raise ModelError(f"the DOCTYPE declares attributes for <{tag}>, which are not read. Remove it.", self._place)


def _local(name: str) -> str:
    return name.rpartition(":")[2]
