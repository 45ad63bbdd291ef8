"""The rows of a cross-check, and how R is asked for its side of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbridge._session import call, package_version

AGREES, EXPLAINED, DIFFERS = "agrees", "explained", "DIFFERS"
EXACT = 1e-12  # Shares of subsamples are equal but for the rounding of a division.


@dataclass(frozen=True)
class Row:
    quantity: str
    reference: str
    source: str
    difference: float
    tolerance: float
    verdict: str
    note: str = ""

    def explained_by(self, note: str) -> "Row":
        """Excuse a miss whose cause the caller has verified."""
        return replace(self, verdict=EXPLAINED, note=note) if self.verdict == DIFFERS else self


class Answer(NamedTuple):
    """What an R function returned, which packages did the work, and whether they ran just now."""

    values: dict[str, Any]
    reference: str
    source: str = "live"

    def row(self, quantity: str, difference: float, tolerance: float) -> Row:
        verdict = AGREES if difference <= tolerance else DIFFERS  # So NaN is a miss.
        return Row(quantity, self.reference, self.source, difference, tolerance, verdict)


# Takes the name of a function in r/, the packages that it needs, and its arguments.
Oracle = Callable[[str, Sequence[str], dict[str, Any]], Answer]


def ask_r(function: str, packages: Sequence[str], arguments: dict[str, Any]) -> Answer:
    reference = ", ".join(
        f"{'R' if package == 'stats' else package} {package_version(package)}"
        for package in packages
    )
    return Answer(call(function, **arguments), reference)


def largest_gap(ours: ArrayLike, theirs: ArrayLike, *, relative: bool = False) -> float:
    """Return the largest difference, which is infinite if the shapes differ."""
    a, b = (np.atleast_1d(np.asarray(each, dtype=np.float64)) for each in (ours, theirs))
    if a.shape != b.shape:
        return np.inf
    sizes = np.maximum(np.maximum(np.abs(a), np.abs(b)), 1e-300) if relative else 1
    return float((np.abs(a - b) / sizes).max())


def n_mismatches(ours: ArrayLike, theirs: ArrayLike) -> float:
    return float(np.count_nonzero(np.not_equal(ours, theirs)))
