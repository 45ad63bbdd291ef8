"""Variable selection with error control."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pystabs._archive import old_pickles as _old_pickles
from pystabs._version import __version__
from pystabs.errors import InputError, InputWarning

if TYPE_CHECKING:
    from pystabs._audit.applying import Audit
    from pystabs._audit.run import audit
    from pystabs._estimators.cross_validation import CrossValidation
    from pystabs._estimators.graph import GraphSelection
    from pystabs._estimators.load import load
    from pystabs._estimators.regions import RegionSelection
    from pystabs._estimators.screen_and_clean import ScreenAndClean
    from pystabs._estimators.stability import StabilitySelection
    from pystabs._results.regions import Region
    from pystabs._theory.bounds import ErrorBound, error_bound
    from pystabs.selectors import SIOL, GroupLasso, Lasso

# Imported on first use, so that `pystabs --help` loads no numerical library.
_HOMES = {
    "Audit": "_audit.applying",
    "CrossValidation": "_estimators.cross_validation",
    "ErrorBound": "_theory.bounds",
    "GraphSelection": "_estimators.graph",
    "GroupLasso": "selectors",
    "Lasso": "selectors",
    "Region": "_results.regions",
    "RegionSelection": "_estimators.regions",
    "SIOL": "selectors",
    "ScreenAndClean": "_estimators.screen_and_clean",
    "StabilitySelection": "_estimators.stability",
    "audit": "_audit.run",
    "error_bound": "_theory.bounds",
    "load": "_estimators.load",
    # Not for users, but pickles of a loaded analysis name them, so their addresses are fixed.
    "_Label": "_archive.values",
    "_Unsaved": "_archive.values",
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
    "Region",
    "RegionSelection",
    "ScreenAndClean",
    "StabilitySelection",
    "__version__",
    "audit",
    "error_bound",
    "load",
]

_old_pickles.install()


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return import_module(f"pystabs.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'pystabs' has no attribute {name!r}")
    return getattr(import_module(f"pystabs.{_HOMES[name]}"), name.removeprefix("_"))


def __dir__() -> list[str]:
    return [*__all__, *_SUBPACKAGES]
