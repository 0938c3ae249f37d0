"""The three ways to define a component, and what labels and links mean. Each figure has a closed form."""

import pytest

from prodform import solve
from prodform.formats import loads


def measure(text, expression):
    return solve(loads(text, "m.yaml")).measure(expression)


BUFFER = [
    "{use: queue, arrival: 1, service: 2, capacity: 2}",
    "{variables: {n: {max: 2}}, transitions: [{set: {n: n + 1}, rate: 1}, {set: {n: n - 1}, rate: 2}]}",
    "{matrices: {local: [[0, 1, 0], [2, 0, 1], [0, 1 + 1, 0]]}}",
    """{states: [0, 1, 2], transitions: [{from: 0, to: 1, rate: 1}, {from: 1, to: 2, rate: 1},
       {from: 1, to: 0, rate: 2}, {from: 2, to: 1, rate: 1.5}, {from: "2", to: 1, rate: "0.5"}]}""",
]


@pytest.mark.parametrize("definition", BUFFER)
def test_each_form_gives_the_same_chain(definition):
    solution = solve(loads(f"components:\n  b: {definition}", "m.yaml"))
    assert solution.distribution("b").probabilities == pytest.approx([4 / 7, 2 / 7, 1 / 7])


def test_states_that_are_numbers_keep_their_values():
    moves = "[{from: 10, to: 0.5, rate: 1}, {from: 0.5, to: 10, rate: 3}]"
    text = f"components: {{c: {{states: [10, 0.5], transitions: {moves}}}}}"
    assert measure(text, "mean(c.state)") == pytest.approx(0.75 * 10 + 0.25 * 0.5)


def test_named_states_compare_by_name_and_start_at_initial():
    text = "components: {a: {states: [up, down], initial: down}, b: {states: [down, up]}}"
    assert measure(text, "prob(a.state == b.state and a.state == 'down' and b.state != up)") == 1


def test_updates_happen_at_once_and_ranges_may_be_negative():
    text = """components:
      c:
        variables: {x: {min: -2, max: 2}, y: {min: -2, max: 2, initial: max}}
        transitions: [{set: {x: y, y: x}, rate: "1 if x < 0 else 3"}]"""
    assert measure(text, "mean(c.x)") == pytest.approx(-1)


def test_the_rate_of_a_disabled_rule_is_not_read():
    text = """components:
      c:
        variables: {n: {max: 1}}
        transitions: [{set: {n: n + 1}, rate: 1}, {set: {n: n - 1}, rate: 3 / n}, {set: {n: 0}, rate: 0}]"""
    assert measure(text, "mean(c.n)") == pytest.approx(0.25)


def test_weights_share_a_passive_label_and_the_rest_fires_alone():
    text = """
    components:
      s: {use: source, rate: 8}
      c:
        states: [idle, a, b]
        transitions:
          - {label: go, from: idle, to: a, weight: 3}
          - {label: go, from: idle, to: b}
          - {label: unlinked, from: idle, to: b}
          - {from: a, to: idle, rate: 1}
          - {from: b, to: idle, rate: 1}
    links: [{from: s.emit, to: c.go, probability: 0.5}]"""
    assert measure(text, "prob(c.state == 'a')") == pytest.approx(3 / 5)
    assert measure(text, "throughput(s.emit)") == pytest.approx(4 + 4 / 5)


def test_repeating_matrices_stay_at_level_0_on_a_passive_step_down():
    text = """
    components:
      s: {use: source, rate: 1}
      q: {repeats: true, matrices: {local: [[0, 1], [2, 0]], kill: [[0, 0], [1, 0]]}}
    links: [{from: s.emit, to: q.kill}]"""
    solution = solve(loads(text, "m.yaml"))
    assert (solution.measure("mean(q.n)"), solution.measure("throughput(s.emit)")) == pytest.approx((0.5, 1))
    assert any("only as weights" in note for note in solution.notes)


def test_templates_read_values_in_the_models_scope_and_win_over_the_library():
    text = """
    parameters: {up: 2, twice: 2 * up}
    templates:
      queue:
        parameters: {up: 1, down: 3 * up}
        formulas: {busy: n > 0}
        variables: {n: {max: 1}}
        transitions: [{set: {n: 1}, rate: up}, {when: busy, set: {n: 0}, rate: down}]
    components: {a: {use: queue}, b: {use: queue, up: twice, down: up}}
    measures: {a: mean(a.n), b: mean(b.n), both: a + b}"""
    assert solve(loads(text, "m.yaml")).measures == pytest.approx({"a": 1 / 4, "b": 2 / 3, "both": 11 / 12})


def test_names_with_spaces_dots_and_dashes():
    text = """
    components: {web-1.eu: {use: source, rate: 1}, the db: {use: queue, service: 2}}
    links: [{from: web-1.eu.emit, to: the db.arrive}]"""
    assert measure(text, "mean(`the db`.n)") == pytest.approx(1)


def test_quoted_numbers_and_names_that_are_numbers():
    text = """
    format: "1"
    name: 2024
    solver: {tolerance: "1e−8", max_iterations: 1e3}
    components: {1: {variables: {n: {max: "1"}}, transitions: [{label: 7, set: {n: 1 - n}, rate: "2"}]}}"""
    model = loads(text, "m.yaml")
    assert (model.name, model.to_dict()["solver"]) == ("2024", {"tolerance": 1e-8, "max_iterations": 1000})
    assert solve(model).measure("throughput(`1`.`7`)") == pytest.approx(2)
