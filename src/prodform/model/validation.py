"""Check data against a spec, and put the first fault in a modeller's words."""

from __future__ import annotations

import re
from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from .._limits import MAX_EXPANDED_NODES, MAX_NESTING
from ..errors import suggest
from .source import At

_EXPECTED = {
    "dict_type": "a mapping, such as {key: value}",
    "list_type": "a list, such as [a, b]",
    "string_type": "text",
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
}
_SPLIT_CALL = re.compile(r"[^(]*\)")


@cache
def adapter(spec: Any) -> TypeAdapter[Any]:
    return TypeAdapter(spec)


def plain_copy(data: Any, at: At) -> Any:
    """A deep copy made of dicts, lists and Python scalars, so that NumPy values and tuples are welcome."""
    budget = MAX_EXPANDED_NODES

    def copy(node: Any, depth: int) -> Any:
        nonlocal budget
        if type(node) in (str, int, float):
            return node
        if hasattr(node, "tolist"):
            node = node.tolist()
        if not isinstance(node, Mapping | list | tuple):
            return node
        budget -= len(node)
        if depth > MAX_NESTING or budget < 0:
            raise at.error(f"the model is nested over {MAX_NESTING} deep or has over {MAX_EXPANDED_NODES:,} entries.")
        if isinstance(node, Mapping):
            return {key: copy(value, depth + 1) for key, value in node.items()}
        return [copy(item, depth + 1) for item in node]

    return copy(data, 0)


def validate(spec: Any, data: Any, at: At) -> None:
    """Raise a ModelError at the first place where `data` does not fit the TypedDict `spec`."""
    try:
        adapter(spec).validate_python(data)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
        # An unknown key is usually the cause of a missing one.
        first = min(errors, key=lambda error: error["type"] != "extra_forbidden")
        path = _existing_path(data, first["loc"])
        alike = [error for error in errors if _existing_path(data, error["loc"]) == path]
        raise At(at.locate, at.path + path).error(_cause(spec, alike, path)) from None


def _existing_path(data: Any, location: tuple[str | int, ...]) -> tuple[str | int, ...]:
    """Pydantic's location without the names of a union's branches."""
    path: list[str | int] = []
    for key in location:
        if (isinstance(data, dict) and key in data) or (isinstance(data, list) and isinstance(key, int)):
            data = data[key]
            path.append(key)
    return tuple(path)


def _cause(spec: Any, errors: list[Any], path: tuple[str | int, ...]) -> str:
    error = min(errors, key=lambda error: error["type"] != "extra_forbidden")
    subject = "the model" if not path else f"`{path[-1]}`"
    if path and isinstance(path[-1], int):
        subject = f"entry {path[-1] + 1}" + (f" of `{path[-2]}`" if len(path) > 1 else "")
    if error["type"] == "extra_forbidden":
        key = str(error["loc"][-1])
        return unknown_key(key, _keys_at(adapter(spec).json_schema(), path[:-1]))
    if error["type"] == "missing":
        return f"{subject} needs the key `{error['loc'][-1]}`."
    if error["loc"][-1:] == ("[key]",) or error["type"] == "invalid_key":
        return f"the name {error['input']!r} must be text. Put it in quotes."
    kinds = {other["type"] for other in errors}
    found = "nothing" if error["input"] is None else f"`{str(error['input'])[:40]}`"
    if {"string_type", "float_type"} <= kinds:
        return f"{subject} must be a number or an expression, not {found}."
    if error["type"] in _EXPECTED:
        return f"{subject} must be {_EXPECTED[error['type']]}, not {found}."
    return f"{subject} {error['msg'].removeprefix('Input ')}, not {found}."


def unknown_key(key: str, known: list[str], what: str = "unknown key") -> str:
    if _SPLIT_CALL.match(key):
        return f"{what} `{key}`. A comma inside {{...}} ends the value: put the whole expression in quotes."
    if key.isdigit():
        return f"{what} `{key}`. If that follows a decimal comma, write a point."
    return f"{what} `{key}`.{suggest(key, known)}"


def _keys_at(schema: dict[str, Any], path: tuple[str | int, ...]) -> list[str]:
    def branches(node: Any) -> list[dict[str, Any]]:
        if not isinstance(node, dict):
            return []
        if "$ref" in node:
            return branches(schema["$defs"][node["$ref"].rpartition("/")[2]])
        return [branch for option in node["anyOf"] for branch in branches(option)] if "anyOf" in node else [node]

    nodes = branches(schema)
    for key in path:
        children = [n.get("properties", {}).get(key) or n.get("additionalProperties") or n.get("items") for n in nodes]
        nodes = [branch for child in children for branch in branches(child)]
    return [key for node in nodes for key in node.get("properties", ())]
