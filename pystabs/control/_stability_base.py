"""Stability selection over any kind of element: features or edges."""

import math
from typing import Any, Self

import numpy as np

from pystabs._inputs.limits import require_memory
from pystabs._inputs.settings import choice, count, number, penalty_grid
from pystabs._text import amount
from pystabs._theory.bounds import ASSUMPTIONS
from pystabs._theory.model_choice import checked_objective, is_auto
from pystabs._typing import Floats, Ints, Mask
from pystabs.control._base import Analysis, Outcome
from pystabs.control._calibration import ROUNDING, Calibration, Decision
from pystabs.control._parallel import Runner
from pystabs.control._printout import least_share
from pystabs.control._sampling import Sampler, are_halves, given_subsamples
from pystabs.control._votes import Q_RULES, Votes, collect_votes
from pystabs.errors import InputError

NOTABLE_STABILITY = 0.1


class StabilityAnalysis(Analysis):
    _title = "Stability selection"
    _evidence_name = "stability"

    q: float | str | None
    threshold: float | str | None
    pfer: float | None
    n_subsamples: int
    sample_fraction: float
    sampling: str
    assumption: str
    q_rule: str
    subsamples: Any
    alphas: Any
    objective: Any
    _votes: Votes
    _calibration: Calibration

    def _run(self, runner: Runner, rng: np.random.Generator) -> Outcome:
        data, problem = runner.job.data, runner.job.problem
        q_rule = choice("q_rule", self.q_rule, Q_RULES)
        objective = checked_objective(self.objective)
        if q_rule == "each" and is_auto(self.q):
            raise InputError(
                'q="auto" chooses one penalty for all subsamples; use q_rule="average" or "max".'
            )
        rows, halves = self._draw(runner, rng)
        calibration = Calibration(problem.n_elements, self.assumption, len(rows), halves)
        n_rows = int(np.median(rows.sum(axis=1)))
        largest = problem.largest_model(n_rows)
        share = 2 / 3 if data.classes is None else 1 / 2  # Two classes separate sooner.
        usual = min(problem.largest_model(n_rows + 1) * share, largest - 0.5)
        request = calibration.request(self.q, self.threshold, self.pfer, usual, largest)

        own_grid = self.alphas is None
        size = None if request.choose_step else request.q
        grid = problem.grid(rows, size) if own_grid else penalty_grid(self.alphas)
        seeds = rng.integers(2**63, size=len(rows))
        votes, alphas, n_unconverged = collect_votes(
            runner, rows, seeds, grid, own_grid, request.q, q_rule
        )
        if q_rule != "each" and not request.choose_step and votes.sizes[-1] < math.floor(request.q):
            data.warn(
                f"The selector reached a mean of only {votes.sizes[-1]:.3g} picks, short of q = "
                f"{request.q:.3g}; the bound uses the number reached."
            )
        self._votes, self._calibration = votes, calibration
        self.alphas_, self.subsamples_ = alphas, rows
        self._apply(calibration.decide(votes, request, votes.n_steps - 1, objective))
        return Outcome(n_unconverged)

    def _draw(self, runner: Runner, rng: np.random.Generator) -> tuple[Mask, bool]:
        """Return the subsamples, and whether they are halves."""
        data = runner.job.data
        paired = (
            choice("sampling", self.sampling, ("independent", "complementary")) != "independent"
        )
        if choice("assumption", self.assumption, ASSUMPTIONS) != "none" and not paired:
            raise InputError(
                f'The {self.assumption} bound needs sampling="complementary" '
                "(--sampling complementary)."
            )
        n_draws = count("n_subsamples", self.n_subsamples, at_least=2)
        fraction = number("sample_fraction", self.sample_fraction, above=0, below=1)
        sampler = Sampler(data, rng)
        n_units = math.ceil((3 + len(data.covariates)) / fraction)
        sampler.require(self._title, n_units, n_rare=math.ceil(2 / fraction))
        if self.subsamples is not None:
            rows = given_subsamples(self.subsamples, data, paired)
            return rows, are_halves(rows)
        require_memory(32 * n_draws * data.n_rows, f"Drawing {n_draws} subsamples")
        if not paired:
            return sampler.subsamples(n_draws, fraction), fraction == 0.5
        if n_draws % 2 or fraction != 0.5:
            raise InputError(
                "Complementary pairs need an even n_subsamples and sample_fraction=0.5."
            )
        return sampler.complementary_pairs(n_draws // 2), True

    def _apply(self, decision: Decision) -> None:
        votes = self._votes
        self._step, self.threshold_, self.bound_ = decision
        self.q_, self.alpha_ = float(votes.sizes[self._step]), float(self.alphas_[self._step])
        self._evidence = np.zeros(votes.n_elements)
        self._evidence[votes.elements] = votes.stabilities(self._step)
        # Rounding must not let in a stability of one half, for which no bound holds.
        floor = 0.5 if self.threshold_ > 0.5 else 0.0
        self._selected = (self._evidence >= self.threshold_ - ROUNDING) & (self._evidence > floor)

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
        new = self._with_settings(threshold=threshold, pfer=pfer)
        calibration, sizes = self._calibration, self._votes.sizes
        request = calibration.request(ROUNDING, threshold, pfer, math.inf, math.inf)
        new._apply(
            calibration.decide(self._votes, request, self._step, checked_objective(self.objective))
        )
        # Set q so that fitting the copy again would come to the same penalty.
        if self.q_rule == "each":
            new.q = self._largest_pick()
            if new._step < len(self.alphas_) - 1:
                new.alphas = self.alphas_[: new._step + 1]
                new.threshold, new.pfer = new.threshold_ if pfer else threshold, None
        elif not isinstance(self.q, int | float) or self._votes.first_past(self.q) != new._step:
            just_short = float(sizes[: new._step].max(initial=0) + 999 * sizes[new._step]) / 1000
            new.q = just_short or self.q
        return new

    def _largest_pick(self) -> float:
        supports = self._votes.supports
        sizes = np.bincount(supports.subset * self._votes.n_steps + supports.step)
        return float(sizes.max(initial=0)) or 0.5

    @property
    def stability_(self) -> Floats:
        """The share of subsamples that selected each element."""
        return self._shaped(self._evidence)

    @property
    def stability_path_(self) -> Floats:
        """That share at each of `alphas_`. It is built on request, since it can be large."""
        votes = self._votes
        require_memory(8 * votes.n_steps * votes.n_elements, "The stability path")
        path = np.zeros((votes.n_steps, votes.n_elements))
        path[:, votes.elements] = votes.frequencies
        return self._shaped(path)

    def _notable(self) -> Ints:
        best = self._votes.frequencies.max(axis=0)
        return self._votes.elements[best >= min(NOTABLE_STABILITY, self.threshold_ - ROUNDING)]

    def _needed_bounds(self, elements: Ints) -> Floats:
        levels, places = np.unique(self._evidence[elements], return_inverse=True)
        return np.array([self._calibration.bound(self.q_, level) for level in levels])[places]

    def _verdict(self) -> str:
        basis = f"The {self._votes.n_subsamples} subsamples made {self.q_:.1f} picks on average (q)"
        if math.isinf(self.threshold_):
            return f"No threshold scored better than selecting nothing. {basis}."
        basis += f"; selection needs a stability of at least {least_share(self.threshold_)}."
        if not math.isnan(self.bound_):
            assumption = self._calibration.assumption
            assumed = f" under the {assumption} assumption" * (assumption != "none")
            return f"{self._promise(amount(self.bound_) + assumed)} {basis}"
        if self._calibration.halves:
            return f"No bound on false positives holds at a threshold of 0.5 or less. {basis}"
        return f"No bound on false positives holds unless subsamples are halves. {basis}"

    def _caution(self) -> str:
        return self._record.caution if self._record.audited_pfer is None else ""
