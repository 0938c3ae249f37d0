import pytest
from support.jmt import jmva, station, tag

import prodform
from prodform import formats

A, B = tag("closedclass", name="A", population=3), tag("closedclass", name="B", population=1)
WEB = tag("openclass", name="Web", rate=2)
TWO_CLASSES = [
    station("delaystation", "Users", {"A": 5, "B": 0}),
    station("listation", "Main CPU", {"A": 0.1, "B": 0.25}, {"A": 10, "B": 8}, servers=1),
    station("listation", "Disk", {"A": 0.5, "B": 9}, {"A": 4, "B": 0}),
]


def load(text, **parameters):
    return formats.loads(text, "m.jmva", parameters)


def measures(text, **parameters):
    return prodform.solve(load(text, **parameters)).measures


def test_visits_zero_demands_and_parameters():
    found = measures(jmva([A, B], TWO_CLASSES), population_A=1, demand_Disk_A=3)
    # B never leaves the processor, so A gets half of it.
    expected = {
        "system_response_time(A)": 5 + 2 + 3,
        "queue_length(Main CPU,B)": 1,
        "throughput(Main CPU,A)": 1,
        "residence_time(Main CPU,A)": 2,
        "utilization(Main CPU,A)": 0.1,
        "utilization(Users,A)": 0.5,
        "throughput(Users,B)": 0.45,
        "residence_time(Users,B)": 0,
        "throughput(Disk,B)": 0,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_a_demand_can_be_set_where_there_were_no_visits():
    found = measures(jmva([A, B], TWO_CLASSES), population_A=0, demand_Disk_B=6)
    assert found["queue_length(Disk,B)"] == pytest.approx(0.75)


def test_load_dependent_times():
    stations = [station("ldstation", "LD", {"A": "2;1;4"}), station("listation", "LI", {"A": 1})]
    found, weights = measures(jmva([A], stations)), [1, 2, 2, 8]
    assert found["queue_length(LD,A)"] == pytest.approx(sum(n * w for n, w in enumerate(weights)) / 13)
    assert found["utilization(LD,A)"] == pytest.approx(12 / 13)


@pytest.mark.parametrize("kind", ["listation", "ldstation"])
def test_several_servers(kind):
    found = measures(jmva([WEB], [station(kind, "S", {"Web": 0.5}, servers=2)]))
    assert (found["queue_length(S,Web)"], found["utilization(S,Web)"]) == pytest.approx((4 / 3, 1))


def test_load_dependent_classes_must_be_in_proportion():
    assert measures(jmva([A, B], [station("ldstation", "LD", {"A": "2;1", "B": "6;3"})]))[
        "throughput(LD,B)"
    ] == pytest.approx(1 / 12)
    with pytest.raises(prodform.NoProductFormError, match=r"`LD`.* not BCMP"):
        load(jmva([A, B], [station("ldstation", "LD", {"A": "2;1", "B": "6;2"})]))


@pytest.mark.parametrize(
    ("block", "points"),
    [
        ({"type": "Customer Numbers", "className": "A", "values": "1;2"}, [{"population_A": 1}, {"population_A": 2}]),
        ({"type": "Number of Customers", "className": "B", "values": "4.0"}, [{"population_B": 4}]),
        ({"type": "Customer Numbers", "values": "2"}, [{"population_A": 6, "population_B": 2}]),
        ({"type": "Population Mix", "className": "B", "values": "0.7500000001"},
         [{"population_B": 3, "population_A": 1}]),
        ({"type": "Service Demands", "stationName": "Disk", "className": "A", "values": "7"}, [{"demand_Disk_A": 7}]),
        ({"type": "Service Demands", "stationName": "Disk", "values": "3"}, [{"demand_Disk_A": 6, "demand_Disk_B": 0}]),
        ({"type": "Number of Servers", "stationName": "Disk", "values": "2"}, [{"servers_Disk": 2}]),
        ({"type": "Arrival Rates", "values": "2"}, None),
        ({"type": "Weather", "values": "2"}, None),
    ],
)  # fmt: skip
def test_a_what_if_block_becomes_a_sweep_and_a_note(block, points):
    data = load(jmva([A, B], TWO_CLASSES, tag("whatIf", **block))).to_dict()
    assert data.get("sweep") == points
    assert any("what-if" in note and "not run" in note for note in data["notes"])


def test_placeholders_take_their_values_from_what_if_blocks():
    classes, stations = [tag("closedclass", name="A", population="$n")], [station("delaystation", "Z", {"A": "$z"})]
    blocks = [
        tag("whatIf", type="Customer Numbers", className="A", values="2;3"),
        tag("whatIf", type="Service Demands", stationName="Z", className="A", values="4;5"),
    ]
    assert load(jmva(classes, stations, *blocks)).to_dict()["sweep"] == [
        {"n": n, "z": z} for n in (2, 3) for z in (4, 5)
    ]
    assert measures(jmva(classes, stations, *blocks))["throughput(Z,A)"] == pytest.approx(0.5)
    with pytest.raises(prodform.ModelError, match="--set z"):
        measures(jmva(classes, stations, blocks[0]))


def test_priorities_that_no_station_uses_are_noted():
    plain = jmva([A, B], TWO_CLASSES)
    solution = prodform.solve(load(plain.replace('name="B"', 'name="B" priority="2"')))
    assert solution.measures == measures(plain)
    assert any("priorities" in note for note in solution.notes)


def test_a_reference_station_with_several_visits_is_noted():
    references = tag("ReferenceStation", tag("Class", name="A", refStation="Disk"))
    assert (
        "4 visits to the reference `Disk`"
        in load(jmva([A, B], TWO_CLASSES, references=references)).to_dict()["notes"][0]
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">0.25<", ">0,25<", r"m.jmva:\d+: .* decimal comma"),
        (">0.25<", ">-1<", "not negative"),
        ('population="3"', 'population="2.5"', r"m.jmva:1: .* whole number"),
        ('customerclass="B"', 'customerclass="b"', "Did you mean `B`"),
        ('customerclass="B"', 'customerclass="A"', "twice"),
        ('name="Disk"', 'name="Users"', "already a station"),
        ('number="3"', 'number="4"', "lists 3"),
        ("delaystation", "priostation", "<priostation> is not read"),
        ("delaystation", "prsstation", "`Users` has pre-emptive priority"),
        ("delaystation", "holstation", "`Users` has head-of-line priority"),
        ("</model>", '<blockingRegion name="R"/></model>', "region `R`"),
        ("model>", "archive>", "holds <model>"),
    ],
)
def test_faults_are_named(old, new, message):
    with pytest.raises(prodform.ModelError, match=message):
        load(jmva([A, B], TWO_CLASSES).replace(old, new))
