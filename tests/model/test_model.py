import copy
import pickle
import random

import numpy as np
import pytest
import scipy.sparse

from prodform import Builder, Model, ModelError, examples, load, solve

DATA = {
    "parameters": {"load": 1, "mu": "2 * load"},
    "components": {"q": {"use": "queue", "arrival": "load", "service": "mu"}},
    "measures": {"jobs": "mean(q.n)"},
}


def test_a_model_shares_nothing_with_its_data():
    data = copy.deepcopy(DATA)
    model = Model.from_dict(data)
    data["components"]["q"]["service"] = model.to_dict()["components"]["q"]["service"] = 9
    assert model.to_dict() == {"format": 1, **DATA}


def test_with_parameters_recomputes_and_leaves_the_original():
    model = Model.from_dict(DATA)
    assert model.with_parameters(load=np.float32(3)).parameters == {"load": 3, "mu": 6}
    assert solve(model.with_parameters({"q.service": "5 * load"})).measures["jobs"] == pytest.approx(0.25)
    assert model.parameters == {"load": 1, "mu": 2}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lod": 1}, "Did you mean `load`"),
        ({"load": None}, "number or an expression"),
        ({"load": "1,5"}, "^the value given for `load`: .*decimal comma"),
        ({"q.servers": 0}, "^the value given for `q.servers`: .*1 or more"),
    ],
)
def test_bad_overrides(values, message):
    with pytest.raises(ModelError, match=message):
        Model.from_dict(DATA).with_parameters(values)


def test_a_parameter_may_wait_for_its_value():
    model = Model.from_dict({**DATA, "parameters": {"load": None, "mu": 4}})
    assert solve(model.with_parameters(load=2)).measures["jobs"] == pytest.approx(1)
    with pytest.raises(ModelError, match="--set load=1"):
        solve(model)


def test_with_measures():
    model = Model.from_dict(DATA).with_measures(wait="jobs / load")
    assert solve(model).measures == pytest.approx({"jobs": 1, "wait": 1})
    with pytest.raises(ModelError, match=r"^the measure `x`: unknown name"):
        model.with_measures(x="job")


def test_pickling():
    model = load(examples.find("web_service"))
    assert pickle.loads(pickle.dumps(model)).to_dict() == model.to_dict()


def test_errors_without_a_file_give_the_path():
    with pytest.raises(ModelError, match=r"^components.q.service: "):
        Model.from_dict({"components": {"q": {"use": "queue", "service": -1}}})


def test_data_that_holds_itself():
    data = {"layout": {}}
    data["layout"]["again"] = data
    with pytest.raises(ModelError, match="nested over"):
        Model.from_dict(data)


def test_the_builder_has_every_form():
    builder = Builder("all forms", rate=3)
    builder.template("flip", {"matrices": {"local": [[0, 1], ["rate", 0]]}})
    builder.add("a", "flip")
    builder.matrices("b", local=np.array([[0, 1], [3, 0]]))
    builder.matrices("c", local=scipy.sparse.csr_array([[0, 1], [3, 0]]))
    named = builder.states("d", range(2)).transition(0, 1, label="up").transition(1, 0, rate="rate")
    builder.variables("e", n={"max": 1}).rule({"n": 1}, rate=1, when="n == 0").rule({"n": "n - 1"}, rate=3)
    builder.link(builder.add("s", "source", rate=2).emit, named.up, 0.5)
    builder.measure("all", "mean(a.state + b.state + c.state + d.state + e.n)")
    assert solve(builder.build()).measures["all"] == pytest.approx(5 / 4)


def test_the_builder_refuses_at_once():
    builder = Builder()
    queue = builder.add("q", "queue", service=1)
    with pytest.raises(ModelError, match="already"):
        builder.add("q", "queue", service=2)
    with pytest.raises(ModelError, match="no transitions of its own"):
        queue.rule(rate=1)


def slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from slots(node[key])


def test_wrong_values_anywhere_are_read_or_refused():
    rng, refused = random.Random(0), 0
    stems = ("web_service", "jackson_matrices", "slow_defect", "lockstep")
    sound = [load(examples.find(stem)).to_dict() for stem in stems]
    wrong = [
        None,
        True,
        -1,
        0,
        0.5,
        10**400,
        1e300,
        np.nan,
        "inf",
        "",
        "x",
        "n",
        "a.b",
        "'x'",
        [],
        [[]],
        {},
        {1: 2},
        b"",
    ]
    for _ in range(1000):
        data = copy.deepcopy(rng.choice(sound))
        node, key = rng.choice(list(slots(data)))
        if rng.random() < 0.2:
            del node[key]
        else:
            node[key] = copy.deepcopy(rng.choice(wrong))
        try:
            assert Model.from_dict(data).components
        except ModelError:
            refused += 1
    assert 500 < refused < 1000
