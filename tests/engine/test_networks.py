"""Networks from arrays, against closed forms."""

import math

import numpy as np
import pytest
import scipy.sparse

import prodform
from prodform import networks


def test_jackson():
    chance = np.random.default_rng(0)
    routing, arrival = chance.dirichlet(np.ones(41), 40)[:, :40], chance.uniform(0, 1, 40)
    loads = chance.uniform(0.1, 0.99, 40)
    service = np.linalg.solve(np.eye(40) - routing.T, arrival) / loads
    solution = prodform.solve(networks.jackson(arrival, service, routing))
    assert (solution.verdict, solution.theorem, solution.exact) == ("product-form", "RCAT", True)
    assert solution.means("n") == pytest.approx(loads / (1 - loads), rel=1e-9)


def test_gelenbe():
    chance = np.random.default_rng(1)
    shares = chance.dirichlet(np.ones(61), 30) * 0.9
    positive, negative = shares[:, :30], shares[:, 30:60] * ~np.eye(30, dtype=bool)
    arrival, signals, service, loads = (
        chance.uniform(0, 1, 30),
        chance.uniform(0, 1, 30),
        np.full(30, 3.0),
        np.zeros(30),
    )
    for _ in range(300):
        loads = (arrival + (loads * service) @ positive) / (service + signals + (loads * service) @ negative)
    solution = prodform.solve(networks.g_network(arrival, service, positive, signals, negative), "product-form")
    assert solution.means("n") == pytest.approx(loads / (1 - loads), rel=1e-9)


def test_heavy_feedback_takes_few_rounds():
    solution = prodform.solve(networks.jackson([1e-4, 0], [2, 4], [[0, 1], [0.9999, 0]]))
    assert solution.means("n") == pytest.approx([1, 1 / 3], rel=1e-9) and solution.iterations < 50


def test_a_closed_network_against_mean_value_analysis():
    demands, lengths = np.linspace(0.5, 1, 20), np.zeros(20)
    for jobs in range(1, 2001):
        times = demands * (1 + lengths)
        lengths = jobs * times / times.sum()
    ring = scipy.sparse.eye(20, k=1) + scipy.sparse.eye(20, k=-19)
    assert prodform.solve(networks.closed(1 / demands, ring, 2000)).means("n") == pytest.approx(lengths, rel=1e-9)


def test_a_hundred_thousand_jobs_do_not_overflow():
    solution = prodform.solve(networks.closed([1, 2], [[0, 1], [1, 0]], 100_000))
    assert solution.means("n") == pytest.approx([99_999, 1], rel=1e-9)


def test_an_overload_names_the_queue_and_its_offered_load():
    with pytest.raises(prodform.NoSteadyStateError, match=r"`q1` is overloaded: its load is 1\.25\."):
        prodform.solve(networks.jackson([1.25, 0], [10, 2], [[0, 1], [0.5, 0]]))


def test_a_knot_behind_many_queues_is_merged():
    size, arrival = 202, np.eye(202)[0]
    data = networks.jackson(arrival, np.full(size, 2.0), scipy.sparse.eye(size, k=1)).to_dict()
    data["components"]["q200"] = {"use": "loss_queue", "service": 2, "capacity": 3}
    data["components"]["q201"] = {"use": "queue", "service": 2, "capacity": 2}
    solution = prodform.solve(prodform.Model.from_dict(data))
    pair = prodform.solve(networks.blocking([1, 0], [2, 2], [[0, 1], [0, 0]], [3, 2]), "joint")
    assert (solution.method, solution.exact) == ("merged", True)
    assert solution.means("n") == pytest.approx([1] * 200 + list(pair.means("n")), rel=1e-9)


def test_an_approximation_says_that_it_is_one():
    solution = prodform.solve(networks.blocking([1, 0], [2, 2], [[0, 1], [0, 0]], 4), "approximate")
    assert (solution.method, solution.exact) == ("approximate", False) and "NOT exact" in solution.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, 0], [2], [[0, 1], [0, 0]]), "service"),
        (([1, 0], [2, -1], [[0, 1], [0, 0]]), "service"),
        (([1, np.nan], [2, 2], [[0, 1], [0, 0]]), "arrival"),
        (([1, 0], [2, 2], [[0.5, 0.6], [0, 0]]), r"1\.1"),
        (([1, 0], [2, 2], [[0, 1]]), "routing"),
    ],
)
def test_bad_arrays_are_named(arguments, cause):
    with pytest.raises(prodform.ModelError, match=cause):
        networks.jackson(*arguments)


def test_an_arrival_rate_of_0_leaves_a_closed_joint_chain_finite():
    ring = scipy.sparse.eye(4, k=1) + scipy.sparse.eye(4, k=-3)
    solution = prodform.solve(networks.closed([1, 2, 3, 4], ring, 30), "joint")
    assert (solution.states, solution.notes) == (math.comb(33, 3), [])
