"""How kernels are compiled and cached."""

import gc
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: _Function, counts_references: bool = False) -> _Function:
    """Compile a function that Python calls, and cache it on disk.

    It may not allocate: counting references to arrays would cost more than small problems do.
    """
    options: dict[str, Any] = _OPTIONS | {"_nrt": counts_references}
    try:
        return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package nor the user's cache folder is writable.
        return cast(_Function, numba.njit(**options)(function))


def subroutine(function: _Function, counts_references: bool = False) -> _Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": counts_references, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def allocating_kernel(function: _Function) -> _Function:
    return kernel(function, counts_references=True)


def allocating_subroutine(function: _Function) -> _Function:
    return subroutine(function, counts_references=True)


@subroutine
def span(start: int, stop: int) -> range:
    """Like range, but unsigned: numba's test for negative indices prevents vectorising."""
    return range(np.uint64(start), np.uint64(stop))


class _WhileCompiling(event.Listener):
    """Explains the pause when a kernel is not in the cache, and shortens it."""

    def __init__(self) -> None:
        self._explained = False
        self._was_collecting: list[bool] = []

    def on_start(self, started: Any) -> None:
        if not _is_ours(started):
            return
        self._was_collecting.append(gc.isenabled())
        gc.disable()  # The compiler's many objects would set it off again and again.
        if not self._explained:
            self._explained = True
            # Inside R, sys.stderr is R's console, which only the main thread may touch.
            in_main = threading.current_thread() is threading.main_thread()
            stream = sys.stderr if in_main else sys.__stderr__
            print("pystabs: compiling its solvers; later runs reuse them.", file=stream)

    def on_end(self, ended: Any) -> None:
        if _is_ours(ended) and self._was_collecting.pop():
            gc.enable()


def _is_ours(compilation: Any) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("pystabs")


event.register("numba:compile", _WhileCompiling())
