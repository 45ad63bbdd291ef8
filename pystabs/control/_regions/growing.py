"""From samples of the posterior to disjoint regions, each with its probability."""

from typing import NamedTuple

import numpy as np

from pystabs._typing import Floats, Ints, Mask
from pystabs.control._regions.pool import NEIGHBOUR, ranked
from pystabs.control._regions.posterior import Samples
from pystabs.control._regions.working import Regression

LEAST_PROBABILITY = 0.2  # Of a region that is kept, selected or not.
LEAST_LEAD = 1e-3  # An effect that is spread over a thousand copies still gets a lead.
# A neighbour that adds less than both of these only makes a region wide. They are multiples of
# 1 - coverage: by default, a probability of 0.02, and 0.1 of the lead's.
LEAST_GAIN, LEAST_SHARE = 0.4, 2.0
COPY = 1 - 1e-10


class Grown(NamedTuple):
    members: Ints  # Places in the pool, the lead first.
    probability: float  # That some member has an effect.


def grow(samples: Samples, regression: Regression, coverage: float) -> list[Grown]:
    """Return regions, most probable first.

    The likeliest free unit leads. Its region takes the neighbours that add the most probability,
    until it has `coverage` of what all of them have.
    """
    held, inclusion, _ = samples
    is_free, may_lead, found = inclusion > 0, np.ones(len(inclusion), bool), []
    for lead in ranked(inclusion, above=LEAST_LEAD):
        if not may_lead[lead]:
            continue
        near = np.flatnonzero(is_free & (closeness(regression, lead) >= NEIGHBOUR))
        if inclusion[near].sum() < LEAST_PROBABILITY:
            may_lead[near] = False
            continue
        members = near[_cover(held[:, near], inclusion[near], coverage)]
        members = np.append(members, _copies(regression, members, np.setdiff1d(near, members)))
        may_lead[members] = False
        # Half a miss is added, since no finite sample shows certainty.
        probability = held[:, members].any(axis=1).sum() / (len(held) + 0.5)
        if probability >= LEAST_PROBABILITY:
            is_free[members] = False
            found.append(Grown(members, float(probability)))
    return sorted(found, key=lambda region: -region.probability)


def _cover(held: Mask, inclusion: Floats, coverage: float) -> list[int]:
    """Choose units in turn, each by its probability and by how far it replaces those before it.

    One that has an effect as often with them as without belongs to another signal, and gains 0.
    """
    counts, goal = held.sum(axis=0), coverage * held.any(axis=1).sum()
    least_gain = (1 - coverage) * min(LEAST_GAIN, LEAST_SHARE * inclusion.max())
    chosen: list[int] = []
    is_covered = np.zeros(len(held), bool)
    gains, shared = inclusion.copy(), np.zeros(len(counts))
    while gains.max() > least_gain and (not chosen or is_covered.sum() < goal):
        chosen.append(best := int(gains.argmax()))
        shared += held[held[:, best] & ~is_covered].sum(axis=0)
        is_covered |= held[:, best]
        gains = inclusion * (1 - shared / np.maximum(counts * is_covered.mean(), 1e-300))
        gains[chosen] = 0
    return chosen


def _copies(regression: Regression, members: Ints, others: Ints) -> Ints:
    """Return the other single columns that no data can tell from a member."""
    starts, is_single = regression.starts, np.diff(regression.starts) == 1
    members, others = members[is_single[members]], others[is_single[others]]
    products = np.abs(regression.correlations(starts[members])[:, starts[others]])
    return others[(products > COPY).any(axis=0)]


def closeness(regression: Regression, unit: int) -> Floats:
    """Return the largest correlation between a column of this unit and one of each unit."""
    starts = regression.starts
    products = np.abs(regression.correlations(np.arange(starts[unit], starts[unit + 1])))
    return np.maximum.reduceat(products.max(axis=0), starts[:-1])
