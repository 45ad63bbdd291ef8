"""The columns on which each subset of a batch is solved, standardised within that subset."""

from typing import NamedTuple

import numpy as np

from pystabs.solvers._jit import Floats, Ints, Mask, allocating_kernel, kernel, subroutine
from pystabs.solvers._linalg import dot, multiply_rows
from pystabs.solvers._problem import Model, Segment
from pystabs.solvers._standardise import DEPENDENT, centre, orthonormal_basis, standardised
from pystabs.solvers._whitening import Whitening

KEPT_SHARE = 0.8


class Arrays(NamedTuple):
    """The state that kernels see. The first axis is the subset; rows are padded with zeros."""

    n_rows: Ints
    rows: Ints
    responses: Floats  # (subsets, outputs, rows)
    widths: Ints
    ids: Ints  # (subsets, capacity) each working column's number in the design
    columns: Floats  # (subsets, capacity, rows)
    scales: Floats  # What each column was multiplied by; 0 for one that cannot be selected.
    norms: Floats
    targets: Floats  # (subsets, outputs, capacity) the gradient of the empty model
    coefs: Floats  # (subsets, outputs, capacity) the last certified solution
    products: Floats  # With slot and filled: see Gram.
    slot: Ints
    filled: Ints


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
        self.arrays = _allocate(n_rows, row_numbers, prepared, np.zeros(n_subsets, np.int64), 0)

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

    def _source(self, subsets: Ints, ids: Ints) -> Source:
        gains = np.ones(len(ids)) if self.gains is None else self.gains[subsets, ids]
        model = self.model
        return Source(
            *model.design.table_of(ids), subsets, gains, model.fit_intercept, model.standardize
        )

    def gradients(self, subsets: Ints, ids: Ints, segment: Segment) -> Floats:
        """Return the exact gradients of these pairs at each step, without adding them."""
        sets, gradients = self.arrays, np.zeros((len(ids), segment.alphas.shape[1]))
        scratch = np.empty(sets.rows.shape[1])
        residuals = np.ascontiguousarray(segment.residuals[:, :, 0])
        _correlate(
            self._source(subsets, ids),
            sets.rows,
            sets.n_rows,
            residuals,
            segment.lengths,
            scratch,
            gradients,
        )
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
        self._reserve(int((before + np.bincount(subsets, minlength=len(before))).max()))

        sets = self.arrays
        _gather(sets, self._source(subsets, ids), ids)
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
        _compact(self.arrays, self.model.penalty.unit_of, wanted, self.member)
        self.add(wanted & ~self.member)

    def _reserve(self, width: int) -> None:
        old = self.arrays
        if width <= old.ids.shape[1]:
            return
        capacity = min(max(width * 3 // 2, 96), self.model.design.n_columns)
        new = self.arrays = _allocate(old.n_rows, old.rows, old.responses, old.widths, capacity)
        held = old.ids.shape[1]
        for name in ("ids", "scales", "norms", "targets", "coefs", "filled"):
            getattr(new, name)[..., :held] = getattr(old, name)
        new.slot[:, :held], new.slot[:, -1] = old.slot[:, :-1], old.slot[:, -1]
        for i in np.flatnonzero(old.widths):
            used, n_slots = old.widths[i], old.slot[i, -1]
            new.columns[i, :used] = old.columns[i, :used]
            new.products[i, :n_slots, :used] = old.products[i, :n_slots, :used]


def _allocate(n_rows: Ints, rows: Ints, responses: Floats, widths: Ints, capacity: int) -> Arrays:
    n_subsets, n_outputs, longest = responses.shape
    flat, by_output = (n_subsets, capacity), (n_subsets, n_outputs, capacity)
    return Arrays(
        n_rows=n_rows,
        rows=rows,
        responses=responses,
        widths=widths,
        ids=np.zeros(flat, np.int64),
        columns=np.empty((*flat, longest)),
        scales=np.zeros(flat),
        norms=np.zeros(flat),
        targets=np.zeros(by_output),
        coefs=np.zeros(by_output),
        products=np.empty((*flat, capacity)),
        slot=np.zeros((n_subsets, capacity + 1), np.int64),
        filled=np.zeros(flat, np.int64),
    )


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


@allocating_kernel
def _compact(sets: Arrays, unit_of: Ints, wanted: Mask, member: Mask) -> None:
    kept, owners = np.empty(sets.ids.shape[1], np.int64), np.empty(sets.ids.shape[1], np.int64)
    for i in range(len(wanted)):
        ids, width, slot, filled = sets.ids[i], sets.widths[i], sets.slot[i], sets.filled[i]
        count = start = 0
        needed = False
        for j in range(width):
            needed |= wanted[i, ids[j]]
            if j + 1 == width or unit_of[ids[j + 1]] != unit_of[ids[j]]:
                for k in range(start, j + 1 if needed else start):
                    kept[count] = k
                    count += 1
                start, needed = j + 1, False
        if count > KEPT_SHARE * width - 8:
            continue

        for j in range(width):
            member[i, ids[j]], owners[j] = False, -1
        for j in range(count):
            old = kept[j]
            member[i, ids[old]] = True
            if filled[old] > 0:
                owners[slot[old]] = j
            ids[j], filled[j] = ids[old], filled[old]
            sets.scales[i, j], sets.norms[i, j] = sets.scales[i, old], sets.norms[i, old]
            for output in range(sets.coefs.shape[1]):
                sets.coefs[i, output, j] = sets.coefs[i, output, old]
                sets.targets[i, output, j] = sets.targets[i, output, old]
            if j < old:
                source, into = sets.columns[i, old], sets.columns[i, j]
                for row in range(len(into)):
                    into[row] = source[row]
        for output in range(sets.coefs.shape[1]):
            for j in range(count, width):
                sets.coefs[i, output, j] = 0.0
        n_slots = 0
        for old in range(slot[-1]):
            j = owners[old]
            if j >= 0:
                known = 0
                while known < count and kept[known] < filled[j]:
                    sets.products[i, n_slots, known] = sets.products[i, old, kept[known]]
                    known += 1
                slot[j], filled[j] = n_slots, known
                n_slots += known > 0
        for j in range(count, width):
            filled[j] = 0
        slot[-1], sets.widths[i] = n_slots, count
