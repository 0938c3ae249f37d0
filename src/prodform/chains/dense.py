"""The stationary distribution of a small dense chain."""

from __future__ import annotations

import numpy as np

from .._arrays import Floats


def dense_stationary(rates: Floats) -> Floats:
    """For an irreducible matrix of rates, whose diagonal is ignored."""
    work = np.array(rates, dtype=np.float64)
    for k in range(len(work) - 1, 0, -1):
        work[:k, k] /= work[k, :k].sum()
        work[:k, :k] += work[:k, k, None] * work[k, :k]
    weights = np.ones(len(work))
    for k in range(1, len(work)):
        weights[k] = weights[:k] @ work[:k, k]
        weights[: k + 1] /= max(weights[k], 1)
    return weights / float(weights.sum())
