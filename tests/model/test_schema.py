import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from prodform import examples
from prodform.formats.native import parse
from prodform.formats.text import read_file
from prodform.model.schema import json_schema

PUBLISHED = json.loads((Path(__file__).parents[2] / "docs/reference/model.schema.json").read_text())


def test_the_published_schema_is_current():
    Draft202012Validator.check_schema(PUBLISHED)
    assert json_schema() == PUBLISHED, "run `make schema`"


@pytest.mark.parametrize("file", [f for f in examples.files() if f.suffix == ".yaml"], ids=lambda file: file.stem)
def test_it_accepts_the_examples(file):
    assert list(Draft202012Validator(PUBLISHED).iter_errors(parse(read_file(file)).data)) == []


@pytest.mark.parametrize("data", [{"component": {}}, {"components": {"a": {"state": []}}}, {"links": [{"to": "a.b"}]}])
def test_it_refuses_wrong_keys(data):
    assert not Draft202012Validator(PUBLISHED).is_valid(data)
