"""Run glmnet, grpreg and stabs from Python, to check pystabs against them.

`crosscheck` compares a whole analysis. The other functions give R's own results, in the
conventions of pystabs. `python -m rbridge` says what is installed.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rbridge._errors import RError, RUnavailableError

if TYPE_CHECKING:
    from rbridge._crosscheck import crosscheck
    from rbridge._glmnet import glmnet_path
    from rbridge._grpreg import grpreg_path
    from rbridge._references import cross_validation, screen_and_clean
    from rbridge._session import package_version
    from rbridge._stabs import stabsel_default, stabsel_glmnet, stabsel_grpreg, stabsel_parameters

# Imported on first use, so that `python -m rbridge` runs before anything is installed.
_HOMES = {
    "cross_validation": "_references",
    "crosscheck": "_crosscheck",
    "glmnet_path": "_glmnet",
    "grpreg_path": "_grpreg",
    "package_version": "_session",
    "screen_and_clean": "_references",
    "stabsel_default": "_stabs",
    "stabsel_glmnet": "_stabs",
    "stabsel_grpreg": "_stabs",
    "stabsel_parameters": "_stabs",
}

__all__ = [
    "RError",
    "RUnavailableError",
    "cross_validation",
    "crosscheck",
    "glmnet_path",
    "grpreg_path",
    "package_version",
    "screen_and_clean",
    "stabsel_default",
    "stabsel_glmnet",
    "stabsel_grpreg",
    "stabsel_parameters",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rbridge' has no attribute {name!r}")
    return getattr(import_module(f"rbridge.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
