"""Filling in the study's page from the results."""

from collections import Counter
from pathlib import Path

from jinja2 import StrictUndefined, Template

from pystabs.io._output import atomic_write
from validation.study import _paper, _tables
from validation.study._claims import claims, cv_mostly_false
from validation.study._configurations import PAPER_DRAWS, SELECTORS, cells, configurations
from validation.study._results import Results

TEMPLATE = Path(__file__).with_name("page.md.jinja")


def page(results: Results) -> str:
    drawn, n_cells = list(results.summaries.values()), len(cells(results.profile))
    of_the_paper = [own for cell, own in results.summaries.items() if cell.method != "regions"]
    every_claim = claims(results)
    stability = [own for each in SELECTORS for own in _drawn(results, each)]
    template = Template(
        TEMPLATE.read_text(encoding="utf-8"), undefined=StrictUndefined, keep_trailing_newline=True
    )
    return template.render(
        results=results,
        tables=_tables,
        paper=_paper,
        claims=every_claim,
        tally=Counter(claim.verdict for claim in every_claim).most_common(),
        n_configurations=len(configurations(results.profile)),
        n_cells=n_cells,
        n_empty=n_cells - len(drawn),
        draws=[own.n_draws for own in drawn],
        n_warned=round(sum(own.n_draws * own.means["warned"] for own in drawn)),
        hours_spent=sum(own.n_draws * own.means["seconds"] for own in drawn) / 3600,
        hours_in_full=sum(PAPER_DRAWS * own.means["seconds"] for own in of_the_paper) / 3600,
        n_far_behind=sum(own["clean"] < 0.7 * own["baseline_clean"] for own in stability),
        n_compared=len(stability),
        cv_mostly_false=cv_mostly_false(results)[0].mean,
    )


def write_page(results: Results, docs: Path) -> None:
    """Write study.md into this folder, and its figures into the folder's figures."""
    from validation.study._figures import write_figures

    write_figures(results, docs / "figures")
    with atomic_write(docs / "study.md") as draft:
        draft.write_text(page(results), encoding="utf-8")


def _drawn(results: Results, selector: str) -> list[dict[str, float]]:
    return [own.means for own in results.cells(selector, "stability").summaries.values() if own]
