import tracemalloc

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import sparse, stats

from pystabs import InputError
from pystabs._families import DEFAULT
from pystabs._inputs.genotypes import Genotypes
from pystabs._matrix.kinds import design_of
from pystabs._matrix.packed import MISSING_CALL
from pystabs.simulate import design, paper_groups, plant
from pystabs.simulate._response import choose_columns, draw_response

CALLS = np.random.default_rng(0).integers(0, 3, (40, 12), dtype=np.int8)


@pytest.mark.parametrize("snr", [0.5, 2])
def test_least_squares_finds_the_effects_and_the_snr(snr):
    data = plant(5 + 3 * design("D", 30_000, 8, random_state=0), 3, snr=snr, random_state=0)
    for values in (data.X, data.y):
        np.testing.assert_allclose(values.mean(axis=0), 0, atol=1e-12)
        np.testing.assert_allclose(values.var(axis=0), 1)
    fit = sm.OLS(data.y, data.X).fit()
    assert data.support.sum() == 3
    assert (abs(fit.params - data.coef) < 4 * fit.bse).all()
    assert fit.rsquared / (1 - fit.rsquared) == pytest.approx(snr, rel=0.05)


def test_outputs_share_their_columns_and_one_noise_level():
    data = plant(design("A", 30_000, 6, random_state=1), 1, snr=2, n_outputs=5, random_state=1)
    assert data.y.shape == (30_000, 5)
    assert (data.support == data.support[0]).all()
    signal = data.X @ data.coef.T
    ratios = signal.var(axis=0) / (data.y - signal).var(axis=0)
    assert ratios.mean() == pytest.approx(2, rel=0.05)
    assert ratios.std() > 0.5


def test_effects_are_uniform():
    coef = plant(design("A", 5, 2000, random_state=0), 2000, snr=1, random_state=0).coef
    assert stats.kstest(coef / coef.max(), "uniform").pvalue > 0.01


def test_logistic_regression_finds_binomial_effects():
    X = design("B", 20_000, 6, random_state=0)
    data = plant(X, 3, snr=2, family="binomial", random_state=0)
    fit = sm.Logit(data.y, data.X).fit(disp=False)
    assert set(data.y) == {0, 1}
    assert (abs(fit.params - data.coef) < 4 * fit.bse).all()
    assert np.var(data.X @ data.coef) == pytest.approx(2 * stats.logistic.var())


def test_truth_is_a_union_of_overlapping_groups():
    groups, X = paper_groups("siol", 20), design("A", 10, 20, random_state=0)
    unions = {frozenset(a + b) for a in groups for b in groups if a != b}
    truths = (plant(X, 2, snr=1, groups=groups, random_state=seed).support for seed in range(60))
    assert {frozenset(np.flatnonzero(truth)) for truth in truths} == unions


@pytest.mark.parametrize(("groups", "most"), [(None, 3), ([[0, 1], [0], [2, 3]], 2)])
def test_constant_columns_are_never_planted(groups, most):
    X = design("A", 30, 4, random_state=0) * [0, 1e-200, 1e200, 1] + [0.1, 0, 0, 1e9]
    data = plant(X, most, snr=1, groups=groups, random_state=0)
    assert data.support.tolist() == [False, True, True, True]
    np.testing.assert_allclose(data.X.var(axis=0), [0, 1, 1, 1])
    with pytest.raises(InputError, match=f"at most {most}"):
        plant(X, most + 1, snr=1, groups=groups)


@pytest.mark.parametrize("groups", [None, [[0, 1]]])
def test_no_signals_give_noise_unrelated_to_a_design_with_the_same_seed(groups):
    data = plant(design("A", 2000, 2, random_state=0), 0, snr=1, groups=groups, random_state=0)
    assert not data.support.any()
    assert abs(np.corrcoef(data.y, data.X.ravel()[:2000])[0, 1]) < 0.1


@pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix, pd.DataFrame])
def test_every_form_of_matrix_gives_the_same_data(form):
    floats = CALLS.astype(float)
    expected, data = (plant(X, 3, snr=1, random_state=0) for X in (floats, form(CALLS)))
    np.testing.assert_allclose(data.X, expected.X, atol=1e-12)
    np.testing.assert_allclose(data.y, expected.y)
    assert (floats == CALLS).all()


def test_genotypes_keep_their_names_and_missing_calls_take_the_mean():
    calls, names = CALLS.copy(), list("abcdefghijkl")
    calls[:5, 0] = calls[:, 1] = MISSING_CALL
    X = Genotypes(calls, pd.RangeIndex(40), pd.DataFrame(index=names))
    data = plant(X, 1, snr=1, groups={"gene": ["a", "b", "d"]}, random_state=0)
    assert data.X.columns[data.support].tolist() == ["a", "d"]
    np.testing.assert_allclose(data.X["a"][:5], 0, atol=1e-12)


@pytest.mark.parametrize("form", [np.asarray, sparse.csc_array, sparse.csr_array])
def test_a_response_is_drawn_without_copying_the_matrix(form):
    rng = np.random.default_rng(0)
    X = design_of(form(rng.integers(0, 3, (400, 5000), dtype=np.int8)))
    varies = X.varying()
    tracemalloc.start()
    columns = choose_columns(varies, None, 5, rng)
    draw_response(X, columns, snr=1, n_outputs=1, family=DEFAULT, rng=rng)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 400 * 5000 / 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"X": [[1, np.nan], [2, 3]]}, "missing value.*column 'x1'"),
        ({"X": sparse.csr_array([[1, np.nan], [2, 0]])}, "missing value"),
        ({"X": [[1, 2], [3]]}, "same length"),
        ({"X": [1, 2, 3]}, "shape"),
        ({"X": pd.DataFrame({"sex": ["f", "m"]})}, "'sex' of X is not numeric"),
        ({"groups": [[0, 12]]}, "from 0 to 11"),
        ({"groups": [[-1]]}, "from 0 to 11"),
        ({"groups": [0, 0, 1]}, "groups"),
        ({"snr": 0}, "snr"),
        ({"family": "gamma"}, "family"),
    ],
)
def test_bad_input_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        plant(**{"X": CALLS, "n_signals": 1, "snr": 1} | change)
