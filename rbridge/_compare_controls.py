"""Comparing a fitted error control with R, on its own subsamples, folds and penalties."""

import math
from typing import Any

import numpy as np

from pystabs import CrossValidation, ScreenAndClean, StabilitySelection
from pystabs._results.holder import held
from pystabs.selectors._contract import GRID_RATIO, PATH_LENGTH
from rbridge._arrays import Floats
from rbridge._counterpart import Counterpart
from rbridge._differences import EXACT, Answer, Oracle, Row, largest_gap, n_mismatches

REFIT_TOLERANCE = 1e-6  # Relative. Given the same supports, only least squares is left to differ.
BOUND_TOLERANCE = 1e-4  # Relative. The r-concave bound comes from a numerical search.


def compare_stability(fitted: StabilitySelection, problem: Counterpart) -> list[Row]:
    step = int(np.flatnonzero(fitted.alphas_ == fitted.alpha_)[0])
    folds, rows = fitted.subsamples_.T, []
    if fitted.q_rule == "each":
        is_last = step == len(fitted.alphas_) - 1
        alphas = _open_grid(fitted) if is_last else fitted.alphas_[: step + 1]
        answer = problem.ask("stabsel_on_grid", "stabs", folds=folds, q=_q(fitted), alphas=alphas)
        stability = answer.values["max"][: problem.n_columns]
        size = stability.sum()
    else:
        answer = problem.ask(
            "stabsel_path", "stabs", folds=folds, alphas=fitted.alphas_[: step + 1]
        )
        path = answer.values["phat"].T[:, : problem.n_columns]
        gap = largest_gap(fitted.stability_path_[: step + 1], path)
        rows.append(answer.row("stability path", gap, EXACT))
        stability, size = path[-1], path[-1].sum()
        if fitted.q_rule == "max":
            stability, size = path.max(axis=0), answer.values["union_size"]
    floor = 0.5 if fitted.threshold_ > 0.5 else 0.0
    selected = (stability >= fitted.threshold_ - EXACT) & (stability > floor)
    return [
        *rows,
        answer.row("stabilities", largest_gap(fitted.stability_, stability), EXACT),
        answer.row("q (relative)", largest_gap(fitted.q_, size, relative=True), EXACT),
        answer.row("selection", n_mismatches(fitted.support_, selected), 0),
        *_compare_bound(fitted, problem),
    ]


def _q(fitted: StabilitySelection) -> float:
    """Return the most that a subsample was allowed to pick under the rule "each"."""
    return (held(fitted).votes.largest_model or 0.5) if fitted.q is None else float(fitted.q)


def _compare_bound(fitted: StabilitySelection, problem: Counterpart) -> list[Row]:
    if not fitted.bound_ > 0:  # None holds, or there was nothing to select.
        return []
    given = {"n_elements": [problem.n_columns], "q": [fitted.q_], "threshold": [fitted.threshold_]}
    given["n_subsamples"] = [len(fitted.subsamples_)]
    answer = ask_bounds(problem.oracle, given, "pfer", fitted.assumption, converged=True)
    theirs = answer.values["values"].item()
    gap = largest_gap(fitted.bound_, theirs, relative=True)
    row = answer.row("bound (relative)", gap, BOUND_TOLERANCE)
    general = fitted.q_**2 / problem.n_columns / (2 * fitted.threshold_ - 1)
    if not theirs <= general and math.isclose(fitted.bound_, general):
        row = row.explained_by(
            f"stabs has no {fitted.assumption} bound here below the one without an assumption, "
            "which pystabs uses"
        )
    return [row]


def ask_bounds(
    oracle: Oracle, given: dict[str, Any], wanted: str, assumption: str, *, converged: bool
) -> Answer:
    """Ask stabs for one of q, threshold and pfer, given columns of `error_bound`'s arguments."""
    names = {
        "n_elements": "p",
        "n_subsamples": "B",
        "q": "q",
        "threshold": "cutoff",
        "pfer": "PFER",
    }
    table = {names[name]: np.asarray(values, dtype=np.float64) for name, values in given.items()}
    table["B"] = table["B"] if assumption == "none" else table["B"] / 2
    arguments = {
        "given": table,
        "wanted": "specifiedPFER" if wanted == "pfer" else names[wanted],  # Before rounding.
        "assumption": assumption,
        "converged": converged,
    }
    answer = oracle("stabs_bounds", ["stabs"], arguments)
    is_altered = converged and assumption == "r-concave"
    return answer._replace(reference=answer.reference + " tightened" * is_altered)


def compare_cross_validation(fitted: CrossValidation, problem: Counterpart) -> list[Row]:
    answer = problem.ask("cross_validate", "stats", alphas=_open_grid(fitted), folds=fitted.folds_)
    theirs = answer.values
    error_gap = largest_gap(fitted.cv_error_, theirs["error"], relative=True)
    alpha_gap = largest_gap(fitted.alpha_, theirs["alpha"], relative=True)
    return [
        answer.row("error curve (relative)", error_gap, REFIT_TOLERANCE),
        answer.row("penalty (relative)", alpha_gap, EXACT),
        answer.row(
            "selection", n_mismatches(fitted.support_, theirs["support"][: problem.n_columns]), 0
        ),
    ]


def compare_screen_and_clean(fitted: ScreenAndClean, problem: Counterpart) -> list[Row]:
    answer = problem.ask(
        "screen_and_clean",
        "stats",
        grids=[_open_grid(fitted)] * len(fitted.splits_),
        splits=fitted.splits_,
        folds=[folds[folds >= 0] for folds in fitted.folds_],
        aggregate=fitted.aggregate,
    )
    pvalues = answer.values["pvalues"]
    # pfer="auto" is one of the p-values itself, so rounding must not put R's above it.
    selected = (pvalues <= fitted.pfer_ * (1 + REFIT_TOLERANCE)) & (pvalues < problem.n_columns)
    gap = largest_gap(fitted.pvalues_, pvalues, relative=True)
    return [
        answer.row("p-values (relative)", gap, REFIT_TOLERANCE),
        answer.row("selection", n_mismatches(fitted.support_, selected), 0),
    ]


def _open_grid(fitted: Any) -> Floats:
    """Return the penalties and any that could have followed, so that R decides where to stop."""
    if fitted.alphas is not None:
        return np.asarray(fitted.alphas, dtype=np.float64)
    alphas: Floats = fitted.alphas_
    return alphas if len(alphas) > PATH_LENGTH else np.append(alphas, alphas[-1] * GRID_RATIO)
