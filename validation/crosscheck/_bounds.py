"""The error bounds against stabs' `stabsel_parameters`, in all three directions."""

from itertools import product
from typing import Any

import numpy as np

from pystabs import error_bound
from rbridge._arrays import Floats
from rbridge._compare_controls import BOUND_TOLERANCE, ask_bounds
from rbridge._differences import AGREES, EXACT, Answer, Oracle, Row, largest_gap

SIZES = [(57, 5), (200, 11), (1000, 28), (4088, 57)]  # Elements, and a q that suits them.
N_SUBSAMPLES = [50, 100]
# For each unknown, the settings that are given besides q.
GRIDS = {
    "pfer": [{"threshold": threshold} for threshold in (0.6, 0.75, 0.815, 0.9, 1)],
    "threshold": [{"pfer": pfer} for pfer in (0.9, 1.3)],
    "q": [{"threshold": 0.62, "pfer": 0.3}, {"threshold": 0.75, "pfer": 0.11}],
}


def check_bounds(assumption: str, oracle: Oracle) -> list[Row]:
    def both(wanted: str, converged: bool = True) -> tuple[Floats, Floats, Answer, Floats]:
        settings: list[dict[str, Any]] = [
            {"n_elements": size, "n_subsamples": n, **given} | ({} if wanted == "q" else {"q": q})
            for (size, q), n, given in product(SIZES, N_SUBSAMPLES, GRIDS[wanted])
        ]
        ours = [getattr(error_bound(**each, assumption=assumption), wanted) for each in settings]
        table = {name: np.array([each[name] for each in settings]) for name in settings[0]}
        answer = ask_bounds(oracle, table, wanted, assumption, converged=converged)
        return np.array(ours), answer.values["values"], answer, table["n_subsamples"]

    ours, theirs, answer, _ = both("pfer")
    tolerance = BOUND_TOLERANCE if assumption == "r-concave" else EXACT
    rows = [answer.row("pfer (relative)", largest_gap(ours, theirs, relative=True), tolerance)]
    if assumption == "r-concave":
        ours, theirs, answer, _ = both("pfer", converged=False)
        row = answer.row("pfer (relative)", largest_gap(ours, theirs, relative=True), tolerance)
        if rows[0].verdict == AGREES and (theirs <= ours * (1 + tolerance)).all():
            row = row.explained_by("stabs stops its search short of the maximum, so it is too low")
        rows.append(row)

    ours, theirs, answer, n_subsamples = both("threshold")
    row = answer.row("threshold", largest_gap(ours, theirs), EXACT)
    at_half = (theirs <= 0.5) & np.isclose(ours, 0.5 + 1 / n_subsamples)
    if largest_gap(ours[~at_half], theirs[~at_half]) <= EXACT:
        row = row.explained_by(
            f"in {at_half.sum()} of {len(ours)} settings stabs gives 0.5 or less, and pystabs the "
            "least majority"
        )
    ours, theirs, answer, _ = both("q")
    return [*rows, row, answer.row("q, rounded down", largest_gap(np.floor(ours), theirs), 0)]
