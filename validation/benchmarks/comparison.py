"""The tables on the standard workloads. Each function yields a header and then rows."""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np

from pystabs import ScreenAndClean, StabilitySelection, audit
from validation.benchmarks.measuring import (
    in_new_process,
    patient_median,
    processor_seconds,
    seconds,
    warm_median,
)
from validation.benchmarks.peers import Peers
from validation.benchmarks.workloads import Workload, Workloads

Table = Iterator[list[str]]

# Job, kind of workload, method, and its peers by the names that `Peers` knows.
JOBS = [
    (
        "Lasso stability",
        "lasso",
        StabilitySelection,
        {"lasso": "stabs with glmnet", "adelie": "adelie"},
    ),
    (
        "Group lasso stability",
        "group-lasso",
        StabilitySelection,
        {"grpreg": "stabs with grpreg", "adelie": "adelie"},
    ),
    ("Binomial lasso stability", "binomial", StabilitySelection, {"binomial": "stabs with glmnet"}),
    ("Lasso screen and clean", "lasso", ScreenAndClean, {"cv": "ten cv.glmnet on halves"}),
    ("SIOL stability", "siol", StabilitySelection, {"clarabel": "one Clarabel solve"}),
]


def against_peers(workloads: Workloads, peers: Peers, repeats: int) -> Table:
    yield ["Job", "Tool", "Workloads", "Seconds", "Ratio", "Geometric mean"]
    for job, kind, method, named_peers in JOBS:
        names = ["A", "C", "E"] if kind == "siol" else workloads.names()
        ours, floors = [], []
        theirs: dict[str, list[float | None]] = {peer: [] for peer in named_peers}
        for name in names:
            work = workloads.make(kind, name)
            estimator = method(work.selector, random_state=0, progress=False)
            ours.append(warm_median(partial(estimator.fit, work.X, work.y), repeats))
            floors.append(_one_product(work, repeats))
            for peer, times in theirs.items():
                times.append(peers.seconds(peer, work, estimator, repeats))
        yield [
            job,
            "pystabs",
            ", ".join(names),
            listed(ours),
            f"{listed(np.divide(ours, floors))} products",
            "",
        ]
        for peer, times in theirs.items():
            if None in times:
                yield ["", named_peers[peer], "", "not installed", "", ""]
            else:
                ratios = np.array(times) / ours
                yield [
                    "",
                    named_peers[peer],
                    "",
                    listed(times),
                    listed(ratios),
                    f"{geometric_mean(ratios):.3g}",
                ]


def families(workloads: Workloads, peers: Peers, repeats: int) -> Table:
    """Time lasso stability against glmnet on the same subsamples, by processor time."""
    yield ["Family", "Workloads", "pystabs, s", "glmnet loop, s", "Times faster", "Geometric mean"]
    for family in ("binomial", "poisson", "cox", "multinomial"):
        ours, theirs = [], []
        for name in workloads.names():
            work = workloads.make(family, name)
            estimator = StabilitySelection(work.selector, random_state=0, progress=False)
            fit = partial(estimator.fit(work.X, work.y).fit, work.X, work.y)
            ours.append(patient_median(partial(processor_seconds, fit), repeats))
            theirs.append(peers.seconds("glmnet", work, estimator, repeats))
        compared = ["not installed", "", ""]
        if None not in theirs:
            ratios = np.array(theirs) / ours
            compared = [listed(theirs), listed(ratios), f"{geometric_mean(ratios):.3g}"]
        yield [family, ", ".join(workloads.names()), listed(ours), *compared]


def dense_paths(workloads: Workloads, repeats: int) -> Table:
    yield ["Job", "Workloads", "Seconds", "Products"]
    for job, kind in (("Group lasso", "group-lasso"), ("SIOL", "siol")):
        names = ["A", "C", "E"] if kind == "siol" else workloads.names()
        times, floors = [], []
        for name in names:
            work = workloads.make(kind, name)
            estimator = ScreenAndClean(work.selector, n_splits=1, random_state=0, progress=False)
            estimator.fit(work.X, work.y).set_params(n_splits=10)
            fit = partial(estimator.fit, work.X, work.y)
            times.append(patient_median(partial(seconds, fit), repeats))
            floors.append(_one_product(work, repeats))
        yield [
            f"{job} screen and clean",
            ", ".join(names),
            listed(times),
            listed(np.divide(times, floors)),
        ]


def audit_cost(workloads: Workloads, peers: Peers, repeats: int) -> Table:
    """Time a default lasso audit, of both methods, on the yeast genotypes or else on design B."""
    yield ["Workload", "Audit, s", "stabs with glmnet, s", "Runs of stabs"]
    work = workloads.make("lasso", "yeast" if "yeast" in workloads.names() else "B")
    run = partial(audit, work.selector, work.X, work.y, random_state=0, progress=False)
    ours, theirs = warm_median(run, repeats), peers.seconds("lasso", work, None, repeats)
    compared = (
        ["not installed", ""] if theirs is None else [f"{theirs:.3g}", f"{ours / theirs:.3g}"]
    )
    yield [work.name, f"{ours:.3g}", *compared]


def threads_and_memory(workloads: Workloads, repeats: int) -> Table:
    yield ["Workload", "One thread, s", "Two threads, s", "Gain", "Same result", "Peak memory, MB"]
    for name in workloads.names():
        work = workloads.make("lasso", name)
        one, two = (StabilitySelection(random_state=0, n_jobs=n, progress=False) for n in (1, 2))
        alone, together = (
            warm_median(partial(each.fit, work.X, work.y), 5 * repeats) for each in (one, two)
        )
        same = np.array_equal(one.stability_path_, two.stability_path_)
        peak = in_new_process(_fit, one, work)[1]
        yield [
            name,
            f"{alone:.3g}",
            f"{together:.3g}",
            f"{alone / together:.2f}",
            "yes" if same else "NO",
            f"{peak:.0f}",
        ]


def _fit(estimator: Any, work: Workload) -> None:
    estimator.fit(work.X, work.y)


def _one_product(work: Workload, repeats: int) -> float:
    """Time the floor: the full gradients of 100 subsamples at one penalty, in double precision."""
    residuals = np.ones((100 * work.y.size // len(work.y), len(work.y)))
    return warm_median(lambda: residuals @ work.X, 3 * repeats)


def listed(numbers: Any) -> str:
    return ", ".join(f"{float(f'{number:.3g}'):g}" for number in numbers)
