"""Stability selection of the edges of a graph."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.utils.validation import check_is_fitted

from pystabs._inputs.dataset import prepare
from pystabs._inputs.settings import choice
from pystabs._theory.model_choice import Objective
from pystabs._threads import one_blas_thread
from pystabs._typing import Ints
from pystabs.control._stability_base import StabilityAnalysis
from pystabs.selectors._neighbourhood import neighbourhoods


class GraphSelection(StabilityAnalysis):
    """Find the pairs of columns that stay dependent given all the others.

    On each subsample, every standardised column is regressed on the rest by the lasso, with one
    penalty (neighbourhood selection). The candidates are the ``K = d (d - 1) / 2`` edges, and
    `q` and the bound count edges.

    Parameters
    ----------
    rule : {"or", "and"}, default="or"
        Whether an edge needs either of its ends to pick the other, or both.
    q, threshold, pfer, n_subsamples, sample_fraction, sampling, assumption, q_rule, subsamples, \
alphas, objective, missing, random_state, n_jobs, progress
        As in `StabilitySelection`.

    Attributes
    ----------
    edges_ : DataFrame
        The selected edges, as rows of `summary`.
    stability_, support_ : symmetric arrays of shape (n_features, n_features)
    q_, threshold_, bound_, alpha_, alphas_, stability_path_, subsamples_, copies_, seed_
        As in `StabilitySelection`.

    Examples
    --------
    >>> import numpy as np
    >>> X = np.random.default_rng(0).normal(size=(200, 12))
    >>> X[:, 1] += X[:, 0]
    >>> GraphSelection(q=2, pfer=0.1, random_state=0).fit(X).edges_[["feature", "neighbour"]]
      feature neighbour
    0      x0        x1
    """

    def __init__(
        self,
        *,
        rule: str = "or",
        q: float | str | None = None,
        threshold: float | str | None = None,
        pfer: float | None = None,
        n_subsamples: int = 100,
        sample_fraction: float = 0.5,
        sampling: str = "independent",
        assumption: str = "none",
        q_rule: str = "average",
        subsamples: Any = None,
        alphas: Any = None,
        objective: Objective | None = None,
        missing: str = "error",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | str = "auto",
    ) -> None:
        self.rule = rule
        self.q = q
        self.threshold = threshold
        self.pfer = pfer
        self.n_subsamples = n_subsamples
        self.sample_fraction = sample_fraction
        self.sampling = sampling
        self.assumption = assumption
        self.q_rule = q_rule
        self.subsamples = subsamples
        self.alphas = alphas
        self.objective = objective
        self.missing = missing
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.progress = progress

    def fit(
        self,
        X: Any,
        y: None = None,
        *,
        covariates: Any = None,
        strata: Any = None,
        clusters: Any = None,
    ) -> Self:
        """Select edges. The arguments are those of `StabilitySelection.fit`; y is ignored."""
        both_ends = choice("rule", self.rule, ("or", "and")) == "and"
        study = {"covariates": covariates, "strata": strata, "clusters": clusters}
        with one_blas_thread():
            data = prepare(X, None, missing=self.missing, needs_y=False, **study)
            return self._fit(data, neighbourhoods(data, both_ends))

    @property
    def edges_(self) -> pd.DataFrame:
        return self._table(self._ranking()[: self._selected.sum()])

    def summary(self) -> pd.DataFrame:
        """Return the edges that any subsample picked, best first.

        The columns are `feature`, `neighbour`, `selected`, `stability`, and `bound`: the
        expected false positives that selecting the edge would need.
        """
        check_is_fitted(self)
        return self._table(self._ranking()[: np.count_nonzero(self._evidence)])

    def _shaped(self, values: NDArray[Any]) -> NDArray[Any]:
        low, high = np.triu_indices(self.n_features_in_, 1)
        square = np.zeros(
            (*values.shape[:-1], self.n_features_in_, self.n_features_in_), values.dtype
        )
        square[..., low, high] = square[..., high, low] = values
        return square

    def _features_of(self, elements: Ints, n_features: int) -> Ints:
        return np.array([ends[elements] for ends in np.triu_indices(n_features, 1)])

    def _identify(self, elements: Ints) -> dict[str, Any]:
        low, high = self._record.features.names[self._features_of(elements, self.n_features_in_)]
        return {"feature": low, "neighbour": high}
