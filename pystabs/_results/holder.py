"""How code beneath the estimators gets at the result that one holds."""

from typing import Generic, TypeVar

from sklearn.exceptions import NotFittedError

from pystabs._results.result import Result
from pystabs.errors import InputError

Held = TypeVar("Held", bound=Result, covariant=True)


class Holder(Generic[Held]):
    """An estimator whose whole fitted state is one result."""

    _result: Held

    def __sklearn_is_fitted__(self) -> bool:
        return "_result" in vars(self)


def held(analysis: Holder[Held]) -> Held:
    """Return the result of a fitted estimator."""
    if not analysis.__sklearn_is_fitted__():
        raise NotFittedError(f"This {type(analysis).__name__} is not fitted yet; call fit first.")
    return analysis._result


def result_of(analysis: object, action: str) -> Result:
    """Return the result in what a user gave as a fitted analysis, or say what is wrong with it."""
    kind = type(analysis).__name__
    if not isinstance(analysis, Holder):
        raise InputError(
            f"Cannot {action} a {kind}; pass a fitted analysis, such as a StabilitySelection."
        )
    if not analysis.__sklearn_is_fitted__():
        raise InputError(f"Cannot {action} this {kind} yet; call fit first.")
    return held(analysis)
