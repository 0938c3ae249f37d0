"""Results as pandas data."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from .._extras import require


def frame_of(rows: Iterable[Sequence[Any]], columns: Sequence[str], exact: bool) -> Any:
    require("pandas", "to_frame()")
    import pandas

    frame = pandas.DataFrame(rows, columns=columns)
    frame.attrs["exact"] = exact
    return frame
