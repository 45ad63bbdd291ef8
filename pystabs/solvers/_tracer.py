"""Follows the penalty paths of a batch of row subsets together, certifying every solution."""

from bisect import bisect_left

import numpy as np

from pystabs._jit import kernel
from pystabs._typing import Floats, Ints, Mask
from pystabs.solvers._arrays import Arrays
from pystabs.solvers._problem import Model, Segment, Solutions
from pystabs.solvers._screen import Screen
from pystabs.solvers._working_sets import WorkingSets

FIRST_STRIDE = 12
LEAST_STRIDE = 3
NEW_COLUMNS = 50  # How many columns a segment should add, before allowing for the design's size.
MOST_NEW_COLUMNS = 200


class Tracer:
    """The paths of some row subsets down one decreasing grid of penalties.

    Attributes
    ----------
    depths : array of shape (subsets,)
        How many penalties each subset has solved.
    gaps, iterations : arrays of shape (subsets, penalties)
        The relative duality gap of each solution, and the steps it took.
    predictors : array of shape (subsets, penalties, rows), or None
        The linear predictors of a binomial model, if `keep_predictors`.
    """

    def __init__(
        self,
        model: Model,
        rows: Mask,
        responses: Floats,
        alphas: Floats,
        gains: Floats | None = None,
        keep_predictors: bool = False,
    ) -> None:
        self._alphas, self._penalty = alphas, model.penalty
        sets = self._sets = WorkingSets(model, rows, responses, gains)
        self._screen = Screen(sets, rows)
        self.depths = np.zeros(len(rows), np.int64)
        self.gaps = np.zeros((len(rows), len(alphas)))
        self.iterations = np.zeros((len(rows), len(alphas)), np.int64)
        self.predictors = None
        if keep_predictors and model.binomial:
            self.predictors = np.repeat(sets.predictor[:, None], len(alphas), axis=1)

        residuals = sets.arrays.responses
        if model.binomial:
            residuals = residuals - 1 / (1 + np.exp(-sets.predictor[:, None]))
        self._screen.refer_to(np.arange(len(rows)), residuals, np.full(len(rows), np.nan))
        squares = (sets.arrays.responses**2).sum(axis=2) / sets.arrays.n_rows[:, None]
        self._dusts = self._penalty.zero * np.sqrt(squares)
        self._largest_unit = np.bincount(self._penalty.unit_of).max()
        self._stride = FIRST_STRIDE
        self._exact = self._screen.unscreened | self._penalty.unpenalised  # Always worked on.
        if self._exact.any():
            units = self._penalty.unit_of
            self._exact = np.array([np.isin(units, units[columns]) for columns in self._exact])
            sets.add(self._exact)
        self._held = self._exact.copy()
        if not self._penalty.unpenalised.any() and not (model.binomial and len(model.covariates)):
            self._skip_empty_models(residuals)

    def _skip_empty_models(self, residuals: Floats) -> None:
        alphas, ones, arrays = self._alphas, np.ones_like(self.depths), self._sets.arrays
        reach = self._screen.bound(residuals[:, None], alphas[0] * ones[:, None], ones)
        for i in np.flatnonzero(arrays.widths):
            ids, columns = arrays.ids[i, : arrays.widths[i]], arrays.columns[i, : arrays.widths[i]]
            reach[i][:, ids] = (
                1.001 * np.abs(residuals[i] @ columns.T) / arrays.n_rows[i] / alphas[0]
            )
        largest = reach.max(axis=0, keepdims=True)
        nobody = np.zeros_like(self._exact[:1])

        def may_select(step: int) -> bool:
            scaled = largest * np.float32(alphas[0] / alphas[step])
            return bool(self._penalty.candidates(scaled, nobody).any())

        self.depths[:] = bisect_left(range(len(alphas)), True, key=may_select)
        self._screen.date(alphas[max(self.depths[0] - 1, 0)])

    def advance(self, goals: Ints) -> Solutions:
        """Go some way towards these depths, and return the solutions that were certified."""
        sets, screen, penalty = self._sets, self._screen, self._penalty
        n_moving = max(int(np.count_nonzero(goals > self.depths)), 1)
        budget = min(NEW_COLUMNS + sets.member.shape[1] / 100, MOST_NEW_COLUMNS) * n_moving
        budget += np.count_nonzero(self._held) / 2 * n_moving / len(goals)
        lengths, n_new = self._prepare(goals - self.depths, budget)
        steps = self.depths[:, None] + np.arange(max(lengths.max(), 1))
        segment = self._new_segment(self._alphas[steps.clip(max=len(self._alphas) - 1)], lengths)
        penalty.solve(sets, segment)

        moving = np.flatnonzero(lengths)
        ends = (moving, lengths[moving] - 1)
        screen.refer_to(moving, segment.residuals[ends], segment.alphas[ends])
        reach = screen.bound(segment.residuals, segment.alphas, lengths)
        solved_widths = sets.arrays.widths.copy()
        suspects = penalty.candidates(reach, sets.member)
        n_new += int(np.count_nonzero(suspects)) // 2  # A check costs half of an addition.
        valid = penalty.certify(sets, segment, suspects)
        found = self._accept(segment, valid, solved_widths)

        # A subset that was cut short keeps every column, so that it cannot fail the same way twice.
        self._held = np.where((valid < np.maximum(lengths, 1))[:, None], sets.member, self._exact)
        latest = found.step == self.depths[found.subset] - 1
        self._held[found.subset[latest], found.column[latest]] = True
        growth = 0.6 if 4 * valid.sum() < 3 * lengths.sum() else min(budget / (n_new + 1), 4) ** 0.5
        self._stride = min(max(round(self._stride * growth), LEAST_STRIDE), penalty.longest_stride)
        return found

    def _prepare(self, remaining: Ints, budget: float) -> tuple[Ints, int]:
        """Choose how many steps each subset takes next, and gather the columns it should need.

        A longer segment saves products with the whole design, but needs more columns in hand.
        """
        sets, penalty = self._sets, self._penalty
        while True:
            lengths = remaining.clip(0, self._stride)
            ends = self._alphas[(self.depths + lengths - 1).clip(0)]
            reach = self._screen.forecast(ends, lengths > 0, penalty.margin)
            wanted = penalty.candidates(reach, self._held) | self._held
            n_new = int(np.count_nonzero(wanted & ~sets.member))
            if n_new < 2 * budget or lengths.max() <= LEAST_STRIDE:
                break
            self._stride = max(lengths.max() // 2, LEAST_STRIDE)
        sets.become(wanted)
        return lengths, n_new

    def _new_segment(self, alphas: Floats, lengths: Ints) -> Segment:
        arrays = self._sets.arrays
        _, n_outputs, longest = arrays.responses.shape
        return Segment(
            alphas=alphas,
            lengths=lengths,
            coefs=np.zeros((*alphas.shape, n_outputs, arrays.widths.max())),
            residuals=np.empty((*alphas.shape, n_outputs, longest)),
            predictors=np.zeros((*alphas.shape, longest if self._sets.model.binomial else 0)),
            gaps=np.zeros(alphas.shape),
            iterations=np.zeros(alphas.shape, np.int64),
        )

    def _accept(self, segment: Segment, lengths: Ints, solved_widths: Ints) -> Solutions:
        sets, arrays = self._sets, self._sets.arrays
        moved = np.flatnonzero(lengths)
        last = (moved, lengths[moved] - 1)
        arrays.coefs[moved, :, : segment.coefs.shape[3]] = segment.coefs[last]
        subset, offset = np.nonzero(np.arange(segment.gaps.shape[1]) < lengths[:, None])
        solved = (subset, self.depths[subset] + offset)
        self.gaps[solved] = segment.gaps[subset, offset]
        self.iterations[solved] = segment.iterations[subset, offset]
        if sets.model.binomial:
            sets.predictor[moved] = segment.predictors[last]
            if self.predictors is not None:
                self.predictors[solved] = segment.predictors[subset, offset]
        if sets.whitening:
            for i in moved.tolist():
                width = solved_widths[i]
                sets.whitening.whiten(i, arrays.ids[i, :width], segment.coefs[i, :, 0, :width].T)
        found = self._selected(segment.coefs, lengths)
        self.depths += lengths
        return found

    def _selected(self, coefs: Floats, lengths: Ints) -> Solutions:
        arrays, units = self._sets.arrays, self._penalty.unit_of
        # A selected unit is listed whole, so a coefficient can stand for a few zeros.
        room = min(np.count_nonzero(coefs != 0) * self._largest_unit, coefs.size) + 1
        entries = np.empty((4, room), np.int64)
        count = _list_entries(arrays, coefs, lengths, units[arrays.ids], self._dusts, entries)
        subset, offset, output, place = entries[:, :count]
        scales = arrays.scales[subset, place] * self._sets.output_scales[subset, output]
        values = coefs[subset, offset, output, place] * scales
        return Solutions(
            subset, self.depths[subset] + offset, output, arrays.ids[subset, place], values
        )


@kernel
def _list_entries(
    sets: Arrays, coefs: Floats, lengths: Ints, units: Ints, dusts: Floats, out: Ints
) -> int:
    """List the subset, step, output and place of each varying column in a unit above the dust."""
    count = 0
    for i in range(len(lengths)):
        own, norms, scales = units[i], sets.norms[i], sets.scales[i]
        width = min(coefs.shape[3], sets.widths[i])
        for step in range(lengths[i]):
            for output in range(coefs.shape[2]):
                solution, dust, listed = coefs[i, step, output], dusts[i, output], 0
                for j in range(width):
                    if abs(solution[j]) * norms[j] > dust and j >= listed:
                        listed = j
                        while listed > 0 and own[listed - 1] == own[j]:
                            listed -= 1
                        while listed < width and own[listed] == own[j]:
                            out[0, count], out[1, count] = i, step
                            out[2, count], out[3, count] = output, listed
                            count += scales[listed] > 0
                            listed += 1
    return count
