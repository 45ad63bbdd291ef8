"""The time of region selection, beside stability selection and susieR."""

from functools import partial

import numpy as np

from pystabs import RegionSelection, StabilitySelection
from validation.benchmarks.comparison import Table, listed
from validation.benchmarks.measuring import warm_median
from validation.benchmarks.peers import Peers
from validation.benchmarks.workloads import Workload, Workloads


def against_others(workloads: Workloads, peers: Peers, repeats: int) -> Table:
    yield [
        "Selector",
        "Workloads",
        "Seconds",
        "Times stability's",
        "susieR's seconds",
        "Times ours",
    ]
    for kind in ("lasso", "group-lasso", "siol"):
        names = ["A", "C", "E"] if kind == "siol" else workloads.names()
        works = [workloads.make(kind, name) for name in names]
        ours, stability = (
            [warm_median(partial(_fit, method, work), repeats) for work in works]
            for method in (RegionSelection, StabilitySelection)
        )
        compared = ["", ""]
        if kind == "lasso":
            theirs = [peers.seconds("susie", work, None, repeats) for work in works]
            compared[0] = "not installed"
            if None not in theirs:
                compared = [listed(theirs), listed(np.array(theirs) / ours)]
        yield [kind, ", ".join(names), listed(ours), listed(np.divide(ours, stability)), *compared]


def _fit(method: type, work: Workload) -> None:
    method(work.selector, random_state=0, progress=False).fit(work.X, work.y)
