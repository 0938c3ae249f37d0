import math

import pytest

from prodform import Builder, solve


def pollaczek_khinchine(arrival, mean, second_moment):
    return arrival * mean + arrival**2 * second_moment / (2 * (1 - arrival * mean))


@pytest.mark.parametrize(
    ("template", "values", "measure", "expected"),
    [
        ("queue", {"service": 4}, "mean(q.n)", 1 / 3),
        ("queue", {"service": 1, "servers": 2}, "mean(q.n)", 4 / 3),
        ("queue", {"service": 0.5, "servers": math.inf}, "prob(q.n == 0)", math.exp(-2)),
        ("queue", {"service": 1, "capacity": 1}, "throughput(s.emit)", 0.5),
        ("loss_queue", {"service": 1, "capacity": 1}, "throughput(s.emit)", 1),
        ("loss_queue", {"service": 1, "capacity": 2, "servers": 2}, "prob(q.n == 2)", 0.2),
        ("delay", {"service": 0.25}, "mean(q.n)", 4),
        ("erlang_queue", {"service": 2, "phases": 3}, "mean(q.n)", pollaczek_khinchine(1, 0.5, 0.25 * 4 / 3)),
        (
            "coxian_queue",
            {"first": 4, "second": 2, "proceed": 0.5},
            "mean(q.n)",
            pollaczek_khinchine(1, 0.5, 2 / 16 + 0.5 * (2 / 8 + 2 / 4)),
        ),
    ],
)
def test_stations_fed_at_rate_1(template, values, measure, expected):
    builder = Builder()
    builder.link(builder.add("s", "source", rate=1).emit, builder.add("q", template, **values).arrive)
    assert solve(builder.build()).measure(measure) == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("label", "load"), [("negative", 1 / 3), ("flush", 1 - math.sqrt(0.5))])
def test_signals(label, load):
    builder = Builder()
    builder.link(builder.add("s", "source", rate=1).emit, builder.add("q", "queue", arrival=1, service=2)[label])
    assert solve(builder.build()).measure("prob(q.n > 0)") == pytest.approx(load)


def test_two_classes_share_a_processor():
    builder = Builder()
    builder.add("q", "two_class_queue", service1=5, service2=10, arrival1=1, arrival2=1)
    assert solve(builder.build()).measure("mean(q.n1)") == pytest.approx(0.2 / 0.7, rel=1e-8)
