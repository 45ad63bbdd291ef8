"""SIOL's penalty (Lee and Xing, 2012), and the test that a column outside a working set is zero.

Coefficients are zero at the optimum if their gradient can be split among the l1 norm and the
groups that are zero, with no group's part longer than its weight. Such a split is sought by block
coordinate descent on the dual, as in Jenatton, Mairal, Obozinski and Bach (2011).
"""

import math

import numpy as np

from pystabs._jit import allocating_kernel, allocating_subroutine, span
from pystabs._typing import Floats, Ints, Mask, Singles
from pystabs.solvers.overlapping.curvature import Groups, restrict
from pystabs.solvers.overlapping.least_squares import solve_subset
from pystabs.solvers.path.model import Segment
from pystabs.solvers.path.working_sets import WorkingSets

SCREENING_SWEEPS = 4  # More would clear a few more columns; those left are solved for instead.
HELD = -2  # The position of an element whose column is in the working set.


class OverlappingPenalty:
    """An l1 norm plus the norms of groups of inputs for each output, and of outputs for each input.

    Element ``output * n_columns + column`` stands for one coefficient.
    """

    longest_segment = 12  # This and the margin were chosen by timing.
    margin = 1.06
    zero = 1e-6  # Coefficients can fade along a chain of groups without ever reaching zero.

    def __init__(
        self,
        shape: tuple[int, int],
        l1_weight: float,
        input_groups: list[tuple[Ints, float]],
        output_groups: list[tuple[Ints, float]],
    ) -> None:
        elements = np.arange(shape[0] * shape[1]).reshape(shape)
        by_input = [(elements[outputs].T, weight) for outputs, weight in output_groups if weight]
        by_output = [(elements[:, columns], weight) for columns, weight in input_groups if weight]
        # Eliminating the kind with smaller groups first keeps the solver's Cholesky factor sparse.
        kinds = sorted(
            [by_input, by_output], key=lambda kind: max([0, *(m.shape[1] for m, _ in kind)])
        )
        both = kinds[0] + kinds[1]
        counts = [len(members) for members, _ in both]
        sizes = np.repeat([members.shape[1] for members, _ in both], counts).astype(np.int64)
        self.groups = Groups(
            starts=np.append(0, np.cumsum(sizes)),
            members=np.concatenate([np.empty(0, np.int64), *(m.ravel() for m, _ in both)]),
            weights=np.repeat([weight for _, weight in both], counts).astype(np.float64),
        )
        self.l1_weight = l1_weight
        # Gradients within these, times alpha, can be shared evenly among the groups.
        shares = np.repeat(self.groups.weights / np.sqrt(sizes), sizes)
        self.capacities = (
            l1_weight + np.bincount(self.groups.members, shares, elements.size)
        ).astype(np.float64)
        self.unpenalised = (self.capacities == 0).reshape(shape).any(axis=0)
        self.group_of = np.arange(shape[1])

    def least_weight(self) -> float:
        return float(self.capacities[self.capacities > 0].min(initial=np.inf))

    def candidates(self, bounds: Singles, member: Mask) -> Mask:
        held = member.copy()
        for i in range(len(held)):
            _hold_unabsorbed(bounds[i], self.groups, self.l1_weight, held[i])
        return held & ~member

    def solve(self, sets: WorkingSets, segment: Segment) -> None:
        model = sets.model
        for i in np.flatnonzero(segment.lengths).tolist():
            solve_subset(
                sets.state, segment, i, self.groups, self.l1_weight, self.capacities,
                model.precision, model.max_iter,
            )  # fmt: skip

    def certify(self, sets: WorkingSets, segment: Segment, suspects: Mask) -> Ints:
        sets.add(suspects)
        return np.where(suspects.any(axis=1), 0, segment.lengths)


@allocating_kernel
def _hold_unabsorbed(bounds: Singles, groups: Groups, l1_weight: float, held: Mask) -> None:
    """Grow `held` until the groups that lie wholly outside it absorb every other gradient."""
    n_outputs, n_columns = bounds.shape
    usable: Floats = np.empty(len(groups.weights))
    position, excess = np.empty(bounds.size, np.int64), np.empty(bounds.size)
    while True:
        count = 0
        for output in range(n_outputs):
            for column in range(n_columns):
                position[output * n_columns + column] = HELD if held[column] else -1
                if not (held[column] or bounds[output, column] <= l1_weight):
                    position[output * n_columns + column] = count
                    excess[count] = bounds[output, column] - l1_weight
                    count += 1
        for g in range(len(usable)):
            usable[g] = groups.weights[g]
            for k in span(groups.starts[g], groups.starts[g + 1]):
                if position[np.uint64(groups.members[k])] == HELD:
                    usable[g] = 0.0
        _absorb(restrict(Groups(groups.starts, groups.members, usable), position), excess)
        grown = False
        for element in range(bounds.size):
            if position[element] >= 0 and excess[position[element]] != 0:
                held[element % n_columns] = grown = True
        if not grown:
            return


@allocating_subroutine
def _absorb(groups: Groups, rest: Floats) -> None:
    """Let each group in turn take as much of the rest as its weight allows."""
    starts, members, weights = groups
    taken = np.zeros(len(members))
    for _ in range(SCREENING_SWEEPS):
        for g in range(len(weights)):
            total = 0.0
            for k in span(starts[g], starts[g + 1]):
                total += (rest[np.uint64(members[k])] + taken[k]) ** 2
            share = 1.0 if total <= weights[g] ** 2 else weights[g] / math.sqrt(total)
            for k in span(starts[g], starts[g + 1]):
                offered = rest[np.uint64(members[k])] + taken[k]
                taken[k] = share * offered
                rest[np.uint64(members[k])] = offered * (1 - share)
