import json
import math

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from prodform import Model, ModelError, examples, load, save
from prodform.formats import dumps, loads

QUEUE = {"q": {"use": "queue", "service": 1}}
AWKWARD = [
    "on",
    "1e3",
    "0x1",
    "null",
    "~",
    "",
    " a",
    "a ",
    "a: b",
    "a #b",
    "min(n, 2)",
    "(",
    "“a”",
    "−1",
    "- a",
    "a\nb",
]
AWKWARD += ["e\u0301", "\u00a0", "\u200b", "\x85", "😀", "<<", "*a", "k" * 1100, "1_0", ".inf", "a\\b", '"', '\\"“a”']
texts = st.sampled_from(AWKWARD) | st.text(st.characters(exclude_categories=["Cs"]), max_size=6)
scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | texts
trees = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(texts, inner, max_size=3))


def read_back(model, syntax):
    return loads(dumps(model, syntax).encode(), f"m.{syntax}").to_dict()


@pytest.mark.parametrize("syntax", ["yaml", "json"])
@settings(max_examples=100, deadline=None, derandomize=True, database=None)
@given(tree=trees)
def test_any_data_reads_back(syntax, tree):
    model = Model.from_dict({"components": QUEUE, "layout": {"tree": tree}})
    assert repr(read_back(model, syntax)) == repr(model.to_dict())


@pytest.mark.parametrize("syntax", ["yaml", "json"])
@pytest.mark.parametrize("text", AWKWARD, ids=lambda text: ascii(text[:9]))
def test_awkward_text_reads_back_in_every_position(syntax, text):
    model = Model.from_dict({"description": text, "components": QUEUE, "layout": {text: [text], "a": {text: text}}})
    assert read_back(model, syntax) == model.to_dict()


@pytest.mark.parametrize("file", [f for f in examples.files() if f.suffix == ".yaml"], ids=lambda file: file.stem)
def test_examples_read_back_here_and_elsewhere(file):
    model = load(file)
    assert read_back(model, "yaml") == read_back(model, "json") == model.to_dict()
    assert yaml.safe_load(dumps(model, "yaml")) == json.loads(dumps(model, "json")) == model.to_dict()


def test_yaml_looks_hand_written():
    text = (
        "format: 1\ncomponents:\n  q:\n    variables: {n: {max: 3}}\n    transitions:\n"
        '      - {set: {n: n + 1}, rate: 0.5}\n      - {set: {n: n - 1}, rate: "min(n, 2)"}\n'
        "measures:\n  busy: mean(min(q.n, 2))\n"
    )
    assert dumps(loads(text, "m.yaml")) == text


def test_infinity_is_strict_json():
    model = Model.from_dict({"parameters": {"room": math.inf}, "components": QUEUE})
    assert json.loads(dumps(model, "json"))["parameters"] == {"room": "inf"}
    assert loads(dumps(model, "json"), "m.json").parameters == {"room": math.inf}


def test_save_goes_by_extension(tmp_path):
    model = Model.from_dict({"components": QUEUE})
    save(model, tmp_path / "m.JSON")
    assert json.loads((tmp_path / "m.JSON").read_text())["components"] == QUEUE
    with pytest.raises(ModelError, match=r"`\.yaml`"):
        save(model, tmp_path / "m.pdf")
    assert [file.name for file in tmp_path.iterdir()] == ["m.JSON"]
