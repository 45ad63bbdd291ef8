"""What all the error controls share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from os import PathLike
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from pystabs._inputs.dataset import Dataset, prepare
from pystabs._inputs.fitted import check_columns, remember_columns
from pystabs._inputs.genotypes import Genotypes
from pystabs._inputs.matrix import is_default
from pystabs._inputs.settings import seed_from
from pystabs._threads import one_blas_thread
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._parallel import Job, Runner
from pystabs.control._printout import printout
from pystabs.control._record import Record, make_record
from pystabs.selectors._binding import bind, family_of, missing_policy, one_convergence_warning
from pystabs.selectors._contract import Problem
from pystabs.selectors._penalised import unconverged_message


class Outcome(NamedTuple):
    n_unconverged: int
    untestable: Sequence[int] = ()  # Elements that lack evidence only because they have copies.


class Analysis(BaseEstimator, ABC):
    """An error control. Its elements are numbered as in `Supports`, in flat arrays."""

    _title: ClassVar[str]
    _evidence_name: ClassVar[str]

    missing: str
    random_state: Any
    n_jobs: int | None
    progress: bool | str
    _record: Record
    _evidence: Floats  # A stability or a p-value for each element.
    _selected: Mask

    @abstractmethod
    def _run(self, runner: Runner, rng: np.random.Generator) -> Outcome:
        """Fit, and set the evidence and the selection."""

    @abstractmethod
    def _notable(self) -> Ints:
        """Return the elements that have evidence enough for their copies to be named."""

    @abstractmethod
    def _features_of(self, elements: Ints, n_features: int) -> Ints: ...

    @abstractmethod
    def _identify(self, elements: Ints) -> dict[str, Any]:
        """Return the columns of the summary that say what these elements are."""

    @abstractmethod
    def _shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        """Give the last axis, of elements, its public shape."""

    @abstractmethod
    def _verdict(self) -> str:
        """Say how many false positives to expect, and why."""

    def _promise(self, nominal: str) -> str:
        """State the bound. After calibration, the nominal one is only the name of a setting."""
        if (audited := self._record.audited_pfer) is None:
            return f"Expected false positives: at most {nominal}."
        return f"Expected false positives: at most {audited:g}, by an audit. Nominal: {nominal}."

    def _caution(self) -> str:
        """Say why the bound may fail, if there is a known reason."""
        return ""

    def _needed_bounds(self, elements: Ints) -> Floats | None:
        """Return the bound on false positives at which each element would be selected."""
        return None

    def _fit(self, data: Dataset, problem: Problem) -> Self:
        seed = seed_from(self.random_state)
        before = dict(vars(self))
        try:
            with Runner(Job(data, problem), self.n_jobs, self.progress, self._title) as runner:
                n_unconverged, untestable = self._run(runner, np.random.default_rng(seed))
            if n_unconverged:
                data.warn(unconverged_message(n_unconverged), ConvergenceWarning)
            elements = np.array([*self._notable(), *untestable], np.int64)
            notable = np.unique(self._features_of(elements, data.features.count))
            self._remember(make_record(data, problem, notable, seed))
        except BaseException:  # A failed fit must not leave a mix of two results.
            self.__dict__ = before
            raise
        return self

    def _remember(self, record: Record) -> None:
        self._record = record
        remember_columns(self, record.features)
        self.seed_, self.n_dropped_, self.n_filled_ = record.seed, record.n_dropped, record.n_filled

    def _with_settings(self, **settings: Any) -> Self:
        check_is_fitted(self)
        new = copy(self).set_params(**settings)
        new._record = replace(self._record, audited_pfer=None)
        return new

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_record")

    @property
    def support_(self) -> Mask:
        """Whether each element is selected."""
        return self._shaped(self._selected)

    @property
    def copies_(self) -> dict[str, list[str]]:
        """The features identical, up to shift and scale, to each one that had support."""
        name = self._record.features.name
        return {name(at): list(map(name, others)) for at, others in self._record.copies.items()}

    def _ranking(self) -> Ints:
        worse = self._evidence if self._evidence_name == "pvalue" else -self._evidence
        return np.lexsort((worse, ~self._selected))

    def _table(self, elements: Ints) -> pd.DataFrame:
        columns = self._identify(elements)
        details = {name: columns.pop(name) for name in list(columns)[2:]}
        columns |= {
            "selected": self._selected[elements],
            self._evidence_name: self._evidence[elements],
        }
        if (bounds := self._needed_bounds(elements)) is not None:
            columns["bound"] = bounds
        return pd.DataFrame(columns | details)

    def summary(self) -> pd.DataFrame:
        """Return a table of the elements, best first.

        Its columns are `feature`, `response`, `selected`, and `stability` or `pvalue`. Where they
        apply it also has `bound`, the expected false positives that selecting the row would
        need; `chromosome` and `position`; and `copies`, the identical features.
        """
        check_is_fitted(self)
        return self._table(self._ranking())

    def plot(self, ax: Any = None) -> Any:
        """Draw the main picture of the result, and return its matplotlib axes."""
        from pystabs.report import plot

        return plot(self, ax=ax)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted analysis to a file that `pystabs.load` reads."""
        from pystabs._archive.file import save

        save(self, path)

    def __str__(self) -> str:
        return printout(self) if self.__sklearn_is_fitted__() else repr(self)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "error"
        return tags


class FeatureAnalysis(SelectorMixin, Analysis):
    """An error control whose elements are the effects of features on responses."""

    selector: Any

    def fit(
        self, X: Any, y: Any, *, covariates: Any = None, strata: Any = None, clusters: Any = None
    ) -> Self:
        """Select features.

        Parameters
        ----------
        X : array, data frame, sparse matrix or Genotypes of shape (n_samples, n_features)
        y : array of shape (n_samples,) or (n_samples, n_targets)
        covariates : array or data frame of shape (n_samples, n_covariates), optional
            Terms that are in every model. They are not candidates, and count in neither q nor K.
        strata : array of shape (n_samples,), optional
            Labels whose proportions every subsample, split and fold keeps.
        clusters : array of shape (n_samples,), optional
            Labels, such as families, whose rows stay together.
        """
        with one_blas_thread():
            data = self._prepare(X, y, covariates=covariates, strata=strata, clusters=clusters)
            with one_convergence_warning(self.selector, data):
                return self._fit(data, bind(self.selector, data))

    def _prepare(self, X: Any, y: Any, **study: Any) -> Dataset:
        missing = missing_policy(self.selector, self.missing)
        return prepare(X, y, family=family_of(self.selector), missing=missing, **study)

    @property
    def selected_(self) -> list[str]:
        """The names of the features selected for any response, in the order of the columns."""
        return [self._record.features.name(at) for at in self.get_support(indices=True)]

    def transform(self, X: Any) -> Any:
        """Return the selected columns of X, as the kind of table that X is."""
        support = self.get_support()
        if isinstance(X, Genotypes):
            check_columns(self, "X", X.shape[1], X.snps.index, self._record.features)
            return Genotypes(X.calls[:, support], X.samples, X.snps[support])
        if isinstance(X, pd.DataFrame):  # scikit-learn would insist on numbers.
            labels = None if is_default(X.columns) else X.columns
            check_columns(self, "X", X.shape[1], labels, self._record.features)
            return X.loc[:, support]
        return super().transform(np.asarray(X) if isinstance(X, np.matrix) else X)

    def _get_support_mask(self) -> Mask:
        check_is_fitted(self)
        return np.asarray(self._selected.reshape(-1, self.n_features_in_).any(axis=0))

    def _shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        n_outputs = len(self._record.responses)
        return values if n_outputs == 1 else values.reshape(*values.shape[:-1], n_outputs, -1)

    def _features_of(self, elements: Ints, n_features: int) -> Ints:
        return elements % n_features

    def _identify(self, elements: Ints) -> dict[str, Any]:
        record = self._record
        outputs, features = np.divmod(elements, record.features.count)
        columns = {
            "feature": record.features.names[features],
            "response": np.array(record.responses, dtype=object)[outputs],
        }
        if record.positions is not None:
            columns |= {
                name: record.positions[name].to_numpy()[features]
                for name in ("chromosome", "position")
            }
        if record.copies:
            copies = np.full(record.features.count, "", dtype=object)
            for feature, others in record.copies.items():
                copies[feature] = ", ".join(record.features.names[others])
            columns["copies"] = copies[features]
        return columns

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.target_tags.multi_output = True
        tags.input_tags.allow_nan |= getattr(self.selector, "missing", None) in ("drop", "mean")
        return tags
