"""What compiling costs: for each selector, and after an install."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import patch

import numpy as np

from pystabs import SIOL, CrossValidation, GroupLasso, Lasso
from validation.benchmarks.comparison import Table
from validation.benchmarks.measuring import in_new_process, seconds

CHECKOUT = Path(__file__).parents[2]
EXAMPLE = "--response height --method regions --pfer 1 --seed 0 --report report.html"


def after_installing() -> Table:
    """Install with this environment's dependencies, and run the README's example twice."""
    yield ["Installing", "Seconds", "First run", "Second run", "Times as long"]
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]
    for name, precompile in (("By default", "1"), ("With PYSTABS_PRECOMPILE=0", "0")):
        with TemporaryDirectory() as folder:
            settings = {"PYSTABS_PRECOMPILE": precompile, "PYTHONPATH": folder}
            install = ["pip", "install", *offline, "--target", folder, str(CHECKOUT)]
            example = ["pystabs", "select", str(CHECKOUT / "data" / "linked.csv"), *EXAMPLE.split()]
            times = [_timed(command, folder, settings) for command in (install, example, example)]
        yield [name, *(f"{taken:.3g}" for taken in (*times, times[1] / times[2]))]


def _timed(command: list[str], folder: str, settings: dict[str, str]) -> float:
    options: dict[str, Any] = {"cwd": folder, "env": os.environ | settings, "capture_output": True}
    return seconds(lambda: subprocess.run([sys.executable, "-m", *command], check=True, **options))


def compiling() -> Table:
    yield ["First run of", "Seconds"]
    jobs = {
        "Lasso": [Lasso()],
        "Group lasso": [GroupLasso(3)],
        "Binomial group lasso": [GroupLasso(3, family="binomial")],
        "SIOL": [SIOL(3)],
    }
    jobs["All selectors"] = [Lasso(family="binomial"), *(job[0] for job in jobs.values())]
    for name, selectors in jobs.items():
        with TemporaryDirectory() as folder, patch.dict(os.environ, NUMBA_CACHE_DIR=folder):
            yield [name, f"{in_new_process(_first_fits, selectors)[0]:.0f}"]


def _first_fits(selectors: list[Any]) -> float:
    X = np.random.default_rng(0).normal(size=(40, 12))
    y = X[:, 0] + X[:, 1] > 0
    return seconds(lambda: [CrossValidation(selector).fit(X, y) for selector in selectors])
