"""How kernels are compiled and cached, and the array types that they take."""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls, and cache it on disk."""
    try:
        return cast(_Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    return cast(_Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@subroutine
def span(start: int, stop: int) -> range:
    """Like range, but unsigned: numba's test for negative indices prevents vectorising."""
    return range(np.uint64(start), np.uint64(stop))


class _CompileNotice(event.Listener):
    """Explains the pause when a kernel is not in the cache."""

    shown = False

    def on_start(self, started: Any) -> None:
        if not self.shown and started.data["dispatcher"].py_func.__module__.startswith("pystabs"):
            self.shown = True
            # Inside R, sys.stderr is R's console, which only the main thread may touch.
            in_main = threading.current_thread() is threading.main_thread()
            stream = sys.stderr if in_main else sys.__stderr__
            print("pystabs: compiling its solvers; later runs reuse them.", file=stream)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
