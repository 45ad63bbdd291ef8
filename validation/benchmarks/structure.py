"""What structure in X costs or saves: hidden factors, and empty cells."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from pystabs import SIOL, ScreenAndClean, StabilitySelection, simulate
from validation.benchmarks.comparison import Table
from validation.benchmarks.measuring import warm_median
from validation.benchmarks.workloads import Workloads

Pair = tuple[Callable[[], object], Callable[[], object]]
QUIET: dict[str, Any] = {"random_state": 0, "progress": False}


def against_plain(workloads: Workloads, repeats: int) -> Table:
    yield ["Job", "Against", "Seconds", "Its seconds", "Times as long"]
    for job, other, make in (
        ("SIOL screen and clean, eight factors", "A lasso for each response", _eight_factors),
        ("SIOL stability, ten components as covariates", "None", _components),
        ("Lasso stability, 1% filled", "The same made dense", _thin),
    ):
        ours, plain = (warm_median(work, repeats) for work in make(workloads))
        yield [job, other, f"{ours:.3g}", f"{plain:.3g}", f"{ours / plain:.2g}"]


def _eight_factors(workloads: Workloads) -> Pair:
    size, rng = 40 if workloads.tiny else 300, np.random.default_rng(0)
    X = rng.normal(size=(size, 8)) @ rng.normal(size=(8, size)) + rng.normal(size=(size, size))
    groups = simulate.paper_groups("siol", size)
    data = simulate.plant(X, 3, snr=2, groups=groups, n_outputs=5, random_state=0)
    settings: dict[str, Any] = QUIET | {"n_splits": 1 if workloads.tiny else 10}
    return (
        partial(ScreenAndClean(SIOL(groups), **settings).fit, data.X, data.y),
        lambda: [ScreenAndClean(**settings).fit(data.X, y) for y in data.y.T],
    )


def _components(workloads: Workloads) -> Pair:
    work = workloads.make("siol", "E")
    fit = partial(StabilitySelection(work.selector, **QUIET).fit, work.X, work.y)
    return partial(fit, covariates=np.linalg.svd(work.X, full_matrices=False)[0][:, :10]), fit


def _thin(workloads: Workloads) -> Pair:
    shape, rng = (600, 100) if workloads.tiny else (2000, 20_000), np.random.default_rng(0)
    X = rng.random(shape) * (rng.random(shape) < 0.01)
    y = simulate.plant(X[:, :20], 20, snr=2, random_state=0).y
    fit = StabilitySelection(**QUIET).fit
    return partial(fit, sparse.csc_array(X), y), partial(fit, X, y)
