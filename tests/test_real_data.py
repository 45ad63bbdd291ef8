"""Known answers on real data."""

import pytest

from pystabs import CrossValidation, GroupLasso, Lasso, ScreenAndClean, StabilitySelection
from pystabs.io import read_groups, read_table


@pytest.mark.parametrize(
    ("trait", "marker"), [("YCL018W", "m0129"), ("YEL021W", "m0270"), ("YHR005C", "m0508")]
)
def test_yeast_traits_map_to_their_known_markers(real_data, trait, marker):
    X = read_table(real_data / "yeast_genotypes.csv.gz")
    fitted = StabilitySelection(random_state=0).fit(
        X, read_table(real_data / "yeast_traits.csv")[trait]
    )
    assert fitted.selected_ == [marker]
    # The votes it lacks went to an earlier marker that is identical on those subsamples.
    at = X.columns.get_loc(marker)
    assert fitted.group_stability([[at - 1, at]])["stability"].item() >= 0.99


def test_riboflavin_ranks_the_genes_that_stabs_does(real_data):
    X = read_table(real_data / "riboflavin.csv.gz")
    y = X.pop("riboflavin")
    fitted = StabilitySelection(q=22, q_rule="each", n_subsamples=400, random_state=0).fit(X, y)
    assert set(fitted.summary()["feature"][:3]) == {"YXLD_at", "YOAB_at", "LYSC_at"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [StabilitySelection, ScreenAndClean, CrossValidation])
def test_binary_outcomes_run_cleanly(real_data, method):
    colon = read_table(real_data / "colon.csv.gz")
    tissue = colon.pop("tissue")
    best = method(Lasso(family="binomial"), random_state=0).fit(colon, tissue).summary()["feature"]
    assert colon.corrwith(1 * (tissue == "tumour")).abs().rank(ascending=False)[best[0]] <= 20

    births = read_table(real_data / "birthwt.csv")
    selector = GroupLasso(read_groups(real_data / "birthwt_groups.csv"), family="binomial")
    fitted = method(selector, random_state=0).fit(
        births.drop(columns=["bwt", "low"]), births["low"]
    )
    assert fitted.summary().set_index("feature").loc["ptl1", "selected"] or "ptl1" in set(
        fitted.summary()["feature"][:3]
    )
