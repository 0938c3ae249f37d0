"""Small nets with answers by hand."""

import pytest

import prodform
from prodform import examples


def solve(places, transitions, method="auto"):
    return prodform.solve(prodform.Model.from_dict({"petri": {"places": places, "transitions": transitions}}), method)


def test_weights_priorities_and_a_loop_of_vanishing_markings():
    solution = solve(
        {"Idle": 1, "Choice": 0, "Again": 0, "Busy": 0},
        {
            "start": {"in": "Idle", "out": "Choice", "rate": 1},
            "retry": {"in": "Choice", "out": "Again", "weight": 3, "priority": 2},
            "accept": {"in": "Choice", "out": "Busy", "weight": 1, "priority": 2},
            "never": {"in": "Choice", "out": "Idle", "weight": 9},
            "back": {"in": "Again", "out": "Choice", "weight": 1},
            "finish": {"in": "Busy", "out": "Idle", "rate": 4},
        },
        "joint",
    )
    found = [solution.measures[f"throughput({name})"] for name in ("start", "retry", "never")]
    assert (solution.states, found) == (2, pytest.approx([0.8, 2.4, 0]))


@pytest.mark.parametrize(
    ("place", "arrive", "serve", "weights"),
    [
        ({"capacity": 2}, {}, {}, [4, 2, 1]),
        (0, {"inhibit": {"Q": 2}}, {}, [4, 2, 1]),
        ({"capacity": 2}, {}, {"servers": "inf"}, [8, 4, 1]),
        ({"capacity": 2}, {}, {"rate": "2 * Q"}, [8, 4, 1]),
        ({"capacity": 2}, {}, {"in": {"Q": 2}}, [2, 2, 1]),
    ],
)
def test_a_queue_in_several_ways(place, arrive, serve, weights):
    steps = {"arrive": {"out": "Q", "rate": 1, **arrive}, "serve": {"in": "Q", "rate": 2, **serve}}
    assert solve({"Q": place}, steps).measures["tokens(Q)"] == pytest.approx(
        (weights[1] + 2 * weights[2]) / sum(weights)
    )


def test_tokens_that_move_singly_have_a_product_form():
    model = prodform.load(examples.find("workshop_net"))
    assert prodform.solve(model, "product-form").measures == pytest.approx(prodform.solve(model, "joint").measures)


def test_a_timeless_trap():
    with pytest.raises(prodform.ProdformError, match="timeless trap"):
        solve({"A": 1}, {"spin": {"in": "A", "out": "A", "weight": 1}})


def test_a_place_that_grows_is_named():
    with pytest.raises(prodform.NoAnswerError, match="Heap"):
        solve({"A": 1, "Heap": 0}, {"make": {"in": "A", "out": ["A", "Heap"], "rate": 1}})
