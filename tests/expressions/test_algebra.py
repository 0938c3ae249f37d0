import pickle

import numpy as np

from prodform.expressions import FALSE, ONE, TRUE, Call, Name, Number, call, evaluate, every, parse, substitute, total

N, M = Name("n"), Name("m")


def test_equal_trees_are_one_object():
    assert parse("n + 1") is parse("(n)+1.0") is pickle.loads(pickle.dumps(parse("n + 1")))
    assert parse("q.n * m").names == {Name("n", "q"), M}


def test_constants_fold():
    assert call("*", ONE, N) is total([N]) is call("min", N, Number(np.inf)) is N
    assert (every([]), every([N, FALSE])) == (TRUE, FALSE)
    assert substitute(parse("m if n > 1 else 0"), {N: Number(2)}) is M


def test_names_are_substituted_at_once():
    assert substitute(parse("n / m"), {N: M, M: N}) is parse("m / n")


def test_conditions_add_up_as_numbers():
    assert evaluate(parse("(n > 0) + (n > 1)"), {N: np.arange(3)}).tolist() == [0, 1, 2]


def test_small_integers_do_not_overflow():
    assert evaluate(parse("n * n - n ** 3"), {N: np.array([100], np.int8)}).tolist() == [-990_000]


def test_select_gives_nan_outside_its_options():
    chosen = evaluate(Call("select", (N, Number(5), M)), {N: np.array([0, 1, 2, -1, 0.5]), M: 7})
    np.testing.assert_array_equal(chosen, [5, 7, np.nan, np.nan, np.nan])


def test_repeated_doubling_stays_small():
    expression = N
    for _ in range(40):
        expression = total([expression, expression])
    assert evaluate(expression, {N: 1.0}) == 2**40
