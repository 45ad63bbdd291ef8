"""Variable selection with error control."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pystabs._version import __version__
from pystabs.errors import InputError, InputWarning

if TYPE_CHECKING:
    from pystabs._archive.file import load
    from pystabs._audit.result import Audit
    from pystabs._audit.run import audit
    from pystabs._theory.bounds import ErrorBound, error_bound
    from pystabs.control._cross_validation import CrossValidation
    from pystabs.control._graph import GraphSelection
    from pystabs.control._screen_and_clean import ScreenAndClean
    from pystabs.control._stability import StabilitySelection
    from pystabs.selectors import SIOL, GroupLasso, Lasso

# Imported on first use, so that `pystabs --help` loads no numerical library.
_HOMES = {
    "Audit": "_audit.result",
    "CrossValidation": "control._cross_validation",
    "ErrorBound": "_theory.bounds",
    "GraphSelection": "control._graph",
    "GroupLasso": "selectors",
    "Lasso": "selectors",
    "SIOL": "selectors",
    "ScreenAndClean": "control._screen_and_clean",
    "StabilitySelection": "control._stability",
    "audit": "_audit.run",
    "error_bound": "_theory.bounds",
    "load": "_archive.file",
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
