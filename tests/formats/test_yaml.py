import json
import random

import pytest

from prodform import ModelError, examples
from prodform.formats import Source, loads
from prodform.formats.native import parse, yaml_reader


def data(text):
    return parse(Source("m.yaml", text)).data


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("on", "on"), ("off", "off"), ("no", "no"), ("y", "y"), ("true", True), ("~", None), ("", None),
        ("1e-4", 1e-4), ("1E3", 1000.0), (".5", 0.5), ("+3", 3), ("010", 10), ("0o10", 8), ("0x1f", 31),
        ("1:30", "1:30"), ("1_000", "1_000"), ("2024-01-02", "2024-01-02"), (".inf", "inf"), ("-.inf", "-inf"),
        ("'1'", "1"), ("!!str 1", "1"), ("−2", -2), ("1e–3", 1e-3), ("“a b”", "a b"), (">\n  1", "1"),
    ],
)  # fmt: skip
def test_scalars_follow_yaml_1_2(text, value):
    found = data(f"key: {text}")["key"]
    assert (found, type(found)) == (value, type(value))


def test_keys_are_text():
    assert data("{1: a, true: b, null: c, 1.0: d}") == {"1": "a", "true": "b", "null": "c", "1.0": "d"}


def test_anchors_and_merges():
    model = loads("components:\n  a: &q {use: queue, service: 2}\n  b: *q\n  c: {service: 3, <<: *q}\n", "m.yaml")
    assert [entry["service"] for entry in model.to_dict()["components"].values()] == [2, 2, 3]


def test_document_markers_and_keys_without_values():
    assert data("%YAML 1.2\n---\nvariables: {n, m}\n...\n---\n") == {"variables": {"n": None, "m": None}}


def test_pasted_spaces_and_dashes():
    assert data("a:\n\u00a0\u00a0– b:\u00a01\n") == {"a": [{"b": 1}]}


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("a: 1\nb: 2\na: 3", 3, "duplicate key `a`: it is on line 1"),
        ("a:\n  - {x: 1, x: 2}", 2, "duplicate key `x`"),
        ("a: 1\nb: {rate: min(n, 2) * mu, label: x}", 2, 'in quotes: "min(n, 2) * mu"'),
        ("a: [max(1, min(n, 2))]", 1, 'in quotes: "max(1, min(n, 2))"'),
        ("a: {rate: (n + 1}", 1, "bracket is not closed"),
        ("a:\n\tb: 1", 2, "tab"),
        ("a:\n  b: 1\n\tc: 1", 3, "tab"),
        ("a: 1\nb: {rate: 0,5}", 2, "`0,5` ends the value. If that is a decimal comma"),
        ("b: {rate: 1,000, label: x}", 1, "without separators"),
        ("b: {rate:5}", 1, "write `rate: 5`"),
        ("a:\n  rate:5\n  b: 1", 2, "space after it"),
        ("a: 1\nload = 3\nb: 1", 2, "colon in the place of `=`"),
        ("a: 1\n// note\nb: 1", 2, "starts with `#`"),
        ("a: `b-c`.n", 1, "needs quotes"),
        ('a: "up" == state', 1, "Quote the whole value"),
        ("a: {b: 1\nc: {d: 2}\n", 1, "not closed"),
        ("x: 1\na: 'b\nc: 1", 2, "quote that opens here"),
        ("a:\n    b: 1\n  c: 2", 3, "lines up"),
        ("a: *other", 1, "needs a complete `&other`"),
        ("a: &me [*me]", 1, "needs a complete `&me`"),
        ("a: {<<: 1}", 1, "takes a mapping"),
        ("a: !!python/name:math.pi", 1, "is not read"),
        ("[a]: 1", 1, "key must be a name"),
        ("a: 1\n---\nb: 2", 3, "second YAML document"),
        ("a: 1\nb: \x7f", 2, "U+007F"),
        ("# nothing\n", None, "empty"),
        pytest.param("a: " + "[" * 200_000, 1, "nested more than 64", id="deep flow"),
        pytest.param("- " * 200_000, 1, "nested more than 64", id="deep block"),
    ],
)
def test_slips_are_named_with_their_line(text, line, words):
    with pytest.raises(ModelError) as caught:
        data(text)
    assert words in caught.value.cause
    assert (caught.value.place.file, caught.value.place.line) == ("m.yaml", line)


def test_aliases_cannot_multiply_a_file():
    levels = [f"a{k}: &a{k} [{', '.join([f'*a{k - 1}'] * 9)}]" for k in range(1, 30)]
    with pytest.raises(ModelError, match="aliases written out"):
        data("\n".join(["a0: &a0 [1]", *levels]))


def test_the_parser_written_in_python_reads_the_same(monkeypatch):
    text = examples.find("jackson_matrices").read_text()
    expected = data(text)
    monkeypatch.setattr(yaml_reader, "_Parser", yaml_reader.yaml.BaseLoader)
    assert data(text) == expected


@pytest.mark.parametrize("name", ["m.yaml", "m.json"])
def test_damaged_files_are_read_or_refused(name):
    rng = random.Random(1)
    texts = [examples.find(stem).read_text() for stem in ("web_service", "jackson_matrices", "slow_defect")]
    texts = [json.dumps(data(text), indent=1) for text in texts] if name == "m.json" else texts
    pieces = [*"{}[],:-\n\t \"'&*!#?|>\\.−`()", "null", "1e999", ".nan", "-1", "true", "<<", "\ud800", "9" * 5000]
    refused = 0
    for _ in range(400):
        text = rng.choice(texts)
        start = rng.randrange(len(text))
        try:
            loads(text[:start] + rng.choice(pieces) + text[start + rng.randrange(4) :], name)
        except ModelError as error:
            assert error.place.file == name
            refused += 1
    assert 100 < refused < 400
