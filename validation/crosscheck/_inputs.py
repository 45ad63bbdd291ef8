"""Data, subsamples, folds and grids that are the same on every machine."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from pystabs.simulate import design, plant
from rbridge._arrays import Floats

Inputs = dict[str, dict[str, Floats]]  # For each design: X, y and the other families' outcomes.
N_SAMPLES, N_FEATURES = 60, 80


def draw_inputs() -> Inputs:
    """Draw designs A to E, off centre and on uneven scales so that the settings matter."""
    inputs = {}
    for seed, kind in enumerate("ABCDE"):
        X = design(kind, N_SAMPLES, N_FEATURES, random_state=seed)
        data = plant(X, 4, snr=4, random_state=seed)
        inputs[kind] = {
            "X": (data.X * np.linspace(0.5, 2, N_FEATURES) + 0.3).round(2),
            "y": (1.5 * data.y + 0.5).round(2),
            "labels": plant(X, 4, snr=1, family="binomial", random_state=seed).y,
        } | _other_outcomes(data.y, data.X[:, 0], np.random.default_rng(seed))
    return inputs


def _other_outcomes(y: Floats, rival: Floats, rng: np.random.Generator) -> dict[str, Floats]:
    """Return outcomes that follow y. No two times are tied, and the classes also follow `rival`."""
    risk = y / y.std()
    return {
        "times": rankdata(rng.exponential(np.exp(-risk))),
        "events": 1.0 * (rng.random(N_SAMPLES) < 0.75),
        "counts": 1.0 * rng.poisson(np.exp(0.6 * risk)),
        "kinds": 1.0 * np.argmax([risk, rival, 0 * risk] + rng.gumbel(size=(3, N_SAMPLES)) / 2, 0),
    }


def grid(first: float, last: float, length: int) -> Floats:
    return np.array([float(f"{alpha:.4g}") for alpha in np.geomspace(first, last, length)])


def _ranks(n_draws: int, n_samples: int) -> NDArray[np.int64]:
    rng = np.random.RandomState(0)  # Unlike Generator's, its stream is frozen.
    return np.array([rng.permutation(n_samples) for _ in range(n_draws)])


def halves(n_subsamples: int, n_samples: int) -> NDArray[np.bool_]:
    return _ranks(n_subsamples, n_samples) < n_samples // 2


def folds(n_folds: int, n_samples: int) -> NDArray[np.int64]:
    return _ranks(1, n_samples)[0] % n_folds
