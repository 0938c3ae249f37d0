"""A position in a model's data, which can say where it stands in the file."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Given:
    """A locator for data in which some values were given from outside, and so stand on no line of the file."""

    locate: Locator
    origins: dict[Path, str]

    @staticmethod
    def over(locate: Locator, origins: dict[Path, str]) -> Locator:
        # One layer, however many times a model is copied.
        return Given(locate.locate, locate.origins | origins) if isinstance(locate, Given) else Given(locate, origins)

    def __call__(self, path: Path) -> Place:
        return Place(self.origins[path]) if path in self.origins else self.locate(path)
