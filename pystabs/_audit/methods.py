"""The estimators that an audit runs."""

from numbers import Real
from typing import Any

from sklearn.base import clone

from pystabs._estimators.base import Analysis, public_class
from pystabs._estimators.regions import RegionSelection
from pystabs._estimators.screen_and_clean import ScreenAndClean
from pystabs._estimators.stability import StabilitySelection
from pystabs._inputs.settings import number
from pystabs._results.audit import REGIONS, SCREEN_CLEAN, STABILITY, audited_method
from pystabs._wording import Message
from pystabs.errors import InputError
from pystabs.selectors._binding import family_of

Method = StabilitySelection | RegionSelection | ScreenAndClean
RIVALS: dict[str, type[Method]] = {
    STABILITY: ScreenAndClean,
    SCREEN_CLEAN: StabilitySelection,
    REGIONS: StabilitySelection,
}


def name_of(method: object) -> str:
    return audited_method(public_class(method).__name__)


def as_method(estimator: Any) -> Method:
    """Return an unfitted copy. A bare selector gets stability selection with its defaults."""
    if isinstance(estimator, type):
        raise InputError(f"estimator must be an instance; write {estimator.__name__}().")
    if not isinstance(estimator, Analysis):
        family_of(estimator)
        return StabilitySelection(estimator)
    if name_of(estimator) == STABILITY and estimator.get_params()["sample_fraction"] != 0.5:
        raise InputError(
            Message("No bound holds to be audited unless {sample_fraction} is 0.5; set it so.")
        )
    return clone(estimator)


def target_of(method: Method, pfer: float | None) -> float:
    if pfer is None:
        pfer = method.pfer if isinstance(method.pfer, Real) else 1.0
    return number("pfer", pfer, above=0)


def rival_of(method: Method, pfer: float) -> Method:
    return RIVALS[name_of(method)](
        method.selector, pfer=pfer, hidden_factors=method.hidden_factors, missing=method.missing
    )
