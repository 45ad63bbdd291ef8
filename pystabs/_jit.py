"""How kernels are compiled and cached."""

import gc
import hashlib
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numba.extending import overload

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_KERNEL_FOLDERS = ("_families", "_matrix", "solvers")
_PRECOMPILED = Path(__file__).with_name("_compiled")  # Filled when a wheel is built.


@cache
def _source_digest() -> bytes:
    """Return a hash of all the source that a kernel can be compiled from."""
    here = Path(__file__)
    files = [file for name in _KERNEL_FOLDERS for file in (here.parent / name).rglob("*.py")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in [here, *sorted(files)])).digest()


@cache
def _stamp(file: str) -> bytes:
    """Know the source by its content, since installing a file changes its time."""
    return hashlib.sha256(Path(file).read_bytes() + _source_digest()).digest()


class _Cache(caching.FunctionCache):
    """numba's cache, stale when any solver source changes, and never the cause of a failed run.

    numba itself checks only a kernel's own file, and so misses a change in what the kernel calls.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__code__.co_filename)
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):  # A full disk, or a damaged index that cannot be replaced.
            super().save_overload(sig, data)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Stores machine code with a checksum of itself, its signature and its source.

    Damaged code would crash the process. The wrong code is left under a name when the index is
    written but the code is not, or when two processes write at once.
    """

    def __init__(self, folder: str, name: str, stamp: bytes) -> None:
        super().__init__(folder, name, stamp)
        self._precompiled = caching.IndexDataCacheFile(str(_PRECOMPILED), name, stamp)

    def save(self, key: Any, data: Any) -> None:
        code = self._dump(data)
        super().save(key, (self._checksum(key, code), code))

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # Damage to the installed files must not hide the user's cache.
            if found := self._checked(key, self._precompiled.load(key)):
                return found
        return self._checked(key, super().load(key))

    def _checked(self, key: Any, stored: tuple[bytes, bytes] | None) -> Any:
        checksum, code = stored or (None, b"")
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def _checksum(self, key: Any, code: bytes) -> bytes:
        return hashlib.sha256(repr((key, self._source_stamp)).encode() + code).digest()


def kernel(function: _Function, counts_references: bool = False) -> _Function:
    """Compile a function that Python calls, and cache it on disk.

    It may not allocate: counting references to arrays would cost more than small problems do.
    """
    options: dict[str, Any] = _OPTIONS | {"_nrt": counts_references}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError, OSError):  # No folder is writable, or the source is in an archive.
        compiled._cache = _Cache(function)
    return cast(_Function, compiled)


def subroutine(function: _Function, counts_references: bool = False) -> _Function:
    """Compile a function that only kernels call. It is cached as part of them."""
    options: dict[str, Any] = _OPTIONS | {"_nrt": counts_references, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(**options)(function))


def allocating_kernel(function: _Function) -> _Function:
    return kernel(function, counts_references=True)


def allocating_subroutine(function: _Function) -> _Function:
    return subroutine(function, counts_references=True)


def method(declaration: _Function) -> _Function:
    """Let kernels call ``name(record, ...)`` for the method ``name`` of a named tuple.

    The method is chosen when the kernel is compiled. A function passed as an argument would do as
    well, but numba could not cache the kernel.
    """

    def choose(record: Any, *arguments: Any) -> Any:
        return getattr(record.instance_class, declaration.__name__)

    options: Any = _OPTIONS | {"_nrt": False}
    overload(declaration, jit_options=options, strict=False)(choose)
    return declaration


@subroutine
def span(start: int, stop: int) -> range:
    """Like range, but unsigned: numba's test for negative indices prevents vectorising."""
    return range(np.uint64(start), np.uint64(stop))


class _WhileCompiling(event.Listener):
    """Explains the pause when a kernel is not in the cache, and shortens it."""

    def __init__(self) -> None:
        self._explained = False
        self._was_collecting: list[bool] = []

    def on_start(self, started: event.Event) -> None:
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

    def on_end(self, ended: event.Event) -> None:
        if _is_ours(ended) and self._was_collecting.pop():
            gc.enable()


def _is_ours(compilation: event.Event) -> bool:
    return str(compilation.data["dispatcher"].py_func.__module__).startswith("pystabs")


event.register("numba:compile", _WhileCompiling())
