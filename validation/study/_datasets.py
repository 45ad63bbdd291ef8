"""The data set of a configuration and a draw, and the selector that is run on it."""

import zlib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pystabs import SIOL, GroupLasso, InputError, Lasso
from pystabs._typing import Floats
from pystabs.io import read_table
from pystabs.simulate import Planted, design, paper_groups, plant
from validation.study._configurations import Configuration

FILES = {"F": "human_genotypes.csv.gz", "G": "yeast_genotypes.csv.gz"}


def seed_of(configuration: Configuration, draw: int, purpose: str) -> int:
    """Return a seed that depends on nothing else, so that any draw can be repeated alone."""
    key = f"{configuration.name} {draw} {purpose}".encode()
    return int(np.random.SeedSequence(list(key)).generate_state(1)[0])


def dataset(configuration: Configuration, draw: int, folder: Path | None) -> Planted:
    """Return the data set. Every method, and every weight of SIOL, gets the same one."""
    selector, kind, n_rows, n_columns, n_signals, snr = configuration
    rng = np.random.default_rng(seed_of(configuration, draw, "data"))
    if kind in FILES:
        X = fixed_design(configuration, folder)
    else:
        X = design(kind, n_rows, n_columns, random_state=rng)
    groups = None if selector == "lasso" else paper_groups(selector, n_columns)
    n_outputs = configuration.n_outputs
    return plant(X, n_signals, snr=snr, groups=groups, n_outputs=n_outputs, random_state=rng)


def selector_for(configuration: Configuration, l1_weight: float = 1.0) -> Any:
    if configuration.selector == "lasso":
        return Lasso()
    groups = paper_groups(configuration.selector, configuration.n_columns)
    if configuration.selector == "group-lasso":
        return GroupLasso(groups, weights=np.ones(len(groups)))
    return SIOL(groups, l1_weight=l1_weight)


def fixed_design(configuration: Configuration, folder: Path | None) -> Floats:
    """Return design F or G from its file."""
    kind, shape = configuration.design, (configuration.n_rows, configuration.n_columns)
    if folder is None or not (folder / FILES[kind]).is_file():
        raise InputError(
            f"Design {kind} needs {FILES[kind]}; give its folder with --data (docs/study.md says "
            "how to obtain it), or leave it out with --designs ABCDE."
        )
    X = _read(folder / FILES[kind])
    if X.shape != shape:
        raise InputError(
            f"{folder / FILES[kind]} has {X.shape[0]} rows and {X.shape[1]} columns of numbers, "
            f"but design {kind} has {shape[0]} and {shape[1]}; see docs/study.md."
        )
    return X


def checksum(configuration: Configuration, folder: Path | None) -> int:
    """Identify a design that is read from a file, so that draws on two files are never mixed."""
    if configuration.design not in FILES:
        return 0
    return zlib.crc32(fixed_design(configuration, folder).data)


@cache
def _read(path: Path) -> Floats:
    return np.ascontiguousarray(read_table(path).select_dtypes("number"), dtype=np.float64)
