"""`Tuning`: parameter values that put a model in product form."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from .verdict import finite


@dataclass(frozen=True)
class Tuning:
    """If a product form was not `found`, the values are those of the smallest defect that was reached."""

    parameters: dict[str, float]
    defect: float
    found: bool

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {"parameters": dict(self.parameters), "defect": finite(self.defect), "found": self.found}
