"""Checking what was passed to `fit`, and turning it into clean arrays."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._inputs import missing as gaps_in
from pystabs._inputs.features import Features
from pystabs._inputs.magnitudes import check_magnitudes
from pystabs._inputs.matrix import Matrix, as_matrix
from pystabs._inputs.responses import as_codes, as_responses, by_row, with_row_labels
from pystabs._inputs.settings import choice
from pystabs._matrix.copies import Fingerprints
from pystabs._matrix.design import Design
from pystabs._matrix.standardise import orthonormal_basis, standardised
from pystabs.errors import InputError, InputWarning


@dataclass(frozen=True, eq=False)
class Dataset:
    """Finite arrays with the same rows, and the names that go with them."""

    design: Design
    features: Features
    responses: NDArray[np.float64]  # (outputs, rows); 0 and 1 if binary; no outputs for a graph
    outputs: Features
    classes: NDArray[Any] | None
    covariates: NDArray[np.float64]  # (columns, rows)
    covariate_features: Features
    strata: NDArray[np.int64] | None
    clusters: NDArray[np.int64] | None
    kept: NDArray[np.bool_]  # Which of the caller's rows these are.
    n_filled: int
    positions: pd.DataFrame | None
    notes: list[str] = field(default_factory=list)  # What the caller was warned of.

    @property
    def n_rows(self) -> int:
        return self.design.n_rows

    @cached_property
    def fingerprints(self) -> Fingerprints:
        return Fingerprints(self.design)

    def copies_of(self, features: NDArray[np.int64]) -> dict[int, list[int]]:
        """Return the features identical to each of these that has any. Factors have none."""
        widths, owner = self.features.widths, self.features.feature_of
        columns = self.features.first_column[features[widths[features] == 1]]
        found = {
            int(owner[column]): [int(other) for other in owner[same] if widths[other] == 1]
            for column, same in self.fingerprints.copies_of_columns(columns).items()
        }
        return {feature: others for feature, others in found.items() if others}

    def warn(self, message: str, category: type[Warning] = InputWarning) -> None:
        self.notes.append(message)
        warnings.warn(message, category, stacklevel=3)


def prepare(
    X: Any,
    y: Any,
    *,
    family: str | None = "gaussian",
    missing: str = "error",
    covariates: Any = None,
    strata: Any = None,
    clusters: Any = None,
    needs_y: bool = True,
) -> Dataset:
    """Check and convert the arguments of `fit`."""
    choice("missing", missing, gaps_in.POLICIES)
    if needs_y and y is None:
        raise InputError("This estimator requires y to be passed, but the target y is None.")
    others = (y, covariates, strata, clusters)
    parts, classes = {"X": with_row_labels(as_matrix(X, "X"), *others)}, None
    if needs_y:
        parts["y"], classes = as_responses(by_row(y, "y", parts["X"]), family)
    if covariates is not None:
        frame = by_row(covariates, "covariates", parts["X"])
        parts["covariates"] = as_matrix(frame.infer_objects(), "covariates")
    for role, labels in (("strata", strata), ("clusters", clusters)):
        if labels is not None:
            frame = by_row(labels, role, parts["X"])
            parts[role] = Matrix(
                as_codes(frame)[:, None], Features(1, pd.Index([role])), frame.index
            )

    designs, kept, n_filled = _complete(parts, missing)
    n_rows = int(kept.sum())
    if n_rows < 2:
        dropped = " once those with missing values are dropped" * (not kept.all())
        found = "is 1 sample" if n_rows else "are no samples"
        raise InputError(f"There {found}{dropped}; at least 2 rows are needed.")
    for role, design in designs.items():
        check_magnitudes(design, parts[role].features, role)

    def vectors(role: str) -> NDArray[np.float64]:
        return designs[role].columns(slice(None)) if role in parts else np.empty((0, n_rows))

    def codes(role: str) -> NDArray[np.int64] | None:
        return pd.factorize(vectors(role)[0])[0] if role in parts else None

    data = Dataset(
        design=designs["X"],
        features=parts["X"].features,
        responses=vectors("y"),
        outputs=parts["y"].features if needs_y else Features(0),
        classes=classes,
        covariates=vectors("covariates"),
        covariate_features=parts["covariates"].features if "covariates" in parts else Features(0),
        strata=codes("strata"),
        clusters=codes("clusters"),
        kept=kept,
        n_filled=n_filled,
        positions=parts["X"].positions,
    )
    if not kept.all():
        data.warn(f"Dropped {len(kept) - n_rows} of {len(kept)} rows for missing values.")
    if n_filled:
        data.warn(f"Filled {n_filled} missing value(s) with the mean of their column.")
    if parts["X"].missing_code is not None and (n_calls := data.design.count_missing()):
        data = replace(data, n_filled=n_filled + n_calls)
        data.notes.append(f"Filled {n_calls} missing call(s) with the mean of their SNP.")
    _check_responses(data)
    if not _varies(data.design):
        data.warn("Every column of X is constant, so nothing can be selected; check the data.")
    return data


def _varies(design: Design) -> bool:
    spans = (slice(0, 4), *design.spans)  # The first few columns nearly always settle it.
    return any(np.ptp(design.columns(span), axis=1).any() for span in spans)


def _complete(
    parts: dict[str, Matrix], policy: str
) -> tuple[dict[str, Design], NDArray[np.bool_], int]:
    """Apply the policy for missing values. Return the matrices, the rows kept, the cells filled."""
    designs = {role: Design(part.values, part.missing_code) for role, part in parts.items()}
    kept = np.ones(designs["X"].n_rows, bool)
    incomplete = False
    for role, design in designs.items():
        gaps = gaps_in.find_gaps(design)
        incomplete |= len(gaps.rows) > 0
        if len(gaps.rows) and policy == "error":
            remedy = 'correct it, or set missing="drop" or "mean" (--missing)'
            raise gaps_in.refusal(parts[role], gaps, role, remedy)
        if policy == "drop" or role not in ("X", "covariates"):  # Responses are never made up.
            kept[gaps.rows] = False
    n_filled = 0
    for role, part in parts.items() if incomplete and kept.any() else ():
        part = part if kept.all() else gaps_in.without_rows(part, kept)
        gaps = gaps_in.find_gaps(Design(part.values, part.missing_code))
        if len(gaps.rows):
            n_filled += gaps_in.count_cells(part, gaps)
            part = gaps_in.filled(part, gaps, role)
        designs[role] = Design(part.values, part.missing_code)
    return designs, kept, n_filled


def _check_responses(data: Dataset) -> None:
    if not len(data.responses):
        return
    rows = np.arange(data.n_rows)
    values, _, spreads = standardised(data.responses, np.arange(len(data.responses)), rows)
    if not spreads.all():
        name = data.outputs.name(int(spreads.argmin()))
        raise InputError(
            f"The response {name!r} is constant, so nothing can explain it; choose another."
        )
    if len(data.covariates):
        basis = orthonormal_basis(data.covariates, rows)
        left = np.linalg.norm(values - (values @ basis.T) @ basis, axis=1) / np.sqrt(data.n_rows)
        if left.min() < 1e-7:
            raise InputError(
                f"The covariates explain the response {data.outputs.name(int(left.argmin()))!r} "
                "exactly; leave it out of them, or use fewer."
            )
    for output, copies in enumerate(data.fingerprints.copies_of_vectors(data.responses)):
        if len(copies) and data.n_rows > 2:
            name = data.features.name(int(data.features.feature_of[copies[0]]))
            data.warn(
                f"The feature {name!r} is a copy of the response {data.outputs.name(output)!r}; "
                "leave it out (--exclude) unless that is intended."
            )
