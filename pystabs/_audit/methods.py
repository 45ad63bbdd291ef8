"""The two methods that an audit runs, and what makes a fitted analysis the one that was audited."""

from hashlib import sha256
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import clone

from pystabs._inputs.settings import number
from pystabs.control._base import Analysis
from pystabs.control._record import Record
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability import StabilitySelection
from pystabs.errors import InputError
from pystabs.selectors._binding import family_of
from pystabs.selectors._lasso import Lasso

Method = StabilitySelection | ScreenAndClean
STABILITY, SCREEN_CLEAN = "stability", "screen-clean"
TITLES = {STABILITY: "stability selection", SCREEN_CLEAN: "screen and clean"}
_NOT_COMPARED = {
    *("random_state", "n_jobs", "progress", "missing", "alpha", "tol", "max_iter"),  # Harmless.
    *("selector", "groups", "input_groups"),  # They have many spellings; see describe_data.
}


def name_of(method: Any) -> str:
    if isinstance(method, StabilitySelection | ScreenAndClean):
        return STABILITY if isinstance(method, StabilitySelection) else SCREEN_CLEAN
    raise InputError(
        f"An audit covers StabilitySelection and ScreenAndClean, not {type(method).__name__}; "
        "give one of those with your selector."
    )


def as_method(estimator: Any) -> Method:
    """Return an unfitted copy. A bare selector gets stability selection with its defaults."""
    if isinstance(estimator, type):
        raise InputError(f"estimator must be an instance; write {estimator.__name__}().")
    if not isinstance(estimator, Analysis):
        family_of(estimator)
        return StabilitySelection(estimator)
    if name_of(estimator) == STABILITY and estimator.get_params()["sample_fraction"] != 0.5:
        raise InputError("No bound holds to be audited unless sample_fraction is 0.5; set it so.")
    return clone(estimator)


def target_of(method: Method, pfer: Any) -> float:
    if pfer is None:
        pfer = method.pfer if isinstance(method.pfer, Real) else 1.0
    return number("pfer", pfer, above=0)


def rival_of(method: Method, pfer: float) -> Method:
    kind = ScreenAndClean if isinstance(method, StabilitySelection) else StabilitySelection
    return kind(method.selector, pfer=pfer, missing=method.missing)


def describe_data(record: Record) -> dict[str, str]:
    """Return, as text, what a calibration depends on apart from the settings."""
    members = repr(sorted(sorted(group.tolist()) for group in record.groups.values()))
    facts = {
        "samples": record.n_rows,
        "features": record.features.count,
        "responses": len(record.responses),
        "covariates": len(record.covariates),
        "strata": record.n_strata,
        "clusters": record.n_clusters,
        "selector": record.selector,
        "groups": sha256(members.encode()).hexdigest()[:8],
    }
    return {name: str(value) for name, value in facts.items()}


def describe_settings(method: Method) -> dict[str, str]:
    """Return, as text, the settings that a calibration depends on. Arrays are only "given"."""
    settings = method.get_params(deep=False)
    if isinstance(method, ScreenAndClean):
        del settings["pfer"]  # Its fit does not depend on it.
    elif method.pfer is None and None in (method.q, method.threshold):
        settings["pfer"] = 1
    selector = Lasso() if method.selector is None else method.selector
    own = selector.get_params(deep=False) if hasattr(selector, "get_params") else {}
    settings = own | settings
    return {name: _text(value) for name, value in settings.items() if name not in _NOT_COMPARED}


def _text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.10g}"
    return str(value) if value is None or isinstance(value, str | bool | np.bool_) else "given"
