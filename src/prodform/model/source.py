"""A position in a model's data, which can say where it stands in the file."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..errors import ModelError, Place

Path = tuple[str | int, ...]
Locator = Callable[[Path], Place]


def no_file(path: Path) -> Place:
    return Place(path=path)


class At(NamedTuple):
    """`at / "links" / 3` is the position of the fourth link."""

    locate: Locator = no_file
    path: Path = ()

    def __truediv__(self, key: str | int) -> At:
        return At(self.locate, (*self.path, key))

    @property
    def place(self) -> Place:
        return self.locate(self.path)

    def error(self, cause: str) -> ModelError:
        return ModelError(cause, self.place)

    def pinned(self) -> At:
        """This position for everything below it too: for data that was derived from what stands here."""
        return At(lambda _: self.place)
