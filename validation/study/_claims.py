"""The paper's claims as inequalities, and the rule that gives each a verdict."""

import math
from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

from validation.study._configurations import SELECTORS
from validation.study._results import Estimate, Results

MARGIN = 2  # Standard errors.


class Check(NamedTuple):
    """That one quantity is larger than another."""

    label: str
    larger: Estimate | float
    smaller: Estimate | float

    @property
    def verdict(self) -> str:
        larger = self.larger if isinstance(self.larger, Estimate) else Estimate(self.larger)
        gap = larger - self.smaller
        if math.isnan(gap.mean):
            return "not run"
        if abs(gap.mean) > MARGIN * gap.error:
            return "confirmed" if gap.mean > 0 else "contradicted"
        return "undecided"


class Claim(NamedTuple):
    text: str
    measure: str
    checks: list[Check]

    @property
    def verdict(self) -> str:
        verdicts = {check.verdict for check in self.checks}
        if len(verdicts) == 1:
            return verdicts.pop()
        if "contradicted" in verdicts:
            return "partly contradicted"
        return "partly confirmed" if "confirmed" in verdicts else "undecided"


def count_positive(estimates: list[Estimate]) -> Estimate:
    """Count the positive means. The error is from each one's chance of having the other sign."""
    if not estimates or any(math.isnan(each.mean) for each in estimates):
        return Estimate(math.nan, math.nan)
    chances = [
        0.5 if math.isnan(each.error) else NormalDist().cdf(each.mean / each.error)
        for each in estimates
        if each.error != 0
    ]
    variance = sum(chance * (1 - chance) for chance in chances)
    return Estimate(sum(each.mean > 0 for each in estimates), math.sqrt(variance))


def cv_mostly_false(results: Results) -> tuple[Estimate, int]:
    """Count the configurations where it picks more false than true, and all configurations."""
    excess = [0 - net for name in SELECTORS for net in results.cells(name, "cv").each("chosen_net")]
    return count_positive(excess), len(excess)


def claims(results: Results) -> list[Claim]:
    return [*_power(results), *_error_control(results), *_model_choice(results)]


def _power(results: Results) -> Iterator[Claim]:
    def roc(selector: str, method: str, n_false: int) -> Estimate:
        return results.cells(selector, method).average(f"roc@{n_false}")

    def wins(selector: str) -> Check:
        gains = results.cells(selector, "stability").each("gain")
        return Check(SELECTORS[selector], count_positive(gains), len(gains) / 2)

    yield Claim(
        "Stability selection adds power at few false positives",
        "relative ROC at 0",
        [Check(name, roc(each, "stability", 0), 1) for each, name in SELECTORS.items()],
    )
    yield Claim("It does so in most configurations", "wins, against half", [*map(wins, SELECTORS)])
    yield Claim(
        "So does screen and clean, except with the group lasso",
        "relative ROC at 0",
        [
            Check("Lasso", roc("lasso", "screen", 0), 1),
            Check("Group lasso", 1, roc("group-lasso", "screen", 0)),
            Check("SIOL", roc("siol", "screen", 0), 1),
        ],
    )
    yield Claim(
        "Stability selection beats screen and clean there",
        "relative ROC at 0",
        [Check(n, roc(s, "stability", 0), roc(s, "screen", 0)) for s, n in SELECTORS.items()],
    )
    for method, title in (("stability", "stability selection"), ("screen", "screen and clean")):
        yield Claim(
            f"With more false positives, {title} loses ground to the baseline",
            "relative ROC at 0, against at 20",
            [Check(n, roc(s, method, 0), roc(s, method, 20)) for s, n in SELECTORS.items()],
        )
    yield Claim(
        "Stability selection then stays ahead of screen and clean, except with SIOL",
        "relative ROC at 20",
        [
            Check("Lasso", roc("lasso", "stability", 20), roc("lasso", "screen", 20)),
            Check(
                "Group lasso", roc("group-lasso", "stability", 20), roc("group-lasso", "screen", 20)
            ),
            Check("SIOL", roc("siol", "screen", 20), roc("siol", "stability", 20)),
        ],
    )


def _error_control(results: Results) -> Iterator[Claim]:
    def siol(statistic: str, designs: str) -> Estimate:
        return results.cells("siol", "stability", designs).average(statistic)

    def extra(weight: float) -> Estimate:
        return results.cells("siol", "stability", l1_weight=weight).average("extra_false@1")

    lasso, group, every = (results.cells(s, "stability").average("false@1") for s in SELECTORS)
    at_one = "false positives at a bound of 1"
    yield Claim("The stability bound holds for the lasso", at_one, [Check("Lasso", 1, lasso)])
    yield Claim(
        "Structure makes it less reliable",
        at_one,
        [Check("Group lasso over lasso", group, lasso), Check("SIOL over group", every, group)],
    )
    yield Claim(
        "With SIOL it is loose on designs A to C, and fails on D to G",
        at_one,
        [Check(design, 1, siol("false@1", design)) for design in "ABC"]
        + [Check(design, siol("false@1", design), 1) for design in "DEFG"],
    )
    yield Claim(
        "A larger q does not mend that",
        "false positives at a bound of 5",
        [Check(design, 5, siol("wide_false@5", design)) for design in "ABC"]
        + [Check(design, siol("wide_false@5", design), 5) for design in "EF"],
    )
    yield Claim(
        "More weight on SIOL's groups makes it worse",
        f"{at_one}, less those at w = 1",
        [Check("w = 0.5", extra(0.5), 0), Check("w = 2", 0, extra(2.0))],
    )
    within = results.cells("siol", "stability")
    yield Claim(
        "Even with SIOL, about half of the data sets or more keep within it",
        "their share, against 0.45",
        [Check(f"Bound {b}", within.average(f"within@{b}"), 0.45) for b in (1, 3, 10)],
    )
    yield Claim(
        "With SIOL, screen and clean is the safer method",
        f"{at_one}, stability selection first",
        [Check("SIOL", every, results.cells("siol", "screen").average("false@1"))],
    )


def _model_choice(results: Results) -> Iterator[Claim]:
    def mean(selector: str, method: str, statistic: str) -> Estimate:
        return results.cells(selector, method).average(statistic)

    for method, title in (("stability", "stability selection"), ("screen", "screen and clean")):
        yield Claim(
            f"Model choice by {title} gives mostly true positives",
            "true less false",
            [Check(name, mean(each, method, "chosen_net"), 0) for each, name in SELECTORS.items()],
        )
        lasso, group, siol = (mean(each, method, "regret") for each in SELECTORS)
        yield Claim(
            "With structure it falls further short of the optimum",
            "shortfall in true less false",
            [Check("Group lasso over lasso", group, lasso), Check("SIOL over group", siol, group)],
        )
    yield Claim(
        "Choosing the penalty too finds more with SIOL",
        "true positives",
        [Check("SIOL", *(mean("siol", m, "chosen_true") for m in ("tuned", "stability")))],
    )
    yield Claim(
        "Cross-validation finds more still",
        "true positives",
        [
            Check(name, mean(each, "cv", "chosen_true"), mean(each, "tuned", "chosen_true"))
            for each, name in SELECTORS.items()
        ],
    )
    n_mostly_false, n_all = cv_mostly_false(results)
    yield Claim(
        "In most configurations, most of its picks are false",
        "configurations, against half",
        [Check("All selectors", n_mostly_false, n_all / 2)],
    )
