"""Every format, saved as people save it, and damaged."""

import json
import random

import pytest

import prodform

NAME = "Café"
COMPONENT = {
    "states": ["a", NAME],
    "transitions": [{"from": "a", "to": NAME, "rate": "1e-1"}, {"from": NAME, "to": "a", "rate": 0.3}],
}
# In each, a two-state chain spends a quarter of its time in the state with the accented name.
FILES = {
    "yaml": f"""components:
  c:
    states: [a, {NAME}]
    transitions:
      - {{from: a, to: {NAME}, rate: 1e-1}}
      - {{from: {NAME}, to: a, rate: 0.3}}
measures:
  {NAME}: prob(c.state == "{NAME}")
""",
    "json": json.dumps(
        {"components": {"c": COMPONENT}, "measures": {NAME: f'prob(c.state == "{NAME}")'}}, indent=1, ensure_ascii=False
    ),
    "pepa": f"r = 1e-1;\nA = (a, r).{NAME};\n{NAME} = (b, 0.3).A;\nA\n",
    "pnml": f"""<pnml><net id="n">
<place id="A"><initialMarking><value>1</value></initialMarking></place><place id="{NAME}"/>
<transition id="a"><timed><value>true</value></timed><rate><value>1e-1</value></rate></transition>
<transition id="b"><timed><value>true</value></timed><rate><value>0.3</value></rate></transition>
<arc id="1" source="A" target="a"/><arc id="2" source="a" target="{NAME}"/>
<arc id="3" source="{NAME}" target="b"/><arc id="4" source="b" target="A"/>
</net></pnml>
""",
    "pnpro": f"""<project name="p"><gspn name="n"><nodes>
<place name="A" marking="1"/><place name="{NAME}"/>
<transition name="a" type="EXP" delay="1e-1"/><transition name="b" type="EXP" delay="0.3"/>
</nodes><edges>
<arc kind="INPUT" tail="A" head="a"/><arc kind="OUTPUT" tail="a" head="{NAME}"/>
<arc kind="INPUT" tail="{NAME}" head="b"/><arc kind="OUTPUT" tail="b" head="A"/>
</edges></gspn></project>
""",
    "jmva": f"""<model><parameters>
<classes number="1"><openclass name="C" rate="1e-1"/></classes>
<stations number="1"><listation name="{NAME}">
<servicetimes><servicetime customerclass="C">2</servicetime></servicetimes>
<visits><visit customerclass="C">1</visit></visits>
</listation></stations>
</parameters></model>
""",
}
SAVED = {
    "plain": str.encode,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "typographic minus": lambda text: text.replace("1e-1", "1e\N{MINUS SIGN}1").encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("extension", FILES)
def test_the_same_result_however_it_is_saved(extension, way, tmp_path):
    path = tmp_path / f"my model.{extension.upper()}"
    path.write_bytes(SAVED[way](FILES[extension]))
    measures = prodform.solve(prodform.load(path)).measures
    assert next(value for name, value in measures.items() if NAME in name) == pytest.approx(0.25)


@pytest.mark.parametrize("extension", FILES)
def test_a_decimal_comma_is_named(extension, tmp_path):
    path = tmp_path / f"m.{extension}"
    path.write_text(FILES[extension].replace("1e-1", "0,1"), encoding="utf-8")
    with pytest.raises(prodform.ModelError, match="comma"):
        prodform.load(path)


def damaged(text, chance):
    for _ in range(chance.randint(1, 3)):
        start, other = chance.randrange(len(text)), chance.randrange(len(text))
        filler = chance.choice([*"<>[]{}()\"'`,.:;=-+*/0\n ", "", "inf", "1e999", text[other : other + 12]])
        text = text[:start] + filler + text[start + chance.choice([0, 1, 1, 4]) :]
    return text


@pytest.mark.parametrize("extension", FILES)
def test_a_damaged_file_is_solved_or_refused_but_never_crashes(extension, tmp_path):
    path, refused = tmp_path / f"m.{extension}", 0
    for seed in range(150):
        path.write_text(damaged(FILES[extension], random.Random(seed)), encoding="utf-8")
        try:
            prodform.solve(prodform.load(path), max_states=1000).to_dict()
        except prodform.ProdformError:
            refused += 1
    assert refused > 50
