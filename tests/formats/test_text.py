import math
import unicodedata

import pytest

from prodform import ModelError, load
from prodform.errors import Place
from prodform.formats import loads, text
from prodform.formats.text import decode, number

MODEL = "parameters: {λ: 1}\ncomponents:\n  entrée: {use: queue, arrival: λ, service: 3 - 1}\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"])
def test_unicode_in_every_form(encoding, ending):
    assert decode(MODEL.replace("\n", ending).encode(encoding), "m") == MODEL


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("cp1252", "entrée größe año: 2 × 3 – 1 “à”"),
        ("cp1252", "café"),
        ("cp1252", "µ"),
        ("cp1253", "λ μ1 ουρά"),
        ("cp1250", "obsługa żądań"),
        ("cp1251", "очередь сервер"),
        ("mac_roman", "entrée größe tâche"),
        ("cp850", "entrée größe"),
    ],
)
def test_code_pages_are_recognised_and_said(page, words):
    content = f"components:\n  name: {words}\n"
    with pytest.warns(UnicodeWarning, match=f"read as {page}"):
        assert decode(content.encode(page), "m") == content


def test_a_declared_encoding_is_believed():
    content = '<?xml version="1.0" encoding="ISO-8859-2"?><a b="ř"/>'
    assert decode(content.encode("iso-8859-2"), "m") == content


def test_decomposed_accents_and_invisible_marks():
    assert decode("\ufeff" + unicodedata.normalize("NFD", MODEL).replace("use", "u\u200bse") + "\x1a", "m") == MODEL


@pytest.mark.parametrize("content", [b"PK\x03\x04\x14\x00", b"\x89PNG\r\n\x1a\n\x00\x00\xff", b"\xff\xfea"])
def test_what_is_not_text(content):
    with pytest.raises(ModelError, match="UTF-8"):
        decode(content, "m")


@pytest.mark.parametrize("name", ["my model.YAML", "modèle.Yml", "notepad.yaml.txt", "plain"])
def test_file_names(tmp_path, name):
    (tmp_path / name).write_text(MODEL, encoding="utf-8")
    assert load(tmp_path / name).components == ["entrée"]


def test_paths_that_are_no_model(tmp_path):
    (tmp_path / "model.yaml").write_text(MODEL, encoding="utf-8")
    with pytest.raises(ModelError, match=r"no such file. Did you mean `model.yaml`"):
        load(tmp_path / "modle.yaml")
    with pytest.raises(ModelError, match="folder"):
        load(tmp_path)
    with pytest.raises(ModelError, match="cannot read"):
        load(tmp_path / "model.yaml" / "below.yaml")
    with pytest.raises(ModelError, match=r"does not read `.docx`.*`.pepa`"):
        loads(MODEL, "m.docx")


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 2**20)
    (tmp_path / "big.yaml").write_bytes(b"#" * (2**20 + 1))
    with pytest.raises(ModelError, match="larger than 1 MiB"):
        load(tmp_path / "big.yaml")


@pytest.mark.parametrize(
    ("typed", "value"), [(" 2 ", 2), ("−1.5", -1.5), ("1E–3", 1e-3), ('"4"', 4), ("“.5”", 0.5), ("Infinity", math.inf)]
)
def test_numbers_as_typed(typed, value):
    assert number(typed) == value


@pytest.mark.parametrize(
    ("typed", "words"), [("1,5", "decimal comma"), ("NaN", "not a number"), ("", "missing"), ("1e999", "too large")]
)
def test_what_is_no_number(typed, words):
    with pytest.raises(ModelError, match=f"m:3: .*{words}"):
        number(typed, Place("m", 3))
