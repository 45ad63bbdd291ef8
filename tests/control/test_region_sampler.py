"""The Gibbs sampler against the posterior that listing every model gives."""

from itertools import product

import numpy as np
import pytest

from pystabs.control._regions import posterior
from pystabs.control._regions.growing import grow
from pystabs.control._regions.working import Regression


def regression_of(X, Y, widths):
    gram, starts = (
        np.hstack([X.T @ X, X.T @ Y / np.linalg.norm(Y)]),
        np.append(0, np.cumsum(widths)),
    )
    return Regression(gram, float(Y.size), len(Y), starts, np.zeros(len(widths)))


def exact_inclusion(X, Y, widths, prior, variances):
    """Sum the marginal likelihood, from the n x n covariance, over all models and sizes."""
    blocks = np.split(X, np.cumsum(widths)[:-1], axis=1)
    shares = variances**-posterior.SIZE_TAIL / (variances**-posterior.SIZE_TAIL).sum()
    by_count = np.append(0, prior.entry_odds(len(widths)).cumsum())
    models, logs = np.array(list(product(range(-1, len(variances)), repeat=len(widths)))), []
    for model in models:
        covariance = np.eye(len(X))
        for block, size in zip(blocks, model, strict=True):
            scale = variances[size] / np.sqrt(block.shape[1] * Y.shape[1])
            covariance += (size >= 0) * scale * block @ block.T
        fit = Y.size * np.log((Y * np.linalg.solve(covariance, Y)).sum())
        logs.append(
            -0.5 * (Y.shape[1] * np.linalg.slogdet(covariance)[1] + fit)
            + by_count[(model >= 0).sum()]
            + np.log(shares[model[model >= 0]]).sum()
        )
    weights = np.exp(logs - np.max(logs))
    return weights @ (models >= 0) / weights.sum()


@pytest.mark.parametrize(
    ("widths", "n_responses"), [([1] * 4, 1), ([2, 1, 3, 1], 1), ([1, 2, 1, 1], 2)]
)
def test_samples_follow_the_exact_posterior(widths, n_responses, monkeypatch):
    monkeypatch.setattr(posterior, "VARIANCES", np.array([12.0, 100, 900]))
    monkeypatch.setattr(posterior, "SPARE_SLOTS", 4)
    rng = np.random.default_rng(0)
    X = rng.standard_normal((40, sum(widths))) + rng.standard_normal((40, 1))
    X[:, -1] = X[:, 0] + 0.2 * rng.standard_normal(40)
    X /= np.linalg.norm(X, axis=0)
    Y = (4 * X[:, [0]] + 3 * X[:, [2]]) + rng.standard_normal((40, n_responses))
    prior = posterior.Prior(n_units=6, n_responses=2)
    effort = posterior.Effort(n_chains=2, n_burn=20, n_kept=15_000)
    drawn = posterior.sample(regression_of(X, Y, widths), prior, effort, rng)
    expected = exact_inclusion(X, Y, widths, prior, posterior.VARIANCES)
    assert ((expected > 0.1) & (expected < 0.9)).sum() >= 2
    np.testing.assert_allclose(drawn.held.mean(axis=0), expected, atol=0.015)
    np.testing.assert_allclose(drawn.inclusion, expected, atol=0.015)


def test_two_effects_among_neighbours_grow_two_regions():
    gram = np.full((5, 6), 0.9)
    gram[4, :4] = gram[:4, 4] = 0.1
    regression = Regression(gram, 10.0, 10, np.arange(6), np.zeros(5))
    held = np.zeros((200, 5), bool)
    held[:120, 0] = held[120:, 1] = True
    held[::2, 2] = held[1:160:2, 3] = held[161::2, 4] = True
    regions = grow(posterior.Samples(held, held.mean(axis=0), False), regression, 0.95)
    assert [region.members.tolist() for region in regions] == [[0, 1], [2, 3]]
    np.testing.assert_allclose([region.probability for region in regions], [1, 0.9], atol=0.003)
