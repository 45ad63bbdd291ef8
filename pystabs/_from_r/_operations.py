"""What R can ask for. Results are mappings of arrays, with features down the rows as in R."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

import pystabs
from pystabs._estimators.base import revised
from pystabs._from_r import _files, _plink
from pystabs._from_r._audit import described_audit, loaded_audit
from pystabs._from_r._picks import supports_until, tallied
from pystabs._from_r._wording import R
from pystabs._inputs.features import coded_levels
from pystabs._results.holder import held
from pystabs.report._printout import printout

# Fitted attributes, by their names in R. An analysis passes on those that it has.
_FIELDS = {
    "q": "q_",
    "threshold": "threshold_",
    "bound": "bound_",
    "pfer": "pfer_",
    "lambda": "alpha_",
    "lambdas": "alphas_",
    "cv_error": "cv_error_",
    "cv_standard_error": "cv_standard_error_",
    "support": "support_",
    "pvalues": "pvalues_",
    "subsamples": "subsamples_",
    "splits": "splits_",
    "n_dropped": "n_dropped_",
    "n_filled": "n_filled_",
    "n_factors": "n_factors_",
}


def analyse(
    estimator: Any, x: Any, y: Any = None, objective: Any = None, **study: Any
) -> dict[str, Any]:
    if objective is not None:
        estimator.set_params(objective=objective)
    return _described(estimator.set_params(progress=False).fit(x, y, **study))


def tally(**picks: Any) -> dict[str, Any]:
    return _described(tallied(**picks))


def rethreshold(
    saved: bytes, assumption: str | None = None, objective: Any = None, **limit: Any
) -> dict[str, Any]:
    analysis = _loaded(saved).set_params(objective=objective)
    if assumption is not None:  # stabsel() may change it, and checks that there are pairs.
        analysis = revised(analysis, held(analysis).assuming(assumption))
    return _described(analysis.rethreshold(**limit))


def bound_curve(saved: bytes) -> dict[str, Any]:
    bounds, counts, used, _ = held(_loaded(saved)).bound_curve()
    return {"bounds": bounds, "counts": counts, "used": float(used)}


def group_stability(saved: bytes, groups: Any) -> pd.DataFrame:
    return _loaded(saved).group_stability(groups)


def audit(
    source: Any, x: Any, y: Any = None, objective: Any = None, **settings: Any
) -> dict[str, Any]:
    estimator = _loaded(source) if isinstance(source, bytes) else source
    if objective is not None:
        estimator.set_params(objective=objective)
    return described_audit(pystabs.audit(estimator, x, y, progress=False, **settings))


def apply_audit(saved: bytes, audit: str) -> dict[str, Any]:
    return _described(loaded_audit(audit).apply(_loaded(saved)))


def write_report(saved: bytes, path: str, command: str, audit: str | None = None) -> None:
    result = None if audit is None else loaded_audit(audit)
    pystabs.report.write_report(_loaded(saved), path, command=command, audit=result)


def error_bound(**settings: Any) -> dict[str, Any]:
    bound = pystabs.error_bound(**settings)
    return asdict(bound) | {"text": str(bound)}


def fit_selector(selector: Any, x: Any, y: Any, **study: Any) -> dict[str, Any]:
    selector.fit(x, y, **study)
    return {
        "coefficients": np.atleast_2d(selector.coef_).T,
        "covariate_coefficients": np.atleast_2d(selector.covariate_coef_).T,
        "intercept": selector.intercept_,
        "support": np.atleast_2d(selector.support_).T,
        "dual_gap": selector.dual_gap_,
        "coding": _coding(*selector._columns),
        "covariate_coding": _coding(*selector._covariates),
    }


def selector_path(selector: Any, x: Any, y: Any, alphas: Any, **study: Any) -> dict[str, Any]:
    path = selector.path(x, y, alphas, **study)
    n_steps = len(path.alphas)
    # Only a fitted selector names its columns, and a fit at the first penalty is quick.
    selector.set_params(alpha=path.alphas[0]).fit(x, y, **study)
    return {
        "lambdas": path.alphas,
        "coefficients": path.coefs.reshape(n_steps, -1, path.coefs.shape[-1]).transpose(2, 0, 1),
        "intercepts": path.intercepts.reshape(n_steps, -1),
        "dual_gaps": path.dual_gaps,
        "coding": _coding(*selector._columns),
    }


def _coding(features: Any, means: Any) -> dict[str, Any]:
    """Say how features became columns, so that R can predict without Python."""
    level = np.full(len(means), "", dtype=object)
    for at, levels in features.levels.items():
        level[features.feature_of == at] = coded_levels(levels)
    return {
        "features": features.names,
        "names": features.column_names(),
        "feature": features.feature_of + 1,
        "level": level,
        "mean": means,
        "levels": {features.name(at): np.array(seen) for at, seen in features.levels.items()},
    }


def _described(analysis: Any) -> dict[str, Any]:
    result = held(analysis)
    record = result.record
    fields = {
        name: np.transpose(getattr(analysis, attribute))
        for name, attribute in _FIELDS.items()
        if hasattr(analysis, attribute)
    }
    if result.evidence_name == "stability":
        fields["stability"] = result.candidates.shaped(result.evidence).T
    if hasattr(analysis, "folds_"):
        fields["folds"] = analysis.folds_.T + 1
    if path := result.stability_path():  # Only what was ever picked, to keep it small.
        fields["path"] = path.frequencies.T
        fields["path_rows"] = pd.DataFrame(result.candidates.names(path.elements))
    return fields | {
        "features": record.features.names,
        "responses": np.array(record.responses, dtype=object),
        "copies": {name: np.array(others) for name, others in analysis.copies_.items()},
        "seed": float(analysis.seed_),
        "table": analysis.summary(),
        "text": printout(result, R),
        "saved": _saved(analysis),
    }


def _saved(analysis: Any) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder, "analysis.pystabs")
        analysis.save(path)
        return path.read_bytes()


def _loaded(saved: bytes) -> Any:
    with TemporaryDirectory() as folder:
        path = Path(folder, "analysis.pystabs")
        path.write_bytes(saved)
        return pystabs.load(path)


OPERATIONS: dict[str, Callable[..., Any]] = {
    operation.__name__: operation
    for operation in (
        analyse,
        apply_audit,
        audit,
        bound_curve,
        error_bound,
        fit_selector,
        group_stability,
        rethreshold,
        selector_path,
        supports_until,
        tally,
        write_report,
        _files.join_rows,
        _files.match_samples,
        _files.read_groups,
        _files.read_samples,
        _files.read_table,
        _plink.genotype_layout,
        _plink.genotype_table,
        _plink.sample_columns,
        _plink.snp_windows,
    )
}
