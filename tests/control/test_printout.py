import numpy as np
import pandas as pd
import pytest

from pystabs import SIOL, GraphSelection, Lasso, StabilitySelection
from pystabs._results.stability import least_share
from pystabs._text import WIDTH, amount
from pystabs.io import Genotypes
from tests.inputs.cases import CONTROLS, each, fit, frame, with_room

X, Y = frame()
NOISE = np.random.default_rng(3).normal(size=len(X))


def stability(selector=None, **settings):
    return StabilitySelection(selector, n_subsamples=20, random_state=0, **settings)


def words(analysis):
    return " ".join(str(analysis).split())


def rows(analysis):
    return [line.split() for line in str(analysis).splitlines() if line.startswith("  ")]


@each(CONTROLS)
def test_the_printout_names_the_data_the_selection_and_the_risk(estimator):
    fitted = fit(with_room(estimator), X, Y)
    assert "60 samples, 12 features, response height; seed 0." in words(fitted)
    assert f"Selected {len(fitted.selected_)} of 12 features." in words(fitted)
    assert "false positives" in words(fitted)
    header, *listed = rows(fitted)
    assert {row[0] for row in listed[: len(fitted.selected_)]} == set(fitted.selected_)
    assert all(f"\n{column}: " in str(fitted) for column in header[1:])
    assert max(map(len, str(fitted).splitlines())) <= WIDTH


@pytest.mark.parametrize(("n_picks", "bound"), [(14, "0.208"), (8, "none")])
def test_an_empty_result_shows_the_best_candidates_and_the_bound_they_need(n_picks, bound):
    """With q = 1 of 12 features, a stability of 0.7 needs a bound of 1 / (12 (2 * 0.7 - 1))."""
    subsamples = np.arange(60) % 2 == np.zeros((20, 1))
    subsamples[np.arange(20), 2 * np.arange(20)] = False  # Each lacks a row of its own.
    subsamples[:, 1] = True
    numbered = X.assign(g0=np.arange(60))

    def scripted(X, y, q):
        (number,) = set(range(0, 60, 2)).difference(X[:, 0].astype(int).tolist())
        return np.arange(12) == (3 if number // 2 < n_picks else 4 + number // 2 % 8)

    fitted = stability(scripted, q=1, threshold=0.9, subsamples=subsamples).fit(numbered, NOISE)
    assert "No feature was selected." in words(fitted)
    assert rows(fitted)[1][:3] == ["g3", f"{n_picks / 20:.2f}", bound]


@each({name: CONTROLS[name] for name in CONTROLS if name.endswith("-lasso")})
@pytest.mark.filterwarnings("ignore::pystabs.InputWarning")
def test_features_without_any_evidence_are_not_called_candidates(estimator):
    fitted = fit(estimator, 0 * X, Y)
    assert not rows(fitted)
    assert "Note: Every column of X is constant" in words(fitted)


def test_a_threshold_just_above_one_half_is_not_printed_as_one_half():
    fitted = stability(q=1, pfer=1000).fit(X, Y)
    assert 0.5 < fitted.threshold_ < 0.5001
    assert "at least 0.501." in words(fitted)
    assert "at most 1000." in words(fitted)


def test_numbers_are_written_plainly_and_thresholds_rounded_up():
    thresholds = [0.5, np.nextafter(0.5, 1), np.nextafter(0.9, 1), 0.9001, 1]
    assert list(map(least_share, thresholds)) == ["0.5", "0.501", "0.9", "0.901", "1"]
    assert list(map(amount, [4088, 0.05, 1.234e-12])) == ["4090", "0.05", "1.23e-12"]


@pytest.mark.parametrize("settings", [{"q": 3, "threshold": 0.4}, {"sample_fraction": 0.7}])
def test_where_no_bound_holds_none_is_promised(settings):
    text = words(stability(**settings).fit(X, Y))
    assert "No bound on false positives holds" in text
    assert "at most" not in text
    assert ("bound:" in text) == ("threshold" in settings)


def test_copies_are_named_and_explained_only_if_there_are_some():
    copies = dict.fromkeys(["a, b", "c", "d", "e"], X.g1)
    text = words(stability().fit(X.assign(**copies), Y))
    assert "a, b, c, d and 1 more" in text
    assert "copies: " in text
    assert "copies: " not in words(stability().fit(X.rename(columns={"g1": "copies1"}), Y))


def test_several_responses_are_listed_in_pairs_with_the_caution_on_siol():
    fitted = stability(SIOL(2)).fit(X, pd.DataFrame({"height": Y, "weight": Y + NOISE}))
    assert "of 24 feature-response pairs" in words(fitted)
    assert "Screen and clean was safer" in words(fitted)
    assert ["g1", "weight"] in [row[:2] for row in rows(fitted)]


def test_classes_covariates_edges_and_positions_are_named():
    status = np.where(Y > 0, "sick", "healthy")
    fitted = stability(Lasso(family="binomial")).fit(X.iloc[:, 1:], status, covariates=X.g0)
    assert "(sick against healthy), adjusted for g0" in words(fitted)
    graph = GraphSelection(n_subsamples=10, random_state=0).fit(X.assign(near=X.g3 + NOISE / 9))
    assert rows(graph)[1][:2] == ["g3", "near"]
    snps = pd.DataFrame({"chromosome": "2", "position": 123456780.0 + np.arange(12)}, X.columns)
    assert "123456781" in words(stability().fit(Genotypes(X.to_numpy("i1"), X.index, snps), Y))


def test_a_long_selection_is_cut_short():
    wide = np.random.default_rng(0).normal(size=(200, 50))
    fitted = stability(q=45, threshold=0.6).fit(wide, wide.sum(axis=1))
    assert f"... and {fitted.support_.sum() - 30} more" in words(fitted)


def test_control_characters_in_names_are_shown_not_obeyed():
    text = str(stability().fit(X.rename(columns={"g1": "a\x1b[2J\nb"}), Y.rename("\x07")))
    assert r"a\x1b[2J\nb" in text
    assert text.replace("\n", "").isprintable()
