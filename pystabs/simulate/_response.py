"""Drawing a truth and its response. Only the chosen columns of X are ever read."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from pystabs.errors import InputError
from pystabs.simulate._columns import standardized_columns

_LOGISTIC_VARIANCE = math.pi**2 / 3


def choose_columns(
    varies: NDArray[np.bool_],
    groups: Sequence[NDArray[np.intp]] | None,
    n_signals: int,
    rng: np.random.Generator,
) -> NDArray[np.intp]:
    """Return the varying columns of `n_signals` random groups, or that many single columns."""
    candidates = np.flatnonzero(varies if groups is None else [varies[g].any() for g in groups])
    if n_signals > len(candidates):
        raise InputError(
            f"n_signals must be at most {len(candidates)}, the number of "
            f"{'columns' if groups is None else 'groups'} that are not constant; got {n_signals}."
        )
    chosen = rng.choice(candidates, n_signals, replace=False)
    if groups is not None and n_signals:
        chosen = np.concatenate([groups[index] for index in chosen])
    return np.unique(chosen[varies[chosen]])


def draw_response(
    X: Any,
    columns: NDArray[np.intp],
    *,
    snr: float,
    n_outputs: int,
    family: str,
    rng: np.random.Generator,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return y (n_samples, n_outputs) and its effects (n_outputs, len(columns)).

    X is an array of any numeric type, a CSC or CSR matrix, or Genotypes. The effects are those of
    the standardised columns on y as returned, or on its log odds.
    """
    effects = 1 - rng.random((n_outputs, len(columns)))  # In (0, 1], so that none is zero.
    signal = standardized_columns(X, columns) @ effects.T
    noise_scale = math.sqrt(np.mean(signal**2) / snr) if len(columns) else 1.0
    if family == "binomial":
        # y is the sign of signal plus logistic noise, whose variance is fixed: scale the signal.
        gain = math.sqrt(_LOGISTIC_VARIANCE) / noise_scale
        return (rng.random(signal.shape) < expit(gain * signal)).astype(float), gain * effects
    y = signal + noise_scale * rng.standard_normal(signal.shape)
    spread = y.std(axis=0)
    return (y - y.mean(axis=0)) / spread, effects / spread[:, None]
