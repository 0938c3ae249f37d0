"""Dogancay's three examples, and the loop as a Petri net."""

import numpy as np
import pytest

import prodform
from prodform import examples


def solved(*arguments, **options):
    return prodform.forkjoin(*arguments, **options).to_dict()


@pytest.mark.parametrize(("source", "case"), [(0.5, 1), (5, 2), (3, 3)])
def test_the_papers_examples(source, case):
    reduced, exact = (solved(50, source, [8, 3], method) for method in ("reduced", "exact"))
    assert (reduced["case"], reduced["exact"], exact["exact"]) == (case, False, True)
    assert reduced["kept_states"] == {1: 7, 2: 18, 3: 51}[case]
    assert reduced["measures"] == pytest.approx(exact["measures"], rel=1e-3)
    if case == 3:
        assert np.abs(np.subtract(reduced["rates"], exact["rates"])).sum() == pytest.approx(2.1e-8, rel=0.05)


@pytest.mark.parametrize("branches", [(8, 3), (3, 3), (2, 3, 4)])
def test_exact_agrees_with_the_petri_net(branches):
    net, names = prodform.PetriNet(), [f"B{k}" for k in range(len(branches))]
    net.timed("fork", net.place("Ready", 4), [net.place(name) for name in names], rate=5)
    for name, rate in zip(names, branches, strict=True):
        net.timed(f"serve{name}", name, net.place(f"Done{name}"), rate=rate)
    net.immediate("join", [f"Done{name}" for name in names], "Ready")
    measures, block = prodform.solve(net.build()).measures, solved(4, 5, branches, "exact")["measures"]
    assert (block["throughput"], block["mean_tokens"]) == pytest.approx(
        (measures["throughput(join)"], 4 - measures["tokens(Ready)"]), rel=1e-10
    )


def test_equal_branches_get_no_confident_wrong_answer():
    exact, reduced = (solved(200, 5, [3, 3], method) for method in ("exact", "reduced"))
    assert exact["rates"][19] == pytest.approx(2.867, abs=1e-3)
    assert reduced["error_estimate"] >= abs(reduced["measures"]["throughput"] / exact["measures"]["throughput"] - 1)


def test_a_billion_tokens():
    assert solved(10**9, 5, [8, 3])["measures"]["throughput"] == pytest.approx(3, rel=1e-4)


def test_aggregation_gives_the_same_rates():
    levels = prodform.solve(prodform.load(examples.find("fork_join_net"))).aggregate("N - Ready").to_dict()
    down = {each["from"]: each["rate"] for each in levels["rates"] if each["to"] < each["from"]}
    assert [down[level] for level in range(1, 6)] == pytest.approx(solved(5, 3, [8, 3], "exact")["rates"])
