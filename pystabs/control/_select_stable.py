"""Stability selection (Meinshausen and Buehlmann, 2010), of features or of edges."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pystabs._inputs.limits import require_memory
from pystabs._results.calibration import USUAL_THRESHOLD, Calibration
from pystabs._results.stability import StabilityResult, decided
from pystabs._theory.model_choice import Objective
from pystabs._typing import Mask
from pystabs._wording import Message
from pystabs.control._fit import Fit
from pystabs.control._sampling import Sampler, are_halves, given_subsamples
from pystabs.control._voting import collect_votes
from pystabs.control._whole_groups import no_room_warning, q_for_groups, raised_q_note
from pystabs.errors import InputError


class Subsampling(NamedTuple):
    """How to draw subsamples, unless they are given."""

    n_draws: int
    fraction: float
    paired: bool
    given: ArrayLike | None


def select_stable(
    fit: Fit,
    subsampling: Subsampling,
    *,
    q: float | str | None,
    threshold: float | str | None,
    pfer: float | None,
    assumption: str,
    q_rule: str,
    alphas: ArrayLike | None,
    objective: Objective,
) -> StabilityResult:
    data, problem = fit.data, fit.problem
    rows, halves = _draw(fit, subsampling)
    calibration = Calibration(problem.n_elements, assumption, len(rows), halves)
    n_rows = int(np.median(rows.sum(axis=1)))
    largest = problem.largest_model(n_rows)
    usual = min(problem.largest_model(n_rows + 1) * data.usual_share, largest - 0.5)
    whole = problem.groups if problem.whole_groups else {}
    is_default = q is None and threshold is None and pfer is None
    if whole and is_default and (raised := q_for_groups(whole, problem.n_elements, usual)):
        q, threshold = raised, USUAL_THRESHOLD
        data.notes.append(raised_q_note(raised))
    request = calibration.request(q, threshold, pfer, usual, largest)

    grid = fit.grid(alphas, rows, None if request.choose_step else request.q)
    seeds = fit.rng.integers(2**63, size=len(rows))
    votes, grid, n_unconverged = collect_votes(
        fit.runner, rows, seeds, grid, alphas is None, request.q, q_rule
    )
    if q_rule != "each" and not request.choose_step and votes.sizes[-1] < math.floor(request.q):
        data.warn(
            f"The selector reached a mean of only {votes.sizes[-1]:.3g} picks, short of q = "
            f"{request.q:.3g}; the bound uses the number reached."
        )
    decision = calibration.decide(votes, request, votes.n_steps - 1, objective)
    room = max(request.q, votes.sizes[-1]) / min(decision.threshold, 1)
    if warning := no_room_warning(whole, room):
        data.warn(warning)
    return fit.result(
        StabilityResult,
        n_unconverged,
        alphas=grid,
        subsamples=rows,
        votes=votes,
        calibration=calibration,
        **decided(votes, decision),
    )


def _draw(fit: Fit, subsampling: Subsampling) -> tuple[Mask, bool]:
    """Return the subsamples, and whether they are halves."""
    data, (n_draws, fraction, paired, given) = fit.data, subsampling
    sampler = Sampler(data, fit.rng)
    least = math.ceil((3 + len(data.covariates)) / fraction)
    sampler.require(StabilityResult.title, least, n_rare=math.ceil(2 / fraction))
    if given is not None:
        rows = given_subsamples(given, data, paired)
        return rows, are_halves(rows)
    require_memory(32 * n_draws * data.n_rows, f"Drawing {n_draws} subsamples")
    if not paired:
        return sampler.subsamples(n_draws, fraction), fraction == 0.5
    if n_draws % 2 or fraction != 0.5:
        raise InputError(
            Message("Complementary pairs need an even {n_subsamples} and {sample_fraction:0.5}.")
        )
    return sampler.complementary_pairs(n_draws // 2), True
