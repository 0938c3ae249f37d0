"""The rows of a sweep, from Python and from the command line."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest
from support.jmt import jmva, station, tag
from support.sweeps import SERVERS, erlang_c, servers_model

import prodform
from prodform.cli import run
from prodform.studies.plan import plan_for
from prodform.studies.points import points_of


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(SERVERS)

    def sweep(*words, file="m.yaml"):
        code = run(["sweep", file, *words])
        return code, *capsys.readouterr()

    return sweep


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_a_grid_matches_erlangs_formula_and_overloaded_points_keep_their_rows():
    result = prodform.sweep(servers_model(), {"load": "0.5:5.5:6", "servers": [1, 2, 3]})
    assert len(result) == 18
    for row in result:
        load, servers = row["parameters"].values()
        if load < 2 * servers:
            assert tuple(row["measures"].values()) == pytest.approx(erlang_c(load, servers), rel=1e-9)
            alone = prodform.solve(servers_model().with_parameters(row["parameters"]))
            assert (row["verdict"], row["method"], row["exact"]) == (alone.verdict, alone.method, True)
        else:
            assert row["measures"] == {"jobs": None, "waiting": None}
            assert "There is no steady state" in row["reason"]
    assert np.array_equal(np.isnan(result["jobs"]), result["load"] > 2 * result["servers"])


def test_a_point_that_is_too_large_or_invalid_keeps_its_row():
    result = prodform.sweep(servers_model(), {"app.capacity": [2.5, 3, 5000]}, "joint", max_states=100)
    invalid, answered, large = result["reason"]
    assert invalid.startswith("Invalid") and "2.5" in invalid
    assert answered is None
    assert "100 states" in large


def test_dependent_parameters_follow_and_one_with_no_value_may_be_varied():
    queue = {"use": "queue", "arrival": "load", "service": "mu"}
    data = {"parameters": {"load": None, "mu": "load + 1"}, "components": {"q": queue}}
    result = prodform.sweep(prodform.Model.from_dict(data), {"load": [1, 2, 3]})
    assert result.measures == ["mean(q.n)", "throughput(q.depart)"]
    assert result["mean(q.n)"] == pytest.approx([1, 2, 3])


def test_a_frame_has_the_columns_of_the_csv_with_clashing_names_told_apart():
    model = servers_model().with_measures(load="2 * load", method="7")
    frame = prodform.sweep(model, {"load": [1, 9]}, only=["load", "method"]).to_frame()
    assert list(frame) == ["load", "load (measure)", "method", "verdict", "method (status)", "exact", "reason"]
    assert frame.iloc[0, :3].tolist() == [1, 2, 7]
    assert frame["method"].isna().tolist() == [False, True]


def test_csv_has_a_column_for_each_name_and_a_row_for_each_point(command):
    code, out, err = command("--vary", "load=1:5:3", "--set", "servers=2", "--csv")
    rows = table(out)
    assert (code, list(rows[0])) == (0, ["load", "jobs", "waiting", "verdict", "method", "exact", "reason"])
    assert [float(row["jobs"]) for row in rows[:2]] == pytest.approx([erlang_c(1, 2)[0], erlang_c(3, 2)[0]])
    assert (rows[2]["load"], rows[2]["jobs"]) == ("5", "")
    assert "no answer: 1 of 3" in err


def test_names_stay_text_in_a_spreadsheet_and_numbers_stay_numbers(command):
    model = {
        "parameters": {"@p": 1},
        "components": {"q": {"use": "queue", "arrival": 1, "service": 2}},
        "measures": {"=1+1": "`@p`", "+a": 1, "-b": 1},
    }
    Path("m.json").write_text(json.dumps(model))
    _, out, _ = command("--vary", "@p=-1.5,2", "--csv", "-o", "out.csv", file="m.json")
    assert out.startswith("'@p,'=1+1,'+a,'-b,verdict,method,exact,reason\n-1.5,-1.5,")
    assert Path("out.csv").read_text() == out


def test_json_is_strict_and_the_file_holds_the_same(command):
    _, out, _ = command("--vary", "servers=1,inf", "--vary", "load=3", "--only", "jobs", "--json", "-o", "out.json")
    result = json.loads(out, parse_constant=pytest.fail)
    assert [row["parameters"]["servers"] for row in result["rows"]] == [1, "inf"]
    assert [row["measures"] for row in result["rows"]] == [{"jobs": None}, {"jobs": pytest.approx(1.5)}]
    assert json.loads(Path("out.json").read_text()) == result


def test_a_what_if_block_runs_as_a_sweep(command):
    """Mean value analysis gives the throughputs."""
    stations = [station("delaystation", "Users", {"A": 3}), station("listation", "Disk", {"A": 0.5})]
    block = tag("whatIf", type="Customer Numbers", className="A", values="1;2;3;4")
    Path("m.jmva").write_text(jmva([tag("closedclass", name="A", population=2)], stations, block))
    queue, throughputs = 0.0, []
    for jobs in range(1, 5):
        throughputs.append(jobs / (3 + 0.5 * (1 + queue)))
        queue = throughputs[-1] * 0.5 * (1 + queue)
    code, out, err = command("--csv", file="m.jmva")
    assert [float(row["throughput(Disk,A)"]) for row in table(out)] == pytest.approx(throughputs, rel=1e-12)
    assert code == 0 and "not run" not in err


def test_the_rates_of_a_pepa_file_can_be_varied(command):
    Path("m.pepa").write_text("r = 1.0;\nUp = (fail, r).Down;\nDown = (mend, 3.0).Up;\nUp\n")
    _, out, _ = command("--vary", "r=1,3,9", "--csv", file="m.pepa")
    assert [float(row["population(Up)"]) for row in table(out)] == pytest.approx([0.75, 0.5, 0.25])


def test_with_no_answer_at_all_the_rows_are_printed_and_the_exit_is_1(command):
    code, out, _ = command("--vary", "load=8,9")
    assert (code, out.count("There is no steady state")) == (1, 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "nothing to vary"),
        ("--vary lode=1,2", "Did you mean `load`?"),
        ("--vary app.server=1,2", "Did you mean `servers`?"),
        ("--vary servers=0.5,1.5", "whole number"),
        ("--vary load", "a name, `=` and a value"),
        ("--vary load=1 --vary load=2", "twice"),
        ("--vary load=1 --set load=2", "is varied"),
        ("--vary load=1 --only job", "Did you mean `jobs`?"),
        ("--vary load=1 --resume", "--output"),
        ("--vary load=1 -o out.txt", ".csv or .json"),
        ("--vary load=1 -o absent/out.csv", "no folder"),
        ("--vary load=1 -o m.yaml", "model's own file"),
        ("--vary load=1 --plot out.gif", ".png, .svg or .pdf"),
        ("--vary load=1 --json --csv", "Choose one"),
        ("--vary load=1 --workers 5000", "from 1 to"),
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(command, words, message):
    code, out, err = command(*words.split())
    assert (code, out) == (2, "")
    assert message in err
    assert [path.name for path in Path().iterdir()] == ["m.yaml"]


def test_points_that_are_solved_together_match_separate_solves():
    data = {
        "parameters": {"load": 1, "back": 0.1},
        "components": {"a": {"use": "queue", "arrival": "load", "service": 9}, "b": {"use": "queue", "service": 5}},
        "links": [
            {"from": "a.depart", "to": "b.arrive", "name": "on"},
            {"from": "b.depart", "to": "a.arrive", "probability": "back"},
        ],
        "measures": {
            "jobs": "mean(a.n + b.n)",
            "p": "prob(b.n > a.n)",
            "x": "throughput(on) * throughput(b.depart)",
        },
    }
    model = prodform.Model.from_dict(data)
    points = [{"load": load, "back": back} for load in (0.5, 1, 2) for back in (0, 0.1, 0.5)]
    plan = plan_for(model, points_of(points), None, {})
    rows = plan.rows_together(points_of(points).values)
    for row, point in zip(rows, points, strict=True):
        assert row.measures == pytest.approx(tuple(prodform.solve(model.with_parameters(point)).measures.values()))
    assert plan.rows_together([(1, 0.1), (2, 0.1), (6, 0.1)]) is None


def two_classes(**more):
    """It is BCMP only where `time` is 2."""
    stations = {
        "cpu": {"discipline": "fcfs", "time": {"a": 2, "b": "time"}},
        "think": {"discipline": "delay", "time": 1},
    }
    classes = {name: {"jobs": 1, **({"start": "cpu"} if more else {})} for name in "ab"}
    network = {"classes": classes, "stations": stations, **more}
    return prodform.Model.from_dict({"parameters": {"time": 2}, "queueing": network})


def test_a_first_point_that_is_refused_as_it_is_read_keeps_its_row():
    refused, answered = prodform.sweep(two_classes(), {"time": [3, 2]})
    assert "not BCMP" in refused["reason"]
    assert answered["measures"]["queue_length(cpu)"] == pytest.approx((4 + 2 * 8) / (1 + 4 + 8))


@pytest.mark.parametrize("times", [[2, 3], [3, 2]])
def test_a_note_stands_at_the_points_of_which_it_is_true(times):
    model = two_classes(routing=[{"from": "cpu", "to": "think"}, {"from": "think", "to": "cpu"}])
    result = prodform.sweep(model, {"time": times})
    assert result.notes == []
    assert ["not BCMP" in " ".join(row["notes"]) for row in result] == [time != 2 for time in times]


def test_a_note_that_holds_at_every_point_is_the_sweeps_own(tmp_path):
    model = two_classes(routing=[{"from": "cpu", "to": "think"}, {"from": "think", "to": "cpu"}])
    for resume in (False, True):
        result = prodform.sweep(model, {"time": [3, 3]}, output=tmp_path / "rows.json", resume=resume)
        assert "not BCMP" in " ".join(result.notes) and not any(row["notes"] for row in result)
        assert json.loads((tmp_path / "rows.json").read_text()) == result.to_dict()
