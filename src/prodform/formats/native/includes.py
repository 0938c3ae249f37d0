"""Parse a model file, and bring in the templates of the files that it includes."""

from __future__ import annotations

import os
from pathlib import Path as FilePath
from typing import Any, NamedTuple

from ..._limits import MAX_INCLUDED_FILES, MAX_NESTING
from ...errors import ModelError, Place, listing
from ...model import Locator, Path, checked
from .. import extension
from ..text import Source, read_file
from .document import Document

_LIBRARY_KEYS = ("format", "name", "description", "include", "templates")


class _Template(NamedTuple):
    spec: Any
    locate: Locator


def parse(source: Source) -> Document:
    """The file's data as written, not yet checked."""
    if extension(source.name) == ".json":
        from .json_reader import parse_json

        document = parse_json(source)
    else:
        from .yaml_reader import parse_yaml

        document = parse_yaml(source)
    if document.data is None:
        raise ModelError("this file is empty. A model needs `components`.", Place(source.name))
    return document


def with_includes(document: Document, source: Source) -> Document:
    """The same model with no `include`. Where no file may be read it is left in, for the model to refuse."""
    if source.folder is None or not isinstance(document.data, dict) or not document.data.get("include"):
        return document
    gatherer = _Gatherer()
    data = checked(document.data, document.locate)
    templates = gatherer.templates(data, document.locate, source)
    del data["include"]
    data["templates"] = {name: template.spec for name, template in templates.items()}
    if gatherer.notes:
        data["notes"] = [*data.get("notes", ()), *gatherer.notes]

    def locate(path: Path) -> Place:
        template = templates.get(str(path[1])) if len(path) > 1 and path[0] == "templates" else None
        return (template.locate if template else document.locate)(path)

    return Document(data, locate)


class _Gatherer:
    def __init__(self) -> None:
        self.notes: list[str] = []
        self._open: dict[str, str] = {}  # From the real path to the name, outermost first.
        self._done: dict[str, dict[str, _Template]] = {}

    def templates(self, data: dict[str, Any], locate: Locator, source: Source) -> dict[str, _Template]:
        """A file's own templates win over those that it includes."""
        own = {name: _Template(spec, locate) for name, spec in data.get("templates", {}).items()}
        included: dict[str, _Template] = {}
        self._open[os.path.realpath(source.name)] = source.name
        for index, relative in enumerate(data.get("include", ())):
            place = locate(("include", index))
            for name, template in self._included(FilePath(source.folder or "", relative.replace("\\", "/")), place):
                first = included.setdefault(name, template)
                if first.spec != template.spec and name not in own:
                    places = " and ".join(str(each.locate(("templates", name))) for each in (first, template))
                    raise ModelError(f"the template `{name}` is defined twice, at {places}. Rename one.", place)
        self._open.popitem()
        return included | own

    def _included(self, path: FilePath, place: Place) -> list[tuple[str, _Template]]:
        if not os.path.isfile(path):
            raise ModelError(f"cannot include `{path}`: there is no such file. Paths start at this file.", place)
        real = os.path.realpath(path)
        if real in self._open:
            cycle = " -> ".join([*list(self._open.values())[list(self._open).index(real) :], str(path)])
            raise ModelError(f"the includes form a cycle: {cycle}. Remove one of them.", place)
        if len(self._open) > MAX_NESTING or len(self._done) >= MAX_INCLUDED_FILES:
            raise ModelError(f"includes may reach {MAX_INCLUDED_FILES:,} files and nest {MAX_NESTING} deep.", place)
        if real not in self._done:
            source = read_file(path)
            document = parse(source)
            data = checked(document.data, document.locate)
            if unused := [key for key in data if key not in _LIBRARY_KEYS]:
                self.notes.append(f"Only the templates of {path.name} are included, not its {listing(unused)}.")
            self._done[real] = self.templates(data, document.locate, source)
        return list(self._done[real].items())
