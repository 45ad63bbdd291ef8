"""Two classes: logistic regression, of the later class in sort order against the earlier."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import expit, logit

from pystabs._families.base import ExponentialFamily, Numbers, Outcome, Reading
from pystabs._families.classes import Classification, listed
from pystabs._families.loss import LEAST_VARIANCE
from pystabs._matrix.elementary import exp
from pystabs._typing import Floats
from pystabs._wording import Message
from pystabs.errors import InputError

LOGISTIC_DEVIATION = math.pi / math.sqrt(3)


class LogisticLoss(NamedTuple):
    y: Floats
    weights: Floats
    means: Floats
    roots: Floats

    def score(self, predictor: Floats, out: Floats) -> float:
        y, weights, means, _ = self
        for row in range(len(y)):
            means[row] = 1 / (1 + exp(-predictor[0, row]))
        pearson = 0.0
        for row in range(len(y)):
            out[0, row] = weights[row] * (y[row] - means[row])
            pearson += abs(out[0, row]) / max(1 - abs(y[row] - means[row]), 1e-300)
        return pearson

    def linearise(self) -> None:
        _, weights, means, roots = self
        for row in range(len(roots)):
            variance = max(means[row] * (1 - means[row]), LEAST_VARIANCE)
            roots[row] = math.sqrt(weights[row] * variance)

    def apply_root(self, column: Floats, out: Floats) -> None:
        for row in range(len(column)):
            out[0, row] = self.roots[row] * column[row]


class Binomial(Classification, ExponentialFamily):
    name = "binomial"
    model = "logistic"
    is_collapsible = False

    def describe(self) -> str:
        return f"{self.labels[1]} against {self.labels[0]}"

    def read(self, y: pd.DataFrame, numbers: Numbers) -> Reading:
        reading = super().read(y, numbers)
        if len(reading.family.labels) != 2:
            raise InputError(
                Message(
                    "Only binary classification is supported, and the response {name!r} has "
                    "{classes}. Recode it as two, or use {family:multinomial}, or "
                    "{family:gaussian} if it is continuous.",
                    name=reading.names[0],
                    classes=listed(reading.family.classes),
                )
            )
        return reading

    def mean(self, predictor: Floats) -> Floats:
        return expit(predictor)

    def variance(self, predictor: Floats) -> Floats:
        return expit(predictor) * expit(-predictor)

    def deviance(self, outcome: Outcome, predictor: Floats) -> float:
        return float(2 * outcome.weights @ np.logaddexp(0, (1 - 2 * outcome.y) * predictor[0]))

    def firth_score(self, outcome: Outcome, predictor: Floats, variances: Floats) -> Floats:
        leverages = (self.curvatures(outcome, predictor) * variances)[0]
        return leverages * (0.5 - expit(predictor))

    def start(self, outcome: Outcome) -> Floats:
        share = min(max(outcome.weights @ outcome.y / outcome.weights.sum(), 1e-15), 1 - 1e-15)
        return logit(share) - outcome.offset.mean(axis=1)

    def loss(self, outcome: Outcome) -> LogisticLoss:
        return LogisticLoss(outcome.y, outcome.weights, *np.empty((2, len(outcome.y))))

    def probabilities(self, predictor: Floats) -> Floats:
        return expit(predictor.T * [-1, 1])

    def simulate(
        self, signal: Floats, noise: float, rng: np.random.Generator
    ) -> tuple[NDArray[Any], float]:
        # y is the sign of the log odds plus logistic noise, whose variance is fixed.
        gain = LOGISTIC_DEVIATION / noise
        return (rng.random(signal.shape) < expit(gain * signal)).astype(float), gain
