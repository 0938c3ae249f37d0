"""The JSON Schema of the model file, for editors."""

from __future__ import annotations

from typing import Any

from .sections import SECTIONS, section_module
from .spec import DefinitionSpec, ModelSpec
from .validation import adapter

_INSTANCE = {
    "description": "An instance of a template, with values for its parameters.",
    "type": "object",
    "required": ["use"],
    "properties": {"use": {"type": "string"}},
    "additionalProperties": {"type": ["number", "string"]},
}


def json_schema() -> dict[str, Any]:
    schema = adapter(ModelSpec).json_schema()

    def part(spec: Any) -> dict[str, Any]:
        inner = adapter(spec).json_schema()
        schema["$defs"].update(inner.pop("$defs", {}))
        return inner

    schema["properties"]["components"]["additionalProperties"] = {"anyOf": [_INSTANCE, part(DefinitionSpec)]}
    for name in SECTIONS:
        schema["properties"][name] = part(section_module(name).Spec)
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema, "title": "prodform model"}
