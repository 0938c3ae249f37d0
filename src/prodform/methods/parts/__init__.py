"""Units solved alone, with each linked label's rates multiplied by a scale that stands for the other end."""

from ...network.batch import Batch
from ..steady import Settings
from .general import General
from .isolated import Isolated
from .ladder import ladder_of
from .levels import IsolatedLevels, Levels
from .part import Ask, Mode, Part

__all__ = ["Ask", "Isolated", "IsolatedLevels", "Levels", "Mode", "Part", "parts_of"]


def parts_of(batch: Batch, settings: Settings) -> list[Part]:
    """Birth-death chains stay together, and are solved over arrays. Any other unit is a part by itself."""
    if ladder := ladder_of(batch):
        return [Levels(batch, ladder, settings)]
    return [General(batch.member(row), settings) for row in range(len(batch.members))]
