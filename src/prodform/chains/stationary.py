"""The long-run distribution of any finite chain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import spsolve

from .._arrays import Floats, Ints
from .dense import dense_stationary


@dataclass(frozen=True)
class Stationary:
    log_probabilities: Floats
    probabilities: Floats
    closed_classes: int
    class_of: Ints
    absorbing: Ints
    solver: str
    imbalance: float


def _irreducible(rates: csr_array) -> Floats:
    if rates.shape[0] <= 600:
        return dense_stationary(rates.toarray())
    system = (diags_array(rates.sum(axis=1)) - rates).T.tocsc()
    weights = np.abs(np.r_[1, spsolve(system[1:, 1:], -system[1:, [0]].toarray().ravel())])
    return np.asarray(weights / weights.sum())


def stationary(
    size: int, source: Ints, target: Ints, rate: Floats, initial: int, *, tolerance: float = 1e-9,
    states: Ints | None = None,
) -> Stationary:
    keep = source != target
    source, target, rate = source[keep], target[keep], rate[keep]
    rates = csr_array((rate, (source, target)), shape=(size, size))
    _, part = connected_components(rates, connection="strong")
    reached = breadth_first_order(rates, initial, return_predecessors=False)
    closed = np.setdiff1d(part[reached], part[source[part[source] != part[target]]])
    class_of = np.where(np.isin(part, closed), np.searchsorted(closed, part), -1)
    shares = np.ones(1)
    if len(closed) > 1:
        transient = reached[class_of[reached] < 0]
        node = class_of.copy()
        node[transient] = len(closed) + np.arange(len(transient))
        used = np.isin(source, transient)
        ends = np.r_[node[source[used]], : len(closed)], np.r_[node[target[used]], [node[initial]] * len(closed)]
        shares = _irreducible(csr_array((np.r_[rate[used], np.ones(len(closed))], ends)))[: len(closed)]
    result = np.zeros(size)
    for k, share in enumerate(shares / shares.sum()):
        members = np.flatnonzero(class_of == k)
        result[members] = share * _irreducible(rates[members][:, members])
    out = result * rates.sum(axis=1)
    imbalance = float(np.max(np.abs(result @ rates - out) / np.maximum(out, 1e-300)))
    absorbing = np.flatnonzero((np.diff(rates.indptr) == 0) & (class_of >= 0))
    with np.errstate(divide="ignore"):
        return Stationary(np.log(result), result, len(closed), class_of, absorbing, "elimination", imbalance)
