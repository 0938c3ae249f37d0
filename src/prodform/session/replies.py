"""Answers and errors as JSON. The server's routes report errors in the same form."""

from __future__ import annotations

import json
import math
from typing import Any, NamedTuple

from ..errors import ModelError, NoAnswerError, ProdformError


class Reply(NamedTuple):
    """`text` is for people and `data` for programs."""

    text: str
    data: Any = None


def failure(kind: str, message: str) -> dict[str, Any]:
    return {"kind": kind, "message": message}


def describe(error: ProdformError) -> dict[str, Any]:
    described = failure("no-answer" if isinstance(error, NoAnswerError) else "invalid", str(error))
    if isinstance(error, ModelError):
        described |= {"cause": error.cause, "path": list(error.place.path), "line": error.place.line}
    return described


def success(reply: Reply) -> str:
    return encode({"ok": True, "text": reply.text, "data": reply.data})


def refusal(error: dict[str, Any]) -> str:
    return encode({"ok": False, "error": error})


def encode(document: Any) -> str:
    """Strict JSON. An infinite number in a model becomes the expression `inf`."""
    try:
        return json.dumps(document, allow_nan=False, separators=(",", ":"))
    except ValueError:
        return encode(_finite(document))


def _finite(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _finite(entry) for key, entry in node.items()}
    if isinstance(node, list | tuple):
        return [_finite(entry) for entry in node]
    return str(node) if isinstance(node, float) and not math.isfinite(node) else node
