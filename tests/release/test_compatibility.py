"""What a release offered must stay."""

import runpy
from pathlib import Path

import pytest

import prodform

HERE = Path(__file__).parent


def test_the_public_surface_is_the_pinned_one():
    """A line may be added to the pin, but never removed."""
    assert set(runpy.run_path(HERE / "surface.py")["surface"]()) == set((HERE / "surface.txt").read_text().splitlines())


def test_a_model_of_format_1_opens():
    result = prodform.solve(prodform.load(HERE / "format1.yaml")).to_dict()
    expected = {"queued": 4 / 3, "powered": 0.75, "resets": 0.8, "queue_length(cpu)": 0.25, "tokens(Held)": 0.1}
    assert {name: result["measures"][name] for name in expected} == pytest.approx(expected)
    keys = "format verdict theorem method exact defect iterations states reasons notes links components measures"
    assert result.keys() >= set(keys.split())
    assert result["links"]["admitted"] == pytest.approx({"reversed_rate": 1, "throughput": 1})
