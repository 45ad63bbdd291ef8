"""The result of cross-validation."""

from dataclasses import dataclass

from pystabs._results.result import Result
from pystabs._results.views import ErrorCurve, Scale
from pystabs._typing import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class CrossValidationResult(Result):
    """Its evidence is the share of folds that picked an element at the chosen penalty."""

    method = "cv"
    title = "Cross-validation"

    folds: Ints
    alpha: float
    error: Floats
    standard_error: Floats

    def verdict(self) -> str:
        return (
            "Cross-validation puts no bound on false positives, and often most of its picks are "
            f"false. The penalty {self.alpha:.3g} predicted best over {self.folds.max() + 1} folds."
        )

    def assumptions(self) -> list[str]:
        return ["The penalty was chosen to predict well. Nothing limits the false positives."]

    def meanings(self) -> dict[str, str]:
        return {"stability": "the share of folds that picked it"}

    def scale(self) -> Scale:
        return Scale("Share of folds that made the pick", 0, 1)

    def error_curve(self) -> ErrorCurve:
        return ErrorCurve(self.alphas, self.error, self.standard_error, self.alpha)
