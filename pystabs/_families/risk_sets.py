"""Cox's partial likelihood, with Efron's (1977) or Breslow's (1974) rule for ties, in linear time.

Rows are taken from the latest time to the earliest, so that each risk set is the last one plus a
block: the events tied at one time, or one censored row. For the l-th of a block's d events, Efron
counts the block itself at the share 1 - l / d, and Breslow counts it whole.

The Hessian is a sum of variances over those nested sets. Welford's (1962) recursion writes all of
them with one squared contrast a row, which gives its exact root.
"""

import math
from typing import NamedTuple

import numpy as np

from pystabs._families.base import Outcome
from pystabs._families.loss import exp
from pystabs._jit import span
from pystabs._typing import Floats, Ints


class PartialLoss(NamedTuple):
    """All arrays are in the order of the blocks."""

    order: Ints
    starts: Ints  # Block b is from starts[b] to starts[b + 1].
    joins: Floats  # For each block: 0 if it opens a stratum, or else 1.
    weights: Floats
    events: Floats  # The weight of a row's event.
    masses: Floats  # The mean of those in its block.
    shares: Floats
    # The rest is worked out. Risks are relative to the largest so far, so that none overflows.
    levels: Floats  # The logarithm of that largest risk.
    risks: Floats
    hazards: Floats  # An event's mass over the total risk of its set.
    roots: Floats  # Of the weight of a row's contrast.
    inverses: Floats  # Of the risk of the earlier rows of its block; for the first row, of all.
    decays: Floats  # For each block, what a change of level does to the risks before it.
    earlier: Floats  # For each block, the total of those risks.
    later: Floats  # For each block, the hazard of the blocks after it, to which it is exposed.

    def score(self, predictor: Floats, out: Floats) -> float:
        order, starts, joins, weights, events, masses, shares = self[:7]
        levels, risks, hazards, _, _, decays, earlier, later = self[7:]
        level = 0.0
        for b in range(len(joins)):
            before, level = level, level if joins[b] else -math.inf
            for k in span(starts[b], starts[b + 1]):
                risks[k] = predictor[0, np.uint64(order[k])]
                level = max(level, risks[k])
            for k in span(starts[b], starts[b + 1]):
                levels[k] = level
            decays[b] = math.exp(before - level) if joins[b] and level > before else joins[b]
        for k in range(len(order)):
            risks[k] = weights[k] * exp(risks[k] - levels[k])
        total = pearson = 0.0
        for b in range(len(joins)):
            earlier[b] = total = total * decays[b]
            own, least = 0.0, math.inf
            for k in span(starts[b], starts[b + 1]):
                own, least = own + risks[k], min(least, risks[k])
            for k in span(starts[b], starts[b + 1]):
                hazards[k] = masses[k] / (total + shares[k] * own)
                pearson += masses[k] * (total / shares[k] + own) / least
            total += own
        total = 0.0
        for b in range(len(joins) - 1, -1, -1):
            later[b] = exposure = total
            for k in span(starts[b], starts[b + 1]):
                total, exposure = total + hazards[k], exposure + shares[k] * hazards[k]
            for k in span(starts[b], starts[b + 1]):
                out[0, np.uint64(order[k])] = events[k] - risks[k] * exposure
            total *= decays[b]
        return pearson

    def linearise(self) -> None:
        starts, shares, risks, hazards = self.starts, self.shares, self.risks, self.hazards
        for b in range(len(self.joins)):
            first, earlier, exposure, own = starts[b], self.earlier[b], self.later[b], 0.0
            for k in span(first, starts[b + 1]):
                exposure += shares[k] * hazards[k]
            for k in span(first, starts[b + 1]):  # Each row against those before it in the block.
                self.roots[k] = math.sqrt(exposure * risks[k] * (own / (own + risks[k])))
                self.inverses[k] = 1 / own if own > 0 else 0.0
                own += risks[k]
            # The first row holds the contrast of the block with the rows before it.
            weight = self.later[b] * own * (earlier / (earlier + own))
            for k in span(first, starts[b + 1]):
                weight += hazards[k] * shares[k] * own * (earlier / (earlier + shares[k] * own))
            self.roots[first], self.inverses[first] = math.sqrt(weight), 1 / own
            self.earlier[b] = 1 / earlier if earlier > 1e-300 else 0.0  # As `apply_root` needs it.

    def apply_root(self, column: Floats, out: Floats) -> None:
        order, starts, risks = self.order, self.starts, self.risks
        roots, inverses, total = self.roots, self.inverses, 0.0
        for b in range(len(self.joins)):
            first = np.uint64(starts[b])
            own = risks[first] * column[np.uint64(order[first])]
            for k in span(starts[b] + 1, starts[b + 1]):
                value = column[np.uint64(order[k])]
                out[0, np.uint64(order[k])] = roots[k] * (value - own * inverses[k])
                own += risks[k] * value
            total *= self.decays[b]
            contrast = own * inverses[first] - total * self.earlier[b]
            out[0, np.uint64(order[first])] = roots[first] * contrast
            total += own


def partial_loss(outcome: Outcome, efron: bool) -> PartialLoss:
    times, events, n_rows = outcome.y, outcome.events, len(outcome.y)
    assert events is not None
    strata = np.zeros(n_rows, np.int64) if outcome.strata is None else outcome.strata
    order = np.lexsort((events, -times, strata))  # A row censored at an event's time is at risk.
    times, events, weights = times[order], events[order], outcome.weights[order]
    joins = np.append(False, np.diff(strata[order]) == 0)
    is_tied = joins & np.append(False, (np.diff(times) == 0) & (events[:-1] == 1))
    starts, block = np.flatnonzero(~is_tied), np.cumsum(~is_tied) - 1
    sizes = np.bincount(block)[block]
    return PartialLoss(
        order,
        np.append(starts, n_rows),
        joins[starts].astype(np.float64),
        weights,
        weights * events,
        np.bincount(block, weights * events)[block] / sizes,
        1 - efron * (np.arange(n_rows) - starts[block]) / sizes,
        *np.empty((5, n_rows)),
        *np.empty((3, len(starts))),
    )


def log_likelihood(loss: PartialLoss, predictor: Floats) -> float:
    """Return the log partial likelihood at the predictor that the loss last scored."""
    own = loss.masses > 0
    logs = np.log(loss.masses[own] / loss.hazards[own])
    return float(loss.events @ (predictor[0, loss.order] - loss.levels) - loss.masses[own] @ logs)


def score_residuals(loss: PartialLoss, score: Floats, columns: Floats) -> Floats:
    """Return each row's part in each column's score, at the predictor that gave this score.

    These are the residuals of Lin and Wei's (1989) robust variance.
    """
    X = columns.T[loss.order]
    blocks = [slice(*ends) for ends in zip(loss.starts[:-1], loss.starts[1:], strict=True)]
    means, total = np.empty_like(X), np.zeros(len(columns))  # Over each event's risk set.
    for b, rows in enumerate(blocks):
        total, own = total * loss.decays[b], loss.risks[rows] @ X[rows]
        means[rows], total = total + loss.shares[rows, None] * own, total + own
    means *= (loss.hazards / np.where(loss.masses > 0, loss.masses, 1))[:, None]
    parts, total = score[0, loss.order, None] * X, np.zeros(len(columns))
    for b, rows in reversed(list(enumerate(blocks))):
        exposed = total + (loss.shares[rows] * loss.hazards[rows]) @ means[rows]
        parts[rows] += loss.risks[rows, None] * exposed
        parts[rows] -= loss.events[rows, None] * means[rows].mean(axis=0)
        total = (total + loss.hazards[rows] @ means[rows]) * loss.decays[b]
    return parts[np.argsort(loss.order)].T
