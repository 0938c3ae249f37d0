"""The model that a session is building. Unlike a finished one, it may have no components yet."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import ModelError, suggest
from ..model import Model, read
from ..model.library import LIBRARY

_STAND_IN = {"components": {"stand_in": {"states": ["only"]}}}


@dataclass
class Draft:
    data: dict[str, Any]
    files: bool  # Whether commands may read and write this machine's files.

    @property
    def is_empty(self) -> bool:
        return not any(self.data.get(key) for key in ("components", "petri", "queueing"))

    def section(self, key: str) -> Any:
        """A top-level mapping, or the list of links, to be changed in place."""
        return self.data.setdefault(key, [] if key == "links" else {})

    def tidied(self) -> dict[str, Any]:
        return {key: entry for key, entry in self.data.items() if entry not in ({}, [])}

    def validate(self) -> None:
        read({**self.data, **(_STAND_IN if self.is_empty else {})})

    def model(self) -> Model:
        if self.is_empty:
            raise ModelError("the model has no components yet. Start with `add`, `create` or `load`.")
        return read(self.tidied())

    def component(self, name: str) -> dict[str, Any]:
        components: dict[str, dict[str, Any]] = self.data.get("components", {})
        if name not in components:
            raise ModelError(f"there is no component `{name}`.{suggest(name, components)}")
        return components[name]

    def templates(self) -> dict[str, dict[str, Any]]:
        return {**LIBRARY, **self.data.get("templates", {})}

    def templates_in_use(self) -> set[str]:
        return {str(entry["use"]) for entry in self.data.get("components", {}).values() if "use" in entry}

    def definition(self, name: str) -> dict[str, Any]:
        """A component's own definition, or its template."""
        entry = self.component(name)
        if "use" not in entry:
            return entry
        # While a parameter has no value, a model is not checked this far.
        if (used := str(entry["use"])) not in self.templates():
            raise ModelError(f"there is no template `{used}`.{suggest(used, self.templates())}")
        return self.templates()[used]

    def port(self, text: str) -> tuple[str, str]:
        """The component and label of `component.label`. Names may hold dots, so the longest known name wins."""
        component, dot, label = text.replace("`", "").strip().rpartition(".")
        if not dot:
            raise ModelError(f"write `component.label`, not `{text}`.")
        while "." in component and component not in self.data.get("components", {}):
            component, _, front = component.rpartition(".")
            label = f"{front}.{label}"
        return component, label


def labels_of(definition: dict[str, Any]) -> list[str]:
    named = [
        *definition.get("matrices", ()),
        *(step.get("label", "local") for step in definition.get("transitions", ())),
    ]
    return list(dict.fromkeys(named))
