import pytest

from prodform import ModelError, load, solve
from prodform.formats import loads

SWITCH = """templates:
  switch:
    parameters: {up: 1}
    states: [off, on]
    transitions:
      - {from: off, to: on, rate: up}
      - {from: on, to: off, rate: 1}
"""
USE = "components: {s: {use: switch, up: 3}}\nmeasures: {on: prob(s.state == 'on')}\n"


@pytest.fixture
def files(tmp_path):
    def write(main, **others):
        for name, text in {"main": main, **others}.items():
            path = tmp_path / f"{name.replace('__', '/')}.yaml"
            path.parent.mkdir(exist_ok=True)
            path.write_text(text)
        return load(tmp_path / "main.yaml")

    return write


def test_paths_start_at_the_including_file_and_a_file_may_come_twice(files):
    model = files(f"include: [lib/a.yaml, 'lib\\b.yaml']\n{USE}", lib__a="include: [b.yaml]", lib__b=SWITCH)
    assert solve(model).measures["on"] == pytest.approx(0.75)
    assert "include" not in model.to_dict()


def test_own_templates_win(files):
    model = files(f"include: [a.yaml]\n{USE}{SWITCH.replace('rate: 1', 'rate: 3')}", a=SWITCH)
    assert solve(model).measures["on"] == pytest.approx(0.5)


def test_what_is_left_out_is_said(files):
    notes = solve(files(f"include: [a.yaml]\n{USE}", a=SWITCH + USE)).notes
    assert "Only the templates of a.yaml are included, not its `components` and `measures`." in notes


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"a": SWITCH.replace("rate: up", "rate: upp")}, r"a.yaml:6: unknown name `upp`"),
        ({"a": SWITCH.replace("states", "stats")}, r"a.yaml:4: unknown key `stats`"),
        ({"a": "format: 2"}, r"a.yaml:1: .*format 2"),
        ({"a": "\ninclude: [main.yaml]"}, r"a.yaml:2: .*cycle: .*main.yaml -> .*a.yaml -> .*main.yaml"),
        ({"a": "include: [./a.yaml]"}, "cycle"),
        ({"a": "include: [.]"}, "no such file"),
        ({}, r"main.yaml:1: cannot include .*a.yaml"),
        ({"a": "include: [b.yaml, c.yaml]", "b": SWITCH, "c": SWITCH.replace("1}", "2}")}, "twice, at .*b.yaml:2 and"),
        ({"a": "include: [f0.yaml]", **{f"f{k}": f"include: [f{k + 1}.yaml]" for k in range(70)}}, "nest 64 deep"),
    ],
)
def test_errors_name_the_file_that_has_them(files, others, message):
    with pytest.raises(ModelError, match=message):
        files(f"include: [a.yaml]\n{USE}", **others)


def test_text_includes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.yaml").write_text(SWITCH)
    with pytest.raises(ModelError, match="only in a file that is loaded from disk"):
        loads(f"include: [a.yaml]\n{USE}", "main.yaml")
