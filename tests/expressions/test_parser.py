import math
import random

import numpy as np
import pytest

from prodform import ModelError
from prodform.expressions import Name, evaluate, parse, quote, unparse
from prodform.model.scope import Scope
from prodform.model.source import At


def value(text, **parameters):
    return Scope(parameters).number(text, At())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + 2 * 3", 7), ("8 - 3 - 2", 3), ("8 / 4 / 2", 1), ("8 / 4 * 2", 4), ("2 * 7 % 4", 2), ("-7 % 4", 1),
        ("2 ** 3 ** 2", 512), ("2 ^ 3 ^ 2", 512), ("-2 ^ 2", -4), ("2 ** -1", 0.5), ("1e-3 + .5 + 2.", 2.501),
        ("1 < 2 < 2", 0), ("1 < 2 <= 2", 1), ("not 1 == 2", 1), ("1 or 0 and 0", 1), ("2 and 3", 1),
        ("(1 < 2) + (2 < 3)", 2), ("1 if 0 else 2 if 0 else 3", 3), ("1 if 1 else 1 / 0", 1), ("true + false", 1),
        ("min(3, 1, 2) + max(1, 2)", 3), ("abs(-2) + sqrt(9)", 5), ("log(exp(2))", 2), ("sin(0) + cos(0)", 1),
        ("floor(-1.5) + ceil(1.2)", 0), ("select(1, 5, 6)", 6), ("1 / inf", 0), ("min(inf, 2)", 2),
        ("3 − 1", 2), ("2 × 3 ÷ 4", 1.5), ("1e–2", 0.01), ("1 ≤ 2 ≠ 3", 1), ("∞", math.inf), ("1 +\n 2", 3),
    ],
)  # fmt: skip
def test_values(text, expected):
    assert value(text) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["lambda", "λ", "μ1", "entrée", "order", "notes", "iffy", "info", "a-b", "if", "1st"])
def test_names(name):
    assert value(f"2 * {quote(name)}", **{name: 3}) == 6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"), ("1 +", "ends too soon"), ("(1", "bracket is not closed"), ("a = 1", "write `==`"),
        ("a && a", "`and`"), ("a || a", "`or`"), ("!a", "`not`"), ("a ? 1 : 2", "if condition else"),
        ("0,5", "decimal comma"), ("2 a", r"`\*` missing"), ("1 ora", "missing"), ("a[0]", "cannot read"),
        ("a.b.c", "cannot read"), ("0 / 0", "not a number"), ("sqrt(-1)", "not a number"), ("aa", "Did you mean `a`"),
        ("sqr(2)", "Did you mean `sqrt`"), ("neg(2)", "unknown function"), ("min(1)", "at least two"),
        ("abs(1, 2)", "one argument"), ("mean(a)", "only stand in a measure"), ("'up'", "only be compared"),
        ("__import__('os')", "unknown function"),
        pytest.param("-" * 5000 + "a", "nested more than", id="deep"),
        pytest.param("1+" * 600_000 + "1", "longer than", id="long"),
    ],
)  # fmt: skip
def test_errors(text, words):
    with pytest.raises(ModelError, match=words):
        value(text, a=1)


def test_long_sums_and_many_brackets():
    assert value(" + ".join(["a"] * 3000), a=2) == 6000
    assert value("(" * 3000 + "1" + ")" * 3000) == 1


def random_text(rng, depth):
    if depth == 0:
        return rng.choice(["a", "b", "0", "1", "2", "0.5"])
    form = rng.choice(
        [
            "{} + {}",
            "{} - {}",
            "{} * {}",
            "{} / {}",
            "{} % {}",
            "-{}",
            "({})",
            "({}) ** 2",
            "({} < {})",
            "({} == {})",
            "(not {})",
            "({} if {} else {})",
            "min({}, {})",
            "abs({})",
            "(a > {} and b > {})",
            "(a > {} or b > {})",
        ]
    )
    return form.format(*(random_text(rng, rng.randrange(depth)) for _ in range(3)))


def test_random_expressions_agree_with_python_and_print_back():
    rng, compared = random.Random(0), 0
    values = {"a": 3.0, "b": -1.25}
    for _ in range(600):
        text = random_text(rng, 5)
        try:
            expected = float(eval(text, {}, values))
        except ZeroDivisionError:
            continue
        compared += 1
        assert value(text, **values) == pytest.approx(expected), text
        bound = Scope(template_parameters=("a", "b")).bind(unparse(parse(text)), At())
        columns = {Name(name, ""): np.full(2, number) for name, number in values.items()}
        assert np.asarray(evaluate(bound, columns), float) == pytest.approx(expected), text
    assert compared > 400
