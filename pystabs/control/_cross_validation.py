"""Choosing the penalty by cross-validation."""

from typing import Any

import numpy as np

from pystabs._inputs.settings import penalty_grid
from pystabs._typing import Ints
from pystabs.control._base import FeatureAnalysis, Outcome
from pystabs.control._following import first_change
from pystabs.control._held_out import fold_curves, select_at_best
from pystabs.control._parallel import Runner
from pystabs.control._sampling import Sampler, folds_for

FOLDS_A_BATCH = 5


class CrossValidation(FeatureAnalysis):
    """Select at the penalty whose supports predict held-out rows best.

    Each fold's support is refitted by least squares and scored on the rows held out. The grid
    ends before any response's support passes half the training rows. This finds most true
    features, along with many false ones, and gives no bound on them.

    Parameters
    ----------
    selector : default=Lasso()
        As in `StabilitySelection`.
    cv : int, array of shape (n_samples,) or scikit-learn splitter, default=10
        The number of folds, at most one a row or cluster; or the fold of each row.
    alphas : decreasing array, optional
        Your own penalties, in place of a grid with ratio 0.98.
    missing, random_state, n_jobs, progress
        As in `StabilitySelection`.

    Attributes
    ----------
    support_ : boolean array of shape (n_features,) or (n_targets, n_features)
        What the selector picks on all rows at `alpha_`. In `summary`, `stability` is the share
        of folds that picked it too.
    selected_ : list of str
    alpha_ : float
    alphas_, cv_error_, cv_standard_error_ : arrays of shape (n_alphas,)
        The mean over folds of the mean squared error, or of the deviance for a binary response.
        Several responses are averaged, each over its variance.
    folds_ : array of shape (n_samples,)
    copies_, seed_, n_dropped_, n_filled_
        As in `StabilitySelection`.

    Examples
    --------
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> {"bmi", "bp", "s5"} <= set(CrossValidation(random_state=0).fit(X, y).selected_)
    True
    """

    _title = "Cross-validation"
    _evidence_name = "stability"

    def __init__(
        self,
        selector: Any = None,
        *,
        cv: Any = 10,
        alphas: Any = None,
        missing: str = "error",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.selector = selector
        self.cv = cv
        self.alphas = alphas
        self.missing = missing
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def _run(self, runner: Runner, rng: np.random.Generator) -> Outcome:
        data, problem = runner.job.data, runner.job.problem
        sampler = Sampler(data, rng)
        sampler.require(self._title, 4 + 2 * len(data.covariates), n_rare=4)
        folds, seed = folds_for(self.cv, data, sampler), int(rng.integers(2**63))
        which = np.arange(folds.max() + 1)
        own_grid = self.alphas is None
        grid = (
            problem.grid(folds != which[:, None], None) if own_grid else penalty_grid(self.alphas)
        )
        size = min(FOLDS_A_BATCH, problem.batch_size)
        batches = runner.map(
            fold_curves,
            [(folds, which[at : at + size], grid, seed, own_grid) for at in which[::size]],
        )
        every_row = np.ones(data.n_rows, bool)
        errors, best, elements, n_unconverged = select_at_best(
            runner.job, batches, every_row, grid, seed
        )

        shown = slice(first_change(errors) - 1 if own_grid else 0, errors.shape[1])
        self.folds_, self.alphas_, self.alpha_ = folds, grid[shown], float(grid[best])
        self.cv_error_ = errors.mean(axis=0)[shown]
        self.cv_standard_error_ = errors.std(axis=0, ddof=1)[shown] / len(which) ** 0.5
        picks = np.concatenate([b.supports.element[b.supports.step == best] for b in batches])
        self._evidence = np.bincount(picks, minlength=problem.n_elements) / len(which)
        self._selected = np.isin(np.arange(problem.n_elements), elements)
        return Outcome(n_unconverged)

    def _notable(self) -> Ints:
        return np.flatnonzero(self._selected | (self._evidence > 0))

    def _verdict(self) -> str:
        return (
            "Cross-validation puts no bound on false positives, and often most of its picks are "
            f"false. The penalty {self.alpha_:.3g} predicted best over "
            f"{self.folds_.max() + 1} folds."
        )
