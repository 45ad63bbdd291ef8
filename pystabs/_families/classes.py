"""What outcomes of two classes and of several share."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._families.base import Family, Numbers, Outcome, Reading
from pystabs._typing import Floats, Mask


class Classification(Family):
    """The response holds each row's place among the sorted `classes`, or -1 for a new label."""

    classes: NDArray[Any]
    is_classifier = True
    uses_firth = True
    ratio = "odds ratio"

    def read(self, y: pd.DataFrame, numbers: Numbers) -> Reading:
        column = self.only_column(y)
        codes, classes = pd.factorize(column.mask(column.isin(["", np.inf, -np.inf])), sort=True)
        family = self if self.labels else type(self)(np.asarray(classes))
        known = {label: place for place, label in enumerate(family.classes.tolist())}
        places = np.array([*(known.get(label, -1) for label in classes.tolist()), np.nan])
        return Reading(family, list(y.columns), places[codes][None])

    def scarce_rows(self, outcome: Outcome) -> dict[str, Mask]:
        counts = np.bincount(outcome.y.astype(np.int64), minlength=len(self.classes))
        labels, order = self.classes.tolist(), np.argsort(counts, kind="stable")[::-1]
        return {f"the class {labels[k]!r}": outcome.y == k for k in order}

    def predict(self, predictor: Floats) -> NDArray[Any]:
        return self.classes[self.probabilities(predictor).argmax(axis=1)]

    def goodness(self, outcome: Outcome, predictor: Floats) -> float:
        is_right = self.probabilities(predictor).argmax(axis=1) == outcome.y
        return float(np.average(is_right, weights=outcome.weights))


def listed(classes: Any) -> str:
    """Return the number of classes and the first few, for a message."""
    shown = ", ".join(map(repr, classes[:4].tolist())) + ", ..." * (len(classes) > 4)
    return f"{len(classes)} class(es): {shown}"
