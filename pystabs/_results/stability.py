"""The result of stability selection, of features or of edges."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from pystabs._inputs.limits import require_memory
from pystabs._results.calibration import ROUNDING, Calibration, Decision
from pystabs._results.result import CHOSEN_FROM_DATA, Result
from pystabs._results.views import BoundCurve, Scale, StabilityPath
from pystabs._results.votes import Votes
from pystabs._text import amount
from pystabs._theory.model_choice import Objective, checked_objective, is_auto
from pystabs._typing import Floats, Ints, Mask

NOTABLE_STABILITY = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class StabilityResult(Result):
    method = "stability"
    title = "Stability selection"
    limits = ("threshold", "pfer")

    subsamples: Mask
    votes: Votes
    calibration: Calibration
    step: int  # The place in `alphas` of the penalty used.
    threshold: float  # Infinite where "auto" found nothing worth selecting.
    bound: float  # NaN where none holds.

    @property
    def q(self) -> float:
        return float(self.votes.sizes[self.step])

    @property
    def alpha(self) -> float:
        return float(self.alphas[self.step])

    def notable(self) -> Ints:
        best = self.votes.frequencies.max(axis=0)
        return self.votes.elements[best >= min(NOTABLE_STABILITY, self.threshold - ROUNDING)]

    def contenders(self) -> Ints:
        return np.flatnonzero(self.evidence > 0.5)  # Below that, no bound holds.

    def columns(self, elements: Ints) -> dict[str, NDArray[Any]]:
        levels, places = np.unique(self.evidence[elements], return_inverse=True)
        return super().columns(elements) | {"bound": self._bounds_at(levels)[places]}

    def _bounds_at(self, thresholds: Floats) -> Floats:
        return np.array([self.calibration.bound(self.q, each) for each in thresholds])

    def full_path(self) -> Floats:
        """Return the stability of every element at each penalty."""
        votes = self.votes
        require_memory(8 * votes.n_steps * votes.n_elements, "The stability path")
        path = np.zeros((votes.n_steps, votes.n_elements))
        path[:, votes.elements] = votes.frequencies
        return path

    def group_stability(self, groups: Mapping[str, Ints]) -> pd.DataFrame:
        """Return the share of subsamples that picked any feature of each group, best first."""
        responses = self.record.responses
        members = np.concatenate(list(groups.values()))
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups.values()])
        each = np.arange(len(responses))[:, None]
        cells = (
            self.candidates.element(each, members).ravel(),
            (each * len(groups) + owners).ravel(),
        )
        shape = (self.candidates.count, len(responses) * len(groups))
        membership = sparse.csr_array((np.ones(len(cells[0])), cells), shape=shape)
        table = pd.DataFrame(
            {
                "group": list(groups) * len(responses),
                "response": np.repeat(responses, len(groups)),
                "stability": self.votes.group_stabilities(self.step, membership),
            }
        )
        return table.sort_values("stability", ascending=False, kind="stable", ignore_index=True)

    def rethresholded(
        self, threshold: float | str | None, pfer: float | None, objective: Objective | None
    ) -> Self:
        """Return the result at another threshold or pfer, with settings that would refit to it."""
        request = self.calibration.request(ROUNDING, threshold, pfer, math.inf, math.inf)
        decision = self.calibration.decide(
            self.votes, request, self.step, checked_objective(objective)
        )
        step, sizes, q = decision.step, self.votes.sizes, self.settings["q"]
        changes: dict[str, Any] = {"threshold": threshold, "pfer": pfer}
        if is_auto(threshold):
            changes["objective"] = objective
        if self.settings["q_rule"] == "each":
            changes["q"] = self.votes.largest_model or 0.5
            if step < len(self.alphas) - 1:
                changes["alphas"] = self.alphas[: step + 1].copy()
                changes |= {"threshold": decision.threshold if pfer else threshold, "pfer": None}
        elif not isinstance(q, int | float) or self.votes.first_past(q) != step:
            # A fit stops at the first size past q, so q must lie just short of this one.
            changes["q"] = float(sizes[:step].max(initial=0) + 999 * sizes[step]) / 1000 or q
        return replace(self._with_settings(**changes), **decided(self.votes, decision))

    def assuming(self, assumption: str) -> Self:
        """Return a copy whose next threshold is set by another of the bounds."""
        calibration = replace(self.calibration, assumption=assumption)
        return replace(self._with_settings(assumption=assumption), calibration=calibration)

    def verdict(self) -> str:
        basis = f"The {self.votes.n_subsamples} subsamples made {self.q:.1f} picks on average (q)"
        if math.isinf(self.threshold):
            return f"No threshold scored better than selecting nothing. {basis}."
        basis += f"; selection needs a stability of at least {least_share(self.threshold)}."
        if not math.isnan(self.bound):
            assumption = self.calibration.assumption
            assumed = f" under the {assumption} assumption" * (assumption != "none")
            return f"{self._promise(amount(self.bound) + assumed)} {basis}"
        if self.calibration.halves:
            return f"No bound on false positives holds at a threshold of 0.5 or less. {basis}"
        return f"No bound on false positives holds unless subsamples are halves. {basis}"

    def caution(self) -> str:
        return self.record.caution if self.record.audited_pfer is None else ""

    def assumptions(self) -> list[str]:
        found = ["With these settings, nothing limits the false positives."]
        if not math.isnan(self.bound):
            found = [
                "All false candidates are equally likely to be picked, and the selector does no "
                "worse than guessing. Strong correlation with a true candidate breaks the first "
                "condition.",
                "The bound is on the average number of false positives over repeated studies. "
                "This study can have more.",
            ]
            if (shape := self.calibration.assumption) != "none":
                found.append(
                    "For a false candidate, the share of complementary pairs in which both halves "
                    f"pick it has a distribution that is {shape}."
                )
        if not self.record.responses:
            found.append("Dependence is linear, as it is between jointly normal features.")
        chosen = is_auto(self.settings["q"]) or is_auto(self.settings["threshold"])
        return found + [CHOSEN_FROM_DATA] * chosen

    def meanings(self) -> dict[str, str]:
        price = {} if math.isnan(self.bound) and not self._any_bound() else {"bound": self._price()}
        return {"stability": "the share of subsamples that picked it"} | price

    def _any_bound(self) -> bool:
        return self.calibration.halves and bool(self.evidence.max() > 0.5)

    def scale(self) -> Scale:
        if math.isinf(self.threshold):
            return Scale("Stability", 0, 1)
        return Scale("Stability", 0, 1, self.threshold, f"threshold {least_share(self.threshold)}")

    def stability_path(self) -> StabilityPath:
        votes = self.votes
        return StabilityPath(self.alphas, votes.elements, votes.frequencies, self.alpha, self.q)

    def bound_curve(self) -> BoundCurve:
        evidence, n_subsamples = np.sort(self.evidence[self.has_evidence]), self.votes.n_subsamples
        majority = (n_subsamples // 2 + 1) / n_subsamples
        levels = np.unique(np.r_[evidence, majority, 1, min(self.threshold, 1)])[::-1]
        bounds = self._bounds_at(levels)
        counts = len(evidence) - np.searchsorted(evidence, levels - ROUNDING)
        holds = np.isfinite(bounds) & (bounds > 0)
        return BoundCurve(bounds[holds], counts[holds], 0 if math.isnan(self.bound) else self.bound)


def decided(votes: Votes, decision: Decision) -> dict[str, Any]:
    """Return the fields of a result that follow from a step and a threshold."""
    evidence = np.zeros(votes.n_elements)
    evidence[votes.elements] = votes.stabilities(decision.step)
    # Rounding must not let in a stability of one half, for which no bound holds.
    floor = 0.5 if decision.threshold > 0.5 else 0.0
    selected = (evidence >= decision.threshold - ROUNDING) & (evidence > floor)
    return decision._asdict() | {"evidence": evidence, "selected": selected}


def least_share(threshold: float) -> str:
    """Write a threshold rounded up, so that no stability seems to meet it that does not."""
    thousandths = max(math.ceil(1000 * threshold - 1e-9), 501 if threshold > 0.5 else 1)
    return f"{thousandths / 1000:g}"
