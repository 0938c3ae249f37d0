"""One module or package a format. Each has `read(source, parameters) -> Model`, and solves nothing."""

from __future__ import annotations

import os
from collections.abc import Mapping
from importlib import import_module
from pathlib import PurePath

from ..errors import ModelError, Place, listing
from ..model import Model
from .text import Source, decode, read_file

__all__ = ["READERS", "Source", "dumps", "extension", "load", "loads", "read_source"]

READERS = {
    ".yaml": "native",
    ".yml": "native",
    ".json": "native",
    ".pepa": "pepa",
    ".jmva": "jmt.mva",
    ".jsimg": "jmt.sim",
    ".jsimw": "jmt.sim",
    ".pnml": "petri.pnml",
    ".pnpro": "petri.pnpro",
}
_XML_ROOTS = {"pnml": ".pnml", "project": ".pnpro", "model": ".jmva", "archive": ".jsimg", "sim": ".jsimg"}


def load(path: str | os.PathLike[str], parameters: Mapping[str, float | str] | None = None) -> Model:
    """Read a model from a file, whose extension gives its format. `parameters` override the file's own."""
    return read_source(read_file(path), parameters)


def loads(content: str | bytes, name: str, parameters: Mapping[str, float | str] | None = None) -> Model:
    """Read a model from what a file called `name` holds. No file is opened, so `include` is refused."""
    return read_source(Source(name, decode(content, name), None), parameters)


def read_source(source: Source, parameters: Mapping[str, float | str] | None = None) -> Model:
    model: Model = import_module(f".{_reader(source)}", __name__).read(source, parameters or {})
    return model


def dumps(model: Model, syntax: str = "yaml") -> str:
    """The model file, in "yaml" or "json"."""
    from .writer import to_json, to_yaml

    if syntax not in ("yaml", "json"):
        raise ModelError(f"a model file is written in `yaml` or `json`, not `{syntax}`.")
    return (to_yaml if syntax == "yaml" else to_json)(model.to_dict())


def extension(name: str | os.PathLike[str]) -> str:
    """In lower case, and without the `.txt` that Notepad appends."""
    return PurePath(os.fspath(name).lower().removesuffix(".txt")).suffix


def _reader(source: Source) -> str:
    suffix = extension(source.name)
    if suffix == ".xml" or (not suffix and source.text.lstrip().startswith("<")):
        from .xml import parse

        root = parse(source)
        if root.tag not in _XML_ROOTS:
            raise ModelError(f"this XML file holds <{root.tag}>, which is no JMT, PNML or GreatSPN model.", root.place)
        suffix = _XML_ROOTS[root.tag]
    if suffix and suffix not in READERS:
        cause = f"prodform does not read `{suffix}` files. It reads {listing([*READERS, '.xml'], 20)}."
        raise ModelError(cause, Place(source.name))
    return READERS[suffix or ".yaml"]
