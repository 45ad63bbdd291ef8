"""Variable selection with error control."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pystabs._version import __version__
from pystabs.errors import InputError, InputWarning

if TYPE_CHECKING:
    from pystabs.control._audit import audit
    from pystabs.control._audit_result import Audit
    from pystabs.control._bounds import ErrorBound, error_bound
    from pystabs.control._cross_validation import CrossValidation
    from pystabs.control._graph import GraphSelection
    from pystabs.control._screen_and_clean import ScreenAndClean
    from pystabs.control._stability import StabilitySelection
    from pystabs.io._analysis import load
    from pystabs.selectors import SIOL, GroupLasso, Lasso

# Imported on first use, so that `pystabs --help` loads no numerical library.
_HOMES = {
    "Audit": "control._audit_result",
    "CrossValidation": "control._cross_validation",
    "ErrorBound": "control._bounds",
    "GraphSelection": "control._graph",
    "GroupLasso": "selectors",
    "Lasso": "selectors",
    "SIOL": "selectors",
    "ScreenAndClean": "control._screen_and_clean",
    "StabilitySelection": "control._stability",
    "audit": "control._audit",
    "error_bound": "control._bounds",
    "load": "io._analysis",
}
_SUBPACKAGES = ("io", "report", "simulate")

__all__ = [
    "SIOL",
    "Audit",
    "CrossValidation",
    "ErrorBound",
    "GraphSelection",
    "GroupLasso",
    "InputError",
    "InputWarning",
    "Lasso",
    "ScreenAndClean",
    "StabilitySelection",
    "__version__",
    "audit",
    "error_bound",
    "load",
]


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"pystabs.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pystabs' has no attribute {name!r}")
    return getattr(import_module(f"pystabs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
