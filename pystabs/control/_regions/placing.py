"""Placing the effects on one response: pilot runs settle the pool, and a long run weighs it."""

from typing import NamedTuple

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._typing import Floats, Ints
from pystabs.control._regions import growing, pool, posterior
from pystabs.control._regions.units import Units
from pystabs.control._regions.working import Working

PILOT_SWEEPS = (10, 20)  # To burn in, and to keep.
SWEEPS = (20, 400)
N_PILOTS = 2
LIKELY = 0.5  # The leads of regions this probable are in the fit that the next run expands around.


class Placed(NamedTuple):
    """The regions of one response, most probable first."""

    members: list[Ints]  # The units of each, the lead first.
    probabilities: Floats
    pool: Ints
    inclusion: Floats  # For each unit of the pool: the probability that it has an effect,
    nearest: Ints  # and the region whose lead it is closest to, or -1 if it is no neighbour.
    is_full: bool

    def leads(self, least_probability: float = 0) -> Ints:
        leads = np.array([members[0] for members in self.members], np.int64)
        return leads[self.probabilities >= least_probability]


_NONE = np.empty(0, np.int64)
NOTHING = Placed([], np.empty(0), _NONE, np.empty(0), _NONE, False)


def place(
    data: Dataset, units: Units, response: int, votes: Floats, coverage: float, seed: int
) -> Placed:
    """Return the regions of a response, given the votes for each unit."""
    scanner, prior = pool.Scanner(data, units), posterior.Prior(units.count, len(data.responses))
    nominated = units.first(pool.ranked(votes), pool.NOMINATED)
    seeds = np.random.default_rng(seed).integers(2**63, size=N_PILOTS + 1)

    def run(working: Working, chosen: Ints, start: Ints, turn: int) -> Placed:
        widths = units.widths[chosen]
        columns = working.columns(data.design.columns(units.columns(chosen)))
        owners = np.arange(len(chosen)).repeat(widths)
        varies = np.bincount(owners, columns.any(axis=1), len(chosen)) > 0
        if not varies.any():
            return NOTHING
        chosen, regression = (
            chosen[varies],
            working.regression(columns[varies[owners]], widths[varies]),
        )
        sweeps = PILOT_SWEEPS if turn < N_PILOTS else SWEEPS
        start = np.flatnonzero(np.isin(chosen, start))
        samples = posterior.sample(regression, prior, start, *sweeps, seeds[turn])
        regions = growing.grow(samples, regression, coverage)
        closeness = [np.full(len(chosen), pool.NEIGHBOUR)]
        closeness += [growing.closeness(regression, region.members[0]) for region in regions]
        return Placed(
            members=[chosen[region.members] for region in regions],
            probabilities=np.array([region.probability for region in regions]),
            pool=chosen,
            inclusion=samples.inclusion,
            nearest=np.argmax(closeness, axis=0) - 1,
            is_full=samples.is_full,
        )

    placed = run(Working(data, response, _NONE), np.sort(nominated), _NONE, 0)
    for turn in range(1, N_PILOTS + 1):
        working = Working(data, response, units.columns(placed.leads(LIKELY)))
        rivals = scanner.rivals(placed.leads(), working.scores)
        chosen = np.unique(np.concatenate([nominated, placed.leads(), rivals]))
        placed = run(working, chosen, placed.leads(LIKELY), turn)
    return placed
