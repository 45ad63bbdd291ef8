"""The Markdown tables of the study's page."""

import math
from collections.abc import Iterable, Iterator

from validation.study import _paper
from validation.study._claims import MARGIN, Check, Claim, count_positive
from validation.study._configurations import DESIGNS, L1_VARIATIONS, METHODS, PAPER_DRAWS, SELECTORS
from validation.study._draw import REGION_BOUNDS
from validation.study._results import Cells, Estimate, Results

METHOD_NAMES = {
    "stability": "Stability selection",
    "screen": "Screen and clean",
    "tuned": "Stability selection, penalty chosen too",
    "cv": "Cross-validation",
    "regions": "Regions",
}


def verdicts(claims: list[Claim]) -> str:
    return markdown_table(
        ["The paper's claim", "Verdict", "Measure", "What it needs"],
        (
            [claim.text, claim.verdict, claim.measure, "<br>".join(map(_check, claim.checks))]
            for claim in claims
        ),
    )


def false_positives(results: Results) -> str:
    rows = []
    for (selector, method, statistic), printed in _paper.FALSE_POSITIVES.items():
        name = METHOD_NAMES[method] + ", larger q" * statistic.startswith("wide")
        values = _by_design(results, selector, method, statistic, printed)
        rows.append([SELECTORS[selector], name, statistic.partition("@")[2], *values])
    for selector, name in SELECTORS.items():
        for bound in REGION_BOUNDS:
            by_design = (results.cells(selector, "regions", design) for design in DESIGNS)
            values = [_ours(cells, f"false@{bound}") for cells in by_design]
            rows.append([name, METHOD_NAMES["regions"], str(bound), *values])
    return markdown_table(["Selector", "Method", "Bound", *DESIGNS], rows)


def regions_found(results: Results) -> str:
    rows = []
    for selector, name in SELECTORS.items():
        cells = results.cells(selector, "regions")
        for bound in REGION_BOUNDS:
            values = [_ours(cells, f"{kind}@{bound}") for kind in ("true", "false", "members")]
            rows.append([name, bound, *values])
    header = ["Selector", "Bound", "True regions", "False regions", "Candidates in them all"]
    return markdown_table(header, rows)


def regions_over_bound(results: Results) -> Iterator[str]:
    """Name each configuration with too many false regions, which a design's average can hide."""
    for selector, name in SELECTORS.items():
        cells = results.cells(selector, "regions")
        for bound in REGION_BOUNDS:
            for cell, false in zip(cells.summaries, cells.each(f"false@{bound}"), strict=True):
                if false.mean - bound > MARGIN * false.error:
                    _, design, n_rows, n_columns, n_signals, snr = cell.configuration
                    yield (
                        f"{name}, {design} {n_rows} x {n_columns}, {n_signals} signals at a "
                        f"signal-to-noise ratio of {snr:g}: {false} at a bound of {bound}."
                    )


def quantile_false_positives(results: Results) -> str:
    rows = []
    for (selector, method, statistic), printed in _paper.FALSE_POSITIVES.items():
        if method == "screen":
            values = _by_design(results, selector, method, f"quantile_{statistic}", printed)
            rows.append([SELECTORS[selector], statistic.partition("@")[2], *values])
    return markdown_table(["Selector", "Bound", *DESIGNS], rows)


def overall_false_positives(results: Results) -> str:
    printed = _paper.OVERALL_FALSE_POSITIVES
    values = [
        _beside(results.cells(selector, "stability", l1_weight=weight), "false@1", value)
        for (selector, weight), value in printed.items()
    ]
    return markdown_table([label(selector, weight) for selector, weight in printed], [values])


def model_choice(results: Results) -> str:
    rows, chosen = [], _paper.MODEL_CHOICE["screen", "chosen"]
    every = {("screen", "quantile_chosen"): chosen} | _paper.MODEL_CHOICE
    for (method, selection), printed in every.items():
        name = "Baseline" if selection == "baseline_best" else METHOD_NAMES[method]
        name += ", quantile rule" * selection.startswith("quantile")
        values = [
            _beside(results.cells(selector, method), f"{selection}_{kind}", value)
            for selector, pair in zip(SELECTORS, printed, strict=True)
            for kind, value in zip(("true", "false"), pair, strict=True)
        ]
        rows.append([name, "chosen" if selection.endswith("chosen") else "optimum", *values])
    columns = [f"{name}, {kind}" for name in SELECTORS.values() for kind in ("true", "false")]
    return markdown_table(["Method", "Setting", *columns], rows)


def wins(results: Results) -> str:
    rows = []
    for selector, name in SELECTORS.items():
        gains = results.cells(selector, "stability").each("gain")
        count = count_positive(gains)
        ours = str(count) if math.isnan(count.mean) else f"{count.mean} ± {count.error:.1f}"
        clear = [sum(sign * gain.mean > MARGIN * gain.error for gain in gains) for sign in (1, -1)]
        rows.append([name, len(gains), _paper.WINS[selector], ours, *clear])
    header = ["Selector", "Configurations", "Wins, paper", "Wins, ours"]
    return markdown_table([*header, "Clear wins", "Clear losses"], rows)


def draws(results: Results) -> str:
    rows = []
    for selector, method, weight in _kinds():
        cells = results.cells(selector, method, l1_weight=weight)
        by_design = [results.cells(selector, method, each, l1_weight=weight) for each in DESIGNS]
        hours = PAPER_DRAWS * len(cells.draws) * cells.average("seconds").mean / 3600
        shown = "not run" if math.isnan(hours) else f"{hours:.1f}"
        rows.append([label(selector, weight), METHOD_NAMES[method], *map(_span, by_design), shown])
    return markdown_table(["Selector", "Method", *DESIGNS, f"Hours for {PAPER_DRAWS} draws"], rows)


def label(selector: str, l1_weight: float) -> str:
    return SELECTORS[selector] + f", w = {l1_weight:g}" * (selector == "siol")


def _kinds() -> Iterator[tuple[str, str, float]]:
    yield from ((selector, method, 1.0) for selector in SELECTORS for method in METHODS)
    yield from (("siol", m, weight) for weight in L1_VARIATIONS for m in ("stability", "screen"))


def _span(cells: Cells) -> str:
    least, most = min(cells.draws, default=0), max(cells.draws, default=0)
    return str(least) if least == most else f"{least}-{most}"


def _by_design(
    results: Results, selector: str, method: str, statistic: str, printed: Iterable[float]
) -> list[str]:
    return [
        _beside(results.cells(selector, method, design), statistic, value)
        for design, value in zip(DESIGNS, printed, strict=True)
    ]


def _ours(cells: Cells, statistic: str) -> str:
    return str(cells.average(statistic)).replace(" ", "\N{NO-BREAK SPACE}")


def _beside(cells: Cells, statistic: str, printed: float) -> str:
    ours = _ours(cells, statistic)
    return (f"**{ours}**" if cells.differs(statistic, printed) else ours) + f"<br>*{printed:.2f}*"


def _check(check: Check) -> str:
    larger, smaller = (
        str(side) if isinstance(side, Estimate) else f"{side:g}"
        for side in (check.larger, check.smaller)
    )
    if check.verdict == "not run":
        return f"{check.label}: not run"
    note = "" if check.verdict == "confirmed" else f" ({check.verdict})"
    return f"{check.label}: {larger} > {smaller}{note}"


def markdown_table(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
