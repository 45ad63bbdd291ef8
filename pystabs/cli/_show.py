"""`pystabs show`."""

from typing import Annotated, Any

import typer

from pystabs.cli._files import FileOptions, Files
from pystabs.cli._flags import given, panel, refuse
from pystabs.cli._groups import GroupOptions
from pystabs.cli._method import python_settings
from pystabs.cli._results import GroupStability, ResultOptions
from pystabs.errors import InputError

option = panel(None)


def show(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="An analysis kept with --save.")],
    results: ResultOptions,
    grouping: GroupOptions,
    threshold: Annotated[str | None, option("A new stability threshold, or auto.", "T")] = None,
    pfer: Annotated[str | None, option("A new limit on expected false positives.", "E")] = None,
    group_stability: GroupStability = None,
) -> None:
    """Show a saved analysis, or change its threshold, without fitting again."""
    from pystabs import CrossValidation, ScreenAndClean, StabilitySelection, load

    if group_stability is None:
        refuse(given(grouping), "a saved analysis without --group-stability")
    limits = {"threshold": threshold, "pfer": pfer}
    settings = python_settings({name: text for name, text in limits.items() if text is not None})
    files = Files(FileOptions(), {"groups": grouping.file})
    results.check([file, *files.inputs()], group_stability)

    analysis: Any = load(file)
    if isinstance(analysis, CrossValidation):
        refuse(settings, "cross-validation")
    if isinstance(analysis, ScreenAndClean):
        refuse(settings, "screen and clean", allowed=["pfer"])
    if settings:
        analysis = analysis.rethreshold(**settings)
    tables = {}
    if group_stability is not None:
        if not isinstance(analysis, StabilitySelection):
            refuse(["group_stability"], "anything but stability selection of features")
        if grouping.groups is None and not analysis._record.groups:
            raise InputError("--group-stability needs --groups, a file or a size.")
        groups = grouping.read(files, _columns_of(analysis))
        tables[group_stability] = analysis.group_stability(groups)
    results.write(analysis, context.obj, tables)


def _columns_of(analysis: Any) -> Any:
    """Return the data of a saved analysis with no rows, which is all that windows need."""
    import numpy as np
    import pandas as pd

    from pystabs.io import Genotypes

    record = analysis._record
    calls = np.empty((0, record.features.count), np.int8)
    if record.positions is None:
        return pd.DataFrame(calls, columns=record.features.names)
    return Genotypes(calls, pd.Index([]), record.positions)
