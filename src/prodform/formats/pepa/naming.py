"""Plain, distinct names for what a translation makes."""

from __future__ import annotations

import re
from collections.abc import Iterable


class Namer:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken = set(taken)
        self._last: dict[str, int] = {}

    def __call__(self, wish: str) -> str:
        """`wish` as a word, numbered if it has been given out."""
        primed = wish.strip("'\"") if wish[0] in "'\"" else wish
        stem = re.sub(r"\W+", "_", primed.replace("'", "_prime"))
        return self.verbatim(stem if re.match(r"[^\W\d]", stem) else f"_{stem}")

    def verbatim(self, wish: str) -> str:
        name = wish
        while name in self._taken:
            self._last[wish] = self._last.get(wish, 1) + 1
            name = f"{wish}_{self._last[wish]}"
        self._taken.add(name)
        return name
