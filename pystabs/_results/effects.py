"""The size and direction of effects, from a refit without the penalty."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pystabs._results.record import Record
from pystabs._typing import Floats, Ints

OVERSTATED = "a refit after selection overstates it"


class EffectSizes(NamedTuple):
    """The effects of the selected elements, and of those that another limit could select."""

    elements: Ints  # Increasing.
    values: Floats  # NaN where the effect is not identified.
    contrasts: tuple[str, ...]  # For a factor or several classes, what is compared with what.
    given: Ints  # The elements that were in every refit.
    is_shrunk: bool  # Whether some refit needed a prior to stay finite.

    def columns(self, elements: Ints, record: Record) -> dict[str, NDArray[Any]]:
        """Return the effects of these elements as named columns."""
        places = np.searchsorted(self.elements, elements)
        places[~np.isin(elements, self.elements)] = len(self.elements)
        columns = {"effect": np.append(self.values, np.nan)[places]}
        if record.family.ratio:
            with np.errstate(over="ignore"):
                columns[record.family.ratio.replace(" ", "_")] = np.exp(columns["effect"])
        if any(self.contrasts):
            columns["contrast"] = np.array([*self.contrasts, ""], dtype=object)[places]
        return columns

    def meanings(self, record: Record, what: str) -> dict[str, str]:
        prior = ", held finite by a weak prior" * self.is_shrunk
        words = {
            "effect": f"{what}{prior}; {OVERSTATED}",
            "contrast": "what the effect compares; of many levels or classes, the furthest apart",
        }
        if record.family.ratio:
            words[record.family.ratio.replace(" ", "_")] = "the exponential of the effect"
        return words
