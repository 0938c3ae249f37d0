"""Seeded nets with awkward names, against the firing rule applied to one marking at a time."""

import pytest
from support.nets import random_net, steady_measures

import prodform


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_random_nets(first):
    cases = [(net, expected) for net in map(random_net, range(first, first + 50)) if (expected := steady_measures(net))]
    assert len(cases) > 20
    for net, expected in cases:
        measures = prodform.solve(prodform.Model.from_dict({"petri": net})).measures
        assert measures == pytest.approx(expected, rel=1e-9, abs=1e-10), net
