"""Screen and clean: select on one half of the rows, and test on the other."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from pystabs._inputs.dataset import Dataset
from pystabs._inputs.settings import choice, count, number, penalty_grid
from pystabs._theory.model_choice import Objective, best_setting, checked_objective, is_auto
from pystabs._typing import Floats, Ints
from pystabs.control._base import FeatureAnalysis, Outcome
from pystabs.control._clean import clean_pvalues
from pystabs.control._following import first_change
from pystabs.control._held_out import fold_curves, select_at_best
from pystabs.control._parallel import Job, Runner
from pystabs.control._sampling import Sampler

LEAST_QUANTILE = 0.05  # Meinshausen, Meier and Buehlmann's gamma_min.


class ScreenAndClean(FeatureAnalysis):
    """Screen by cross-validation on half of the rows, and test the survivors on the other half.

    On each split, a survivor's p-value is multiplied by the number of survivors for its response
    and the number of responses; everything else gets K, the number of candidates. The splits are
    then combined. Values above 1 are deliberate: selecting those up to `pfer` aims at no more
    than `pfer` false positives on average, and below 1 that bounds the chance of any.

    Parameters
    ----------
    selector : default=Lasso()
        As in `StabilitySelection`.
    pfer : float or "auto", default=0.05
        The largest p-value selected. "auto" chooses it by `objective`.
    n_splits : int, default=10
    cv : int, default=10
        The folds within each screening half; at most one a row or cluster.
    aggregate : {"bh", "quantile"}, default="bh"
        "bh" is the paper's: the least Benjamini-Hochberg adjusted value over the splits.
        "quantile" is Meinshausen, Meier and Buehlmann's, which is about four times larger, and
        whose guarantee holds however the splits depend on each other.
    alphas : decreasing array, optional
        Your own penalties, in place of a grid with ratio 0.98.
    objective, missing, random_state, n_jobs, progress
        As in `StabilitySelection`.

    Attributes
    ----------
    pvalues_, support_ : arrays of shape (n_features,) or (n_targets, n_features)
    selected_ : list of str
    pfer_ : float
        The limit applied; 0 where "auto" found nothing worth selecting.
    splits_ : boolean array of shape (n_splits, n_samples)
        The screening half of each split.
    folds_ : array of shape (n_splits, n_samples)
        The fold of each screening row, and -1 for the others.
    alphas_ : array of shape (n_alphas,)
        The part of the grid that some split used.
    copies_, seed_, n_dropped_, n_filled_
        As in `StabilitySelection`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> {"bmi", "s5"} <= set(ScreenAndClean(random_state=0).fit(X, y).selected_)
    True
    """

    _title = "Screen and clean"
    _evidence_name = "pvalue"

    def __init__(
        self,
        selector: Any = None,
        *,
        pfer: float | str = 0.05,
        n_splits: int = 10,
        cv: int = 10,
        aggregate: str = "bh",
        alphas: Any = None,
        objective: Objective | None = None,
        missing: str = "error",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.selector = selector
        self.pfer = pfer
        self.n_splits = n_splits
        self.cv = cv
        self.aggregate = aggregate
        self.alphas = alphas
        self.objective = objective
        self.missing = missing
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _run(self, runner: Runner, rng: np.random.Generator) -> Outcome:
        data, problem = runner.job.data, runner.job.problem
        n_splits, n_folds = count("n_splits", self.n_splits), count("cv", self.cv, at_least=2)
        aggregate = choice("aggregate", self.aggregate, ("bh", "quantile"))
        self._checked_pfer(), checked_objective(self.objective)
        sampler = Sampler(data, rng)
        sampler.require(self._title, 8 + 4 * len(data.covariates), n_rare=6)
        folds = self._draw(sampler, n_splits, n_folds)
        halves = folds >= 0
        own_grid = self.alphas is None
        training = np.array(
            [(own >= 0) & (own != np.bincount(own[own >= 0]).argmax()) for own in folds]
        )
        grid = problem.grid(training, None) if own_grid else penalty_grid(self.alphas)
        seeds = rng.integers(2**63, size=n_splits)
        splits = runner.map(
            _run_split, [(*pair, grid, own_grid) for pair in zip(folds, seeds, strict=True)]
        )

        self.splits_, self.folds_ = halves, folds
        start = min(split.steps.start for split in splits) if own_grid else 0
        self.alphas_ = grid[start : max(split.steps.stop for split in splits)]
        self._evidence = _combined(splits, problem.n_elements, aggregate)
        self._apply()
        return Outcome(sum(split.n_unconverged for split in splits), self._untestable(splits, data))

    def _untestable(self, splits: list["_Split"], data: Dataset) -> list[int]:
        """Return, and warn of, what passed most screens but could never be tested."""
        screens = np.bincount(np.concatenate([split.unidentified for split in splits]))
        often = np.flatnonzero(2 * screens > len(splits))
        lost = often[self._evidence[often] == len(self._evidence)]
        if len(lost):
            names = [data.features.name(at) for at in np.unique(lost % data.features.count)]
            data.warn(
                f"{', '.join(names[:6])}{', ...' * (len(names) > 6)} passed most screens but could "
                "not be tested, being constant or a copy or mix of other screened features; keep "
                "one of each set, or use stability selection."
            )
        return lost.tolist()

    def _draw(self, sampler: Sampler, n_splits: int, n_folds: int) -> Ints:
        """Return each row's fold in each split, and -1 for the rows that clean."""
        halves = sampler.subsamples(n_splits, 0.5)
        return np.array([sampler.folds(n_folds, half) for half in halves])

    def _checked_pfer(self) -> float | None:
        return None if is_auto(self.pfer) else number("pfer", self.pfer, above=0)

    def _apply(self) -> None:
        pfer, tested = self._checked_pfer(), self._evidence < len(self._evidence)
        if pfer is None:
            levels, counts = np.unique(self._evidence[tested], return_counts=True)
            candidates = zip(
                levels.tolist(), counts.cumsum().tolist(), levels.tolist(), strict=True
            )
            pfer = best_setting(candidates, checked_objective(self.objective))
        self.pfer_ = pfer or 0.0
        self._selected = tested & (self._evidence <= (-1 if pfer is None else pfer))

    def rethreshold(self, pfer: float | str) -> Self:
        """Return a copy with another `pfer`, which may be "auto", without fitting again."""
        new = self._with_settings(pfer=pfer)
        new._apply()
        return new

    @property
    def pvalues_(self) -> Floats:
        """The combined p-value of each element, from 0 up to their number."""
        return self._shaped(self._evidence)

    def _notable(self) -> Ints:
        return np.flatnonzero(self._evidence < len(self._evidence))

    def _verdict(self) -> str:
        n_splits = len(self.splits_)
        basis = f"Each of {n_splits} splits screened on half of the rows and tested on the rest."
        if is_auto(self.pfer) and not self._selected.any():
            return f"No limit scored better than selecting nothing. {basis}"
        condition = (
            ", if the screens kept the true features; where they miss one, its correlated "
            "neighbours are selected"
        ) * (self._record.audited_pfer is None)
        return f"{self._promise(f'{self.pfer_:.3g}{condition}')} {basis}"


class _Split(NamedTuple):
    elements: Ints
    pvalues: Floats  # Already multiplied for the number of tests.
    unidentified: Ints
    steps: range
    n_unconverged: int


def _run_split(job: Job, folds: Ints, seed: int, alphas: Floats, own_grid: bool) -> _Split:
    which, size = np.arange(folds.max() + 1), job.problem.batch_size
    batches = [
        fold_curves(job, folds, which[at : at + size], alphas, seed, own_grid)
        for at in which[::size]
    ]
    errors, _, elements, n_unconverged = select_at_best(job, batches, folds >= 0, alphas, seed)

    outputs, features = np.divmod(elements, job.data.features.count)
    pvalues = np.empty(len(elements))
    for output in np.unique(outputs):
        own = outputs == output
        pvalues[own] = clean_pvalues(job.data, folds < 0, output, features[own])
        pvalues[own] *= own.sum() * len(job.data.responses)
    tested = ~np.isnan(pvalues)
    steps = range(first_change(errors) - 1, errors.shape[1])
    return _Split(elements[tested], pvalues[tested], elements[~tested], steps, n_unconverged)


def _combined(splits: list[_Split], n_elements: int, aggregate: str) -> Floats:
    from statsmodels.stats.multitest import fdrcorrection

    tested = np.unique(np.concatenate([split.elements for split in splits]))
    by_split = np.full((len(tested), len(splits)), float(n_elements))
    for at, split in enumerate(splits):
        by_split[np.searchsorted(tested, split.elements), at] = split.pvalues
    combined = np.full(n_elements, float(n_elements))
    if aggregate == "bh":  # statsmodels caps at 1, so it is given shares of the largest value.
        combined[tested] = [
            n_elements * fdrcorrection(row / n_elements)[1].min() for row in by_split
        ]
    else:
        levels = np.arange(1, len(splits) + 1) / len(splits)
        ratios = (np.sort(by_split, axis=1) / levels)[:, levels >= LEAST_QUANTILE]
        combined[tested] = np.minimum(
            (1 - math.log(LEAST_QUANTILE)) * ratios.min(axis=1), n_elements
        )
    return combined
