import json
from pathlib import Path

import pytest
from pytest import approx

import prodform

LIBRARY = "templates: {fast: {parameters: {speed: 9}, transitions: [{label: tick, rate: speed}]}}"


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_a_saved_model_solves_to_the_same_figures(tandem, name):
    tandem.do("rate b.depart 3", f"save {name}")
    expected = {"at_a": 1 / 3, "at_b": 1 / 5, "both": 8 / 15}
    assert prodform.solve(prodform.load(name)).measures == approx(expected)
    tandem.do("remove a", f"load {name}")
    assert tandem.measures() == approx(expected)


def test_import_takes_one_component_with_its_template(tandem):
    tandem.do("import example:jackson_matrices component=S1 as=c", "link a.depart c.a 0.5", "measure at_c=mean(c.n)")
    assert tandem.measures()["at_c"] == approx(0.5 / (2.5 - 0.5))


def test_import_takes_a_file_of_templates(tandem):
    Path("library.yaml").write_text(LIBRARY)
    tandem.do("import library.yaml", "add clock fast", "measure ticks=throughput(clock.tick)")
    assert tandem.measures()["ticks"] == approx(9)


def test_import_overwrites_nothing(tandem):
    Path("other.yaml").write_text("parameters: {load: 2}\ncomponents: {a: {use: source, rate: load}}")
    assert "has a component `a` already" in tandem.refusal("import other.yaml")
    assert "own `load` stay" in tandem.do("import other.yaml component=a as=c")["text"]
    assert tandem.model["parameters"] == {"load": 1}


def test_a_remote_session_passes_files_as_text(tandem):
    tandem.files = False
    text = tandem.do("save")["text"]
    tandem.do("load example:web_service", f"load mine.yaml text={json.dumps(text)}")
    assert tandem.measures()["both"] == approx(5 / 6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("load library.yaml", "cannot read the server's files"),
        ("import library.yaml", "cannot read the server's files"),
        ("load example:../library.yaml", "there is no example"),
        ("save library.yaml", "cannot write the server's files"),
        ('load m.yaml text="{include: [library.yaml], components: {c: {use: fast}}}"', "`include` works only"),
        ('import m.yaml text="{include: [library.yaml]}"', "`include` works only"),
    ],
)
def test_a_remote_session_touches_no_file(tandem, line, message):
    Path("library.yaml").write_text(LIBRARY)
    tandem.files = False
    assert message in tandem.refusal(line)
    assert Path("library.yaml").read_text() == LIBRARY


def sent(model):
    return f"m.json text={json.dumps(json.dumps(model))}"


def switch(down):
    """It is up for 1 / (1 + down) of the time."""
    return {
        "variables": {"n": {"max": 1}},
        "transitions": [{"set": {"n": 1}, "rate": 1}, {"set": {"n": 0}, "rate": down}],
    }


def test_import_does_not_change_what_a_template_means_to_either_side(tandem):
    assert "has a template `queue`" in tandem.refusal(f"import {sent({'templates': {'queue': switch(1)}})}")
    tandem.do(f"load {sent({'templates': {'queue': switch(1)}, 'components': {'own': {'use': 'queue'}}})}")
    assert "has a template `queue`" in tandem.refusal("import example:finite_tandem")


def test_a_component_comes_with_the_formulas_that_it_reads(tandem):
    model = {"formulas": {"f": "g + 1", "g": 2, "other": "z.n"}, "components": {"c": switch("f"), "z": switch(1)}}
    tandem.do(f"import {sent(model)} component=c", "measure up=mean(c.n)")
    assert tandem.measures()["up"] == approx(1 / 4)


def test_a_component_that_reads_itself_by_name_is_not_renamed(tandem):
    line = f"import {sent({'components': {'a': switch('a.n')}})} component=a as=c"
    assert "cannot be imported under another" in tandem.refusal(line)
