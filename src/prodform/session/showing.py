"""`show`: the model, or a part of it."""

from __future__ import annotations

from typing import Any

from .. import examples
from ..errors import ModelError, suggest
from ..formats.writer import to_yaml
from ..model.library import LIBRARY
from ..results.tables import table
from .draft import Draft, labels_of
from .replies import Reply
from .words import Words

_NAMED = ("components", "templates", "parameters", "measures")
TOPICS = (*_NAMED, "links", "library", "examples")


def show(draft: Draft, words: Words) -> Reply:
    if not words:
        return _as_yaml(draft.tidied(), "The model is empty.")
    name = words.word("the name")
    words.end()
    found = {key: {name: draft.data[key][name]} for key in _NAMED if name in draft.data.get(key, ())}
    if found:
        return _as_yaml(found)
    if name in LIBRARY:
        return _as_yaml({"templates": {name: LIBRARY[name]}})
    if name == "library":
        return Reply("\n".join(_summary(*entry) for entry in LIBRARY.items()), LIBRARY)
    if name == "examples":
        summaries = {file.stem: examples.summary(file) for file in examples.files()}
        return Reply(table(summaries.items()), summaries)
    if name in TOPICS:
        return _as_yaml({key: part for key, part in draft.tidied().items() if key == name}, f"There are no {name}.")
    known = [*(each for key in _NAMED for each in draft.data.get(key, ())), *LIBRARY, *TOPICS]
    raise ModelError(f"there is nothing named `{name}` to show.{suggest(name, known)}")


def _as_yaml(data: dict[str, Any], otherwise: str = "") -> Reply:
    return Reply(to_yaml(data).rstrip() or otherwise, data)


def _summary(name: str, template: dict[str, Any]) -> str:
    parameters = (key if default is None else f"{key}={default}" for key, default in template["parameters"].items())
    labels = ", ".join(label for label in labels_of(template) if label != "local")
    return f"{name} {' '.join(parameters)}\n    {template['description']}" + (f" Labels: {labels}." if labels else "")
