"""Exit codes and the forms of output."""

import csv
import io
import json

import pytest

from prodform import examples
from prodform.cli import run

TANDEM, WEB = (str(examples.find(name)) for name in ("finite_tandem", "web_service"))


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["check", WEB], 0, "product form"),
        (["check", TANDEM], 1, "second.n = 4"),
        (["solve", TANDEM, "--method", "product-form"], 1, "No product form"),
        (["solve", TANDEM, "--max-states", "10"], 1, "--max-states"),
        (["solve", WEB, "--set", "load=50"], 1, "overloaded"),
        (["solve", WEB, "--set", "lode=1"], 2, "`load`"),
        (["solve", WEB, "--measure", "m=mean(ap.n)"], 2, "`app`"),
        (["solve", "missing.yaml"], 2, "missing.yaml"),
    ],
)
def test_exit_codes(words, code, said, capsys):
    assert run(words) == code
    assert said in "".join(capsys.readouterr())


@pytest.mark.parametrize(("form", "mark"), [([], "NOT exact"), (["--json"], '"exact": false'), (["--csv"], ",false")])
def test_an_approximation_is_marked_in_every_output(form, mark, capsys):
    assert run(["solve", TANDEM, "--method", "approximate", *form]) == 0
    assert mark in capsys.readouterr().out


def test_the_joint_distribution_as_csv(capsys):
    assert run(["solve", TANDEM, "--joint-csv", "-"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert len(rows) == 25 and sum(float(row["probability"]) for row in rows) == pytest.approx(1)


def test_a_converted_model_has_the_same_result(tmp_path, capsys):
    assert run(["convert", WEB, str(tmp_path / "m.json")]) == 0
    capsys.readouterr()
    assert [run(["solve", file, "--json"]) for file in (WEB, str(tmp_path / "m.json"))] == [0, 0]
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert first == second
