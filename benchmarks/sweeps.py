"""Sweeps, against separate solves and on two workers."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

import prodform

from .harness import Row, best, faster, within


def tandem(size: int, **more: int) -> prodform.Model:
    """Each station sends a tenth of its jobs back."""
    model = prodform.Builder(load=1)
    queues = [model.add(f"q{k}", "queue", arrival=0 if k else "load", service=4 + k / 10, **more) for k in range(size)]
    for first, second in itertools.pairwise(queues):
        model.link(first.depart, second.arrive, 0.9)
        model.link(second.depart, first.arrive, 0.1)
    model.measure("jobs", "mean(" + " + ".join(f"q{k}.n" for k in range(size)) + ")")
    return model.build()


def run() -> Iterator[Row]:
    model, loads = tandem(20), np.linspace(0.1, 3, 1000).tolist()
    ours, study = best(lambda: prodform.sweep(model, {"load": loads}, workers=1), 1)
    floor, expected = best(lambda: [prodform.solve(model.with_parameters(load=x)).measures["jobs"] for x in loads], 1)
    error = np.abs(study["jobs"] / expected - 1).max()
    work = "Sweep, 1,000 points of 20 stations, one process"
    yield within(work, ours, floor, 1 / 3, "1,000 solves", f"{error:.0e} against them", error < 1e-10)

    model, vary = tandem(4, capacity=17), {"load": np.linspace(2, 4, 64).tolist()}
    (one, first), (two, second) = (best(lambda n=n: prodform.sweep(model, vary, workers=n), 1) for n in (1, 2))
    error = np.abs(first["jobs"] / second["jobs"] - 1).max()
    work = "Sweep, 64 points of 104,976 states, two workers"
    yield faster(work, two, one, 1.6, "one worker", f"{error:.0e} against it", error < 1e-9)
