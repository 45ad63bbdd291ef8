"""The cases on real data, which are never recorded."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from pystabs import CrossValidation, InputError, Lasso, ScreenAndClean, StabilitySelection
from pystabs.simulate import plant
from validation.crosscheck._case import Case, case, grpreg_lasso
from validation.crosscheck._inputs import grid, halves
from validation.crosscheck._stabs_default import check_stabs_default

# These use the estimators' own grids and draws, as a user's analysis would.
_stability = partial(StabilitySelection, threshold=0.6, n_subsamples=20, random_state=0)


def real_cases(folder: Path) -> Iterator[Case]:
    for cases in (_riboflavin, _yeast, _human, _birthwt, _colon):
        name = cases.__name__.lstrip("_")
        yield from (Case(f"{name}: {each.name}", each.check) for each in cases(folder))


def _read(path: Path, **options: Any) -> pd.DataFrame:
    if not path.is_file():
        raise InputError(f"{path} is missing; give --data the folder of the real data sets.")
    return pd.read_csv(path, **options)


def _refits(X: Any, y: Any, selector: Any = None) -> Iterator[Case]:
    yield case("cross-validation", CrossValidation(selector, cv=5, random_state=0), X, y)
    yield case("screen and clean", ScreenAndClean(selector, n_splits=3, cv=5, random_state=0), X, y)


def _riboflavin(folder: Path) -> Iterator[Case]:
    X = _read(folder / "riboflavin.csv.gz")
    y = X.pop("riboflavin")
    alphas = grid(0.6, 0.01, 20)
    yield case("lasso", Lasso(), X, y, alphas=alphas)
    yield case("elastic net", Lasso(l1_ratio=0.5), X, y, alphas=2 * alphas)
    yield case("stability, lasso", _stability(q=28, q_rule="each"), X, y)
    check = partial(check_stabs_default, X.to_numpy(), y.to_numpy(), halves(100, len(X)), 28)
    yield Case("stability, stabs' glmnet.lasso", check)
    yield from _refits(X, y)


def _yeast(folder: Path) -> Iterator[Case]:
    X = _read(folder / "yeast_genotypes.csv.gz", index_col=0)
    y = _read(folder / "yeast_traits.csv", index_col=0).loc[X.index, "YCL018W"]
    yield case("lasso", Lasso(), X, y, alphas=y.std() * grid(1, 0.01, 20))
    yield case("stability, lasso", _stability(q=15, q_rule="each"), X, y)
    yield from _refits(X, y)


def _human(folder: Path) -> Iterator[Case]:
    X = _read(folder / "human_genotypes.csv.gz", usecols=range(1000))
    y = plant(X, 10, snr=1, random_state=0).y
    yield case("lasso", Lasso(), X, y, alphas=grid(0.5, 0.03, 20))
    yield case("stability, lasso, one penalty", _stability(q=20), X, y)


def _birthwt(folder: Path) -> Iterator[Case]:
    X = _read(folder / "birthwt.csv")
    weight, low = X.pop("bwt"), X.pop("low")
    groups = _read(folder / "birthwt_groups.csv", index_col="feature")["group"]
    alphas = grid(0.25, 0.002, 20)
    yield case("group lasso", grpreg_lasso(groups), X, weight, alphas=alphas)
    yield case("binomial lasso", Lasso(family="binomial"), X, low, alphas=alphas)
    binomial = grpreg_lasso(groups, family="binomial")
    yield case("binomial group lasso", binomial, X, low, alphas=alphas)
    yield case("stability, group lasso", _stability(grpreg_lasso(groups), q=6), X, weight)
    yield case("stability, binomial group lasso", _stability(binomial, q=6, q_rule="each"), X, low)
    yield from _refits(X, weight, grpreg_lasso(groups))


def _colon(folder: Path) -> Iterator[Case]:
    X = _read(folder / "colon.csv.gz")
    y = X.pop("tissue")
    alphas, lasso = grid(0.3, 0.02, 20), Lasso(family="binomial")
    yield case("binomial lasso", lasso, X, y, alphas=alphas)
    yield case("binomial elastic net", Lasso(family="binomial", l1_ratio=0.5), X, y, alphas=alphas)
    yield case("binomial group lasso", grpreg_lasso(4, family="binomial"), X, y, alphas=alphas)
    yield case("stability, binomial lasso", _stability(lasso, q=8, q_rule="each"), X, y)
