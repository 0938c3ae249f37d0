"""Seeded models, whatever their verdict, against brute force and the joint chain."""

import numpy as np
import pytest
from support.brute import brute_force, joint_figures, wild_model

import prodform
from prodform import networks


@pytest.mark.parametrize("first", range(0, 300, 50))
def test_any_small_model_agrees_with_brute_force(first):
    verdicts = set()
    for seed in range(first, first + 50):
        data = wild_model(seed)
        solution = prodform.solve(prodform.Model.from_dict(data))
        found = {tuple(map(int, state)): p for state, p in joint_figures(solution).items()}
        assert found == pytest.approx({s: p for s, p in brute_force(data).items() if p > 1e-12}, rel=1e-8), seed
        verdicts.add(solution.verdict)
    assert {"product-form", "not-found"} <= verdicts


@pytest.mark.parametrize("seed", range(8))
def test_a_generated_model_is_found_to_be_a_product(seed):
    model = prodform.generate(components=3, labels=4, self_loops=seed % 3, seed=seed)
    ours, theirs = (joint_figures(prodform.solve(model, method)) for method in ("product-form", "joint"))
    assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(("factor", "verdicts"), [(1 + 1e-5, {"near"}), (3, {"not-found"})])
def test_a_spoiled_model_is_not_certified(seed, factor, verdicts):
    data = prodform.generate(components=3, seed=seed).to_dict()
    owner, label = data["links"][0]["from"].split(".")
    next(step for step in data["components"][owner]["transitions"] if step.get("label") == label)["rate"] *= factor
    model = prodform.Model.from_dict(data)
    solution = prodform.solve(model)
    assert solution.verdict in verdicts and solution.method != "product-form" and solution.reasons
    assert joint_figures(solution) == pytest.approx(joint_figures(prodform.solve(model, "joint")), rel=1e-8)


def reversible_routing(chance, size):
    weights = chance.uniform(0.1, 1, (size, size)) * ~np.eye(size, dtype=bool)
    return weights + weights.T


@pytest.mark.parametrize("seed", range(6))
def test_reversible_routing_with_blocking_is_a_product(seed):
    chance = np.random.default_rng(seed)
    flows, service, capacity = reversible_routing(chance, 5), chance.uniform(1, 3, 4), chance.integers(1, 4, 4)
    opened = networks.blocking(flows[4, :4], service, (flows / flows.sum(axis=1)[:, None])[:4, :4], capacity)
    routing = flows[:4, :4] / flows[:4, :4].sum(axis=1)[:, None]
    for model in (opened, networks.closed(service, routing, int(capacity.sum()) // 2, capacity=capacity)):
        ours, theirs = (joint_figures(prodform.solve(model, method)) for method in ("product-form", "joint"))
        assert ours == pytest.approx(theirs, rel=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_a_closed_network_agrees_with_its_joint_chain(seed):
    chance = np.random.default_rng(seed)
    model = networks.closed(chance.uniform(1, 3, 4), chance.dirichlet([1] * 4, 4), 6, servers=chance.integers(1, 4, 4))
    model = model.with_measures(both="mean(q0.n * q1.n)", flow="throughput(q2.depart)", tie="prob(q0.n == q3.n)")
    ours, theirs = (prodform.solve(model, method) for method in ("product-form", "joint"))
    assert ours.measures == pytest.approx(theirs.measures, rel=1e-9)
    assert ours.means("n") == pytest.approx(theirs.means("n"), rel=1e-9)
