"""Continuous outcomes: least squares."""

import math
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import r2_score

from pystabs._families.base import ExponentialFamily, Numbers, Outcome, Reading
from pystabs._typing import Floats
from pystabs._wording import Message, Phrase
from pystabs.errors import InputError


class Gaussian(ExponentialFamily):
    name = "gaussian"
    model = "linear"
    error_name = "mean squared error"
    is_linear = True
    usual_share = 2 / 3

    def read(self, y: pd.DataFrame, numbers: Numbers) -> Reading:
        columns = []
        for name, column in y.items():
            if (values := numbers(column)) is None:
                raise InputError(
                    Message(
                        "The response {name!r} holds labels; for two classes use "
                        "{selectors}{family:binomial}, or for more {family:multinomial}.",
                        name=name,
                        selectors=Phrase("Lasso or GroupLasso with ", shell="", r=""),
                    )
                )
            columns.append(values)
        return Reading(self, list(y.columns), np.array(columns))

    def check(self, outcome: Outcome, name: str) -> list[str]:
        values = np.unique(outcome.y)
        is_counted = values[0] in (0, 1) and (np.diff(values) == 1).all()
        if not (is_counted and len(values) in (3, 4) and len(outcome.y) >= 3 * len(values)):
            return []
        doubt = Message(
            "The response {name!r} takes only the values {values}, and was fitted as a quantity. "
            "If they stand for classes, use {family:multinomial}.",
            name=name,
            values=", ".join(f"{value:g}" for value in values),
        )
        return [doubt]

    def mean(self, predictor: Floats) -> Floats:
        return predictor

    def variance(self, predictor: Floats) -> Floats:
        return np.ones_like(predictor)

    def deviance(self, outcome: Outcome, predictor: Floats) -> float:
        return float(outcome.weights @ (outcome.y - predictor[0]) ** 2)

    def log_likelihood(self, outcome: Outcome, predictor: Floats) -> float:
        """The variance takes its most likely value, and the weights count as precisions."""
        n_rows = len(outcome.y)
        variance = max(self.deviance(outcome, predictor) / n_rows, 1e-300)
        spread = n_rows * (math.log(2 * math.pi * variance) + 1) - np.log(outcome.weights).sum()
        return float(-spread / 2)

    def start(self, outcome: Outcome) -> Floats:
        return np.average(outcome.y - outcome.offset, axis=1, weights=outcome.weights)

    def dispersion(self, outcome: Outcome, predictor: Floats, freedom: int) -> float:
        return self.deviance(outcome, predictor) / freedom

    def predict(self, predictor: Floats) -> Floats:
        return predictor.T

    def goodness(self, outcome: Outcome, predictor: Floats) -> float:
        return float(r2_score(outcome.y, predictor.T, sample_weight=outcome.weights))

    def simulate(
        self, signal: Floats, noise: float, rng: np.random.Generator
    ) -> tuple[NDArray[Any], Floats]:
        y = signal + noise * rng.standard_normal(signal.shape)
        return (y - y.mean(axis=0)) / y.std(axis=0), 1 / y.std(axis=0)

    def imitate(self, outcome: Outcome, latent: Floats, rng: np.random.Generator) -> Outcome:
        return outcome._replace(y=latent)
