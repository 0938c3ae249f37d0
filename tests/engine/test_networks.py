"""Networks from arrays, against closed forms."""

import math

import numpy as np
import pytest
import scipy.sparse
from support.migration import ring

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
    routing = scipy.sparse.eye(20, k=1) + scipy.sparse.eye(20, k=-19)
    assert prodform.solve(networks.closed(1 / demands, routing, 2000)).means("n") == pytest.approx(lengths, rel=1e-9)


def test_a_hundred_thousand_jobs_do_not_overflow():
    solution = prodform.solve(networks.closed([1, 2], [[0, 1], [1, 0]], 100_000))
    assert solution.means("n") == pytest.approx([99_999, 1], rel=1e-9)


def test_an_overload_names_the_queue_and_its_offered_load():
    with pytest.raises(prodform.NoSteadyStateError, match=r"`q1` is overloaded: its load is 1\.25\."):
        prodform.solve(networks.jackson([1.25, 0], [10, 2], [[0, 1], [0.5, 0]]))


def test_a_knot_behind_many_queues_is_merged():
    size, arrival = 1002, np.eye(1, 1002)[0]
    data = networks.jackson(arrival, np.full(size, 2.0), scipy.sparse.eye(size, k=1)).to_dict()
    data["components"]["q1000"] = {"use": "loss_queue", "service": 2, "capacity": 3}
    data["components"]["q1001"] = {"use": "queue", "service": 2, "capacity": 2}
    solution = prodform.solve(prodform.Model.from_dict(data))
    pair = prodform.solve(networks.blocking([1, 0], [2, 2], [[0, 1], [0, 0]], [3, 2]), "joint")
    assert (solution.method, solution.exact) == ("merged", True)
    assert solution.means("n") == pytest.approx([1] * 1000 + list(pair.means("n")), rel=1e-9)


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
    routing = scipy.sparse.eye(4, k=1) + scipy.sparse.eye(4, k=-3)
    solution = prodform.solve(networks.closed([1, 2, 3, 4], routing, 30), "joint")
    assert (solution.states, solution.notes) == (math.comb(33, 3), [])


def test_a_separable_ring_far_past_enumeration():
    names = [f"s{k}" for k in range(50)]
    group = " + ".join(f"{name}.n" for name in names[:10])
    model = ring({name: f"2 * sqrt({group})" if name in names[:10] else 3 for name in names}, 1000)
    solution = prodform.solve(model)
    # With m jobs in the group there are C(m + 9, 9) states inside it, and C(1039 - m, 39) outside.
    logs = [
        math.log(math.comb(m + 9, 9) * math.comb(1039 - m, 39)) + m * math.log(1.5) - math.lgamma(m + 1) / 2
        for m in range(1001)
    ]
    expected = np.average(np.arange(1001), weights=np.exp(np.subtract(logs, max(logs))))
    assert (solution.verdict, solution.means("n")[:10].sum()) == ("separable", pytest.approx(expected, rel=1e-9))


def test_a_hundred_thousand_jobs_with_several_servers():
    model = networks.closed([1, 1], [[0, 1], [1, 0]], 100_000, servers=[1, 2])
    # The first queue is never empty, so the second is an M/M/2 queue at half load.
    assert prodform.solve(model).means("n")[1] == pytest.approx(4 / 3, rel=1e-9)
