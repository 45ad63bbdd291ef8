"""`pystabs graph`."""

from typing import Annotated, Literal

import typer

from pystabs.cli._data import DataOptions
from pystabs.cli._files import FileOptions
from pystabs.cli._flags import given, panel
from pystabs.cli._method import StabilityOptions, python_settings
from pystabs.cli._results import ResultOptions, with_seed
from pystabs.cli._running import RunOptions


def graph(
    context: typer.Context,
    source: DataOptions,
    stability: StabilityOptions,
    results: ResultOptions,
    running: RunOptions,
    layout: FileOptions,
    rule: Annotated[
        Literal["or", "and"],
        panel(None)("An edge needs either end to pick the other (or, the default), or both (and)."),
    ] = "or",
) -> None:
    """Select the pairs of columns that stay dependent given all the others."""
    from pystabs import GraphSelection

    files = source.files(layout)
    analysis = GraphSelection(rule=rule, **python_settings(given(stability)), **running.settings())
    results.check(files.inputs())
    with running.workers():
        study = source.load(files)
        analysis.fit(study.X, **study.design)
    results.write(analysis, with_seed(context.obj, running.seed, analysis.seed_))
