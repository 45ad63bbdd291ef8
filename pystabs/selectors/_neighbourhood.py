"""Neighbourhood selection: the edges of a graph, from a lasso of each column on the others."""

from dataclasses import dataclass

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.limits import require_memory
from pystabs._typing import Floats, Ints
from pystabs.errors import InputError
from pystabs.selectors._contract import Supports
from pystabs.selectors._penalised import PenalisedProblem
from pystabs.solvers._disjoint import DisjointPenalty
from pystabs.solvers._problem import Model, Solutions


@dataclass
class NeighbourhoodProblem(PenalisedProblem):
    """Its elements are the pairs of columns, in the order of `numpy.triu_indices`."""

    both_ends: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self.n_elements = len(self.responses) * (len(self.responses) - 1) // 2

    def largest_model(self, n_rows: int) -> float:
        return super().largest_model(n_rows) / 2

    def gains(self, seeds: Ints) -> Floats:
        return np.tile(1 - np.eye(len(self.responses)), (len(seeds), 1))

    def supports(self, found: Solutions) -> Supports:
        low, high = np.minimum(found.output, found.column), np.maximum(found.output, found.column)
        edges = low * (2 * len(self.responses) - low - 1) // 2 + high - low - 1
        shape = (found.subset.max(initial=0) + 1, found.step.max(initial=0) + 1, self.n_elements)
        keys = np.ravel_multi_index((found.subset, found.step, edges), shape)
        keys, n_ends = np.unique(keys, return_counts=True)
        return Supports(*np.unravel_index(keys[n_ends > self.both_ends], shape))


def neighbourhoods(data: Dataset, both_ends: bool) -> NeighbourhoodProblem:
    features, n_nodes = data.features, data.design.n_columns
    if features.has_dummies:
        raise InputError(
            f"The column {features.name(int(features.widths.argmax()))!r} is a factor, and a graph "
            "needs numbers; leave it out (--exclude), or make it a covariate."
        )
    if n_nodes < 2:
        raise InputError("A graph needs at least 2 columns; X has 1 feature(s).")
    require_memory(64 * n_nodes**2, f"A graph of {n_nodes} columns")
    penalty = DisjointPenalty(np.arange(n_nodes), np.ones(n_nodes), l1_ratio=1.0)
    model = Model(data.design, data.covariates, penalty, standardize_outputs=True)
    columns = data.design.columns(slice(None))
    name = "neighbourhood selection"
    return NeighbourhoodProblem(data, model, columns, name, separately=True, both_ends=both_ends)
