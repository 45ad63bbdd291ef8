"""A Gibbs sampler over which units have an effect, with the effects and the noise integrated out.

The model has a row of slots, each empty or holding one unit. A step empties the oldest slot and
fills it again from its exact conditional distribution, so that an effect can jump to any other
unit, appear or vanish. The regression on the units held is kept as rows of a Cholesky factor.
"""

import math
from typing import NamedTuple

import numpy as np

from pystabs._jit import kernel, span, subroutine
from pystabs._matrix.elementary import exp, log
from pystabs._matrix.linalg import subtract_rows
from pystabs._typing import Floats, Ints

EMPTY = -1
NEGLIGIBLE = 25.0  # A choice whose log weight is this far below the best is never drawn.
LANES = 64  # Units whose Cholesky factors are made side by side, so that the loops vectorise.


class Model(NamedTuple):
    """A regression of whitened responses on columns, and its prior."""

    gram: Floats  # (columns, columns + responses): each column's products with all of them
    freedom: float  # Of the responses, whose sum of squares is 1.
    starts: Ints  # Unit u has the columns from starts[u] up to starts[u + 1].
    entry_odds: Floats  # The log prior odds that one given unit joins k others, for each k.
    handicaps: Floats  # What those odds lose, for each unit. Hidden factors come after these.
    variances: Floats  # The sizes of effect: variances, in units of a squared standard error.
    log_shares: Floats  # Their log prior probabilities.


class State(NamedTuple):
    """The columns that are held, oldest first, and what is left given them."""

    n_held: Ints  # (1,)
    held: Ints
    pivots: Floats
    rows: Floats  # The Cholesky factor's inverse times the rows of `gram` of the columns held.
    blocks: Floats  # (widest, columns) [lag, j] is what is left of the product of j and j - lag
    scores: Floats  # (responses, columns)
    left: Floats  # (1,) the residual sum of squares
    factor: Floats  # Room for LANES Cholesky factors, each with a row more for each response.
    lanes: Floats  # (3, LANES) room for their ridges, log determinants and explained squares
    places: Ints  # 0, 1, 2 and so on
    shares: Floats  # Room for a number for each column held.
    weights: Floats  # Room for a weight for each unit or size, and one for the empty slot.
    chances: Floats  # Each unit's chance of being drawn, summed over all steps.


def empty_state(model: Model, n_slots: int) -> State:
    n_columns, width = model.gram.shape
    widest = int(np.diff(model.starts).max())
    blocks = np.zeros((widest, n_columns))
    for lag in range(widest):
        blocks[lag, lag:] = np.diagonal(model.gram, -lag)
    most = min(n_slots * widest, n_columns)
    return State(
        n_held=np.zeros(1, np.int64),
        held=np.zeros(most, np.int64),
        pivots=np.zeros(most),
        rows=np.zeros((most, width)),
        blocks=blocks,
        scores=model.gram[:, n_columns:].T.copy(),
        left=np.ones(1),
        factor=np.zeros((widest + width - n_columns, widest, LANES)),
        lanes=np.zeros((3, LANES)),
        places=np.arange(most),
        shares=np.zeros(most),
        weights=np.zeros(max(len(model.starts), len(model.variances))),
        chances=np.zeros(len(model.starts) - 1),
    )


@kernel
def sweep(
    model: Model, state: State, slots: Ints, sizes: Ints, uniforms: Floats, samples: Ints
) -> None:
    """Fill the empty state from the slots, and write them to `samples` after each sweep."""
    n_units, weights = len(model.starts) - 1, state.weights
    for slot in range(len(slots)):
        if slots[slot] != EMPTY:
            _add(model, state, slots[slot], model.variances[sizes[slot]])
    for turn in range(len(samples)):
        for slot in range(len(slots)):
            unit, slots[slot] = slots[slot], EMPTY
            if unit != EMPTY:
                for _ in range(_width(model, unit)):
                    _drop_oldest(state)
            _weigh_sizes(model, state, unit)
            sizes[slot] = _draw(weights, len(model.variances), uniforms[turn, slot, 0])
            variance = model.variances[sizes[slot]]
            _weigh_units(model, state, variance)
            _add_prior(model, slots, weights)
            unit = _draw(weights, n_units + 1, uniforms[turn, slot, 1])
            for j in span(0, n_units):
                state.chances[j] += weights[j]
            if unit < n_units:
                _add(model, state, unit, variance)
                slots[slot] = unit
        for slot in range(len(slots)):
            samples[turn, slot] = slots[slot]


@subroutine
def _add_prior(model: Model, slots: Ints, weights: Floats) -> None:
    """Add each choice's log prior, less that of a unit that is not a factor."""
    n_empty, n_effects, first_factor = 0, 0, len(model.handicaps)
    for j in span(0, first_factor):
        weights[j] -= model.handicaps[j]
    for unit in slots:
        if unit == EMPTY:
            n_empty += 1
        else:
            weights[unit] = -np.inf
            n_effects += unit < first_factor
    n_units, odds = len(model.starts) - 1, model.entry_odds[n_effects]
    n_on = len(slots) - n_empty - n_effects
    for factor in range(first_factor, n_units):  # Any number of them is as likely as another.
        weights[factor] += math.log((n_on + 1) / max(n_units - first_factor - n_on, 1)) - odds
    weights[n_units] = math.log(n_empty) - odds  # Filling any empty slot gives the same model.


@subroutine
def _weigh_units(model: Model, state: State, variance: float) -> None:
    n_units = len(model.starts) - 1
    if len(state.blocks) > 1 or len(state.scores) > 1:
        unit = 0
        while unit < n_units:
            width, count = _width(model, unit), 1
            while count < min(LANES, n_units - unit) and _width(model, unit + count) == width:
                count += 1
            for lane in range(count):
                state.lanes[0, lane] = _ridge(state, width, variance)
            _log_bayes_factors(model, state, unit, width, state.weights[unit : unit + count])
            unit += count
        return
    # The same for single columns and one response, which need no factors.
    ridge, squares, scores, left = 1 / variance, state.blocks[0], state.scores[0], state.left[0]
    for j in span(0, n_units):
        pivot = max(squares[j], 0.0) + ridge
        kept = max(1 - scores[j] * scores[j] / (pivot * left), 1e-300)
        state.weights[j] = -0.5 * (log(variance * pivot) + model.freedom * log(kept))


@subroutine
def _weigh_sizes(model: Model, state: State, unit: int) -> None:
    weights = state.weights[: len(model.variances)]
    for size in range(len(weights)):
        weights[size] = 0.0
    if unit != EMPTY:
        for size in range(len(weights)):
            state.lanes[0, size] = _ridge(state, _width(model, unit), model.variances[size])
        _log_bayes_factors(model, state, unit, np.int64(0), weights)
    for size in range(len(weights)):
        weights[size] += model.log_shares[size]


@subroutine
def _log_bayes_factors(
    model: Model, state: State, unit: int, stride: int | np.int64, out: Floats
) -> None:
    """Write how much more likely the responses are with each lane's columns added.

    The first lane has this unit's columns, and each of the others lies `stride` further on.
    """
    first, width, factor = model.starts[unit], _width(model, unit), state.factor
    ridges, log_determinants, explained = state.lanes[0], state.lanes[1], state.lanes[2]
    for lane in span(0, len(out)):
        log_determinants[lane] = explained[lane] = 0.0
    for i in range(width + len(state.scores)):
        for j in range(min(i + 1, width)):
            own, inverses = factor[i, j], factor[j, j]
            if i < width:
                given = state.blocks[i - j, first + i :]
            else:
                given = state.scores[i - width, first + j :]
            for lane in span(0, len(out)):
                own[lane] = given[lane * np.uint64(stride)]
            for k in range(j):
                left, right = factor[i, k], factor[j, k]
                for lane in span(0, len(out)):
                    own[lane] -= left[lane] * right[lane]
            if i == j:
                for lane in span(0, len(out)):
                    pivot = max(own[lane], 0.0) + ridges[lane]
                    log_determinants[lane] += log(pivot / ridges[lane])
                    own[lane] = 1 / math.sqrt(pivot)
            else:
                for lane in span(0, len(out)):
                    own[lane] *= inverses[lane]
                    explained[lane] += (i >= width) * own[lane] * own[lane]
    n_responses, total = len(state.scores), state.left[0]
    for lane in span(0, len(out)):
        kept = max(1 - explained[lane] / total, 1e-300)
        out[lane] = -0.5 * (n_responses * log_determinants[lane] + model.freedom * log(kept))


@subroutine
def _width(model: Model, unit: int) -> int:
    return model.starts[unit + 1] - model.starts[unit]


@subroutine
def _ridge(state: State, width: int, variance: float) -> float:
    """A test of k coefficients detects a total that grows as the root of k; so does the prior."""
    return math.sqrt(width * len(state.scores)) / variance


@subroutine
def _add(model: Model, state: State, unit: int, variance: float) -> None:
    first, stop = model.starts[unit], model.starts[unit + 1]
    for column in range(first, stop):
        at = state.n_held[0]
        row, products = state.rows[at], model.gram[column]
        for j in span(0, len(row)):
            row[j] = products[j]
        for earlier in range(at):
            state.shares[earlier] = state.rows[earlier, column]
        subtract_rows(row, state.rows, state.places, state.shares, at)
        pivot = math.sqrt(max(row[column], 0.0) + _ridge(state, stop - first, variance))
        for j in span(0, len(row)):
            row[j] *= 1 / pivot
        state.held[at], state.pivots[at] = column, pivot
        state.n_held[0] += 1
        _update(state, row, -1.0)


@subroutine
def _drop_oldest(state: State) -> None:
    """Rotate the first row past the others, so that it is what only its own column explains."""
    rows = state.rows
    state.n_held[0] -= 1
    for at in range(state.n_held[0]):
        column, leaving, staying = state.held[at + 1], rows[at], rows[at + 1]
        pivot = math.hypot(state.pivots[at + 1], leaving[column])
        cosine, sine = state.pivots[at + 1] / pivot, leaving[column] / pivot
        for j in span(0, len(leaving)):
            a, b = leaving[j], staying[j]
            leaving[j], staying[j] = cosine * b + sine * a, cosine * a - sine * b
        state.held[at], state.pivots[at] = column, pivot
    _update(state, rows[state.n_held[0]], 1.0)


@subroutine
def _update(state: State, row: Floats, sign: float) -> None:
    n_columns = state.blocks.shape[1]
    for lag in range(len(state.blocks)):
        products, later = state.blocks[lag, lag:], row[lag:]
        for j in span(0, n_columns - lag):
            products[j] += sign * later[j] * row[j]
    for response in range(len(state.scores)):
        scores, share = state.scores[response], row[n_columns + response]
        for j in span(0, n_columns):
            scores[j] += sign * share * row[j]
        state.left[0] += sign * share * share


@subroutine
def _draw(weights: Floats, count: int, uniform: float) -> int:
    """Draw one of the first `count` by their log weights, which become their probabilities."""
    best, total = -np.inf, 0.0
    for at in range(count):
        best = max(best, weights[at])
    for at in span(0, count):
        weights[at] = exp(max(weights[at] - best, -NEGLIGIBLE)) * (weights[at] > best - NEGLIGIBLE)
    for at in span(0, count):
        total += weights[at]
    for j in span(0, count):
        weights[j] *= 1 / total
    drawn = 0
    for at in range(count):
        if weights[at] > 0:
            drawn, uniform = at, uniform - weights[at]
            if uniform < 0:
                break
    return drawn
