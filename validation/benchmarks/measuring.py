"""Seconds and bytes."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

Result = TypeVar("Result")

PATIENCE = 15  # Seconds after which a timing is not repeated again.


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def patient_median(timing: Callable[[], float], repeats: int) -> float:
    times = [timing()]
    while len(times) < repeats and sum(times) < PATIENCE:
        times.append(timing())
    return median(times)


def warm_median(work: Callable[[], object], repeats: int) -> float:
    work()
    return patient_median(lambda: seconds(work), repeats)


def in_new_process(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    """Return the function's result, and the peak memory of the whole process in megabytes."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def _with_peak(function: Callable[..., Result], *arguments: Any) -> tuple[Result, float]:
    result = function(*arguments)
    if sys.platform != "linux":
        return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would include the parent's memory.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return result, int(status["VmHWM"].split()[0]) * 1024 / 1e6
