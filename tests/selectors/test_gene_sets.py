"""Gene sets name genes that a study did not measure."""

import numpy as np
import pandas as pd
import pytest

from pystabs import SIOL, GroupLasso, InputError, InputWarning, StabilitySelection

MEASURED = {"a": ["g0", "g1"], "b": ["g2", "g3"]}
SETS = {"a": ["TP53", "g0", "g1"], "empty": ["TP53", "MYC"], "b": ["g2", "g3", "g99"]}
COUNT = r"3 of the 7 names in \w*groups are not in the data, such as 'TP53'.* 1 whole group"


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 30))).add_prefix("g")
    return X, X["g0"] + X["g1"] + rng.normal(size=60)


@pytest.mark.parametrize("selector", [GroupLasso, SIOL])
def test_they_are_left_out_with_one_count(data, selector):
    def fit(groups):
        return StabilitySelection(selector(groups), n_subsamples=10, random_state=0).fit(*data)

    with pytest.warns(InputWarning, match=COUNT) as caught:
        found = fit(SETS)
    assert len(caught) == 1
    np.testing.assert_array_equal(found.stability_, fit(MEASURED).stability_)
    with pytest.warns(InputWarning, match=COUNT):
        pd.testing.assert_frame_equal(found.group_stability(SETS), found.group_stability(MEASURED))


@pytest.mark.parametrize("stranger", ["g99", "TP53"])
def test_so_is_a_single_gene_that_is_no_misspelling(data, stranger):
    with pytest.warns(InputWarning, match="1 of the 2 names"):
        GroupLasso({"a": ["g0", stranger]}, 0.1).fit(*data)


def test_sets_that_hardly_match_are_refused(data):
    with pytest.raises(InputError, match="'ENSG0', which is not in the data"):
        GroupLasso({"a": [*(f"ENSG{at}" for at in range(50)), "g0"]}).fit(*data)


def test_the_call_advised_for_overlapping_sets_works(data):
    groups = {"a": ["g0", "g1"], "b": ["g2", "g3"], "c": ["g3", "g4"]}
    with pytest.raises(InputError, match="one response") as caught:
        GroupLasso(groups).fit(*data)
    assert str(caught.value).endswith("StabilitySelection(SIOL(groups)).fit(X, y).")
    analysis = StabilitySelection(SIOL(groups), random_state=0).fit(*data)
    assert set(analysis.summary()["feature"][:2]) == {"g0", "g1"}
