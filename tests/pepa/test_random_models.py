import pytest
from support.pepa import Undefined, random_model, steady_measures

import prodform
from prodform.formats import loads


def compare(seed, method):
    """Returns what kind of case it was."""
    case = random_model(seed)
    try:
        expected = steady_measures(case)
    except Undefined:
        with pytest.raises(prodform.ModelError, match=r"no active partner|no apparent rate"):
            prodform.solve(loads(case.text, "random.pepa"), method)
        return "undefined"
    if expected is None:
        return "large"
    measures = prodform.solve(loads(case.text, "random.pepa"), method).measures
    assert expected.keys() <= measures.keys(), case.text
    assert dict(measures) == pytest.approx({key: expected[key] for key in measures}, rel=1e-8, abs=1e-11), case.text
    return "solved"


@pytest.mark.parametrize(("method", "seeds"), [("joint", range(150)), ("auto", range(150, 220))])
def test_random_models_agree_with_the_derivation_graph(method, seeds):
    kinds = [compare(seed, method) for seed in seeds]
    assert kinds.count("solved") > len(seeds) / 2
    assert "undefined" in kinds
