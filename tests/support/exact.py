"""Stationary distributions in exact arithmetic, and how to compare with them."""

import math
from fractions import Fraction

import numpy as np


def rational_stationary(rates):
    """Gauss-Jordan elimination over fractions, on an irreducible matrix of rates."""
    size = len(rates)
    rows = [[Fraction(rates[j][i]) * (i != j) for j in range(size)] + [Fraction(0)] for i in range(size)]
    for i in range(size):
        rows[i][i] = -sum(row[i] for row in rows)
    rows[-1] = [Fraction(1)] * (size + 1)
    for k in range(size):
        rows[k] = [value / rows[k][k] for value in rows[k]]
        rows = [
            row if i == k or not row[k] else [a - row[k] * b for a, b in zip(row, rows[k], strict=True)]
            for i, row in enumerate(rows)
        ]
    return [row[-1] for row in rows]


def logs_of(fractions):
    return np.array([math.log(each.numerator) - math.log(each.denominator) for each in fractions])


def normalised_logs(weights):
    weights = weights - weights.max()
    return weights - math.log(math.fsum(np.exp(weights)))


def assert_same_logs(found, expected, error):
    """Each probability is right to a relative `error`, or, far below 1e-308, its logarithm is."""
    assert np.max(np.abs(found - expected) / np.maximum(1, -expected / 700)) < error
