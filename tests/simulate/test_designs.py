import numpy as np
import pytest
from scipy.linalg import toeplitz

from pystabs import InputError
from pystabs.simulate import design, paper_groups

COVARIANCES = {
    "A": np.eye(30),
    "B": (np.kron(np.eye(10), np.ones((3, 3))) + np.eye(30)) / 2,
    "C": toeplitz(0.99 ** np.arange(30)),
}


@pytest.mark.parametrize("kind", COVARIANCES)
def test_covariance(kind):
    X = design(kind, 40_000, 30, random_state=0)
    np.testing.assert_allclose(X.T @ X / len(X), COVARIANCES[kind], atol=0.03)


@pytest.mark.parametrize(("kind", "n_factors"), [("D", 2), ("E", 10)])
def test_factors_stand_above_unit_noise(kind, n_factors):
    eigenvalues = np.linalg.eigvalsh(np.cov(design(kind, 10_000, 100, random_state=0).T))
    np.testing.assert_allclose(eigenvalues[:-n_factors], 1, atol=0.25)
    assert eigenvalues[-n_factors] > 30
    assert eigenvalues[-n_factors:].mean() == pytest.approx(101, rel=0.3)


@pytest.mark.parametrize("kind", "ABCDE")
def test_seed_decides_the_draw(kind):
    first, again, other = (design(kind, 5, 7, random_state=seed) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).all()


def test_groups_follow_the_papers_formulas():
    siol = [range(max(5 * (i - 1), 1), min(5 * i + 1, 500) + 1) for i in range(1, 101)]
    assert paper_groups("siol", 500) == [[column - 1 for column in group] for group in siol]
    assert (
        paper_groups("group-lasso", 6) == paper_groups("group_lasso", 6) == [[0, 1, 2, 3], [4, 5]]
    )
    assert paper_groups("lasso", 2) == [[0], [1]]


def test_bad_settings_are_refused():
    with pytest.raises(InputError, match="'E'; got 'F'"):
        design("F", 10, 10)
    with pytest.raises(InputError, match="random_state"):
        design("A", 10, 10, random_state=-1)
    with pytest.raises(InputError, match="selector"):
        paper_groups("ridge", 10)
