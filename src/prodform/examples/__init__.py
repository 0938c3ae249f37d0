"""The models that ship with prodform. The first comment of each says what it is."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import ModelError, suggest

_FIRST = "web_service.yaml"
_COMMENT = re.compile(r"^\s*(?:#|//|%|/\*|<!--)\s*(.*?)\s*(?:-->|\*/|$)", re.MULTILINE)


def files() -> list[Path]:
    found = [
        file for file in Path(__file__).parent.iterdir() if file.is_file() and not file.name.startswith(("_", "."))
    ]
    return sorted(found, key=lambda file: (file.name != _FIRST, file.name))


def find(name: str) -> Path:
    """The example with this name. The extension may be left out."""
    matches = [file for file in files() if name in (file.name, file.stem)]
    if not matches:
        hint = suggest(name, [file.stem for file in files()])
        raise ModelError(f"there is no example `{name}`.{hint} `prodform examples` lists them.")
    return min(matches, key=lambda file: file.suffix != ".yaml")


def summary(file: Path) -> str:
    found = _COMMENT.search(file.read_text(encoding="utf-8"))
    return found[1] if found else ""
