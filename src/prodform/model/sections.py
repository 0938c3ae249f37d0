"""Notations other than components and links. Each is a section of the file that is lowered to them."""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib import import_module
from types import ModuleType
from typing import Any

from .scope import Scope
from .source import At
from .validation import validate

# Each names a subpackage with a TypedDict `Spec` and `lower(section, scope, at) -> Fragment`.
SECTIONS = ("petri", "queueing")


@dataclass
class Fragment:
    """Parts of a model in the file's own syntax. A parsed expression may stand wherever text may."""

    templates: dict[str, Any] = field(default_factory=dict)
    components: dict[str, Any] = field(default_factory=dict)
    links: list[Any] = field(default_factory=list)
    formulas: dict[str, Any] = field(default_factory=dict)
    measures: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Set where the section's own units have a product form of this name, and only its lowered parts are separable.
    theorem: str | None = None
    sealed: str | None = None  # Why nothing outside the section may be linked to its components, or read them.


def section_module(name: str) -> ModuleType:
    return import_module(f".{name}", __package__)


def lower_sections(data: dict[str, Any], scope: Scope, at: At) -> list[tuple[Fragment, At]]:
    """The file's sections, and then its own components and links, each with its position."""
    fragments = []
    for name in SECTIONS:
        if name in data:
            module = section_module(name)
            validate(module.Spec, data[name], at / name)
            fragments.append((module.lower(data[name], scope, at / name), (at / name).pinned()))
    keys = ("templates", "components", "links", "formulas", "measures", "notes")
    return [*fragments, (Fragment(**{key: data[key] for key in keys if key in data}), at)]
