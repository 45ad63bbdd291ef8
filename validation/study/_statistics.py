"""The numbers that the paper's tables and figures need from one draw."""

import math
from typing import NamedTuple

import numpy as np

from pystabs._results.calibration import ROUNDING
from pystabs._theory.pvalues import LEAST_QUANTILE
from pystabs._typing import Floats, Ints
from validation.study._draw import MOST_FALSE, REGION_BOUNDS, usual_q
from validation.study._store import Arrays, Draw

STABILITY_BOUNDS = (1, 1.5, 2, 3, 5, 7, 10)
SCREEN_BOUNDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100)
ROC_COUNTS = (0, 1, 2, 3, 5, 10, 15, 20, 30, 50, MOST_FALSE)
SHARES = (0.1, 0.4)  # The paper's gamma.

Statistics = dict[str, float]


class Settings(NamedTuple):
    """What each setting of a method selects, and the bound it claims: infinite if none."""

    true: Ints
    false: Ints
    bound: Floats

    @staticmethod
    def joined(parts: list["Settings"]) -> "Settings":
        return Settings(*map(np.concatenate, zip(*parts, strict=True)))

    def at_bound(self, bound: float) -> tuple[int, int]:
        """Return the true and false positives of the largest selection within a bound."""
        within = self.bound <= bound + ROUNDING
        return int(self.true[within].max(initial=0)), int(self.false[within].max(initial=0))

    def most_true(self, n_false: int) -> int:
        return int(self.true[self.false <= n_false].max(initial=0))

    def by_proxy(self) -> tuple[int, int]:
        """Return the paper's model choice, which takes the bound for the false positives."""
        return self._first_best(self.true + self.false - 2 * self.bound)

    def by_truth(self) -> tuple[int, int]:
        return self._first_best(self.true - self.false)

    def _first_best(self, scores: Floats | Ints) -> tuple[int, int]:
        if scores.max(initial=0) <= 0:
            return 0, 0
        return int(self.true[scores.argmax()]), int(self.false[scores.argmax()])


class Votes:
    """Stability selection at every penalty and threshold."""

    def __init__(self, arrays: Arrays, n_elements: int) -> None:
        self._counts = arrays["votes_true"], arrays["votes_false"]
        self._n_elements = n_elements
        self._thresholds = np.linspace(0, 1, self._counts[0].shape[1])
        n_votes = np.arange(len(self._thresholds))
        self.sizes = (self._counts[0] + self._counts[1]) @ n_votes / n_votes[-1]

    def step_past(self, q: float) -> int:
        passed = self.sizes > q
        return int(passed.argmax()) if passed.any() else len(passed) - 1

    def settings(self, step: int) -> Settings:
        """Return the thresholds from 1 down to a single vote."""
        true, false = (counts[step, :0:-1].cumsum() for counts in self._counts)
        margins = 2 * self._thresholds[:0:-1] - 1
        bounds = np.full(len(margins), np.inf)
        np.divide(
            self.sizes[step] ** 2 / self._n_elements, margins, bounds, where=margins > ROUNDING
        )
        return Settings(true, false, bounds)

    def at_bound(self, q: float, bound: float) -> tuple[int, int]:
        """As the library does, step back up the path if not even a threshold of 1 meets it."""
        feasible = self.sizes[: self.step_past(q) + 1] ** 2 <= bound * self._n_elements
        return self.settings(int(np.flatnonzero(feasible)[-1])).at_bound(bound)


def screen_settings(arrays: Arrays) -> Settings:
    true, false = arrays["pvalues_true"], arrays["pvalues_false"]
    levels = np.union1d(true, false)
    return Settings(true.searchsorted(levels, "right"), false.searchsorted(levels, "right"), levels)


def by_quantile(settings: Settings) -> Settings:
    """Return what aggregate="quantile" gives, which for up to 20 splits is a constant multiple."""
    return settings._replace(bound=settings.bound * (1 - math.log(LEAST_QUANTILE)))


def statistics(draw: Draw) -> Statistics:
    """Return the statistics of a draw. A name such as "false@10" is taken at a bound or a count."""
    found = {"seconds": draw.seconds, "warned": float(bool(draw.warnings))}
    return found | _BY_METHOD[draw.cell.method](draw)


def _stability(draw: Draw) -> Statistics:
    n_elements, n_outputs = draw.cell.configuration.n_elements, draw.cell.configuration.n_outputs
    votes, q = Votes(draw.arrays, n_elements), usual_q(n_elements)
    settings = votes.settings(votes.step_past(q))
    found = _power(settings, draw) | _choice(settings)
    found |= _selection("baseline_best", *_baseline(draw).by_truth())
    for bound in STABILITY_BOUNDS:
        found |= _control("", bound, votes.at_bound(q, bound)[1])
        if n_outputs > 1:
            wide = votes.at_bound(usual_q(n_elements, n_outputs), bound * n_outputs)
            found |= _control("wide_", bound * n_outputs, wide[1])
    return found


def _screen(draw: Draw) -> Statistics:
    settings = screen_settings(draw.arrays)
    found = _power(settings, draw) | _choice(settings)
    for bound in SCREEN_BOUNDS:
        found |= _control("", bound, settings.at_bound(bound)[1])
    quantile = by_quantile(settings)
    found |= {f"quantile_false@{bound}": quantile.at_bound(bound)[1] for bound in (1, 10)}
    return found | _selection("quantile_chosen", *quantile.by_proxy())


def _tuned(draw: Draw) -> Statistics:
    votes = Votes(draw.arrays, draw.cell.configuration.n_elements)
    return _choice(Settings.joined([votes.settings(step) for step in range(len(votes.sizes))]))


def _cv(draw: Draw) -> Statistics:
    return _selection("chosen", *draw.arrays["chosen"].tolist())


def _regions(draw: Draw) -> Statistics:
    found: Statistics = {}
    for bound in REGION_BOUNDS:
        sizes, n_true = draw.arrays[f"sizes@{bound}"], draw.arrays[f"true@{bound}"]
        found |= _control("", bound, int((n_true == 0).sum()))
        found |= {f"true@{bound}": int((n_true > 0).sum()), f"members@{bound}": int(sizes.sum())}
    return found


_BY_METHOD = {
    "stability": _stability,
    "screen": _screen,
    "tuned": _tuned,
    "cv": _cv,
    "regions": _regions,
}


def _baseline(draw: Draw) -> Settings:
    true, false = draw.arrays["baseline_true"], draw.arrays["baseline_false"]
    return Settings(true, false, np.full(len(true), np.inf))


def _selection(name: str, true: int, false: int) -> Statistics:
    return {f"{name}_true": true, f"{name}_false": false, f"{name}_net": true - false}


def _choice(settings: Settings) -> Statistics:
    found = _selection("chosen", *settings.by_proxy()) | _selection("best", *settings.by_truth())
    return found | {"regret": found["best_net"] - found["chosen_net"]}


def _control(prefix: str, bound: float, n_false: int) -> Statistics:
    return {f"{prefix}false@{bound:g}": n_false, f"{prefix}within@{bound:g}": n_false <= bound}


def _power(settings: Settings, draw: Draw) -> Statistics:
    baseline, found = _baseline(draw), {}
    for n_false in ROC_COUNTS:
        own, other = settings.most_true(n_false), baseline.most_true(n_false)
        found[f"roc@{n_false}"] = 2 * own / (own + other) if own + other else 1.0
    own, other = settings.most_true(0), baseline.most_true(0)
    found |= {"clean": own, "baseline_clean": other, "gain": own - other}
    for share in SHARES:
        needed = math.ceil(share * draw.n_true - ROUNDING)  # 0.1 * 30 is a hair above 3.
        found |= {f"finds@{share}": own >= needed, f"baseline_finds@{share}": other >= needed}
    return found
