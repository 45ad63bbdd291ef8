"""The fields of a saved analysis, as docs/saving.md defines them.

Names here belong to the format, and stay as they are when attributes are renamed.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._archive.values import Arrays, Label, decode, encode
from pystabs._inputs.features import Features
from pystabs._inputs.limits import require_memory
from pystabs._theory.bounds import ASSUMPTIONS
from pystabs._typing import Ints
from pystabs.control._base import Analysis
from pystabs.control._calibration import Calibration, Decision
from pystabs.control._cross_validation import CrossValidation
from pystabs.control._record import Record
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability_base import StabilityAnalysis
from pystabs.control._votes import Votes
from pystabs.selectors._contract import Supports

Fields = dict[str, Any]
_COUNTS = ("n_rows", "n_dropped", "n_filled", "n_strata", "n_clusters")
_TEXT_LISTS = ("responses", "classes", "covariates", "notes")


def store_data(record: Record, arrays: Arrays) -> Fields:
    features, groups, positions = record.features, record.groups, record.positions
    arrays["group_sizes"] = np.array([len(group) for group in groups.values()], np.int64)
    arrays["group_members"] = np.concatenate([np.empty(0, np.int64), *groups.values()])
    if positions is not None:
        arrays["positions"] = positions["position"].to_numpy()
    return {
        **{name: int(getattr(record, name)) for name in _COUNTS},
        **{name: list(getattr(record, name)) for name in _TEXT_LISTS},
        "n_features": int(features.count),
        "feature_type": _label_type(features.labels),
        "features": None if features.labels is None else features.names.tolist(),
        "chromosomes": None if positions is None else encode(positions["chromosome"].tolist()),
        "groups": list(groups),
        "copies": [[feature, others] for feature, others in record.copies.items()],
        "selector": record.selector,
        "caution": record.caution,
        "audited_pfer": record.audited_pfer,
    }


def _label_type(labels: pd.Index | None) -> str | None:
    if labels is None:
        return None
    if labels.inferred_type == "string":
        return "text"
    return "integer" if labels.dtype.kind in "iu" else "other"


def restore_data(data: Fields, arrays: Arrays, seed: int, version: str) -> Record:
    count, labels, positions = int(data["n_features"]), None, None
    if data["features"] is not None:
        readers: Fields = {"text": str, "integer": int, "other": lambda name: Label(0, name)}
        labels = pd.Index(list(map(readers[data["feature_type"]], data["features"])))
        _require(len(labels) == count, "features")
    if data["chromosomes"] is not None:
        places = _array(arrays, "positions", "iuf", count)
        positions = pd.DataFrame({"chromosome": decode(data["chromosomes"]), "position": places})
    sizes = _array(arrays, "group_sizes", "i", len(data["groups"]))
    members = _array(arrays, "group_members", "i", sizes.sum())
    _require(_within(members, count) and (sizes > 0).all(), "group_members")
    copies = {int(feature): list(map(int, others)) for feature, others in data["copies"]}
    _require(all(_within([at, *others], count) for at, others in copies.items()), "copies")
    plain: Fields = {name: int(data[name]) for name in _COUNTS}
    plain |= {name: list(map(str, data[name])) for name in _TEXT_LISTS}
    return Record(
        features=Features(count, labels),
        positions=positions,
        copies=copies,
        groups=dict(zip(data["groups"], np.split(members, sizes.cumsum()), strict=False)),
        selector=str(data["selector"]),
        caution=str(data["caution"]),
        seed=seed,
        version=version,
        audited_pfer=None if (audited := data.get("audited_pfer")) is None else float(audited),
        **plain,
    )


def store_result(analysis: Any, arrays: Arrays) -> Fields:
    arrays |= {
        "evidence": analysis._evidence,
        "selected": analysis._selected,
        "alphas": analysis.alphas_,
    }
    if isinstance(analysis, ScreenAndClean):
        arrays["folds"] = analysis.folds_
        return {"pfer": encode(analysis.pfer_)}
    if isinstance(analysis, CrossValidation):
        arrays["folds"], arrays["cv_error"] = analysis.folds_, analysis.cv_error_
        arrays["cv_standard_error"] = analysis.cv_standard_error_
        return {"alpha": analysis.alpha_}
    arrays["subsamples"], arrays["picks"] = analysis.subsamples_, _runs(analysis._votes.supports)
    return {
        "step": int(analysis._step),
        "threshold": encode(analysis.threshold_),
        "bound": encode(analysis.bound_),
        "assumption": analysis._calibration.assumption,
        "halves": bool(analysis._calibration.halves),
        "cumulative": bool(analysis._votes.cumulative),
    }


def restore_result(analysis: Analysis, record: Record, result: Fields, arrays: Arrays) -> None:
    count, n_rows = record.features.count, record.n_rows
    has_responses = hasattr(analysis, "selector")
    n_elements = count * len(record.responses) if has_responses else count * (count - 1) // 2
    evidence = _array(arrays, "evidence", "f", n_elements)
    alphas = _array(arrays, "alphas", "f", None)
    if isinstance(analysis, ScreenAndClean):
        analysis.alphas_, analysis.folds_ = alphas, _array(arrays, "folds", "i", None, n_rows)
        analysis.splits_, analysis.pfer_ = analysis.folds_ >= 0, float(decode(result["pfer"]))
    elif isinstance(analysis, CrossValidation):
        analysis.alphas_, analysis.alpha_ = alphas, float(result["alpha"])
        analysis.folds_ = _array(arrays, "folds", "i", n_rows)
        analysis.cv_error_ = _array(arrays, "cv_error", "f", len(alphas))
        analysis.cv_standard_error_ = _array(arrays, "cv_standard_error", "f", len(alphas))
    elif isinstance(analysis, StabilityAnalysis):
        analysis.alphas_ = alphas
        analysis.subsamples_ = _array(arrays, "subsamples", "b", None, n_rows)
        _restore_votes(analysis, n_elements, result, _array(arrays, "picks", "i", 4, None))
    analysis._evidence, analysis._selected = evidence, _array(arrays, "selected", "b", n_elements)
    analysis._remember(record)


def _restore_votes(
    analysis: StabilityAnalysis, n_elements: int, result: Fields, picks: Ints
) -> None:
    n_subsamples, n_steps = len(analysis.subsamples_), len(analysis.alphas_)
    subset, element, first, last = picks.astype(np.int64)
    _require(_within(subset, n_subsamples) and _within(element, n_elements), "picks")
    _require(_within([first, last, last - first], n_steps), "picks")
    _require(_within(result["step"], n_steps) and result["assumption"] in ASSUMPTIONS, "result")
    lengths = last - first + 1
    require_memory(40 * int(lengths.sum()), "Loading the analysis")
    steps = np.arange(lengths.sum()) + (first - lengths.cumsum() + lengths).repeat(lengths)
    supports = Supports(subset.repeat(lengths), steps, element.repeat(lengths))
    analysis._votes = Votes(supports, n_subsamples, n_steps, n_elements, bool(result["cumulative"]))
    analysis._calibration = Calibration(
        n_elements, result["assumption"], n_subsamples, bool(result["halves"])
    )
    threshold, bound = (float(decode(result[name])) for name in ("threshold", "bound"))
    analysis._apply(Decision(result["step"], threshold, bound))


def _runs(supports: Supports) -> Ints:
    """Return the subsample, element, first step and last step of each unbroken run of picks."""
    order = np.lexsort((supports.step, supports.element, supports.subset))
    subset, step, element = (column[order] for column in supports)
    starts = np.ones(len(order), bool)
    starts[1:] = (np.diff(subset) != 0) | (np.diff(element) != 0) | (np.diff(step) != 1)
    ends = np.roll(starts, -1)
    return np.array([subset[starts], element[starts], step[starts], step[ends]], np.int64)


def _array(arrays: Arrays, name: str, kinds: str, *shape: int | None) -> NDArray[Any]:
    """Return an array of one of these kinds and of this shape, where None is any length."""
    array = arrays[name]
    fits = all(wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=False))
    _require(array.dtype.kind in kinds and array.ndim == len(shape) and fits, name)
    return array


def _within(numbers: Any, limit: int) -> bool:
    return bool(((np.asarray(numbers) >= 0) & (np.asarray(numbers) < limit)).all())


def _require(holds: Any, field: str) -> None:
    if not holds:
        raise ValueError(f"{field} does not fit the rest")
