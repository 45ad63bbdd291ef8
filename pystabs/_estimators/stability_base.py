"""What stability selection of features and of edges share."""

from typing import Self

from numpy.typing import ArrayLike

from pystabs._estimators.base import Analysis, revised
from pystabs._estimators.fitted import Fitted
from pystabs._inputs.settings import choice, count, number
from pystabs._results.holder import held
from pystabs._results.stability import StabilityResult
from pystabs._theory.bounds import ASSUMPTIONS
from pystabs._theory.model_choice import Objective, checked_objective, is_auto
from pystabs._typing import Floats
from pystabs._wording import Message
from pystabs.control._fit import Fit
from pystabs.control._select_stable import Subsampling, select_stable
from pystabs.control._voting import Q_RULES
from pystabs.errors import InputError


class StabilityAnalysis(Analysis[StabilityResult]):
    _title = StabilityResult.title

    q: float | str | None
    threshold: float | str | None
    pfer: float | None
    n_subsamples: int
    sample_fraction: float
    sampling: str
    assumption: str
    q_rule: str
    subsamples: ArrayLike | None
    alphas: ArrayLike | None
    objective: Objective | None

    stability_ = Fitted(lambda result: result.candidates.shaped(result.evidence))
    q_ = Fitted(lambda result: result.q)
    threshold_ = Fitted(lambda result: result.threshold)
    bound_ = Fitted(lambda result: result.bound)
    alpha_ = Fitted(lambda result: result.alpha)
    subsamples_ = Fitted(lambda result: result.subsamples)

    @property
    def stability_path_(self) -> Floats:
        """The stabilities at each of `alphas_`. It is built on request, since it can be large."""
        result = held(self)
        return result.candidates.shaped(result.full_path())

    def _run(self, fit: Fit) -> StabilityResult:
        if choice("q_rule", self.q_rule, Q_RULES) == "each" and is_auto(self.q):
            raise InputError(
                Message(
                    "{q:auto} chooses one penalty for all subsamples; use {q_rule:average} or "
                    "{q_rule:max}."
                )
            )
        sampling = choice("sampling", self.sampling, ("independent", "complementary"))
        assumption = choice("assumption", self.assumption, ASSUMPTIONS)
        if assumption != "none" and sampling == "independent":
            raise InputError(
                Message("The {name} bound needs {sampling:complementary}.", name=assumption)
            )
        subsampling = Subsampling(
            n_draws=count("n_subsamples", self.n_subsamples, at_least=2),
            fraction=number("sample_fraction", self.sample_fraction, above=0, below=1),
            paired=sampling == "complementary",
            given=self.subsamples,
        )
        return select_stable(
            fit,
            subsampling,
            q=self.q,
            threshold=self.threshold,
            pfer=self.pfer,
            assumption=assumption,
            q_rule=self.q_rule,
            alphas=self.alphas,
            objective=checked_objective(self.objective),
        )

    def rethreshold(
        self, threshold: float | str | None = None, *, pfer: float | None = None
    ) -> Self:
        """Return a copy with another threshold or pfer, without fitting again.

        The penalty stays as it is, unless not even a threshold of 1 meets `pfer`; then it steps
        back up the path. The threshold may be "auto".
        """
        if (threshold is None) == (pfer is None):
            raise InputError(
                "Give either a threshold or a pfer; with the fitted q, one fixes the other."
            )
        result = held(self).rethresholded(threshold, pfer, self.objective)
        return revised(self, result, *result.limits)
