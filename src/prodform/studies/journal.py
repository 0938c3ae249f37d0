"""The record from which a sweep resumes: a line that says which sweep it is, and then a line for each row.

The output file itself would not do. It has no room for the first, and a spreadsheet that saves it rounds its figures.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._version import __version__
from ..errors import ModelError, Place
from .plan import Plan, Row
from .points import Points

_NO_BEARING = ("name", "description", "notes", "layout", "sweep")
_CHANGES = {
    "version": "the version of prodform has",
    "model": "the model has",
    "points": "the points have",
    "measures": "the choice of measures has",
    "options": "the solver's options have",
}
_AFRESH = "Leave out --resume to start afresh."


def signature(plan: Plan, points: Points) -> dict[str, str]:
    """A digest of each thing on which the rows depend."""
    model = {key: entry for key, entry in plan.model.to_dict().items() if key not in _NO_BEARING}
    parts = (__version__, model, (points.names, points.values), plan.measures, plan.options)
    digests = (hashlib.sha256(json.dumps(part).encode()).hexdigest() for part in parts)
    return dict(zip(_CHANGES, digests, strict=True))


def first_line(signed: Mapping[str, str]) -> str:
    return json.dumps(signed) + "\n"


def lines(rows: Mapping[int, Row]) -> str:
    return "".join(json.dumps([number, *row]) + "\n" for number, row in rows.items() if row.lasting)


def recall(journal: Path, output: Path, signed: Mapping[str, str], count: int, measures: int) -> dict[int, Row]:
    """The rows that an earlier run of the same sweep finished."""
    place = Place(str(output))
    if not journal.exists():
        if output.exists():
            raise ModelError(f"cannot resume: `{journal.name}`, which says what it holds, is missing. {_AFRESH}", place)
        return {}
    with journal.open("rb") as file:
        earlier = _parsed(file.readline())
        if not isinstance(earlier, dict):
            raise ModelError(f"cannot resume: `{journal.name}` is damaged. {_AFRESH}", place)
        for key, what in _CHANGES.items():
            if earlier.get(key) != signed[key]:
                raise ModelError(f"cannot resume: {what} changed since this file was begun. {_AFRESH}", place)
        # A line that was cut short is no row, and its point is solved again.
        return dict(filter(None, (_row(_parsed(line), count, measures) for line in file)))


def _parsed(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _row(entry: Any, count: int, measures: int) -> tuple[int, Row] | None:
    match entry:
        case [int(number), list(figures), verdict, method, exact, reason, list(notes), True] if (
            0 <= number < count
            and len(figures) == (measures if method else 0)
            and all(isinstance(figure, float) for figure in figures)
        ):
            return number, Row(tuple(figures), verdict, method, exact, reason, tuple(notes))
    return None
