"""Write a changed model as YAML, keeping the comments and layout of the sections that did not change."""

from __future__ import annotations

import json
import re
from typing import Any

from ..errors import ModelError
from ..formats import Source, native
from ..formats.writer import to_yaml
from ..model.spec import ModelSpec
from ..session.replies import encode

# A top-level key, with the comments and blank lines above it.
_SECTION = re.compile(r"^(?P<lead>(?:#.*\n|[ \t]*\n)*+)(?P<key>\w+)[ \t]*:", re.MULTILINE)
_ORDER = list(ModelSpec.__annotations__)


def retell(data: dict[str, Any], before: str) -> str:
    data = {key: data[key] for key in dict.fromkeys([*_ORDER, *data]) if data.get(key) not in (None, {}, [])}
    old = _parsed(before) or {}
    if "format" not in old:
        data.pop("format", None)
    text = _spliced(data, old, before if before.endswith("\n") else f"{before}\n") if old else ""
    # Anchors and other layouts can defeat the cutting, so the outcome is read back.
    return text if text and _parsed(text) == data else to_yaml(data)


def _spliced(data: dict[str, Any], old: dict[str, Any], before: str) -> str:
    starts = list(_SECTION.finditer(before))
    ends = [found.start() for found in starts[1:]] + [len(before)]
    leads = {found["key"]: found["lead"] for found in starts}
    bodies = {found["key"]: before[found.start("key") : end] for found, end in zip(starts, ends, strict=False)}
    heading = before[: starts[0].start("key")] if starts else ""
    leads.update({found["key"]: "" for found in starts[:1]})
    order = [key for key in bodies if key in data]
    for position, key in enumerate(data):
        if key not in order:
            order.insert(position, key)
    return heading + "".join(
        leads.get(key, "") + (bodies[key] if key in bodies and old.get(key) == data[key] else to_yaml({key: data[key]}))
        for key in order
    )


def _parsed(text: str) -> dict[str, Any] | None:
    """As the editor would hold it."""
    try:
        data = native.parse(Source("model.yaml", text)).data
    except ModelError:
        return None
    return json.loads(encode(data)) if isinstance(data, dict) else None
