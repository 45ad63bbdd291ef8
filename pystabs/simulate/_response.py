"""Drawing a truth and its response. Only the chosen columns of X are ever read."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pystabs._families import Family
from pystabs._matrix.design import Design
from pystabs._typing import Floats, Ints, Mask
from pystabs._wording import Message
from pystabs.errors import InputError


def choose_columns(
    varies: Mask,
    groups: Sequence[Ints] | None,
    n_signals: int,
    rng: np.random.Generator,
) -> Ints:
    """Return the varying columns of `n_signals` random groups, or that many single columns."""
    candidates = np.flatnonzero(varies if groups is None else [varies[g].any() for g in groups])
    if n_signals > len(candidates):
        raise InputError(
            Message(
                "{n_signals} must be at most {most}, the number of {kind} that are not constant; "
                "got {got}.",
                most=len(candidates),
                kind="columns" if groups is None else "groups",
                got=n_signals,
            )
        )
    chosen = rng.choice(candidates, n_signals, replace=False)
    if groups is not None and n_signals:
        chosen = np.concatenate([groups[index] for index in chosen])
    return np.unique(chosen[varies[chosen]])


def draw_response(
    design: Design,
    columns: Ints,
    *,
    snr: float,
    n_outputs: int,
    family: Family,
    rng: np.random.Generator,
) -> tuple[NDArray[Any], Floats]:
    """Return y, with a column for each response, and the effects of the standardised columns."""
    shape = (family.simulated_predictors(n_outputs), len(columns))
    effects = 1 - rng.random(shape)  # In (0, 1], so that none is zero.
    signal = standardized_columns(design, columns) @ effects.T
    noise = math.sqrt(np.mean(signal**2) / snr) if len(columns) else 1.0
    y, gain = family.simulate(signal, noise, rng)
    return y, np.reshape(gain, (-1, 1)) * effects


def standardized_columns(design: Design, columns: Ints | slice) -> Floats:
    """Return the columns with mean 0 and variance 1 (divisor n). Constant ones become zero."""
    values = design.columns(columns).T
    # Taking off the first row makes a constant column exactly zero, which its mean may not.
    values -= values[0].copy()
    largest = np.maximum(values.max(axis=0), -values.min(axis=0))
    values /= np.where(largest > 0, largest, 1)  # Squares can now neither overflow nor vanish.
    values -= values.mean(axis=0)
    spread = np.sqrt(np.einsum("ij,ij->j", values, values) / len(values))
    values /= np.where(largest > 0, spread, 1)
    return values
