"""The pool of units that the sampler weighs: those nominated, and their rivals in all of X."""

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._matrix.standardise import orthonormal_basis
from pystabs._matrix.unit_columns import UnitColumns
from pystabs._typing import Floats, Ints
from pystabs.control._regions.units import Units

NEIGHBOUR = 0.5  # The least correlation of a member with its region's lead, as in susieR.
# The most columns that each source adds.
NOMINATED, NEIGHBOURS, UNEXPLAINED = 200, 1500, 100


class Scanner:
    """Compares all columns, less what the covariates explain, with a few vectors in one pass."""

    def __init__(self, data: Dataset, units: Units) -> None:
        self._design, self._units = data.design, units
        self._columns = UnitColumns(data.design)
        self._basis = orthonormal_basis(data.covariates, np.arange(data.n_rows))

    def rivals(self, leads: Ints, scores: Floats) -> Ints:
        """Return the leads' neighbours, and the units that best explain these residual scores."""
        units = self._units
        vectors = np.vstack([scores, self._design.columns(units.columns(leads))])
        vectors -= vectors.mean(axis=1, keepdims=True)
        vectors -= (vectors @ self._basis.T) @ self._basis
        vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300)
        probes = np.vstack([self._basis, vectors]).astype(np.float32)
        fit, closeness = np.zeros((2, self._design.n_columns))
        for span, block, scales in self._columns:
            squares = ((probes @ block) * scales) ** 2
            known, squares = np.split(squares, [len(self._basis)])
            squares /= np.maximum(1 - known.sum(axis=0), 1e-4)
            fit[span] = squares[: len(scores)].sum(axis=0)
            closeness[span] = squares[len(scores) :].max(axis=0, initial=0)
        near = ranked(units.largest(closeness), above=NEIGHBOUR**2)
        fitting = ranked(np.bincount(units.of_column, fit) / np.sqrt(units.widths))
        return np.union1d(units.first(near, NEIGHBOURS), units.first(fitting, UNEXPLAINED))


def ranked(values: Floats, above: float = 0) -> Ints:
    """Return the places of the values above a level, largest first."""
    places = np.flatnonzero(values > above)
    return places[np.argsort(-values[places], kind="stable")]
