"""Screen and clean (Wasserman and Roeder, 2009): select on half of the rows, test on the rest."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pystabs._inputs.candidates import Effects
from pystabs._results.screen_and_clean import ScreenAndCleanResult, decided
from pystabs._results.split_tests import SplitTests
from pystabs._theory.model_choice import Objective
from pystabs._theory.pvalues import aggregated
from pystabs._typing import Floats, Ints
from pystabs.control._clean import clean_tests
from pystabs.control._fit import Fit
from pystabs.control._following import first_change
from pystabs.control._held_out import fold_curves, select_at_best
from pystabs.control._parallel import Job
from pystabs.control._sampling import Sampler


class _Split(NamedTuple):
    elements: Ints
    tests: Floats  # (5, elements): the last fields of `SplitTests`.
    unidentified: Ints
    steps: range
    n_unconverged: int


def screen_and_clean(
    fit: Fit,
    *,
    pfer: float | str,
    n_splits: int,
    n_folds: int,
    aggregate: str,
    alphas: ArrayLike | None,
    objective: Objective,
) -> ScreenAndCleanResult:
    data, own_grid = fit.data, alphas is None
    sampler = Sampler(data, fit.rng)
    sampler.require(ScreenAndCleanResult.title, 8 + 4 * len(data.covariates), n_rare=6)
    folds = np.array([sampler.folds(n_folds, half) for half in sampler.subsamples(n_splits, 0.5)])
    smallest_training = [(own >= 0) & (own != np.bincount(own[own >= 0]).argmax()) for own in folds]
    grid = fit.grid(alphas, np.array(smallest_training))
    seeds = fit.rng.integers(2**63, size=n_splits)
    splits = fit.runner.map(
        _run_split, [(*pair, grid, own_grid) for pair in zip(folds, seeds, strict=True)]
    )

    tests = SplitTests(
        np.arange(n_splits).repeat([len(split.elements) for split in splits]),
        np.concatenate([split.elements for split in splits]),
        *np.hstack([split.tests for split in splits]),
    )
    start = min(split.steps.start for split in splits) if own_grid else 0
    result = fit.result(
        ScreenAndCleanResult,
        sum(split.n_unconverged for split in splits),
        alphas=grid[start : max(split.steps.stop for split in splits)],
        folds=folds,
        tests=tests,
        **decided(_combined(tests, n_splits, fit.problem.n_elements, aggregate), pfer, objective),
    )
    screens = np.bincount(np.concatenate([split.unidentified for split in splits]))
    often = np.flatnonzero(2 * screens > n_splits)
    untestable = often[~result.has_evidence[often]]
    if len(untestable):
        names = data.features.names[result.candidates.features_in(untestable)]
        data.warn(
            f"{', '.join(names[:6])}{', ...' * (len(names) > 6)} passed most screens but could "
            "not be tested, being constant or a copy or mix of other screened features; keep "
            "one of each set, or use stability selection."
        )
    return fit.naming_copies(result, untestable)


def _run_split(job: Job, folds: Ints, seed: int, alphas: Floats, own_grid: bool) -> _Split:
    which, size = np.arange(folds.max() + 1), job.problem.batch_size
    batches = [
        fold_curves(job, folds, which[at : at + size], alphas, seed, own_grid)
        for at in which[::size]
    ]
    errors, _, elements, n_unconverged = select_at_best(job, batches, folds >= 0, alphas, seed)

    outputs, features = Effects(job.data.features).split(elements)
    tests = np.empty((5, len(elements)))
    for output in np.unique(outputs):
        own = outputs == output
        tests[0, own] = own.sum() * len(job.data.responses)
        tests[1:, own] = clean_tests(job.data, folds < 0, output, features[own])
    tested = ~np.isnan(tests[1])
    steps = range(first_change(errors) - 1, errors.shape[1])
    return _Split(elements[tested], tests[:, tested], elements[~tested], steps, n_unconverged)


def _combined(tests: SplitTests, n_splits: int, n_elements: int, aggregate: str) -> Floats:
    """Return each element's p-value. On a split that did not test it, it has `n_elements`."""
    tested, rows = np.unique(tests.elements, return_inverse=True)
    by_split = np.full((len(tested), n_splits), float(n_elements))
    by_split[rows, tests.splits] = tests.pvalues * tests.multipliers
    combined = np.full(n_elements, float(n_elements))
    combined[tested] = np.minimum(aggregated(by_split, aggregate), n_elements)
    return combined
