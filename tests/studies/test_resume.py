"""Rows reach the file as they finish, and an interrupted sweep goes on from there."""

import json
from pathlib import Path

import pytest
from support.sweeps import erlang_c, read_rows, servers_model

import prodform
from prodform._progress import listening
from prodform.studies import dispatch

VARY = {"load": "0.5:5:10"}


@pytest.fixture
def solved(monkeypatch):
    """The points that were solved, each in a task of its own."""
    points, solve_some = [], dispatch.solve_some

    def solve_one(plan, some):
        points.append(some[0])
        return solve_some(plan, some[:1])

    monkeypatch.setattr(dispatch, "solve_some", solve_one)
    return points


def interrupt(output, after):
    def listen(task, done, total):
        if done == after:
            raise KeyboardInterrupt

    with listening(listen), pytest.raises(KeyboardInterrupt):
        prodform.sweep(servers_model(), VARY, output=output, workers=1)


@pytest.mark.parametrize("name", ["out.csv", "out.json"])
def test_a_resumed_sweep_solves_only_the_rest_and_writes_the_same_file(tmp_path, solved, name):
    output, whole = tmp_path / name, tmp_path / f"whole-{name}"
    interrupt(output, after=4)
    assert len(read_rows(output) if name == "out.csv" else json.loads(output.read_text())["rows"]) == 4
    result = prodform.sweep(servers_model(), VARY, output=output, resume=True, workers=1)
    assert solved == [(k / 2,) for k in range(1, 11)]
    assert result["jobs"][:7] == pytest.approx([erlang_c(k / 2, 2)[0] for k in range(1, 8)])
    prodform.sweep(servers_model(), VARY, output=whole, workers=1)
    assert output.read_bytes() == whole.read_bytes()


def test_a_row_that_was_cut_short_is_solved_again(tmp_path, solved):
    output, journal = tmp_path / "out.csv", tmp_path / "out.csv.resume"
    interrupt(output, after=4)
    for path in (output, journal):
        path.write_bytes(path.read_bytes()[:-9])
    prodform.sweep(servers_model(), VARY, output=output, resume=True, workers=1)
    assert solved.count((2,)) == 2 and len(solved) == 11
    assert [float(row["load"]) for row in read_rows(output)] == [k / 2 for k in range(1, 11)]


@pytest.mark.parametrize(
    ("change", "what"),
    [
        ({"model": servers_model().with_parameters(servers=3)}, "the model has changed"),
        ({"model": servers_model().with_measures(jobs="2 * mean(app.n)")}, "the model has changed"),
        ({"vary": {"load": "0.5:6:10"}}, "the points have changed"),
        ({"only": ["jobs"]}, "measures has changed"),
        ({"method": "joint"}, "options have changed"),
    ],
)
def test_another_sweep_is_refused_and_the_files_stay(tmp_path, solved, change, what):
    interrupt(tmp_path / "out.csv", after=2)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(prodform.ModelError, match=what):
        prodform.sweep(**{"model": servers_model(), "vary": VARY, **change}, output=tmp_path / "out.csv", resume=True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_new_title_or_layout_is_no_change(tmp_path, solved):
    interrupt(tmp_path / "out.csv", after=9)
    moved = prodform.Model.from_dict(servers_model().to_dict() | {"name": "New", "layout": {"app": [1, 2]}})
    prodform.sweep(moved, VARY, output=tmp_path / "out.csv", resume=True)
    assert len(solved) == 10


def test_resume_begins_if_there_is_no_file_and_refuses_a_strange_one(tmp_path):
    output = tmp_path / "out.csv"
    assert len(prodform.sweep(servers_model(), {"load": [1]}, output=output, resume=True)) == 1
    Path(f"{output}.resume").write_bytes(b"\xff")
    with pytest.raises(prodform.ModelError, match="damaged"):
        prodform.sweep(servers_model(), {"load": [1]}, output=output, resume=True)
    Path(f"{output}.resume").unlink()
    with pytest.raises(prodform.ModelError, match="missing"):
        prodform.sweep(servers_model(), {"load": [1]}, output=output, resume=True)
