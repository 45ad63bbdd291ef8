"""Filling in docs/regions-measured.md."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from jinja2 import StrictUndefined, Template
from scipy.stats import gmean

from pystabs.io._output import atomic_write
from validation.regions import cells
from validation.regions.cells import Cell
from validation.regions.measures import LIMITS, Measures, median_size
from validation.regions.store import Draws
from validation.study._configurations import SELECTORS
from validation.study._tables import markdown_table
from validation.verdicts import with_error

TEMPLATE = Path(__file__).with_name("page.md.jinja")
MARKS = {"met": "{}", "undecided": "{} ?", "missed": "**{} over**"}
OTHERS = {
    "stability": "Stability selection",
    "screen_and_clean": "Screen and clean",
    "cross_validation": "Cross-validation",
    "ipss": "ipss",
}


def write_page(draws: Draws, path: Path) -> None:
    measures = Measures(draws)
    template = Template(
        TEMPLATE.read_text(encoding="utf-8"), undefined=StrictUndefined, keep_trailing_newline=True
    )
    text = template.render(
        n_cells=len(cells.CELLS),
        n_draws={name: len(own[cells.MIDDLING[0].name]) for name, own in draws.items()},
        aims=markdown_table(["Measure", "Aim", "Result", "Verdict"], aims(measures)),
        susie=_susie(measures),
        others=_others(measures),
        structured=_structured(measures),
        errors=_errors(measures),
    )
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8")


def aims(measures: Measures) -> list[list[str]]:
    compared = [measures.against_susie(cell) for cell in cells.COMPARED]
    finds, matched, sizes = pd.DataFrame(compared, cells.COMPARED).T.to_numpy()
    strong = [measures.scores("regions", cell, "fdr 0.1")["true"] for cell in cells.THREE_STRONG]
    found = ", ".join(
        f"{true.mean():.2f} on {cell.design}"
        for cell, true in zip(cells.THREE_STRONG, strong, strict=True)
    )
    rows = [_limit_row(measures, limit) for limit in LIMITS]
    rows += [
        ["Three strong signals at `fdr=0.1`", "Still found", f"Of 3: {found}",
         _met(min(true.mean() for true in strong) >= 2.5)],
        ["True finds over susieR's, at `pfer=1`", "1.2 as a geometric mean",
         f"{gmean(finds):.2f}", _met(gmean(finds) >= 1.2)],
        ["", "0.95 in every cell", _worst(cells.COMPARED, finds, 0.95), _met(finds.min() >= 0.95)],
        ["The same, at susieR's false finds", "1",
         f"Geometric mean {gmean(matched):.2f}. {_worst(cells.COMPARED, matched, 1)}",
         _met(matched.min() >= 1)],
        ["Median size over susieR's", "At most 1.3",
         f"Geometric mean {gmean(sizes):.2f}. {_worst(cells.COMPARED, sizes, 1.3, np.greater)}",
         _met(sizes.max() <= 1.3)],
    ]  # fmt: skip
    for designs, rival, aim in (("ABC", "stability selection's", 1), ("DEFG", "the audited", 2)):
        own = [cell for cell in cells.STRUCTURED if cell.design in designs]
        ratios = np.array([measures.against_stability(cell) for cell in own])
        measure = f"Group lasso and SIOL on {designs[0]} to {designs[-1]}: true finds over {rival}"
        rows.append([measure, str(aim), _worst(own, ratios, aim), _met(ratios.min() >= aim)])
    return rows


def _limit_row(measures: Measures, limit: str) -> list[str]:
    errors = {cell: measures.errors(cell, limit) for cell in cells.CELLS}
    means = pd.Series([each.values.mean() for each in errors.values()])
    tally, worst = Counter(each.verdict for each in errors.values()), cells.CELLS[means.argmax()]
    what = "False share" if limit.startswith("fdr") else "False regions"
    return [
        f"{what} at `{limit.replace(' ', '=')}`",
        f"At most {LIMITS[limit]:g} in every cell",
        f"Mean {means.mean():.3f}; most {with_error(errors[worst].values)} ({label(worst)})",
        ", ".join(f"{tally[name]} {name}" for name in MARKS if tally[name]),
    ]


def _worst(
    some: list[Cell], ratios: np.ndarray, aim: float, fails: Callable[..., np.ndarray] = np.less
) -> str:
    at = ratios.argmin() if fails is np.less else ratios.argmax()
    short = np.count_nonzero(fails(ratios, aim))
    return f"Worst {ratios[at]:.2f} ({label(some[at])}); {short} of {len(some)} cells fall short"


def _met(holds: bool) -> str:
    return "met" if holds else "**missed**"


def label(cell: Cell) -> str:
    selector = "" if cell.selector == "lasso" else f"{SELECTORS[cell.selector]} "
    signals = f"{cell.n_signals} at {cell.snr:g}" if cell.n_signals else "none"
    outcome = "" if cell.outcome == "normal" else f", {cell.outcome}"
    return f"{selector}{cell.design} {cell.n_rows} x {cell.n_columns}, {signals}{outcome}"


def _susie(measures: Measures) -> str:
    rows = []
    for cell in cells.COMPARED:
        runs = [measures.scores("regions", cell, "pfer 1"), *measures.susie(cell)]
        shown = [f"{_finds(run)} / {median_size(run):g}" for run in runs]
        rows.append([label(cell), *shown, *(f"{r:.2f}" for r in measures.against_susie(cell))])
    ratios = ["True finds, ratio", "At its false finds", "Size, ratio"]
    return markdown_table(["Cell", "Regions", "susieR", "susieR, factors out", *ratios], rows)


def _others(measures: Measures) -> str:
    rows = [
        [
            label(cell),
            _finds(measures.scores("regions", cell, "pfer 1")),
            *(_finds(measures.scores(method, cell)) for method in OTHERS),
        ]
        for cell in cells.MIDDLING
    ]
    return markdown_table(["Cell", "Regions", *OTHERS.values()], rows)


def _structured(measures: Measures) -> str:
    rows = [
        [
            label(cell),
            _finds(measures.scores("regions", cell, "pfer 1")),
            _finds(measures.scores("stability", cell)),
            _finds(measures.scores("stability", cell, "audited")) if cell.design in "DEFG" else "",
        ]
        for cell in cells.STRUCTURED
    ]
    return markdown_table(["Cell", "Regions", "Stability selection", "The same, audited"], rows)


def _errors(measures: Measures) -> str:
    rows = []
    for cell in cells.CELLS:
        errors = [measures.errors(cell, limit) for limit in LIMITS]
        true = [measures.scores("regions", cell, limit)["true"].mean() for limit in LIMITS]
        shown = [MARKS[each.verdict].format(with_error(each.values)) for each in errors]
        rows.append([label(cell), *shown, ", ".join(f"{mean:.1f}" for mean in true)])
    header = ["False at `pfer=1`", "At `pfer=0.1`", "Share at `fdr=0.1`", "True finds at each"]
    return markdown_table(["Cell", *header], rows)


def _finds(scores: pd.DataFrame) -> str:
    return f"{scores['true'].mean():.2f} / {scores['false'].mean():.2f}"
