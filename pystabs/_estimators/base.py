"""What all the error controls share."""

from abc import ABC, abstractmethod
from os import PathLike
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils import Tags

from pystabs import report
from pystabs._archive import file, pickles
from pystabs._estimators.fitted import Fitted, snapshot, without_copies
from pystabs._inputs.dataset import Dataset
from pystabs._inputs.fitted import remember_columns
from pystabs._inputs.settings import RandomState, seed_from
from pystabs._results.holder import Held, Holder, held, result_of
from pystabs._results.result import Result
from pystabs.control._fit import Fit
from pystabs.control._parallel import Job, Runner
from pystabs.errors import InputError
from pystabs.report._printout import printout
from pystabs.selectors._contract import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Analysis(BaseEstimator, Holder[Held], ABC):
    """An error control: settings, and after `fit` a result."""

    _title: ClassVar[str]

    missing: str
    random_state: RandomState
    n_jobs: int | None
    progress: bool | str

    support_ = Fitted(lambda result: result.candidates.shaped(result.selected))
    copies_ = Fitted(lambda result: result.copies)
    alphas_ = Fitted(lambda result: result.alphas)
    seed_ = Fitted(lambda result: result.record.seed)
    n_dropped_ = Fitted(lambda result: result.record.n_dropped)
    n_filled_ = Fitted(lambda result: result.record.n_filled)

    @abstractmethod
    def _run(self, fit: Fit) -> Held:
        """Check the settings, and run the procedure."""

    def summary(self) -> pd.DataFrame:
        """Return a table of the candidates, best first.

        Returns
        -------
        DataFrame
            The columns are `feature`, `response`, `selected`, and `stability` or `pvalue`. Where
            they apply it also has `bound`, the expected false positives that selecting the row
            would need; `chromosome` and `position`; and `copies`, the identical features. A graph
            has `neighbour` in place of `response`, and only the edges that some subsample picked.

            Then come `allele`, and the signed `effect` of what is selected or nearly so, from a
            refit that overstates it. Beside it are its odds, hazard or rate ratio, the `contrast`
            that it measures for a factor, and for screen and clean the `lower` and `upper` ends
            of a 95% interval. The table's `attrs` explain its columns.
        """
        return held(self).summary()

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the main picture of the result, and return its matplotlib axes."""
        return report.plot(self, ax=ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted analysis to a file that `pystabs.load` reads."""
        result = result_of(self, "save")
        if type(self) is not public_class(self):
            raise InputError(
                f"Cannot save a {type(self).__name__}, since a saved analysis holds no code; "
                f"use {result.estimator} itself."
            )
        file.save(result, path)

    def __str__(self) -> str:
        return printout(held(self)) if self.__sklearn_is_fitted__() else repr(self)

    def __copy__(self) -> Self:
        new = object.__new__(type(self))  # The result is frozen, so it can be shared.
        new.__dict__.update(without_copies(self))
        return new

    def __getstate__(self) -> dict[str, Any]:
        return pickles.packed(without_copies(self))

    def __setstate__(self, state: dict[str, Any]) -> None:
        kind = public_class(self)
        self.__dict__.update(pickles.unpacked(state, kind))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "error"
        return tags


Holding = TypeVar("Holding", bound=Analysis[Result])


def analyse(
    estimator: Analysis[Held], data: Dataset, problem: Problem, given: Dataset | None = None
) -> Held:
    """Return the result of an estimator's procedure on data that are already checked.

    `given` is the same data without the hidden factors, if it has any.
    """
    kind, seed = public_class(estimator), seed_from(estimator.random_state)
    settings, rng = snapshot(estimator, kind, seed), np.random.default_rng(seed)
    job = Job(data, problem)
    with Runner(job, estimator.n_jobs, estimator.progress, estimator._title) as runner:
        fit = Fit(data, problem, runner, rng, seed, kind.__name__, settings, given or data)
        result = estimator._run(fit)
    return result.noting(*data.notes)


def hold(estimator: Holding, result: Result) -> Holding:
    """Make this result the estimator's whole fitted state."""
    estimator.__dict__ = without_copies(estimator) | {"_result": result}
    remember_columns(estimator, result.record.features)
    return estimator


def revised(estimator: Holding, result: Result, *given: str) -> Holding:
    """Return a copy that holds a revision of the result, and has the settings that it changed."""
    before = held(estimator).settings
    changes = {n: v for n, v in result.settings.items() if v is not before[n] or n in given}
    return hold(estimator.__copy__().set_params(**changes), result)


def public_class(estimator: object) -> type:
    return next(kind for kind in type(estimator).__mro__ if kind.__module__ == "pystabs")
