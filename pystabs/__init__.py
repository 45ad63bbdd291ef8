"""Variable selection with error control."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pystabs._version import __version__
from pystabs.errors import InputError, InputWarning

if TYPE_CHECKING:
    from pystabs.control._bounds import error_bound

# Imported on first use, so that `pystabs --help` loads no numerical library.
_HOMES = {
    "error_bound": "control._bounds",
}

__all__ = ["InputError", "InputWarning", "__version__", "error_bound"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'pystabs' has no attribute {name!r}")
    return getattr(import_module(f"pystabs.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
