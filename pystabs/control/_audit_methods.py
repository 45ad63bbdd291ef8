"""The two methods that an audit runs, and what makes a fitted analysis the one that was audited."""

from hashlib import sha256
from numbers import Real
from typing import Any

import numpy as np
from sklearn.base import clone

from pystabs._inputs.settings import number
from pystabs.control._base import Analysis
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability import StabilitySelection
from pystabs.errors import InputError
from pystabs.selectors._binding import family_of
from pystabs.solvers._jit import Ints

Method = StabilitySelection | ScreenAndClean
STABILITY, SCREEN_CLEAN = "stability", "screen-clean"
TITLES = {STABILITY: "stability selection", SCREEN_CLEAN: "screen and clean"}
_HARMLESS = {"random_state", "n_jobs", "progress", "missing", "alpha", "tol", "max_iter"}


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
    return clone(estimator)  # type: ignore[no-any-return]


def target_of(method: Method, pfer: Any) -> float:
    if pfer is None:
        pfer = method.pfer if isinstance(method.pfer, Real) else 1.0
    return number("pfer", pfer, above=0)


def rival_of(method: Method, pfer: float) -> Method:
    kind = ScreenAndClean if isinstance(method, StabilitySelection) else StabilitySelection
    return kind(method.selector, pfer=pfer, missing=method.missing)


def conditions(
    method: Method, selector: str, groups: dict[str, Ints], shape: tuple[int, int, int, int]
) -> dict[str, str]:
    """Return, as text, the sizes and the settings on which a calibration depends."""
    settings = method.get_params(deep=False)
    if isinstance(method, ScreenAndClean):
        del settings["pfer"]  # Its fit does not depend on it.
    elif method.pfer is None and None in (method.q, method.threshold):
        settings["pfer"] = 1
    own = method.selector.get_params(deep=False) if hasattr(method.selector, "get_params") else {}
    if method.selector is None:
        from pystabs.selectors import Lasso

        own = Lasso().get_params()
    settings |= {
        name: value for name, value in own.items() if name not in ("groups", "input_groups")
    }
    members = repr(sorted(sorted(group.tolist()) for group in groups.values()))
    sizes = dict(zip(("samples", "features", "responses", "covariates"), shape, strict=True))
    found = {"selector": selector, "groups": sha256(members.encode()).hexdigest()[:8]}
    return found | {
        name: _text(value)
        for name, value in (sizes | settings).items()
        if name not in _HARMLESS | {"selector"}
    }


def _text(value: Any) -> str:
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.10g}"
    return str(value) if value is None or isinstance(value, str | bool | np.bool_) else "given"
