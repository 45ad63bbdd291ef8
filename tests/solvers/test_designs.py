"""Sparse and packed matrices, against plain arithmetic and against the same data held densely."""

import numpy as np
import pytest
from scipy import sparse

from pystabs import GroupLasso, Lasso, ScreenAndClean, StabilitySelection
from pystabs._matrix import packed_design, sparse_design
from pystabs._matrix.kinds import design_of
from pystabs._matrix.packed import MISSING_CALL, PackedCalls


@pytest.fixture(autouse=True)
def several_tiles(monkeypatch):
    monkeypatch.setattr(packed_design, "TILE", 37)
    monkeypatch.setattr(sparse_design, "TILE", 37)


def awkward_calls(rng, n_rows, n_snps=90):
    calls = rng.binomial(2, rng.random(n_snps), (n_rows, n_snps)).astype(np.int8)
    calls[:, :4] = 0, 1, 2, 2
    calls[0, 3] = 1
    calls[rng.random(calls.shape) < rng.random(n_snps) ** 4] = MISSING_CALL
    calls[:, 4] = MISSING_CALL
    return calls


def packed(rng, n_rows):
    calls = awkward_calls(rng, n_rows)
    present = np.ma.masked_equal(calls, MISSING_CALL).astype(float)
    dense = np.where(calls == MISSING_CALL, present.mean(axis=0).filled(0), calls)
    return design_of(PackedCalls.of(calls.T)), dense


def thin_matrix(rng, n_rows):
    dense = rng.normal(size=(n_rows, 90)) * (rng.random((n_rows, 90)) < 0.06)
    dense[:, 0], dense[:, 1], dense[:, 2] = 1e6 + rng.normal(size=n_rows), 7, 0
    return dense


def thin(rng, n_rows):
    dense = thin_matrix(rng, n_rows)
    return design_of(sparse.csc_array(dense)), dense


@pytest.mark.parametrize("n_rows", [1, 3, 31, 32, 33, 258, 300])
def test_packed_calls_come_back_as_they_were(n_rows):
    rng = np.random.default_rng(n_rows)
    calls = awkward_calls(rng, n_rows)
    snps, rows = rng.permutation(90)[:20], rng.permutation(n_rows)
    held = PackedCalls.of(calls.T)
    np.testing.assert_array_equal(held.unpacked(), calls)
    np.testing.assert_array_equal(held[:, snps], calls[:, snps])
    np.testing.assert_array_equal(held[rows[::2]].unpacked(), calls[rows[::2]])
    assert design_of(held).count_missing() == np.count_nonzero(calls == MISSING_CALL)


@pytest.mark.parametrize("make", [packed, thin])
@pytest.mark.parametrize(("n_rows", "n_vectors"), [(9, 1), (64, 16), (301, 17), (3000, 40)])
def test_products_are_within_their_stated_error(make, n_rows, n_vectors):
    rng = np.random.default_rng(n_rows)
    design, dense = make(rng, n_rows)
    assert type(design) in (packed_design.PackedDesign, sparse_design.ThinDesign)
    np.testing.assert_allclose(design.columns(slice(None)), dense.T)
    vectors, shifted = rng.random((n_vectors, n_rows), np.float32), dense - design.origins()
    products = np.hstack([part for _, part in design.products(vectors)])
    squares = np.hstack([part for _, _, part in design.moments(vectors)])
    for found, columns in ((products, shifted), (squares, shifted**2)):
        sizes = np.outer(np.linalg.norm(vectors, axis=1), np.linalg.norm(columns, axis=0))
        assert (abs(found - vectors @ columns) <= design.product_error * sizes + 1e-12).all()


@pytest.mark.parametrize(
    "selector",
    [
        Lasso(),
        Lasso(fit_intercept=False),
        Lasso(standardize=False),
        Lasso(family="binomial"),
        GroupLasso(3, orthonormalize=True),
    ],
    ids=repr,
)
def test_a_thin_matrix_selects_what_its_dense_form_does(selector):
    rng = np.random.default_rng(0)
    X = thin_matrix(rng, 150)
    y = X[:, 0] - 1e6 + 4 * X[:, 20] - 4 * X[:, 70] + rng.normal(size=150) > 0
    if not selector.fit_intercept:  # So large a mean would be all that is ever picked.
        X[:, 0] -= 1e6 - 3
    method = StabilitySelection(selector, q=9, n_subsamples=20, random_state=0)
    expected = method.fit(X, y).stability_path_
    assert expected.any()
    np.testing.assert_array_equal(method.fit(sparse.csr_array(X), y).stability_path_, expected)


def test_a_thin_copy_of_the_response_is_noticed():
    X = thin_matrix(np.random.default_rng(0), 60)
    with pytest.warns(UserWarning, match="'x0' is a copy of the response"):
        ScreenAndClean(n_splits=2, cv=2).fit(sparse.csr_array(X), X[:, 0] - 1e6)
