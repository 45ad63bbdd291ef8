"""Data of every family, and its likelihoods written plainly."""

import numpy as np
from scipy.special import logsumexp

from pystabs import simulate

LIKELIHOODS = ["binomial", "poisson", "cox", "multinomial"]
FAMILIES = ["gaussian", *LIKELIHOODS]


def data(family, n_rows=90, n_columns=18, seed=0, *, kind="B", n_signals=3, snr=1.5):
    """Columns with their own means and units. Times are tied."""
    rng = np.random.default_rng(seed)
    X = simulate.design(kind, n_rows, n_columns, random_state=seed)
    y = simulate.plant(X, n_signals, snr=snr, family=family, random_state=seed).y
    if family == "cox":
        y["time"] = np.ceil(5 * y["time"])
    return X * rng.uniform(0.5, 2, n_columns) + rng.normal(size=n_columns), y


def study(family, n_rows=90, seed=0):
    """Every argument of a selector's fit that has a value for each row."""
    rng = np.random.default_rng(seed + 1000)
    return {
        "sample_weight": rng.uniform(0.2, 3, n_rows),
        "offset": rng.normal(size=(n_rows, 3) if family == "multinomial" else n_rows) / 2,
        "covariates": rng.normal(size=(n_rows, 2)),
    } | ({"strata": rng.integers(3, size=n_rows)} if family == "cox" else {})


def survival(times, events):
    return np.rec.fromarrays([np.array(events, bool), np.array(times, float)], names="event,time")


def residuals(family, y, predictor, weights, strata=None, ties="efron"):
    """The gradient of the log likelihood in a predictor of shape (rows, 1 or classes)."""
    if family == "multinomial":
        chances = np.exp(predictor - logsumexp(predictor, axis=1, keepdims=True))
        return weights[:, None] * ((y[:, None] == np.unique(y)) - chances)
    risks = np.exp(predictor[:, 0])
    if family != "cox":
        means = {"gaussian": predictor[:, 0], "binomial": risks / (1 + risks), "poisson": risks}
        return (weights * (y - means[family]))[:, None]
    strata = np.zeros(len(y)) if strata is None else strata
    gradient = weights * y["event"]
    for stratum, time in set(zip(strata[y["event"]], y["time"][y["event"]], strict=True)):
        at_risk = (strata == stratum) & (y["time"] >= time)
        tied = at_risk & (y["time"] == time) & y["event"]
        for gone in np.arange(tied.sum()) / tied.sum() * (ties == "efron"):
            own = weights * risks * (at_risk - gone * tied)
            gradient = gradient - weights[tied].mean() * own / own.sum()
    return gradient[:, None]
