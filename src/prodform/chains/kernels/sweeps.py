"""The inner loop of a Gauss-Seidel sweep."""

from __future__ import annotations

import numpy as np

from ..._arrays import Floats, Ints
from .compiler import kernel

Triangle = tuple[Ints, Ints, Floats]  # In compressed rows.


@kernel
def substitute(first: Ints, column: Ints, share: Floats, upward: bool, values: Floats) -> Floats:
    """Solve (I - T) x = values in place, for a strictly triangular T in compressed rows."""
    size = len(values)
    for k in range(size):
        row = np.uint32(k if upward else size - 1 - k)  # Unsigned indices need no test for wrapping round.
        total = values[row]
        for entry in range(np.uint32(first[row]), np.uint32(first[row + 1])):
            total += share[entry] * values[np.uint32(column[entry])]
        values[row] = total
    return values


@kernel
def eisenstat(lower: Triangle, upper: Triangle, vector: Floats, result: Floats, scratch: Floats) -> Floats:
    """`Balance.preconditioned` in two passes, since the time goes on reading memory."""
    size = len(vector)
    first, column, share = upper
    for k in range(size):
        row = np.uint32(size - 1 - k)
        total = vector[row]
        for entry in range(np.uint32(first[row]), np.uint32(first[row + 1])):
            total += share[entry] * result[np.uint32(column[entry])]
        result[row] = total
    first, column, share = lower
    for k in range(size):
        row = np.uint32(k)
        total = vector[row] - result[row]
        for entry in range(np.uint32(first[row]), np.uint32(first[row + 1])):
            total += share[entry] * scratch[np.uint32(column[entry])]
        scratch[row] = total
        result[row] += total
    return result
