"""The columns on which each subset of a batch is solved, standardised within that subset."""

from typing import NamedTuple

import numpy as np

from pystabs.solvers._jit import Floats, Ints, Mask, kernel
from pystabs.solvers._linalg import dot
from pystabs.solvers._problem import Model
from pystabs.solvers._standardise import DEPENDENT, centre, orthonormal_basis, standardised
from pystabs.solvers._whitening import Whitening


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


class WorkingSets:
    """One growing set of columns for each row subset.

    `responses` has shape (subsets or 1, outputs, rows). `gains`, if given, multiplies each
    subset's columns; a gain of 0 leaves a column out.
    """

    def __init__(self, model: Model, rows: Mask, responses: Floats, gains: Floats | None) -> None:
        self.model = model
        self.member = np.zeros((len(rows), model.design.n_columns), bool)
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

    def add(self, wanted: Mask) -> None:
        """Add the wanted (subset, column) pairs, none of which may be a member already."""
        model, order = self.model, self.model.penalty.order
        subsets, ids = np.divmod(np.flatnonzero(wanted), wanted.shape[1])
        if not len(ids):
            return
        if (order[1:] < order[:-1]).any():
            by_unit = np.lexsort((model.penalty.unit_of[ids], subsets))
            subsets, ids = subsets[by_unit], ids[by_unit]
        self.member[subsets, ids] = True
        before = self.arrays.widths.copy()
        self._reserve(int((before + np.bincount(subsets, minlength=len(before))).max()))

        sets = self.arrays
        table, places = model.design.table_of(ids)
        gains = np.ones(len(ids)) if self.gains is None else self.gains[subsets, ids]
        _gather(sets, table, places, subsets, ids, gains, model.fit_intercept, model.standardize)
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

    def _reserve(self, width: int) -> None:
        old = self.arrays
        if width <= old.ids.shape[1]:
            return
        capacity = min(max(2 * width, 128), self.model.design.n_columns)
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


@kernel
def _gather(
    sets: Arrays,
    table: Floats,
    places: Ints,
    subsets: Ints,
    ids: Ints,
    gains: Floats,
    fit_intercept: bool,
    standardize: bool,
) -> None:
    for k in range(len(ids)):
        i = subsets[k]
        j, n_rows = sets.widths[i], sets.n_rows[i]
        column = sets.columns[i, j]
        mean, spread = centre(table[places[k]], sets.rows[i, :n_rows], column)
        scale = gains[k]
        if spread == 0 and (fit_intercept or standardize or mean == 0):
            scale = 0.0
        elif standardize:
            scale /= spread
        offset = 0.0 if fit_intercept else mean
        for row in range(n_rows):
            column[row] = (column[row] + offset) * scale
        for row in range(n_rows, len(column)):
            column[row] = 0.0
        for output in range(sets.responses.shape[1]):
            sets.targets[i, output, j] = dot(column, sets.responses[i, output], 0, n_rows) / n_rows
        sets.ids[i, j], sets.scales[i, j] = ids[k], scale
        sets.norms[i, j] = scale * (spread + abs(offset))
        sets.widths[i] += 1
