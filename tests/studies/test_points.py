"""Ranges, lists and grids."""

import math

import numpy as np
import pytest

from prodform import ModelError
from prodform.studies.points import points_of


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("1:5:3", [1, 3, 5]),
        ("0.1:0.7:7", [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]),
        ("2:-2:3", [2, 0, -2]),
        ("3:3:1", [3]),
        ("1:64:7:log", [1, 2, 4, 8, 16, 32, 64]),
        ("1e-3:1:4:log", [0.001, 0.01, 0.1, 1]),
        (" 1, 2:4:3 ,inf", [1, 2, 3, 4, math.inf]),
        (range(2), [0, 1]),
        (np.array([0.5, 2]), [0.5, 2]),
        (7, [7]),
        (["2 * mu", "3"], ["2 * mu", 3]),
    ],
)
def test_values(given, values):
    assert points_of({"x": given}).values == [(value,) for value in values]


def test_a_grid_runs_through_its_last_name_first():
    assert points_of({"a": "1,2", "b": "3,4"}).values == [(1, 3), (1, 4), (2, 3), (2, 4)]


def test_listed_points_may_name_their_parameters_in_any_order():
    points = points_of([{"a": 1, "b": 2}, {"b": 4, "a": 3}])
    assert (points.names, points.values) == (("a", "b"), [(1, 2), (3, 4)])


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"x": "1:5"}, "`x`.*start:stop:count"),
        ({"x": "1:5:0.5"}, "counts the points"),
        ({"x": "1:5:1"}, "counts the points"),
        ({"x": "1:5:inf"}, "counts the points"),
        ({"x": "1:inf:3"}, "finite ends"),
        ({"x": "0:1:3:log"}, "above 0"),
        ({"x": "1,,2"}, "missing"),
        ({"x": "1,nan"}, "not a number"),
        ({"x": [math.nan]}, "not a number"),
        ({"x": [True]}, "not a number"),
        ({"x": None}, "not a number"),
        ({"x": []}, "there are none"),
        ({"x": "0:1:1e12"}, "at most 1,000,000"),
        ({"x": "0:1:2000", "y": "0:1:2000"}, "at most 1,000,000"),
        ({}, "nothing to vary"),
        ("x=1,2", "say what to vary"),
        ([1, 2], "point 1.*mapping"),
        ([{"a": 1}, {"b": 1}], "point 2.*same parameters"),
    ],
)
def test_bad_values_are_refused(vary, message):
    with pytest.raises(ModelError, match=message):
        points_of(vary)
