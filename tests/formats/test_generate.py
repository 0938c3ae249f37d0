from collections import Counter
from itertools import product

import numpy as np
import pytest

from prodform import ModelError, generate, solve

SETTINGS = [
    {},
    {"states": 2},
    {"components": 3, "states": 3, "labels": 6, "seed": 1},
    {"components": 4, "states": 3, "labels": 2, "transitions": 3, "seed": 2},
    {"states": 5, "self_loops": 2, "active_transitions": 12, "transitions": 20, "seed": 3},
    {"states": 3, "self_loops": 3, "active_transitions": 9, "seed": 4},
]


def joint_distribution(data):
    """By brute force, with an axis for each component."""
    steps = [component["transitions"] for component in data["components"].values()]
    shape = [len(component["states"]) for component in data["components"].values()]
    index = {state: k for k, state in enumerate(product(*(range(1, size + 1) for size in shape)))}
    rates = np.zeros((len(index), len(index)))
    for state, row in index.items():
        enabled = [(k, step) for k, own in enumerate(steps) for step in own if step["from"] == state[k]]
        for k, step in enabled:
            if "rate" in step:
                target = list(state)
                for j, other in enabled:
                    if "rate" not in other and other["label"] == step.get("label"):
                        target[j] = other["to"]
                target[k] = step["to"]
                rates[row, index[tuple(target)]] += step["rate"]
    balance = (rates - np.diag(rates.sum(1))).T
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(len(index))[0]).reshape(shape)


def distance_from_product(joint):
    axes = set(range(joint.ndim))
    return np.abs(
        np.prod(np.broadcast_arrays(*(joint.sum(tuple(axes - {k}), keepdims=True) for k in axes)), 0) / joint - 1
    ).max()


@pytest.mark.parametrize("options", SETTINGS)
def test_the_joint_chain_is_a_product(options):
    model = generate(**options)
    joint = joint_distribution(model.to_dict())
    assert distance_from_product(joint) < 1e-11
    assert solve(model).measures["both"] == pytest.approx(joint[0, 0].sum(), rel=1e-8)


def test_another_rate_spoils_it():
    data = generate().to_dict()
    data["components"]["P1"]["transitions"][0]["rate"] *= 1.5
    assert distance_from_product(joint_distribution(data)) > 1e-3


def test_the_controls_are_kept():
    data = generate(components=3, states=6, labels=5, transitions=11, active_transitions=9, self_loops=2).to_dict()
    assert [len(component["states"]) for component in data["components"].values()] == [6, 6, 6]
    steps = [step for component in data["components"].values() for step in component["transitions"]]
    kinds = Counter((step.get("label"), "rate" in step, step["from"] == step["to"]) for step in steps)
    assert len(data["links"]) == 5
    assert kinds[None, True, False] == 3 * 11
    for link in data["links"]:
        assert [kinds[link["name"], rated, loop] for rated in (True, False) for loop in (True, False)] == [2, 7, 2, 4]


def test_the_seed_decides():
    assert generate(seed=5).to_dict() == generate(seed=5).to_dict()
    assert generate(seed=5).to_dict()["components"] != generate(seed=6).to_dict()["components"]


@pytest.mark.parametrize(
    "options",
    [{"components": 1}, {"states": 2.5}, {"labels": -1}, {"transitions": 13}, {"self_loops": 5}, {"states": 10**9}],
)
def test_impossible_requests(options):
    with pytest.raises(ModelError, match=r"whole number|limit"):
        generate(**options)
