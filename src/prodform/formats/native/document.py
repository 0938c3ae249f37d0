"""Parsed data, and the line on which each part of it stands."""

from __future__ import annotations

from typing import Any, NamedTuple

from ..._limits import MAX_NESTING
from ...errors import ModelError, Place
from ...model import Locator, Path

# For each dict and list, by its id, the line of each of its entries.
Lines = dict[int, Any]


class Document(NamedTuple):
    data: Any
    locate: Locator


def locator(name: str, data: Any, lines: Lines) -> Locator:
    """A path that leads out of the data gets the line of its last key that exists."""

    def locate(path: Path) -> Place:
        node, line = data, 1
        for key in path:
            try:
                line, node = lines[id(node)][key], node[key]
            except (LookupError, TypeError):
                break
        return Place(name, line, path=path)

    return locate


def duplicate_key(key: str, first_line: int, place: Place) -> ModelError:
    return ModelError(f"duplicate key `{key}`: it is on line {first_line} already. Rename or remove one.", place)


def too_deep(place: Place) -> ModelError:
    return ModelError(f"lists and mappings are nested more than {MAX_NESTING} deep, the limit.", place)
