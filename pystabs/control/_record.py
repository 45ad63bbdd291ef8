"""What a fitted analysis remembers of its data, so that it can be reported without them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.features import Features
from pystabs._typing import Ints
from pystabs._version import __version__
from pystabs.selectors._contract import Problem


@dataclass(frozen=True, eq=False)
class Record:
    features: Features
    responses: list[str]
    classes: list[str]  # Of a binary response; the second is the one modelled.
    covariates: list[str]
    n_rows: int
    n_dropped: int
    n_filled: int
    n_strata: int
    n_clusters: int
    positions: pd.DataFrame | None  # The chromosome and position of each feature.
    copies: dict[int, list[int]]  # The features identical to each notable one.
    groups: dict[str, Ints]
    selector: str
    caution: str
    notes: list[str]
    seed: int
    version: str = __version__
    audited_pfer: float | None = None  # What an audit calibrated the present setting to meet.


def make_record(data: Dataset, problem: Problem, notable: Ints, seed: int) -> Record:
    """Describe the data, naming the copies of the notable features."""
    return Record(
        features=Features(data.features.count, data.features.labels),
        responses=data.outputs.names.tolist(),
        classes=[] if data.classes is None else list(map(str, data.classes)),
        covariates=data.covariate_features.names.tolist(),
        n_rows=data.n_rows,
        n_dropped=int((~data.kept).sum()),
        n_filled=data.n_filled,
        n_strata=0 if data.strata is None else len(np.unique(data.strata)),
        n_clusters=0 if data.clusters is None else len(np.unique(data.clusters)),
        positions=data.positions,
        copies=data.copies_of(notable),
        groups=problem.groups,
        selector=problem.description,
        caution=problem.caution,
        notes=data.notes,
        seed=seed,
    )
