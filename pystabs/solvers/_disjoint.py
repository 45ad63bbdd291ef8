"""Penalties on disjoint groups: the group lasso, and the lasso as its case of single columns."""

import numpy as np

from pystabs._jit import kernel
from pystabs._typing import Floats, Ints, Mask, Singles
from pystabs.solvers._gaussian import solve_gaussian
from pystabs.solvers._logistic import solve_logistic
from pystabs.solvers._problem import Segment
from pystabs.solvers._working_sets import WorkingSets

# A newcomer that ties with the model may be an earlier copy of one of its columns.
NEAR_TIE = 1 - 1e-7


class DisjointPenalty:
    """The sum over units of ``weight * (l1_ratio * norm + (1 - l1_ratio) * norm**2 / 2)``."""

    longest_stride = 20
    margin = 1.01
    zero = 1e-12

    def __init__(self, unit_of: Ints, weights: Floats, l1_ratio: float) -> None:
        self.unit_of, self.weights, self.l1_ratio = unit_of, weights, l1_ratio
        self.sizes = np.bincount(unit_of)
        self.grouped = len(weights) < len(unit_of)
        self.order = np.argsort(unit_of, kind="stable")
        self.unpenalised = weights[unit_of] == 0
        self._radii = l1_ratio * weights
        self._single_radii = self._radii.astype(np.float32)
        self._starts = np.append(0, np.cumsum(self.sizes))

    def least_weight(self) -> float:
        per_column = self._radii / np.sqrt(self.sizes)
        return float(per_column[per_column > 0].min(initial=np.inf))

    def candidates(self, reach: Singles, member: Mask) -> Mask:
        if not self.grouped:
            return ~((reach[:, 0] < self._single_radii) | member)
        wanted = np.zeros_like(member)
        _mark_groups(reach, self._starts, self.order, self._radii, wanted)
        return wanted & ~member

    def solve(self, sets: WorkingSets, segment: Segment) -> None:
        model = sets.model
        terms = (self.grouped or None, self.weights, self.l1_ratio, model.precision, model.max_iter)
        units = self.unit_of[sets.arrays.ids]
        if model.binomial:
            solve_logistic(sets.arrays, segment, units, *terms, sets.basis, sets.predictor)
        else:
            solve_gaussian(sets.arrays, segment, units, *terms)

    def certify(self, sets: WorkingSets, segment: Segment, suspects: Mask) -> Ints:
        lengths = segment.lengths.copy()
        subsets, ids = sets.in_order(suspects)
        if not len(ids):
            return lengths
        units = self.unit_of[ids]
        starts = np.flatnonzero(np.diff(units, prepend=-1) | np.diff(subsets, prepend=-1))
        squares = np.add.reduceat(sets.gradients(subsets, ids, segment) ** 2, starts)
        owners = subsets[starts]
        shares = squares / (segment.alphas[owners] * self._radii[units[starts], None]) ** 2
        unit, step = np.nonzero(shares > NEAR_TIE)
        if len(unit):
            np.minimum.at(lengths, owners[unit], step)
            close = (shares.max(axis=1) > 0.9) & (lengths < segment.lengths)[owners]
            suspects[subsets, ids] = close.repeat(np.diff(starts, append=len(ids)))
            sets.add(suspects)
        return lengths


@kernel
def _mark_groups(reach: Singles, starts: Ints, order: Ints, radii: Floats, wanted: Mask) -> None:
    for i in range(len(reach)):
        for u in range(len(radii)):
            total = 0.0
            for k in range(starts[u], starts[u + 1]):
                total += reach[i, 0, order[k]] ** 2
            if not total < radii[u] ** 2:
                for k in range(starts[u], starts[u + 1]):
                    wanted[i, order[k]] = True
