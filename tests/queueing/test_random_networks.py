"""Seeded closed networks of every kind of station, BCMP or not, against the chain that holds each queue in order."""

import random

import pytest
from support.queues import Explicit

import prodform

CLASSES, STATIONS = "ab", "stu"


def duration(chance):
    rates = [round(chance.uniform(0.5, 4), 2) for _ in range(2)]
    coxian = [{"rate": rates[0], "proceed": 0.4}, rates[1]]
    mixture = [{"rate": rates[0], "start": 0.3, "proceed": 0}, {"rate": rates[1], "start": 0.7}]
    return chance.choice([rates[0], rates[0], coxian, mixture])


def station(chance, bcmp):
    discipline = chance.choice(["fcfs", "lcfs", "lcfs-np", "ps", "delay"])
    entry = {"discipline": discipline, "service": {name: duration(chance) for name in CLASSES}}
    if bcmp and discipline in ("fcfs", "lcfs-np"):
        entry["service"] = chance.uniform(0.5, 4)
    if discipline != "delay" and not (bcmp and discipline == "lcfs"):
        entry["servers"] = chance.choice([1, 2])
    if chance.random() < 0.3:
        entry["speed"] = [1, chance.uniform(0.5, 2), chance.uniform(0.5, 2)]
    return entry


def routes(chance, switching):
    """Every station leads to every station, so that jobs overtake each other."""
    for source in STATIONS:
        for name in CLASSES:
            weights = {(to, after): chance.random() for to in STATIONS for after in (CLASSES if switching else name)}
            for (to, after), weight in weights.items():
                share = weight / sum(weights.values())
                yield {"from": source, "to": to, "class": name, "becomes": after, "probability": share}


def network(seed):
    chance, switching = random.Random(seed), seed % 3 == 0
    return {
        "classes": {"a": {"jobs": 2, "start": "s"}, "b": {} if switching else {"jobs": 1, "start": "t"}},
        "stations": {name: station(chance, bcmp=seed % 2) for name in STATIONS},
        "routing": list(routes(chance, switching)),
    }


@pytest.mark.parametrize("seed", range(24))
def test_random_closed_networks(seed):
    section = network(seed)
    solution = prodform.solve(prodform.Model.from_dict({"queueing": section}))
    expected = Explicit(section).measures()
    assert {key: solution.measure(key) for key in expected} == pytest.approx(expected, rel=1e-9)
