"""The array types, and small operations on arrays, used throughout."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Bools = NDArray[np.bool_]


def sums(index: Ints, amount: Floats | Bools, size: int = 0) -> Floats:
    """The amounts added up by index. NumPy types `bincount` as whole numbers, and returns those for no amounts."""
    return np.asarray(np.bincount(index, amount, size), float)


def ragged(lengths: Ints) -> tuple[Ints, Ints]:
    """For each i and each j under lengths[i], the pair."""
    item = np.arange(len(lengths)).repeat(lengths)
    return item, np.arange(len(item)) - (lengths.cumsum() - lengths)[item]
