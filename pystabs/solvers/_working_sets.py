"""The columns on which each subset of a batch is solved, standardised within that subset."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pystabs._jit import kernel, subroutine
from pystabs._matrix.standardise import DEPENDENT, centre, orthonormal_basis, standardised
from pystabs._typing import Floats, Ints, Mask
from pystabs.solvers._arrays import Arrays, compact, empty_arrays, enlarged, hand_back
from pystabs.solvers._linalg import dot, multiply_rows
from pystabs.solvers._problem import Model, Segment
from pystabs.solvers._whitening import Whitening

TABLE_CELLS = 2**21


class Source(NamedTuple):
    """Where to find the columns of some (subset, column) pairs, and how to scale them."""

    table: Floats
    places: Ints
    subsets: Ints
    gains: Floats
    fit_intercept: bool
    standardize: bool


class WorkingSets:
    """One growing set of columns for each row subset.

    `responses` has shape (subsets or 1, outputs, rows). `gains`, if given, multiplies each
    subset's columns; a gain of 0 leaves a column out.
    """

    def __init__(self, model: Model, rows: Mask, responses: Floats, gains: Floats | None) -> None:
        self.model = model
        self.member = np.zeros((len(rows), model.design.n_columns), bool)
        self._units_in_order = bool((np.diff(model.penalty.unit_of) >= 0).all())
        self.whitening = None
        if model.orthonormal_groups is not None and model.weigh_by_rank is not None:
            self.whitening = Whitening(model.design, model.orthonormal_groups, rows)
            gains = np.where(model.weigh_by_rank, self.whitening.stretch, 1.0)
        self.gains = gains

        n_rows = rows.sum(axis=1)
        n_subsets, n_outputs, longest = len(rows), responses.shape[1], n_rows.max()
        self.is_row = np.arange(longest) < n_rows[:, None]
        row_numbers = np.zeros((n_subsets, longest), np.int64)
        row_numbers[self.is_row] = np.nonzero(rows)[1]
        self.basis = np.zeros((n_subsets, model.fit_intercept + len(model.covariates), longest))
        self.output_scales = np.ones((n_subsets, n_outputs))
        self.predictor = np.zeros((n_subsets, longest))
        prepared = np.zeros((n_subsets, n_outputs, longest))
        for i, n in enumerate(n_rows):
            basis = orthonormal_basis(model.covariates, row_numbers[i, :n], model.fit_intercept)
            self.basis[i, : len(basis), :n] = basis
            response = responses[i if len(responses) > 1 else 0]
            prepared[i, :, :n] = self._prepare_response(i, response, row_numbers[i, :n], basis)
        self.arrays = empty_arrays(n_rows, row_numbers, prepared, model.design.spare)

    def __del__(self) -> None:
        if hasattr(self, "arrays"):
            hand_back(self.arrays, self.model.design.spare)

    def _prepare_response(self, subset: int, response: Floats, rows: Ints, basis: Floats) -> Floats:
        model = self.model
        if model.binomial:
            values = response[:, rows]
            if model.fit_intercept:
                share = min(max(values.mean(), 1e-15), 1 - 1e-15)
                self.predictor[subset] = np.log(share / (1 - share))
            return values
        values, _, spreads = standardised(response, np.arange(len(response)), rows)
        if model.standardize_outputs:
            self.output_scales[subset] = np.where(spreads > 0, spreads, 1)
        else:
            values *= spreads[:, None]
        if not model.fit_intercept:
            values = response[:, rows] / self.output_scales[subset, :, None]
        if len(model.covariates):
            before = np.linalg.norm(values, axis=1)
            values -= (values @ basis.T) @ basis
            values[np.linalg.norm(values, axis=1) < DEPENDENT * before] = 0
        return values

    def in_order(self, pairs: Mask) -> tuple[Ints, Ints]:
        """Return the subset and column of each pair, with each unit's columns together."""
        subsets, ids = np.divmod(np.flatnonzero(pairs), pairs.shape[1])
        if self._units_in_order:
            return subsets, ids
        by_unit = np.lexsort((self.model.penalty.unit_of[ids], subsets))
        return subsets[by_unit], ids[by_unit]

    def _sources(self, subsets: Ints, ids: Ints) -> Iterator[tuple[slice, Source]]:
        """Yield the pairs a part at a time, so that no table of their columns is large."""
        model, step = self.model, max(TABLE_CELLS // self.model.design.n_rows, 1)
        gains = np.ones(len(ids)) if self.gains is None else self.gains[subsets, ids]
        for part in (slice(at, at + step) for at in range(0, len(ids), step)):
            table, places = model.design.table_of(ids[part])
            scaling = (gains[part], model.fit_intercept, model.standardize)
            yield part, Source(table, places, subsets[part], *scaling)

    def gradients(self, subsets: Ints, ids: Ints, segment: Segment) -> Floats:
        """Return the exact gradients of these pairs at each step, without adding them."""
        sets, gradients = self.arrays, np.zeros((len(ids), segment.alphas.shape[1]))
        scratch = np.empty(sets.rows.shape[1])
        residuals = np.ascontiguousarray(segment.residuals[:, :, 0])
        for part, source in self._sources(subsets, ids):
            rows, lengths = sets.rows, segment.lengths
            _correlate(source, rows, sets.n_rows, residuals, lengths, scratch, gradients[part])
        if self.whitening:
            for i in np.unique(subsets):
                own = slice(*np.searchsorted(subsets, [i, i + 1]))
                self.whitening.whiten(i, ids[own], gradients[own])
        return gradients

    def add(self, wanted: Mask) -> None:
        """Add the wanted (subset, column) pairs, none of which may be a member already."""
        model, (subsets, ids) = self.model, self.in_order(wanted)
        if not len(ids):
            return
        self.member[subsets, ids] = True
        before = self.arrays.widths.copy()
        widest = int((before + np.bincount(subsets, minlength=len(before))).max())
        sets = self.arrays = enlarged(self.arrays, widest, model.design.n_columns)
        for part, source in self._sources(subsets, ids):
            _gather(sets, source, ids[part])
        project = len(model.covariates) > 0 and not model.binomial
        if project or self.whitening:
            for i in np.unique(subsets):
                new = slice(before[i], sets.widths[i])
                if self.whitening:
                    self.whitening.whiten(i, sets.ids[i, new], sets.columns[i, new])
                if project:
                    sets.columns[i, new] -= (sets.columns[i, new] @ self.basis[i].T) @ self.basis[i]
                sets.targets[i, :, new] = (
                    sets.responses[i] @ sets.columns[i, new].T / sets.n_rows[i]
                )

    def become(self, wanted: Mask) -> None:
        """Hold the wanted columns, and drop others once they are numerous enough to matter."""
        compact(self.arrays, self.model.penalty.unit_of, wanted, self.member)
        self.add(wanted & ~self.member)


@subroutine
def _read(source: Source, k: int, rows: Ints, out: Floats) -> tuple[float, float]:
    """Write the k-th column as the model sees it, padded with zeros. Return its scale and norm."""
    mean, spread = centre(source.table[source.places[k]], rows, out)
    scale = source.gains[k]
    if spread == 0 and (source.fit_intercept or source.standardize or mean == 0):
        scale = 0.0
    elif source.standardize:
        scale /= spread
    offset = 0.0 if source.fit_intercept else mean
    for row in range(len(rows)):
        out[row] = (out[row] + offset) * scale
    for row in range(len(rows), len(out)):
        out[row] = 0.0
    return scale, scale * (spread + abs(offset))


@kernel
def _gather(sets: Arrays, source: Source, ids: Ints) -> None:
    for k in range(len(ids)):
        i = source.subsets[k]
        j, n_rows = sets.widths[i], sets.n_rows[i]
        column = sets.columns[i, j]
        sets.scales[i, j], sets.norms[i, j] = _read(source, k, sets.rows[i, :n_rows], column)
        for output in range(sets.responses.shape[1]):
            sets.targets[i, output, j] = dot(column, sets.responses[i, output], 0, n_rows) / n_rows
        sets.ids[i, j] = ids[k]
        sets.widths[i] += 1


@kernel
def _correlate(
    source: Source,
    rows: Ints,
    n_rows: Ints,
    residuals: Floats,
    lengths: Ints,
    column: Floats,
    out: Floats,
) -> None:
    for k in range(len(out)):
        i = source.subsets[k]
        _read(source, k, rows[i, : n_rows[i]], column)
        multiply_rows(residuals[i], 0, lengths[i], column[: n_rows[i]], 1 / n_rows[i], out[k])
