"""How a point and its row are written: as cells of a table, and as JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..results.verdict import RESULT_FORMAT, finite
from .plan import Row
from .points import Point

STATUS = ("verdict", "method", "exact", "reason")


class Columns(NamedTuple):
    varied: tuple[str, ...]
    measures: tuple[str, ...]

    @property
    def titles(self) -> list[str]:
        """Distinct, although a parameter and a measure may share a name, or be called `method`."""
        titles: dict[str, None] = {}
        for kind, names in (("parameter", self.varied), ("measure", self.measures), ("status", STATUS)):
            for name in names:
                while name in titles:
                    name += f" ({kind})"
                titles[name] = None
        return list(titles)

    def figures(self, row: Row) -> Sequence[float]:
        return row.measures or [math.nan] * len(self.measures)

    def cells(self, point: Point, row: Row) -> list[Any]:
        return [*_spelt(point), *self.figures(row), row.verdict, row.method, row.exact, row.reason]

    def head(self) -> dict[str, Any]:
        return {"format": RESULT_FORMAT, "varied": list(self.varied), "measures": list(self.measures)}

    def record(self, point: Point, row: Row) -> dict[str, Any]:
        return {
            "parameters": dict(zip(self.varied, _spelt(point), strict=True)),
            "measures": dict(zip(self.measures, map(finite, self.figures(row)), strict=True)),
            **{key: getattr(row, key) for key in STATUS},
            "notes": list(row.notes),
        }


def _spelt(point: Point) -> list[float | str]:
    """Neither strict JSON nor a spreadsheet has a number for infinity."""
    return [str(value) if value in (math.inf, -math.inf) else value for value in point]
