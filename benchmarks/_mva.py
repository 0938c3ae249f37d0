"""Mean value analysis of a closed network with one class and single servers."""

import numpy as np


def mean_value_analysis(demands: np.ndarray, jobs: int) -> np.ndarray:
    lengths = np.zeros(len(demands))
    for population in range(1, jobs + 1):
        times = demands * (1 + lengths)
        lengths = times * (population / times.sum())
    return lengths
