"""The model file, in YAML or JSON."""

from __future__ import annotations

from collections.abc import Mapping

from ... import model
from ..text import Source
from .includes import parse, with_includes

__all__ = ["parse", "read"]


def read(source: Source, parameters: Mapping[str, float | str]) -> model.Model:
    document = with_includes(parse(source), source)
    return model.read(document.data, document.locate, parameters)
