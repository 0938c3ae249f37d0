import pytest
from pytest import approx

from prodform._limits import MAX_UNDO_STEPS


def test_the_papers_jackson_network(empty):
    """Example 3 of Balsamo et al., against its traffic equations."""
    empty.do(
        "template S {repeats: true, matrices: {a: [[0, 1], [0, 0]], d: [[0, 0], [1, 0]]}}",
        "create A {matrices: {a: [[1]]}}",
        *(line for k, mu in enumerate((2.5, 2, 1.5), 1) for line in (f"add S{k} S", f"rate S{k}.d {mu}")),
        "link A.a S1.a 0.6 name=y1",
        "link A.a S2.a 0.4 name=y2",
        "link S1.d S2.a 0.3 name=y3",
        "link S1.d -> S3.a probability=1 - 0.3 name=y4",
        "link S3.d S1.a 1/5 name=y5",
    )
    reply = empty.do("solve precision=1e-12 iterations=200")
    result, first = reply["data"], 0.6 / (1 - 0.7 * 0.2)
    assert result["verdict"] == "product-form"
    rates = [result["links"][f"y{k}"]["reversed_rate"] for k in range(1, 6)]
    assert rates == approx([0.6, 0.4, 0.3 * first, 0.7 * first, 0.14 * first], rel=1e-10)
    load = (0.4 + 0.3 * first) / 2
    assert result["components"]["S2"]["distribution"]["probabilities"][:2] == approx([1 - load, (1 - load) * load])
    text = " ".join(reply["text"].split())
    assert "Reversed rates y1 0.6 y2" in text and f"S2 n 0: {1 - load:.6g}" in text


def test_the_limits_reach_the_solver(empty):
    empty.do("load example:two_agents")
    assert empty.do("check precision=1e-4")["data"]["verdict"] == "product-form"
    assert empty.do("check precision=1e-10")["data"]["verdict"] == "near"
    assert empty.ask("solve precision=1e-4 iterations=1 method=product-form")["error"]["kind"] == "no-answer"
    assert empty.ask("solve states=5 method=joint")["error"]["kind"] == "no-answer"


def test_set_changes_parameters_and_instances(tandem):
    assert tandem.measures() == approx({"at_a": 1 / 3, "at_b": 1 / 2, "both": 5 / 6})
    tandem.do("set load=2 b.service = load + 1")
    assert tandem.measures()["both"] == approx(1 + 1 / 2)


def test_rate_changes_one_instance_only(tandem):
    tandem.do("rate a.depart 2 * n")
    assert tandem.measures() == approx({"at_a": 1 / 2, "at_b": 1 / 2, "both": 1})
    assert "no parameter `service`" in tandem.refusal("set a.service=9")


def test_a_matrix_keeps_its_transitions_through_a_rate_of_zero(empty):
    empty.do("create m {matrices: {local: [[0, 1], [0, 0]], d: [[0, 0], [1, 0]]}}", "measure up=mean(m.state)")
    empty.do("rate m.d 0", "rate m.d 3")
    assert empty.measures() == approx({"up": 1 / 4})


def test_a_template_from_a_component_has_its_values(tandem):
    tandem.do("template like_a from a", "add c like_a service=2", "measure at_c=mean(c.n)")
    assert tandem.measures()["at_c"] == approx(1)


def test_removing_a_component_takes_its_links_and_measures(tandem):
    assert "1 link and the measures `at_b` and `both`" in tandem.do("remove b")["text"]
    assert tandem.measures() == approx({"at_a": 1 / 3}) and "links" not in tandem.model


@pytest.mark.parametrize("line", ["remove onward", "remove link onward", "remove a.depart -> b.arrive"])
def test_removing_a_link(tandem, line):
    tandem.do(line)
    assert tandem.measures()["at_b"] == 0


def test_undo_and_redo(tandem):
    before = tandem.model
    tandem.do("remove b", "solve", "show")
    after = tandem.model
    assert (tandem.do("undo")["text"], tandem.model) == ("Undone: remove b", before)
    assert (tandem.do("redo")["text"], tandem.model) == ("Redone: remove b", after)
    tandem.do("undo", "set load=2")
    assert tandem.refusal("redo") == "there is nothing to redo."


def test_undo_has_a_limit(empty):
    empty.do(*(f"set x={k}" for k in range(MAX_UNDO_STEPS + 3)), *["undo"] * MAX_UNDO_STEPS)
    assert empty.refusal("undo") == "there is nothing to undo."
    assert empty.model == {"parameters": {"x": 2}}


@pytest.mark.parametrize("written", ['"web 1"', "`web 1`", '"web\\u00201"'])
def test_names_with_spaces(tandem, written):
    tandem.do(f"add {written} source rate=1  # a comment", f"link {written}.emit a.arrive")
    assert tandem.measures()["at_a"] == approx(1)
    assert "and with it 1 link" in tandem.do(f"remove {written}")["text"]


def test_show(tandem):
    assert tandem.do("show")["data"] == tandem.model
    assert tandem.do("show b")["text"] == "components:\n  b: {use: queue, service: 1.5}"
    assert tandem.do("show links")["data"] == {"links": tandem.model["links"]}
    assert "queue service servers=1" in tandem.do("show library")["text"]
    assert "web_service" in tandem.do("show examples")["data"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("ad c queue", "Did you mean `add`?"),
        ("add c", "the template is missing. Write `add NAME TEMPLATE"),
        ("add c queue", "needs a value for `service`"),
        ("add c queue 3", "`3` is not of the form NAME=VALUE"),
        ("add c queue service=1 service=2", "`service` is given twice"),
        ("add a queue service=1", "there is a component `a` already"),
        ('add "c queue', "is not closed"),
        ("create c states: [x]", "a mapping in braces"),
        ("link a.depart b.arive", "Did you mean `arrive`?"),
        ("link a.depart a.arrive 0.6", "1.1"),
        ("rate a.depar 1", "Did you mean `depart`?"),
        ("rate a.depart speed", "unknown name `speed`"),
        ("set load=2 c.service=1", "there is no component `c`"),
        ("remove load", "`load` is still needed"),
        ("remove b.depart a.arrive", "there is no link"),
        ("solve precision=fine", "must be a number"),
        ("solve iteration=3", "Did you mean `iterations`?"),
        ("show\nsolve", "a command is one line"),
        ("undo 2", "`2` is not expected here"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(tandem, line, message):
    assert message in tandem.refusal(line)


def test_rate_keeps_a_parameter_that_another_label_reads(empty):
    """The label is named as a key of a transition is, and the model has a parameter `k` of its own."""
    empty.do("set k=7", "template t {parameters: {k: 2}, matrices: {to: [[0, k], [0, 0]], d: [[0, 0], [k, 0]]}}")
    empty.do("add a t", "rate a.d 2", "measure up=mean(a.state)")
    assert empty.measures() == approx({"up": 1 / 2})


def test_rate_does_not_read_a_message_as_an_expression(empty):
    steps = "{label: u, set: {n: 1}, rate: 1}, {set: {n: 0}, rate: 1}, {when: n > 1, error: it is too long!}"
    empty.do(f"template t {{variables: {{n: {{max: 1}}}}, transitions: [{steps}]}}", "add a t", "rate a.u 3")
    assert empty.do("measure up=mean(a.n)", "solve")["data"]["measures"] == approx({"up": 3 / 4})


def test_a_template_in_use_does_not_give_way_to_the_librarys(empty):
    empty.do("template source {parameters: {rate: 1}, transitions: [{label: emit, rate: 2 * rate}]}")
    empty.do("add s source rate=1")
    assert "still needed" in empty.refusal("remove template source")


def test_an_unknown_template_is_named_while_a_parameter_has_no_value(empty):
    empty.do('load m.yaml text="{parameters: {x: null}, components: {a: {use: sourse, rate: x}}}"')
    assert "Did you mean `source`?" in empty.refusal("rate a.emit 1")


def test_every_table_of_an_approximation_says_so(empty):
    text = empty.do("load example:finite_tandem", "solve method=approximate")["text"]
    assert "Reversed rates (approximate)" in text and "Probabilities (approximate)" in text
