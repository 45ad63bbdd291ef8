"""Data, subsamples, folds and grids that are the same on every machine."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pystabs import ScreenAndClean
from pystabs.simulate import design, plant
from rbridge._arrays import Floats

Inputs = dict[str, dict[str, Floats]]  # For each design: X, y and the binary `labels`.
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
        }
    return inputs


def grid(first: float, last: float, length: int) -> Floats:
    return np.array([float(f"{alpha:.4g}") for alpha in np.geomspace(first, last, length)])


def _ranks(n_draws: int, n_samples: int) -> NDArray[np.int64]:
    rng = np.random.RandomState(0)  # Unlike Generator's, its stream is frozen.
    return np.array([rng.permutation(n_samples) for _ in range(n_draws)])


def halves(n_subsamples: int, n_samples: int) -> NDArray[np.bool_]:
    return _ranks(n_subsamples, n_samples) < n_samples // 2


def folds(n_folds: int, n_samples: int) -> NDArray[np.int64]:
    return _ranks(1, n_samples)[0] % n_folds


class FixedSplits(ScreenAndClean):
    """Screen and clean on splits that do not depend on how pystabs draws its own."""

    def _draw(self, sampler: Any, n_splits: int, n_folds: int) -> NDArray[np.int64]:
        ranks = _ranks(n_splits, sampler.n_units)
        return np.where(ranks < sampler.n_units // 2, ranks % n_folds, -1)
