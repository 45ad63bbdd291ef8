"""Predicting from fitted coefficients, for any family."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import check_is_fitted

from pystabs._families import Family
from pystabs._inputs.fitted import Columns, conforming, observed
from pystabs._typing import Floats
from pystabs._wording import Message, Phrase
from pystabs.errors import InputError

ROUTING = Phrase(
    " Inside GridSearchCV and the like, call sklearn.set_config(enable_metadata_routing=True).",
    shell="",
    r="",
)


def _is_classifier(model: "Predicting") -> bool:
    return model.__pystabs_family__().is_classifier


class Predicting:
    """Gives an estimator `predict`, `predict_proba` and `score`, from the attributes below."""

    # A fit with one of these cannot be scored without it, so nobody need ask for it.
    __metadata_request__predict = {"covariates": True, "offset": True}  # noqa: RUF012
    __metadata_request__predict_proba = {"covariates": True, "offset": True}  # noqa: RUF012
    __metadata_request__score = {"covariates": True, "offset": True, "strata": True}  # noqa: RUF012

    missing: str
    coef_: Floats
    intercept_: Floats | float
    covariate_coef_: Floats
    _columns: Columns
    _covariates: Columns
    _has_offset = False

    def __pystabs_family__(self) -> Family:
        """Return the family, with its classes once it is fitted."""
        raise NotImplementedError

    def predict(
        self, X: ArrayLike, *, covariates: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> NDArray[Any]:
        """Predict the outcome of new rows.

        Parameters
        ----------
        X : array, data frame, sparse matrix or Genotypes of shape (n_samples, n_features)
            The columns that `fit` had.
        covariates, offset : array or data frame with n_samples rows, optional
            Needed if `fit` had them.

        Returns
        -------
        ndarray of shape (n_samples,) or (n_samples, n_targets)
            The mean, the likeliest class, or for a Cox model the log relative hazard.
        """
        predictions = self.__pystabs_family__().predict(self._predictor(X, covariates, offset))
        return predictions.ravel() if self.coef_.ndim == 1 else predictions

    @available_if(_is_classifier)
    def predict_proba(
        self, X: ArrayLike, *, covariates: ArrayLike | None = None, offset: ArrayLike | None = None
    ) -> Floats:
        """Return the chance of each of `classes_`, with shape (n_samples, n_classes)."""
        return self.__pystabs_family__().probabilities(self._predictor(X, covariates, offset))

    def score(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        covariates: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        strata: ArrayLike | None = None,
    ) -> float:
        """Measure how well new rows are predicted.

        Parameters
        ----------
        X, y, sample_weight, covariates, offset, strata : as in `fit`
            The new rows.

        Returns
        -------
        float
            R squared, averaged over the responses; for classes, the accuracy; for counts, the
            share of the deviance explained; for survival, Harrell's concordance within strata.
        """
        predictor, family = self._predictor(X, covariates, offset), self.__pystabs_family__()
        labels = X.index if isinstance(X, pd.DataFrame) else None
        outcomes = observed(family, predictor.shape[1], labels, y, sample_weight, strata)
        if len(outcomes) > 1 and len(outcomes) != len(predictor):
            raise InputError(f"y has {len(outcomes)} columns, and fit had {len(predictor)}.")
        pairs = zip(outcomes, np.split(predictor, len(outcomes)), strict=True)
        return float(np.mean([family.goodness(*pair) for pair in pairs]))

    def _predictor(
        self, X: ArrayLike, covariates: ArrayLike | None, offset: ArrayLike | None
    ) -> Floats:
        """Return the linear predictors, with shape (responses or classes, rows)."""
        check_is_fitted(self)
        for name, given, had in (
            ("{covariates}", covariates, self._covariates[0].count > 0),
            ("{offset}", offset, self._has_offset),
        ):
            if (given is not None) != had:
                text = f"Pass {name} here if, and only if, fit had them.{{routing}}"
                raise InputError(Message(text, routing=ROUTING if had else ""))
        design, extra, shift = conforming(
            self, X, covariates, offset, self._columns, self._covariates
        )
        coefs = np.atleast_2d(self.coef_)
        if len(shift) not in (1, len(coefs)):
            raise InputError(Message("{offset} has {n} columns; pass it as in fit.", n=len(shift)))
        used = np.flatnonzero(coefs.any(axis=0))
        terms = coefs[:, used] @ design.columns(used) + self.covariate_coef_ @ extra
        return terms + np.reshape(self.intercept_, (-1, 1)) + shift
