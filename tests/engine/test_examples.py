"""The examples, with figures from the papers, from closed forms and from the joint chain."""

import pytest

import prodform
from prodform import examples


def example(name, **parameters):
    return prodform.load(examples.find(name), parameters)


@pytest.mark.parametrize("file", examples.files(), ids=lambda file: file.stem)
def test_each_example_has_an_answer(file):
    solution = prodform.solve(prodform.load(file))
    assert solution.measures or solution.to_dict()["links"]
    assert solution.exact == ("approximate" not in examples.summary(file))


@pytest.mark.parametrize(
    ("name", "parameters", "verdict"),
    [
        ("blocking", {}, "product-form"),
        ("blocking", {"lam2": 1}, "not-found"),
        ("blocking_negative", {}, "product-form"),
        ("reversible_blocking", {}, "product-form"),
        ("closed_blocking", {"last": 2}, "product-form"),
        ("closed_blocking", {"last": 1}, "product-form"),
        ("closed_blocking", {"last": 0}, "not-found"),
        ("central_server", {}, "product-form"),
        ("slow_defect", {}, "not-found"),
        ("finite_tandem", {}, "not-found"),
    ],
)
def test_verdicts_and_figures(name, parameters, verdict):
    model = example(name, **parameters)
    solution = prodform.solve(model)
    assert solution.verdict == verdict
    assert solution.measures == pytest.approx(prodform.solve(model, "joint").measures, rel=1e-9)


def test_boucherie_leaves_out_the_state_that_is_never_reached():
    measures = prodform.solve(example("boucherie"), "product-form").measures
    # The product of two geometric laws gives (0, 0) a third, and the rest is scaled up.
    assert (measures["both_empty"], measures["at_a"]) == pytest.approx((0, 1.5))


def test_the_two_agents_have_the_papers_reversed_rates():
    links = prodform.solve(example("two_agents"), "product-form", tolerance=1e-3).to_dict()["links"]
    assert sorted(link["reversed_rate"] for link in links.values()) == pytest.approx([0.7, 1.9], rel=1e-4)


def test_the_plain_scheme_reaches_the_same_rates():
    plain, fast = (prodform.solve(example("g_network"), plain=plain, trace=True) for plain in (True, False))
    assert plain.measures == pytest.approx(fast.measures, rel=1e-8) and len(plain.trace) > len(fast.trace)


def test_tuning_finds_the_tutorials_conditions():
    assert prodform.tune(example("blocking", lam2=1), "lam2").parameters == pytest.approx({"lam2": 2 / 7})
    right = example("blocking_negative").parameters
    found = prodform.tune(example("blocking_negative", eps=1, lam1=2), ["eps", "lam1"])
    assert found.found and found.parameters == pytest.approx({name: right[name] for name in ("eps", "lam1")})


def test_tuning_admits_that_it_found_nothing():
    data = {
        "parameters": {"mu": 2},
        "components": {
            "a": {"use": "queue", "arrival": 1, "service": 2, "capacity": 2},
            "b": {"use": "queue", "service": "2 + sin(mu)", "capacity": 2},
        },
        "links": [{"from": "a.depart", "to": "b.arrive"}],
    }
    found = prodform.tune(prodform.Model.from_dict(data), "mu")
    assert not found.found and found.defect > 0.01


@pytest.mark.parametrize(("lam2", "holds"), [(2 / 7, True), (1, False)])
def test_the_rate_equations_hold_just_in_product_form(lam2, holds):
    rows = prodform.check(example("blocking", lam2=lam2), explain=True).explanation
    assert len(rows) > 1 and all(row["holds"] for row in rows) == holds
    assert all((row["left"] == pytest.approx(row["right"])) == row["holds"] for row in rows)


def test_a_state_that_is_called_an_error_must_not_be_reached():
    def model(limit):
        steps = [{"set": {"n": "n + 1"}, "rate": 1}, {"set": {"n": 0}, "rate": 1}]
        alarm = {"when": f"n > {limit}", "error": "too full"}
        return prodform.Model.from_dict(
            {"components": {"q": {"variables": {"n": {"max": 2}}, "transitions": [*steps, alarm]}}}
        )

    assert prodform.solve(model(2)).means("n") == pytest.approx([0.75])
    with pytest.raises(prodform.ModelError, match=r"too full\. This happens where q\.n = 2"):
        prodform.solve(model(1))
