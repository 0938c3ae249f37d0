import pytest
from support import jmt
from support.jmt import (
    SINK,
    array,
    closed_class,
    exponential,
    jsim,
    open_class,
    scalar,
    server,
    source,
    strategy,
    tag,
    timed,
)
from support.queues import Explicit

import prodform
from prodform import formats

LINE = "Source>Q>Sink"
OTHER = server("P", {"A": exponential(2)})


def solve(text, **parameters):
    return prodform.solve(formats.loads(text, "m.jsimg", parameters))


def single(service=None, *more, paths=LINE, **options):
    station = server("Q", {"A": service or exponential(2)}, **options)
    return jsim(paths, open_class("A"), source({"A": exponential(1)}), station, SINK, *more)


def double(priority=0, rate=4, **options):
    arrivals, services = dict.fromkeys("AB", exponential(1)), {"A": exponential(4), "B": exponential(rate)}
    classes = open_class("A"), open_class("B", priority)
    return jsim(LINE, *classes, source(arrivals), server("Q", services, **options), SINK)


def region(*nodes, drop="true"):
    inside = [tag("regionNode", nodeName=name) for name in nodes]
    rules = tag("globalConstraint", maxJobs=2), tag("dropRules", jobClass="A", dropThisClass=drop)
    return tag("blockingRegion", *inside, *rules, name="R")


def sharing(kind, weights):
    strategies = array("PSStrategy", "PSStrategy", dict.fromkeys(weights, strategy("PSStrategies", kind)))
    return strategies + array("Double", "serviceWeights", {c: scalar("weight", w) for c, w in weights.items()})


def recent(priority="false", running=-1):
    """What JMT 1.2 and later write in every processor-sharing server."""
    flags = (
        scalar("maxRunning", running, "Integer", "parameter"),
        scalar("PSPriorityUsed", priority, element="parameter"),
    )
    extras = array("Integer", "classParallelism", dict.fromkeys("AB", scalar("n", 1)), "subParameter")
    names = array("String", "serverNames", [scalar("serverTypesNames", "Type 1")], "subParameter")
    group = jmt.part(
        "HashMap", "advancedFeatures", extras, names, strategy("", "NoVacationStrategy"), element="parameter"
    )
    return "".join((*flags, sharing("EPSStrategy", {"A": 1, "B": 1}), group))


def preempting(kind):
    return array("QueuePutStrategy", "preemptiveStrategies", dict.fromkeys("AB", strategy("", kind)))


def impatience(entry):
    return array("Impatience", "Impatience", {"A": jmt.part("Impatience", "Reneging", entry)})


def test_probabilistic_routing():
    text = single(exponential(8), paths=f"{LINE} Q>Q", routing=jmt.probabilities(Q=0.75, Sink=0.25))
    measures = solve(text).measures
    assert [measures[f"{key}(Q,A)"] for key in ("throughput", "queue_length", "residence_time")] == pytest.approx(
        [4, 1, 1]
    )
    assert solve(text, arrival_rate_A=0.5).measures["utilization(Q,A)"] == pytest.approx(0.25)


def test_an_infinite_rate_takes_no_time():
    measures = solve(single(exponential("Infinity"), OTHER, paths="Source>Q>P>Sink")).measures
    assert [measures[key] for key in ("queue_length(Q)", "throughput(Q)", "queue_length(P)")] == pytest.approx(
        [0, 1, 1]
    )


def test_probabilities_that_miss_one_are_scaled_and_noted():
    solution = solve(single(exponential(8), paths=f"{LINE} Q>Q", routing=jmt.probabilities(Q=0.3, Sink=0.3)))
    assert solution.measures["throughput(Q,A)"] == pytest.approx(2)
    assert any("add to 0.6" in note for note in solution.notes)


@pytest.mark.parametrize("text", [single(size=2), single(None, region("Q"))])
def test_a_finite_queue_drops_jobs(text):
    measures = solve(text).measures
    assert (measures["queue_length(Q,A)"], measures["system_throughput(A)"]) == pytest.approx((4 / 7, 6 / 7))


def rows(name, matrix):
    vectors = [array("Double", "vector", [scalar("entry", x) for x in row], "subParameter") for row in matrix]
    return array("Object", name, vectors, "subParameter")


@pytest.mark.parametrize(
    ("service", "mean"),
    [
        (timed("Erlang", alpha=8, r=3), 3 / 8),
        (timed("HyperExp", p=0.25, lambda1=1, lambda2=3), 0.5),
        (timed("CoxianDistr", lambda0=4, lambda1=2, phi0=0.8), 0.35),
        (timed("PhaseTypeDistr", rows("alpha", [[0.5, 0.5]]), rows("T", [[-4, 2], [0, -2]])), 0.5),
    ],
)
@pytest.mark.parametrize("options", [{"kind": "PSServer"}, {"kind": "PreemptiveServer", "put": "LCFSPRStrategy"}])
def test_phase_type_service(service, mean, options):
    assert solve(single(service, **options)).measures["queue_length(Q,A)"] == pytest.approx(mean / (1 - mean))


@pytest.mark.parametrize(
    "text",
    [
        double(put="TailStrategyPriority"),
        double(priority=1),
        double(put="HeadStrategy"),
        double(put="RandStrategy"),
        double(kind="PSServer", settings=sharing("DPSStrategy", {"A": 2, "B": 2})),
        double(routing=strategy("RoutingStrategies", "RoundRobinStrategy")),
        double(extra=impatience(tag("value", "null"))),
        double(rule="BAS blocking"),
        double(priority=1, kind="PSServer", settings=recent()),
        double(kind="PSServer", settings=recent(priority="true")),
        double(kind="PreemptiveServer", put="LCFSPRStrategy", settings=preempting("LCFSPRStrategy")),
        double().replace('name="ServiceStrategy"', 'name="ServerStrategy"'),
        double().replace('name="QueuePutStrategy"', 'name="NetStrategy"'),
    ],
)
def test_features_that_have_no_effect_are_no_obstacle(text):
    assert solve(text).measures["queue_length(Q,B)"] == pytest.approx(0.5)


def test_a_class_switch_before_an_fcfs_queue_with_unequal_rates():
    def row(a, b):
        return array("Float", "row", {"A": scalar("cell", a), "B": scalar("cell", b)}, "subParameter")

    matrix = jmt.section("ClassSwitch", array("Object", "matrix", {"A": row(0.5, 0.5), "B": row(0.25, 0.75)}))
    text = jsim(
        "Think>Switch>Q>Think Q>Sink",
        closed_class("A", 3, "Think"),
        closed_class("B", 0, "Think"),
        server("Think", dict.fromkeys("AB", exponential(1)), "Delay"),
        tag("node", jmt.queue("AB"), matrix, jmt.router("AB"), name="Switch"),
        server("Q", {"A": exponential(4), "B": exponential(1)}),
        SINK,
    )
    switches = [("A", "A", 0.5), ("A", "B", 0.5), ("B", "A", 0.25), ("B", "B", 0.75)]
    routes = [{"from": "Think", "to": "Q", "class": a, "becomes": b, "probability": p} for a, b, p in switches]
    expected = Explicit({
        "classes": {"A": {"jobs": 3, "start": "Think"}},
        "stations": {"Think": {"discipline": "delay", "service": 1}, "Q": {"service": {"A": 4, "B": 1}}},
        "routing": [*routes, {"from": "Q", "to": "Think"}],
    }).measures()  # fmt: skip
    solution = solve(text)
    assert {key: solution.measure(key) for key in expected} == pytest.approx(expected)
    assert any("not BCMP" in note for note in solution.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (single(None, OTHER, paths=f"{LINE} Q>P>Sink", routing=strategy("", "RoundRobinStrategy")), "`Q`.*RoundRobin"),
        (double(priority=1, put="TailStrategyPriority"), "`Q` has priority scheduling"),
        (double(priority=1, kind="PSServer", settings=recent(priority="true")), "`Q` has priority scheduling"),
        (double(kind="PSServer", settings=recent(running=3)), "`Q` has a limit on the jobs that share"),
        (double(kind="PreemptiveServer", put="HeadStrategy"), "`Q`.*`HeadStrategy` at a `PreemptiveServer`"),
        (double(kind="PreemptiveServer", settings=preempting("SRPTStrategy")), "`Q`.*SRPT"),
        (double(put="SJFStrategy"), "`Q`.*SJF"),
        (double(rate=5), "`Q` is FCFS with class-dependent rates"),
        (double(kind="PSServer", settings=sharing("DPSStrategy", {"A": 1, "B": 2})), "`Q` has weighted"),
        (double(kind="PSServer", settings=sharing("GPSStrategy", {"A": 1, "B": 1})), "`Q`.*GPS"),
        (single(timed("Erlang", alpha=8, r=3)), r"`Q` has non-exponential \(Erlang\).*FCFS"),
        (single(timed("Pareto", alpha=3, k=1), kind="Delay"), "`Q` has Pareto service"),
        (single(strategy("ServiceStrategies", "LoadDependentStrategy")), "`Q` has load-dependent"),
        (single(strategy("ServiceStrategies", "DisabledServiceTimeStrategy")), "`Q`, where it is disabled"),
        (single(routing=strategy("", "DisabledRoutingStrategy")), "`Q`, and has no route"),
        (single(routing=jmt.probabilities(Source=1)), "not connected"),
        (single(size=3, rule="BAS blocking"), "`Q`.*BAS blocking"),
        (single(extra=impatience(exponential(1))), "`Q`.*Reneging"),
        (single(settings=array("Integer", "classParallelism", {"A": scalar("n", 2)})), "`Q`.*classParallelism"),
        (single(kind="PollingServer"), "`Q`.*PollingServer"),
        (single(kind="Fork"), "`Q` has a fork"),
        (single(None, region("Q", drop="false")), "region `R` around `Q` holds jobs back"),
        (single(None, OTHER, region("Q", "P"), paths="Source>Q>P>Sink"), "spans several"),
    ],
)
def test_refusals_name_the_line_the_node_and_the_feature(text, message):
    with pytest.raises(prodform.ProdformError, match=rf"m\.jsimg:\d+: .*{message}"):
        solve(text)


def place(name, capacity=-1):
    limits = scalar("totalCapacity", capacity, "Integer", "parameter"), array("Integer", "capacities", [])
    return tag("node", jmt.section("Storage", *limits), name=name)


def transition(name, taken, given, timing, servers=-1, weight=1):
    def arcs(title, counts):
        vectors = [
            jmt.part(
                "Vector",
                "v",
                scalar("stationName", p, "String"),
                array("Integer", "n", {"A": scalar("n", n)}, "subParameter"),
            )
            for p, n in counts.items()
        ]
        return array("Matrix", title, [jmt.part("Matrix", "m", array("Vector", "all", vectors, "subParameter"))])

    mode = {"modeNames": "M", "numbersOfServers": servers, "firingPriorities": 0, "firingWeights": weight}
    columns = [array("Object", key, [scalar("entry", value)]) for key, value in mode.items()]
    return tag(
        "node",
        jmt.section(
            "Enabling", arcs("enablingConditions", taken), arcs("inhibitingConditions", dict.fromkeys(taken, 0))
        ),
        jmt.section("Timing", *columns, array("Strategy", "timingStrategies", [timing])),
        jmt.section("Firing", arcs("firingOutcomes", given)),
        name=name,
    )


def net(capacity=-1):
    at_once = strategy("ServiceStrategies", "ZeroServiceTimeStrategy")
    return jsim(
        "",
        closed_class("A", 2, "Up"),
        *(place(name, capacity) for name in ("Up", "Test", "Down")),
        transition("fail", {"Up": 1}, {"Test": 1}, exponential(4)),
        transition("minor", {"Test": 1}, {"Up": 1}, at_once, weight=3),
        transition("major", {"Test": 1}, {"Down": 1}, at_once),
        transition("repair", {"Down": 1}, {"Up": 1}, exponential(2), servers=1),
    )


def test_a_petri_net():
    measures = solve(net()).measures
    assert (measures["queue_length(Down,A)"], measures["throughput(repair)"]) == pytest.approx((0.8, 1.2))
    with pytest.raises(prodform.ModelError, match="`Up` has a finite place capacity"):
        solve(net(capacity=1))
