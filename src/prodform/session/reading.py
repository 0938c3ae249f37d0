"""The names that a definition reads, found without resolving it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ..expressions import Name, parse


def names_read(definition: dict[str, Any]) -> set[Name]:
    """Of a template, or of a component of any kind."""
    return names_in(_expressions(definition))


def names_in(expressions: Iterable[Any]) -> set[Name]:
    return {name for source in expressions if isinstance(source, str) for name in parse(source).names}


def _expressions(definition: dict[str, Any]) -> Iterator[Any]:
    if "use" in definition:
        yield from (given for key, given in definition.items() if key != "use")
        return
    if "states" not in definition:
        yield definition.get("initial")
    for key in ("parameters", "formulas"):
        yield from definition.get(key, {}).values()
    for bounds in definition.get("variables", {}).values():
        yield from (bounds or {}).values()
    for rows in definition.get("matrices", {}).values():
        yield from (entry for row in rows for entry in row)
    for step in definition.get("transitions", ()):
        yield from (step.get("when"), step.get("rate"), step.get("weight"), *step.get("set", {}).values())
