"""Limits on the size of a problem, checked before the work starts."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from pystabs._wording import Message
from pystabs.errors import InputError

MAX_ROWS = 100_000_000
MAX_COLUMNS = 100_000_000
MAX_CELLS = 100_000_000_000

# A container's allowance and its use, under cgroup versions 2 and 1.
_CGROUPS = (
    (Path("/sys/fs/cgroup"), "memory.max", "anon"),
    (Path("/sys/fs/cgroup/memory"), "memory.limit_in_bytes", "total_rss"),
)


def check_size(n_rows: int, n_columns: int) -> None:
    """Refuse a table with more rows, columns or cells than the stated limits."""
    for unit, size, limit in (
        ("rows", n_rows, MAX_ROWS),
        ("columns", n_columns, MAX_COLUMNS),
        ("cells", int(n_rows) * int(n_columns), MAX_CELLS),
    ):
        if size > limit:
            raise InputError(
                f"A table of {n_rows:,} x {n_columns:,} has {size:,} {unit}, past the limit of "
                f"{limit:,}; analyse it in parts."
            )


def require_memory(n_bytes: float, what: str) -> None:
    """Refuse work that needs more memory than is free. ``what`` starts the message."""
    free = available_memory()
    if n_bytes > free:
        raise InputError(
            what + f" needs about {_in_units(n_bytes)} of memory and {_in_units(free)} is "
            "free; make the problem smaller or use a machine with more memory."
        )


@contextmanager
def explained_shortage() -> Iterator[None]:
    """Add an estimate and a remedy to a MemoryError that no check foresaw."""
    try:
        yield
    except MemoryError as error:
        raise shortage(error) from error


def shortage(error: MemoryError) -> MemoryError:
    if isinstance(error.__cause__, MemoryError):  # It is explained already.
        return error
    needed = psutil.Process().memory_info().rss
    # NumPy tells what it asked for; numba does not.
    if (dtype := getattr(error, "dtype", None)) is not None:
        needed += math.prod(getattr(error, "shape", ())) * dtype.itemsize
    return MemoryError(
        Message(
            "Out of memory: this needs at least {needed}. Use fewer features or a lower {n_jobs}, "
            "or a machine with more memory.",
            needed=_in_units(needed),
        )
    )


def available_memory() -> int:
    """Return the bytes free on this machine, or in this container if that is less."""
    free = int(psutil.virtual_memory().available)
    for folder, limit_file, used_key in _CGROUPS:
        try:
            limit = int((folder / limit_file).read_text())
            # The group's total use includes the file cache, which gives way when asked.
            usage = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            free = min(free, max(limit - int(usage[used_key]), 0))
        except (OSError, ValueError, KeyError):
            continue  # No such cgroup, or its limit is "max".
    return free


def _in_units(n_bytes: float) -> str:
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6)):
        if n_bytes >= size:
            return f"{n_bytes / size:,.1f} {unit}"
    return f"{n_bytes / 1e3:.1f} kB"
