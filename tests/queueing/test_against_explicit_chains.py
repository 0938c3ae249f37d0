import pytest
from support.queues import Explicit

import prodform

COXIAN = [{"rate": 4, "proceed": 0.3}, {"rate": 1.5}]
HYPEREXPONENTIAL = [{"rate": 5, "start": 0.4, "proceed": 0}, {"rate": 2, "start": 0.6}]
LOOPING = [{"rate": 6, "proceed": [0, 0.5]}, {"rate": 7, "proceed": [0.2, 0]}]
UNLIKE = {"a": COXIAN, "b": 3}
CLOSED = {"a": {"jobs": 2, "start": "think"}, "b": {"jobs": 2, "start": "think"}}
ROUTES = [
    {"from": "think", "to": "cpu"},
    {"from": "cpu", "to": "disk", "probability": 0.6, "class": "a"},
    {"from": "cpu", "to": "think", "probability": 0.4, "class": "a"},
    {"from": "cpu", "to": "cpu", "probability": 0.1, "class": "b"},
    {"from": "cpu", "to": "disk", "probability": 0.9, "class": "b"},
    {"from": "disk", "to": "think"},
]


def closed_network(cpu, **changes):
    stations = {"think": {"discipline": "delay", "service": {"a": 1, "b": 2}}, "cpu": cpu, "disk": {"service": 2.5}}
    return {"classes": CLOSED, "stations": stations, "routing": ROUTES, **changes}


def agree(section, most_jobs=float("inf"), rel=1e-9):
    solution = prodform.solve(prodform.Model.from_dict({"queueing": section}))
    expected = Explicit(section, most_jobs).measures()
    assert solution.exact
    assert {key: solution.measure(key) for key in expected} == pytest.approx(expected, rel=rel)
    return solution


@pytest.mark.parametrize(
    "cpu",
    [
        {"discipline": "fcfs", "service": 3},
        {"discipline": "fcfs", "service": 3, "servers": 2},
        {"discipline": "fcfs", "service": 3, "speed": [1, 1.7, 0.8]},
        {"discipline": "lcfs-np", "service": 3},
        {"discipline": "random", "service": 3},
        {"discipline": "lcfs", "service": UNLIKE},
        {"discipline": "lcfs", "service": {"a": HYPEREXPONENTIAL, "b": 3}, "speed": [1, 2]},
        {"discipline": "lcfs", "service": 3, "servers": 2},
        {"discipline": "ps", "service": UNLIKE},
        {"discipline": "ps", "service": {"a": HYPEREXPONENTIAL, "b": LOOPING}, "servers": 2},
        {"discipline": "ps", "service": UNLIKE, "servers": 2, "speed": [1, 0.9, 0.5]},
        {"discipline": "delay", "service": UNLIKE},
        {"discipline": "delay", "service": UNLIKE, "speed": [1, 0.7]},
        {"discipline": "fcfs", "service": UNLIKE, "servers": 4},
    ],
)
def test_bcmp_stations_of_each_discipline(cpu):
    solution = agree(closed_network(cpu))
    assert (solution.theorem, solution.method) == ("BCMP", "product-form")


def test_class_switching():
    routes = [
        *ROUTES[:-1],
        {"from": "disk", "to": "think", "class": "a", "becomes": "b"},
        {"from": "disk", "to": "think", "class": "b", "becomes": "a", "probability": 0.3},
        {"from": "disk", "to": "cpu", "class": "b", "probability": 0.7},
    ]
    classes = {"a": {"jobs": 3, "start": "think"}, "b": {}}
    solution = agree(closed_network({"discipline": "lcfs", "service": UNLIKE}, routing=routes, classes=classes))
    assert solution.method == "product-form"
    cycle = solution.measures["system_response_time(a)"]
    assert cycle * solution.measures["throughput(think)"] == pytest.approx(3)
    parts = [solution.measures[f"residence_time({s},{c})"] for s in ("think", "cpu", "disk") for c in "ab"]
    assert sum(parts) == pytest.approx(cycle)


@pytest.mark.parametrize("discipline", ["ps", "lcfs", "delay"])
@pytest.mark.parametrize("other", [{"jobs": 1}, {"arrival": 0.02}])
def test_open_and_mixed_networks(discipline, other):
    section = {
        "classes": {"a": {"arrival": 0.03, "start": "cpu"}, "b": {**other, "start": "disk"}},
        "stations": {"cpu": {"discipline": discipline, "service": {"a": 4, "b": 3}}, "disk": {"service": 5}},
        "routing": [
            {"from": "cpu", "to": "disk", "class": "a", "probability": 0.5},
            {"from": "cpu", "to": "disk", "class": "b", "probability": 1 if "jobs" in other else 0.2},
            {"from": "disk", "to": "cpu"},
        ],
    }
    # So light a load that the explicit chain's cut leaves out under 1e-10.
    assert agree(section, most_jobs=7, rel=1e-7).method == "product-form"


@pytest.mark.parametrize(
    ("cpu", "why"),
    [
        ({"service": {"a": 5, "b": 1}}, "FCFS with class-dependent rates"),
        ({"service": {"a": 5, "b": 1}, "servers": 2, "speed": [1, 2, 3]}, "FCFS with class-dependent rates"),
        ({"service": UNLIKE}, "FCFS with non-exponential service"),
        ({"discipline": "lcfs-np", "service": {"a": HYPEREXPONENTIAL, "b": 1}}, "LCFS-NP with non-exponential"),
        ({"discipline": "lcfs", "service": UNLIKE, "servers": 2}, "LCFS with several servers"),
        ({"service": 3, "capacity": 2}, "finite capacity"),
        ({"discipline": "ps", "service": UNLIKE, "capacity": 3, "servers": 2}, "finite capacity"),
    ],
)
def test_stations_beyond_bcmp_and_their_fcfs_neighbour_keep_their_order(cpu, why):
    solution = agree(closed_network(cpu))
    assert solution.verdict == "not-found"
    assert any("not BCMP" in note and why in note for note in solution.notes)


def test_blocking_holds_back_the_end_of_service_but_not_a_phase():
    section = closed_network({"discipline": "ps", "service": UNLIKE})
    section["stations"]["disk"] = {"service": 2.5, "capacity": 1}
    agree(section)


@pytest.mark.parametrize("discipline", ["fcfs", "lcfs", "lcfs-np", "random"])
@pytest.mark.parametrize("servers", [1, 2])
def test_one_class_with_phases(discipline, servers):
    section = closed_network({"discipline": discipline, "service": HYPEREXPONENTIAL, "servers": servers})
    section["stations"]["think"]["service"] = 1
    agree(section | {"classes": {"a": {"jobs": 4, "start": "think"}}, "routing": [*ROUTES[:3], ROUTES[-1]]})


@pytest.mark.parametrize("when_full", ["lose", "block"])
@pytest.mark.parametrize("discipline", ["fcfs", "ps", "lcfs"])
def test_open_finite_networks(when_full, discipline):
    agree({
        "classes": {"a": {"arrival": 1, "start": "cpu"}, "b": {"arrival": 2, "start": "cpu"}},
        "stations": {
            "cpu": {"discipline": discipline, "service": UNLIKE, "capacity": 3},
            "disk": {"service": {"a": 2}, "capacity": 2, "speed": [1, 1.5]},
        },
        "routing": [
            {"from": "cpu", "to": "disk", "class": "a", "probability": 0.7},
            {"from": "cpu", "to": "cpu", "class": "b", "becomes": "a", "probability": 0.2},
        ],
        "when_full": when_full,
    })  # fmt: skip


def test_two_stacks_in_a_loop_keep_their_jobs_in_one_order():
    stations = {
        "left": {"discipline": "lcfs", "service": {"a": 1, "b": 5}},
        "right": {"discipline": "lcfs", "service": {"a": 3, "b": 2}},
    }
    classes = {"a": {"jobs": 2, "start": "left"}, "b": {"jobs": 1, "start": "right"}}
    routes = [{"from": "left", "to": "right"}, {"from": "right", "to": "left"}]
    assert agree({"classes": classes, "stations": stations, "routing": routes}).theorem != "BCMP"


def test_a_job_that_never_leaves_a_stack_shuts_out_those_under_it():
    stations = {"cpu": {"discipline": "lcfs", "service": {"a": 1, "b": 5}}}
    classes = {"a": {"jobs": 1, "start": "cpu"}, "b": {"jobs": 1, "start": "cpu"}}
    section = {"classes": classes, "stations": stations, "routing": [{"from": "cpu", "to": "cpu"}]}
    solution = prodform.solve(prodform.Model.from_dict({"queueing": section}))
    served = (solution.measure("throughput(cpu,a)"), solution.measure("throughput(cpu,b)"))
    assert served in (pytest.approx((1, 0)), pytest.approx((0, 5)))
