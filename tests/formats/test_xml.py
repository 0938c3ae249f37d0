import pytest

from prodform import ModelError
from prodform.formats import Source, loads, xml


def parse(text):
    return xml.parse(Source("m.xml", text))


def test_tree_with_lines_and_no_namespaces():
    root = parse(
        '\n<?xml version="1.0" encoding="UTF-16"?>\n<p:a xmlns:p="urn:x" p:k="é">\n'
        "<b> 1 &lt; <![CDATA[2]]> </b>\n<c><b/></c></p:a>"
    )
    assert (root.tag, root.attrib, root.place.line) == ("a", {"k": "é"}, 3)
    assert (root.find("b").text, root.find("c").place.line, root.find("d")) == ("1 < 2", 5, None)
    assert (len(root.findall("b")), len(list(root.iter("b")))) == (1, 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "entities are not read"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "other.txt">]><a>&x;</a>', "entities are not read"),
        ('<!DOCTYPE a SYSTEM "other.dtd"><a>&x;</a>', "entities are not read"),
        ('<!DOCTYPE a [<!ATTLIST a k CDATA "1">]><a/>', "declares attributes"),
        ("<a>\n<b></a>", "m.xml:2: .*mismatched tag"),
        ("<a k=“1”/>", "plain quotes"),
        ("", "not well-formed"),
        pytest.param("<a>" * 100_000, "nested more than 64", id="deep"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(ModelError, match=words):
        parse(text)


def test_an_unknown_root_is_named():
    with pytest.raises(ModelError, match="holds <html>"):
        loads("<html/>", "m.XML")
