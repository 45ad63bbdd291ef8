"""Placing the effects on one response: pilot runs settle the pool, and a long run weighs it."""

from typing import NamedTuple

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._results.regions import LIKELY
from pystabs._typing import Floats, Ints
from pystabs.control._regions import growing, pool, posterior
from pystabs.control._regions.units import Units
from pystabs.control._regions.working import Working

PILOT = posterior.Effort(n_chains=1, n_burn=12, n_kept=20)
FINAL = posterior.Effort(n_chains=4, n_burn=16, n_kept=100)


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
    data: Dataset,
    units: Units,
    response: int,
    votes: Floats,
    coverage: float,
    n_competing: int,
    seed: int,
) -> Placed:
    """Return the regions of a response, given the votes for each unit."""
    scanner, prior = pool.Scanner(data, units), posterior.Prior(units.count, len(data.responses))
    nominated = units.first(pool.ranked(votes), pool.NOMINATED)
    rng = np.random.default_rng(seed)

    def run(working: Working, chosen: Ints, effort: posterior.Effort) -> Placed:
        table = data.design.columns(units.columns(chosen))
        regression, kept = working.regression(table, units.widths[chosen])
        if not len(chosen := chosen[kept]):
            return NOTHING
        samples = posterior.sample(regression, prior, effort, rng)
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

    placed = run(Working(data, response, _NONE, n_competing), np.sort(nominated), PILOT)
    for effort in (PILOT, FINAL):
        working = Working(data, response, units.columns(placed.leads(LIKELY)), n_competing)
        rivals = scanner.rivals(placed.leads(), working.scores)
        chosen = np.unique(np.concatenate([nominated, placed.leads(), rivals]))
        placed = run(working, chosen, effort)
    return placed
