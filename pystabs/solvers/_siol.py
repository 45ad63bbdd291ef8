"""SIOL's penalty, and the test that a column outside a working set stays at zero."""

import math

import numpy as np

from pystabs._jit import allocating_kernel, allocating_subroutine, span, subroutine
from pystabs._typing import Floats, Ints, Mask, Singles
from pystabs.solvers._arrays import Arrays
from pystabs.solvers._gram import Gram, mean_square
from pystabs.solvers._linalg import subtract_rows
from pystabs.solvers._overlap import Groups, restrict
from pystabs.solvers._problem import Segment
from pystabs.solvers._siol_newton import Point, Rounded, beyond, newton_descend
from pystabs.solvers._working_sets import WorkingSets

SCREENING_SWEEPS = 4
HELD = -2
SOFT = 1e-8  # Where norms are rounded off, relative to a coefficient that explains everything.


class OverlappingPenalty:
    """An l1 norm plus the norms of groups of inputs for each output, and of outputs for each input.

    Element ``output * n_columns + column`` stands for one coefficient.
    """

    longest_stride = 12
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
        # Eliminating the family of smaller groups first keeps the solver's Cholesky factor sparse.
        kinds = sorted(
            [by_input, by_output], key=lambda kind: max([0, *(m.shape[1] for m, _ in kind)])
        )
        families = kinds[0] + kinds[1]
        counts = [len(members) for members, _ in families]
        sizes = np.repeat([members.shape[1] for members, _ in families], counts).astype(np.int64)
        self.groups = Groups(
            starts=np.append(0, np.cumsum(sizes)),
            members=np.concatenate([np.empty(0, np.int64), *(m.ravel() for m, _ in families)]),
            radii=np.repeat([weight for _, weight in families], counts).astype(np.float64),
        )
        self.l1_weight = l1_weight
        # Gradients within these, times alpha, can be shared evenly among the groups.
        shares = np.repeat(self.groups.radii / np.sqrt(sizes), sizes)
        self.capacities = (
            l1_weight + np.bincount(self.groups.members, shares, elements.size)
        ).astype(np.float64)
        self.unpenalised = (self.capacities == 0).reshape(shape).any(axis=0)
        self.unit_of = np.arange(shape[1])

    def least_weight(self) -> float:
        return float(self.capacities[self.capacities > 0].min(initial=np.inf))

    def candidates(self, reach: Singles, member: Mask) -> Mask:
        held = member.copy()
        for i in range(len(held)):
            _hold_unabsorbed(reach[i], self.groups, self.l1_weight, held[i])
        return held & ~member

    def solve(self, sets: WorkingSets, segment: Segment) -> None:
        model = sets.model
        for i in np.flatnonzero(segment.lengths).tolist():
            _solve_subset(
                sets.arrays, segment, i, self.groups, self.l1_weight, self.capacities,
                model.precision, model.max_iter,
            )  # fmt: skip

    def certify(self, sets: WorkingSets, segment: Segment, suspects: Mask) -> Ints:
        sets.add(suspects)
        return np.where(suspects.any(axis=1), 0, segment.lengths)


@allocating_kernel
def _hold_unabsorbed(reach: Singles, groups: Groups, l1_weight: float, held: Mask) -> None:
    """Grow `held` until the groups that lie wholly outside it absorb every other gradient."""
    n_outputs, n_columns = reach.shape
    usable: Floats = np.empty(len(groups.radii))
    position, excess = np.empty(reach.size, np.int64), np.empty(reach.size)
    while True:
        count = 0
        for output in range(n_outputs):
            for column in range(n_columns):
                position[output * n_columns + column] = HELD if held[column] else -1
                if not (held[column] or reach[output, column] <= l1_weight):
                    position[output * n_columns + column] = count
                    excess[count] = reach[output, column] - l1_weight
                    count += 1
        for g in range(len(usable)):
            usable[g] = groups.radii[g]
            for k in span(groups.starts[g], groups.starts[g + 1]):
                if position[np.uint64(groups.members[k])] == HELD:
                    usable[g] = 0.0
        _absorb(restrict(Groups(groups.starts, groups.members, usable), position), excess)
        grown = False
        for element in range(reach.size):
            if position[element] >= 0 and excess[position[element]] != 0:
                held[element % n_columns] = grown = True
        if not grown:
            return


@allocating_subroutine
def _absorb(groups: Groups, rest: Floats) -> None:
    """Let each group in turn take as much of the rest as its radius allows."""
    starts, members, radii = groups
    taken = np.zeros(len(members))
    for _ in range(SCREENING_SWEEPS):
        for g in range(len(radii)):
            total = 0.0
            for k in span(starts[g], starts[g + 1]):
                total += (rest[np.uint64(members[k])] + taken[k]) ** 2
            share = 1.0 if total <= radii[g] ** 2 else radii[g] / math.sqrt(total)
            for k in span(starts[g], starts[g + 1]):
                offered = rest[np.uint64(members[k])] + taken[k]
                taken[k] = share * offered
                rest[np.uint64(members[k])] = offered * (1 - share)


@allocating_kernel
def _solve_subset(
    sets: Arrays,
    segment: Segment,
    i: int,
    all_groups: Groups,
    l1_weight: float,
    all_capacities: Floats,
    precision: float,
    max_iter: int,
) -> None:
    n_rows, width, n_outputs = sets.n_rows[i], sets.widths[i], sets.responses.shape[1]
    n_columns = len(all_capacities) // n_outputs
    state = np.zeros((7, n_outputs * width))
    coefs, targets, diagonal, capacities = state[0], state[1], state[2], state[3]
    position = np.empty(len(all_capacities), np.int64)
    for element in range(len(position)):
        position[element] = -1
    total, least, most, longest = 1e-300, math.inf, 0.0, 1e-100
    for output in range(n_outputs):
        spread = mean_square(sets.responses[i, output, :n_rows])
        total, most = total + spread, max(most, spread)
        least = min(least, spread) if spread > 0 else least
        for j in range(width):
            e, element = output * width + j, output * n_columns + sets.ids[i, j]
            position[element], capacities[e] = e, all_capacities[element]
            coefs[e], targets[e] = sets.coefs[i, output, j], sets.targets[i, output, j]
            diagonal[e], state[6, e] = sets.norms[i, j] ** 2 if sets.norms[i, j] > 0 else 1.0, 1.0
            longest = max(longest, sets.norms[i, j])
    gram = Gram(sets.columns[i], n_rows, width, sets.products[i], sets.slot[i], sets.filled[i])
    groups, soft = restrict(all_groups, position), SOFT * math.sqrt(min(least, total)) / longest
    problem = Rounded(gram, groups, l1_weight, soft, math.sqrt(most), targets, diagonal)
    by_group = np.empty((2, len(groups.radii)))
    for g in range(len(groups.radii)):
        by_group[1, g] = 1.0
    point = Point(coefs, state[4], state[5], by_group[0], by_group[1], state[6])
    noise = 1e-13 * longest * math.sqrt(total)
    rows, amounts = np.empty(width, np.int64), np.empty(width)

    for step in range(segment.lengths[i]):
        alpha = segment.alphas[i, step]
        if width > 0:
            tolerance = 100 * precision * alpha + noise
            segment.iterations[i, step] = newton_descend(problem, point, alpha, tolerance, max_iter)
        loss = 0.0
        for output in range(n_outputs):
            residual, count = segment.residuals[i, step, output, :n_rows], 0
            for row in range(n_rows):
                residual[row] = sets.responses[i, output, row]
            for j in range(width):
                coef = segment.coefs[i, step, output, j] = coefs[output * width + j]
                rows[count], amounts[count] = j, beyond(coef, soft)
                count += abs(coef) > soft
            subtract_rows(residual, gram.columns, rows, amounts, count)
            loss += mean_square(residual) / 2
        segment.gaps[i, step] = (
            2 * _duality_gap(problem, point, alpha, capacities, noise, loss) / total
        )


@subroutine
def _duality_gap(
    problem: Rounded, point: Point, alpha: float, capacities: Floats, noise: float, loss: float
) -> float:
    """Return the gap of the exact objective, shrinking the residual to absorb the errors."""
    soft, (starts, members, radii) = problem.soft, problem.groups
    penalty = fit = excess = free = 0.0
    for e in range(len(capacities)):
        coef = beyond(point.coefs[e], soft)
        penalty += problem.l1_weight * abs(coef)
        fit += coef * point.gradient[e]
        if capacities[e] > 0:
            excess = max(excess, (abs(point.errors[e]) - noise) / (alpha * capacities[e]))
        else:
            free += 2 * abs(point.errors[e] * coef)
    for g in range(len(radii)):
        squares = 0.0
        for k in span(starts[g], starts[g + 1]):
            squares += beyond(point.coefs[members[k]], soft) ** 2
        penalty += radii[g] * math.sqrt(squares)
    share = 1 / (1 + excess)
    return max(alpha * penalty - share * fit + free + loss * (1 - share) ** 2, 0.0)
