"""Small fitted analyses of every kind, shared by the tests of saving and of reporting."""

from functools import cache

import numpy as np
import pandas as pd

import pystabs
from pystabs.io import Genotypes

NAMES = [
    "a$\\frac$b",
    "<script>alert(1)</script>",
    "=1+1",
    "遺伝子",
    *(f"m{at}" for at in range(4, 24)),
]
_rng = np.random.default_rng(0)
X = pd.DataFrame(_rng.integers(3, size=(90, 24)).astype(float), columns=NAMES)
X["m23"] = X.iloc[:, 0]
NOISE = _rng.normal(size=(90, 2))
Y = pd.DataFrame(
    2 * X.to_numpy()[:, [0, 9]] + 2 * X.to_numpy()[:, [1, 1]] + NOISE, columns=["$y$", "z"]
)
y = Y.iloc[:, 0]
SNPS = pd.DataFrame(
    {"chromosome": np.repeat(["2", "10", "X"], 8), "position": 1000 * np.arange(1, 25)}, NAMES
)
GENOTYPES = Genotypes(X.to_numpy(np.int8), X.index, SNPS)
LINKED = pd.concat([X.iloc[:, :10], y], axis=1)
_WINDOWS = {"<b>": NAMES[:12], "late": NAMES[8:]}


def first_two(X, y, q):
    return np.arange(X.shape[1]) < 2


def stability(selector=None, **settings):
    return pystabs.StabilitySelection(
        selector, **{"n_subsamples": 20, "random_state": 0} | settings
    )


def regions(selector=None, **settings):
    return pystabs.RegionSelection(selector, n_subsamples=20, random_state=0, **settings)


def screen(selector=None, **settings):
    return pystabs.ScreenAndClean(selector, n_splits=3, cv=3, random_state=0, **settings)


_RECIPES = {
    "stability": lambda: stability(q=3).fit(GENOTYPES, y),
    "each": lambda: stability(pystabs.GroupLasso(2), q=4, q_rule="each").fit(X, y),
    "max": lambda: stability(
        q=3, q_rule="max", sampling="complementary", assumption="r-concave"
    ).fit(X.to_numpy(), y, covariates=NOISE[:, 1], clusters=np.arange(90) // 2),
    "siol": lambda: stability(pystabs.SIOL(_WINDOWS), q=5).fit(X, Y),
    "binary": lambda: stability(pystabs.Lasso(family="binomial"), q=3).fit(
        X, np.where(y > y.median(), "case", "control")
    ),
    "no bound": lambda: stability(q=3, sample_fraction=0.7).fit(X, y),
    "function": lambda: stability(first_two, q=2).fit(X, y),
    "empty": lambda: stability(q=2, threshold="auto").fit(X, np.sin(np.arange(90.0))),
    "no picks": lambda: stability(q=0.5, threshold=0.9, alphas=[90, 80]).fit(GENOTYPES, Y),
    "screen": lambda: screen().fit(GENOTYPES, Y),
    "empty screen": lambda: screen(pfer="auto", alphas=[90]).fit(X, y),
    "regions": lambda: regions().fit(GENOTYPES, y),
    "regions of two": lambda: regions(pystabs.SIOL(_WINDOWS), fdr=0.2).fit(X, Y),
    "empty regions": lambda: regions(pfer=0.01).fit(X, np.sin(np.arange(90.0))),
    "cv": lambda: pystabs.CrossValidation(cv=3, random_state=np.random.default_rng(0)).fit(X, y),
    "graph": lambda: pystabs.GraphSelection(q=3, n_subsamples=20, random_state=0).fit(LINKED),
    "empty graph": lambda: pystabs.GraphSelection(q=0.5, threshold=1, alphas=[9]).fit(LINKED),
}
KINDS = list(_RECIPES)


@cache
def fitted(kind):
    return _RECIPES[kind]()
