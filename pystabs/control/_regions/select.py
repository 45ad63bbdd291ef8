"""The procedure: votes on halves of the rows, then the regions of each response."""

import math
from typing import NamedTuple

import numpy as np

from pystabs._families import fit_unpenalised
from pystabs._inputs.candidates import Effects
from pystabs._inputs.dataset import Dataset
from pystabs._inputs.limits import require_memory
from pystabs._results.regions import LIKELY, NO_REGION, Limit, RegionsResult, members_within
from pystabs._typing import Floats, Ints
from pystabs._wording import Message
from pystabs.control._fit import Fit
from pystabs.control._parallel import Job
from pystabs.control._regions.placing import Placed, place
from pystabs.control._regions.units import Units
from pystabs.control._sampling import Sampler
from pystabs.control._voting import collect_votes
from pystabs.errors import InputError
from pystabs.selectors._contract import Supports

CROWDED = (
    "The data ask for more effects than this many rows can place, so the regions may be wrong "
    "more often than the limit says."
)


class _Found(NamedTuple):
    """One response's regions, in features."""

    placed: Placed
    members: list[Ints]
    leads: Ints


def select_regions(fit: Fit, limit: Limit, *, n_subsamples: int, coverage: float) -> RegionsResult:
    data = fit.data
    candidates = Effects(data.features, tuple(data.outputs.names))
    picks, alphas, n_unconverged = _vote(fit, n_subsamples)
    stability = np.bincount(picks.element, minlength=candidates.count) / n_subsamples
    units, features = Units(data.features, fit.problem.groups), np.arange(data.features.count)
    rows = [candidates.element(response, features) for response in range(len(data.responses))]
    # Factors that the user counted are known to matter. Those that were found might not.
    n_factors = len(data.covariates) - len(fit.given.covariates)
    n_competing = n_factors if fit.settings["hidden_factors"] == "auto" else 0
    tasks = [
        (units, response, stability[elements], coverage, n_competing, fit.rng.integers(2**63))
        for response, elements in enumerate(rows)
    ]
    found = fit.runner.map(_find, tasks)
    if any(each.placed.is_full for each in found):
        data.warn(CROWDED)

    probabilities = np.concatenate([each.placed.probabilities for each in found])
    leads = np.concatenate([row[each.leads] for row, each in zip(rows, found, strict=True)])
    order = np.lexsort((-stability[leads], -probabilities))
    ranks = np.split(order.argsort(), np.cumsum([len(each.leads) for each in found]))
    inclusion = np.zeros(candidates.count)
    region_of, nearest = np.full((2, candidates.count), NO_REGION)
    for row, (placed, members, _), rank in zip(rows, found, ranks, strict=False):
        pooled = units.features(placed.pool)
        places = np.searchsorted(placed.pool, units.of_feature[pooled])
        inclusion[row[pooled]] = placed.inclusion[places]
        nearest[row[pooled]] = np.append(rank, NO_REGION)[placed.nearest[places]]
        for at, some in zip(rank, members, strict=True):
            region_of[row[some]] = at
    voters = np.unique([region_of[picks.element], picks.subset], axis=1)[0]
    return fit.result(
        RegionsResult,
        n_unconverged,
        alphas=alphas,
        evidence=stability,
        selected=members_within(limit, probabilities[order], region_of),
        inclusion=inclusion,
        region_of=region_of,
        nearest=nearest,
        leads=leads[order],
        probabilities=probabilities[order],
        stabilities=np.bincount(voters[voters != NO_REGION], minlength=len(leads)) / n_subsamples,
    )


def _vote(fit: Fit, n_subsamples: int) -> tuple[Supports, Floats, int]:
    """Return what complementary halves pick at stability selection's usual q, and the grid."""
    data, problem = fit.data, fit.problem
    if n_subsamples % 2:
        raise InputError(Message("Complementary pairs need an even {n_subsamples}."))
    sampler = Sampler(data, fit.rng)
    sampler.require(RegionsResult.title, 2 * (3 + len(data.covariates)), n_rare=4)
    require_memory(32 * n_subsamples * data.n_rows, f"Drawing {n_subsamples} subsamples")
    rows = sampler.complementary_pairs(n_subsamples // 2)
    largest = problem.largest_model(int(np.median(rows.sum(axis=1))))
    q = min(math.sqrt(0.8 * problem.n_elements), largest / 2)
    seeds = fit.rng.integers(2**63, size=n_subsamples)
    votes, alphas, n_unconverged = collect_votes(
        fit.runner, rows, seeds, fit.grid(None, rows, q), True, q, "average"
    )
    return votes.supports.where(votes.supports.step == votes.n_steps - 1), alphas, n_unconverged


def _find(
    job: Job,
    units: Units,
    response: int,
    stability: Floats,
    coverage: float,
    n_competing: int,
    seed: int,
) -> _Found:
    data = job.data
    votes = units.largest(stability[data.features.feature_of])
    placed = place(data, units, response, votes, coverage, n_competing, seed)
    members = [units.features(some) for some in placed.members]
    return _Found(placed, members, _leads(data, units, response, placed))


def _leads(data: Dataset, units: Units, response: int, placed: Placed) -> Ints:
    """Return the feature of each lead unit that is strongest beside the likely leads."""
    leads, likely = [], placed.leads(LIKELY)
    for unit in placed.leads():
        own = units.features(np.array([unit]))
        if len(own) > 1:
            columns = units.columns(np.union1d(likely, [unit]))
            table = data.design.columns(columns)
            fit = fit_unpenalised(data.family, data.outcome(response), table, data.covariates)
            sizes = np.linalg.norm(fit.coefs, axis=0) * table.std(axis=1)
            best = np.where(units.of_column[columns] == unit, sizes, -1).argmax()
            own = data.features.feature_of[columns[[best]]]
        leads.append(own[0])
    return np.array(leads, np.int64)
