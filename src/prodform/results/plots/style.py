"""What all plots share."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ...errors import ModelError, suggest
from ..diagram import shorten
from ..tables import caveat

BLUE, RED, GREY = "#3b6fb6", "#c0392b", "#66758c"
SIZE = (6.4, 4.2)


def plain(text: str, most: int = 40) -> str:
    """A user's text as a label. Matplotlib would read dollar signs as mathematics."""
    return shorten(text, most).replace("$", r"\$")


def axes_for(given: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """New axes belong to pyplot, so that a notebook or `plt.show()` shows them."""
    if given is not None:
        return given
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def check_kind(kind: str, kinds: Sequence[str]) -> None:
    if kind not in kinds:
        raise ModelError(f"there is no plot `{kind}` here.{suggest(str(kind), kinds)}")


def label(ax: Axes, title: str, x: str, y: str, exact: bool = True) -> None:
    ax.set_title(title + caveat(exact), loc="left", fontsize=11)
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    ax.spines[["top", "right"]].set_visible(False)


def grid(ax: Axes, axis: Any = "both") -> None:
    ax.grid(axis=axis, color="0.9", linewidth=0.7)


def whole_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))


def legend(ax: Axes, entries: Sequence[tuple[Any, str]], **options: Any) -> None:
    """The labels are given apart, as Matplotlib would hide one that begins with an underscore."""
    shown = ax.legend([handle for handle, _ in entries], [""] * len(entries), fontsize=8.5, **options)
    for text, (_, words) in zip(shown.get_texts(), entries, strict=True):
        text.set_text(words)


def ordered_colours(count: int) -> list[Any]:
    return list(colormaps["viridis"](np.linspace(0, 0.88, count))) if count > 1 else [BLUE]


def some_ticks(count: int, most: int) -> range:
    return range(0, count, -(-count // most))
