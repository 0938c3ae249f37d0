"""What the plots draw, against closed forms; and that names stay text in pictures and notebooks."""

import sys
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import same_color
from matplotlib.figure import Figure
from support.sweeps import SERVERS, erlang_c, servers_model

import prodform
from prodform import examples
from prodform.cli import run
from prodform.results.diagram import diagram_of
from prodform.results.loads import loads
from prodform.results.plots.files import picture
from prodform.results.plots.solution import overview
from prodform.results.plots.style import RED

HOSTILE = r"_<b>&$\x$"


@pytest.fixture
def ax():
    return Figure().add_subplot()


def network(services, links=None, arrival=1):
    """A line of queues, unless `links` gives other pairs."""
    queues = {name: {"use": "queue", **values} for name, values in services.items()}
    names = list(queues)
    queues[names[0]]["arrival"] = arrival
    pairs = links or [(k, k + 1, 1) for k in range(len(names) - 1)]
    joined = [{"from": f"{names[a]}.depart", "to": f"{names[b]}.arrive", "probability": p} for a, b, p in pairs]
    return prodform.Model.from_dict({"components": queues, "links": joined})


def line(count, **options):
    return network({f"s{k}": {"service": 2 + k} for k in range(count)}, **options)


def test_a_marginal_is_geometric(ax):
    prodform.solve(line(2)).plot("distribution", "s1", ax=ax)
    assert [bar.get_height() for bar in ax.patches[:5]] == pytest.approx([2 / 3 ** (n + 1) for n in range(5)])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("s1.n", "probability")


def test_load_counts_servers_and_leaves_delays_out(ax):
    services = {
        "many": {"service": 0.5, "servers": 4},
        "one": {"service": 1.25},
        "far": {"service": 0.1, "servers": "inf"},
    }
    prodform.solve(network(services)).plot("load", ax=ax)
    assert [label.get_text() for label in ax.get_yticklabels()] == ["one", "many"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([0.8, 0.5])
    assert [same_color(bar.get_facecolor(), RED) for bar in ax.patches] == [True, False]


@pytest.mark.parametrize("convention", ["per-server", "busy-servers"])
def test_a_stations_load_is_per_server_whatever_the_files_convention(convention):
    stations = {"cpu": {"demand": 1, "servers": 4}, "think": {"discipline": "delay", "demand": 5}}
    section = {"classes": {"web": {"arrival": 3}}, "stations": stations, "utilization": convention}
    assert loads(prodform.solve(prodform.Model.from_dict({"queueing": section}))) == {"cpu": pytest.approx(0.75)}


@pytest.mark.parametrize(
    ("station", "load"),
    [
        ({"use": "erlang_queue", "arrival": 1, "service": 4, "phases": 3}, 1 / 4),
        ({"use": "two_class_queue", "arrival1": 1, "arrival2": 1, "service1": 4, "service2": 5}, 1 / 4 + 1 / 5),
    ],
)
def test_the_load_of_a_queue_with_several_variables(station, load):
    assert loads(prodform.solve(prodform.Model.from_dict({"components": {"q": station}}))) == {"q": pytest.approx(load)}


def test_convergence_shows_the_changes_of_the_trace(ax):
    model = line(2, links=[(0, 1, 1), (1, 0, 0.25)])
    solution = prodform.solve(model, trace=True, plain=True)
    rates = np.array([list(each.values()) for each in solution.trace])
    solution.plot("convergence", ax=ax)
    assert len(ax.lines) == 2
    assert ax.lines[0].get_ydata()[:4] == pytest.approx(np.abs(np.diff(rates[:5, 0])) / rates[1:5, 0])
    with pytest.raises(prodform.ModelError, match="trace=True"):
        prodform.solve(model).plot("convergence", ax=ax)


def test_curves_and_heat_maps_hold_the_figures_and_leave_gaps(ax):
    result = prodform.sweep(servers_model(), {"load": [3, 1, 5], "servers": [2, 3]})
    expected = [[erlang_c(load, c)[1] if load < 2 * c else np.nan for load in (1, 3, 5)] for c in (2, 3)]
    result.plot("waiting", ax=ax)
    np.testing.assert_allclose([curve.get_ydata() for curve in ax.lines], expected)
    assert ax.get_xlabel().startswith("load") and ax.get_ylabel() == "waiting"
    heat = result.plot("waiting", "heatmap", ax=Figure().add_subplot())
    np.testing.assert_allclose(heat.images[0].get_array().filled(np.nan), expected)


def test_parameters_that_move_together_make_one_curve(ax):
    result = prodform.sweep(servers_model(), [{"load": k, "servers": k} for k in (1, 2, 3)])
    assert len(result.plot(ax=ax).lines) == 1
    with pytest.raises(prodform.ModelError, match="two parameters"):
        result.plot(kind="heatmap", ax=ax)


def test_figure_6_crosses_epsilon_at_the_papers_seven_states(ax):
    prodform.forkjoin(50, 0.5, [8, 3], "reduced").plot("truncation", ax=ax)
    states, edge = next(curve for curve in ax.lines if same_color(curve.get_color(), RED)).get_data()
    assert states[edge <= 1e-4][0] == 7


def test_figure_8_is_the_papers_equation_15(ax):
    prodform.forkjoin(50, 5, [8, 3], "reduced").plot("truncation", ax=ax)
    depth, edge = next(curve for curve in ax.lines if same_color(curve.get_color(), RED)).get_data()
    assert edge == pytest.approx((5 / 3 - 1) / ((5 / 3) ** (depth + 2) - 1))


@pytest.mark.parametrize("count", [3, 30, 300])
@pytest.mark.parametrize("shape", ["line", "star", "random"])
def test_boxes_never_overlap_and_fit_a_page(count, shape):
    ends = np.random.default_rng(count).integers(count, size=count).tolist()
    links = {"star": [(0, k, 1 / count) for k in range(count)], "random": [(k, ends[k], 0.5) for k in range(count)]}
    diagram = diagram_of(line(count, links=links.get(shape)))
    assert len(diagram.boxes) == count and max(diagram.bounds[2:]) < 1800
    for a, b in combinations(diagram.boxes, 2):
        gap = a.centre - b.centre
        assert abs(gap.real) > (a.width + b.width) / 2 or abs(gap.imag) > a.height


def test_a_diagram_of_too_many_says_what_it_leaves_out(ax):
    assert "first 400 of 450" in line(450).plot(ax=ax).get_title()


def test_names_stay_text_in_a_picture():
    solution = prodform.solve(network({HOSTILE: {"service": 2}, "b": {"service": 3}}))
    texts = [node.text for node in ElementTree.fromstring(picture(overview(solution), "svg")).iter()]
    assert texts.count(HOSTILE) == 2 and f"{HOSTILE}.n" in texts


def test_a_notebook_shows_a_diagram_and_tables_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    model = network({HOSTILE: {"service": 2}, "b": {"service": 3}}).with_measures({HOSTILE: "mean(b.n)"})
    solution, result = prodform.solve(model), prodform.sweep(model, {"b.service": [2, 5]})
    for shown, parts in ((model, {"svg"}), (solution, {"svg", "table"}), (result, {"table"})):
        page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
        tags = {node.tag.rpartition("}")[2] for node in page.iter()}
        assert parts <= tags and "b" not in tags
        assert HOSTILE in "".join(page.itertext())
    assert "0.25" in result._repr_html_()
    with pytest.raises(ImportError, match=r"prodform\[plot\]"):
        solution.plot()


@pytest.mark.parametrize("name", ["balanced", "boucherie", "breakdowns", "coxian_sharing", "workshop_net"])
def test_a_notebook_shows_components_of_every_kind(name):
    assert "Verdict: " in prodform.solve(prodform.load(examples.find(name)))._repr_html_()


def test_frames_of_an_approximation_say_so():
    solution = prodform.solve(prodform.load(examples.find("finite_tandem")), "approximate")
    results = (solution, solution.distribution("first"), prodform.forkjoin(50, 5, [8, 3], "reduced"))
    assert [result.to_frame().attrs for result in results] == [{"exact": False}] * 3


def test_frames():
    solution = prodform.solve(line(2))
    assert solution.to_frame()["mean(n)"].to_dict() == pytest.approx({"s0": 1, "s1": 0.5})
    assert solution.distribution("s0").to_frame().iloc[2].to_dict() == pytest.approx({"n": 2, "probability": 1 / 8})
    assert prodform.forkjoin(3, 1, [2, 2]).to_frame()["probability"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("words", "start"),
    [
        ("solve m.yaml --plot out.png", b"\x89PNG"),
        ("sweep m.yaml --vary load=1:5:3 --vary servers=1,inf --only jobs --plot out.PDF", b"%PDF"),
        ("forkjoin --tokens 5 --source 3 --branch 3 4 --plot out.svg", b"<?xml"),
    ],
)
def test_commands_write_each_format(tmp_path, monkeypatch, capsys, words, start):
    monkeypatch.chdir(tmp_path)
    Path("m.yaml").write_text(SERVERS)
    assert run(words.split()) == 0
    assert Path(words.split()[-1]).read_bytes().startswith(start)
    assert capsys.readouterr().err == ""
