import pytest

from prodform import ModelError
from prodform.formats import loads

MODEL = """{
\t"description": "with \\" and { and [",
\t"components": {
\t\t"caf\\u00e9": {"use": "queue", "arrival": 1, "service": 2},
\t\t"b": {"use": "queue",
\t\t\t"service": 3}
\t},
\t"links": [
\t\t{"from": "café.depart", "to": "b.arrive", "probability": 0.5},
\t\t{"from": "b.depart", "to": "café.arrive"}
\t]
}"""


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ('"service": 3', '"service": -3', 6, "not negative"),
        ('"service": 3', '"service": NaN', 6, "not a number"),
        ('"service": 3', '"service": 1e999', 6, "finite"),
        pytest.param('"service": 3', '"service": ' + "9" * 5000, 6, "finite", id="5000 digits"),
        ('"service": 2', '"servise": 2', 4, "Did you mean `service`"),
        ("café.arrive", "café.arive", 10, "no label `arive`"),
        ('"service": 3', '"use": 3', 6, "duplicate key `use`: it is on line 5"),
        ('"service": 3', '"service": 3,', 6, "no comma after the last"),
        ("0.5", "0,5", 9, "decimal comma"),
        ('"service": 3', "'service': 3", 6, "double quotes"),
        ('"links": [', '"links": [ // two', 8, "no comments"),
        pytest.param("0.5", "[" * 100_000, 9, "nested more than 64", id="deep"),
    ],
)
def test_errors_have_lines(old, new, line, words):
    with pytest.raises(ModelError) as caught:
        loads(MODEL.replace(old, new), "m.json")
    assert words in caught.value.cause
    assert caught.value.place.line == line


def test_pasted_signs_are_read_and_text_is_left_alone():
    pasted = MODEL.replace('"service": 3', "“service”:\u00a030e−1").replace("with", "“a” – b")
    data = loads(pasted, "m.json").to_dict()
    assert data["components"]["b"]["service"] == 3
    assert data["description"].startswith("“a” – b")


@pytest.mark.parametrize(("text", "words"), [(" \n", "empty"), ("[1]", "must be a mapping"), ("{", "as JSON")])
def test_what_is_no_model(text, words):
    with pytest.raises(ModelError, match=words):
        loads(text, "m.json")
