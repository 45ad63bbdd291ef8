"""Collecting what each subsample selects along the path, down to a model size."""

from itertools import pairwise

import numpy as np

from pystabs._results.votes import Votes
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._following import (
    Followed,
    Plan,
    ToDepth,
    UntilEachPasses,
    UntilMeanPasses,
    count_by_step,
    first_change,
    follow,
)
from pystabs.control._parallel import Runner
from pystabs.selectors._contract import PATH_LENGTH, Supports

Q_RULES = ("average", "each", "max")


def collect_votes(
    runner: Runner, rows: Mask, seeds: Ints, alphas: Floats, own_grid: bool, q: float, q_rule: str
) -> tuple[Votes, Floats, int]:
    """Return the votes down to q, their penalties, and the number of unconverged fits.

    With `own_grid`, penalties above the last that selects nothing are left out.
    """
    problem = runner.job.problem

    def run(which: list[slice], plan: Plan, bounded: bool) -> list[Followed]:
        return runner.map(follow, [(rows[b], alphas, seeds[b], plan, bounded) for b in which])

    plan = (
        UntilEachPasses(q) if q_rule == "each" else UntilMeanPasses(q, q_rule == "max", len(rows))
    )
    usual, batches = (_batches(len(rows), problem.batch_size, n) for n in (1, runner.n_workers))
    results = run(batches, plan, own_grid)
    if batches != usual and max(result.depths.max() for result in results) >= PATH_LENGTH:
        # Paths that never reach q end at a depth that depends on their batch.
        batches, results = usual, run(usual, plan, own_grid)
    while True:
        supports, depths, n_unconverged = Followed.joined(results)
        n_steps = int(depths.min())
        if q_rule == "each":
            supports, n_steps = _held_at_last_fitting_model(supports, depths, q)
        kept = supports.where(supports.step < n_steps)
        votes = Votes(kept, len(rows), n_steps, problem.n_elements, q_rule == "max")
        if q_rule == "each" or votes.sizes.max() > q or n_steps == depths.max():
            break
        # Rarely, a batch passes q so long before the others that it must go further.
        short = [at for at, result in enumerate(results) if result.depths.min() < depths.max()]
        longer = run([batches[at] for at in short], ToDepth(int(depths.max())), False)
        for at, result in zip(short, longer, strict=True):
            results[at] = result

    stop = votes.first_past(q) + 1
    start = first_change(count_by_step(kept, (len(rows), n_steps))[:, :stop]) - 1 if own_grid else 0
    return votes.between(start, stop), alphas[start:stop], n_unconverged


def _batches(n_subsamples: int, size: int, n_workers: int) -> list[slice]:
    """Return batches of at most this size, and smaller ones if a worker would otherwise have none.

    Solutions are optimal whatever shares their batch, so this changes the time and not the votes.
    """
    ends = [*range(0, n_subsamples, size), n_subsamples]
    if (n_batches := min(n_workers, n_subsamples)) >= len(ends):
        ends = [n_subsamples * k // n_batches for k in range(n_batches + 1)]
    return [slice(*pair) for pair in pairwise(ends)]


def _held_at_last_fitting_model(supports: Supports, depths: Ints, q: float) -> tuple[Supports, int]:
    """Stop each subsample before its first model larger than q, and repeat its last from there."""
    too_large = count_by_step(supports, (len(depths), int(depths.max()))) > q
    ends = np.where(too_large.any(axis=1), too_large.argmax(axis=1), depths)
    n_steps = max(int(ends.max()), 1)
    kept = supports.where(supports.step < ends[supports.subset])
    last = kept.where(kept.step == ends[kept.subset] - 1)
    repeats = n_steps - ends[last.subset]
    later = np.arange(repeats.sum()) - np.repeat(np.cumsum(repeats) - repeats, repeats) + 1
    held = Supports(
        last.subset.repeat(repeats), last.step.repeat(repeats) + later, last.element.repeat(repeats)
    )
    return Supports.joined([kept, held]), n_steps
