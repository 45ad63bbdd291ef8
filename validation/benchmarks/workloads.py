"""The data that every tool is timed on."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pystabs import SIOL, GroupLasso, Lasso, simulate
from pystabs._typing import Floats
from pystabs.io import read_table

GROUP_SIZE = 4


@dataclass(frozen=True)
class Workload:
    name: str
    X: Floats
    y: NDArray[Any]
    selector: Any


@dataclass(frozen=True)
class Workloads:
    folder: Path | None
    tiny: bool

    def names(self) -> list[str]:
        """Designs B and C, and the real genotypes if their folder was given."""
        return ["B", "C"] + ["human", "yeast"] * (self.folder is not None)

    def matrix(self, name: str, size: int) -> Floats:
        if len(name) == 1:
            size = 60 if self.tiny else size
            return simulate.design(name, size, size, random_state=0)
        assert self.folder is not None
        return read_table(self.folder / f"{name}_genotypes.csv.gz").to_numpy(np.float64)

    def make(self, kind: str, name: str) -> Workload:
        """Plant a signal for "lasso", "group-lasso" or "siol", or for the lasso of a family."""
        X = self.matrix(name, 500 if kind == "siol" else 1000)
        few = name == "yeast" or self.tiny
        options: dict[str, Any] = {"snr": 2, "random_state": 0}
        if kind not in ("group-lasso", "siol"):
            family = "gaussian" if kind == "lasso" else kind
            data = simulate.plant(X, 4 if few else 20, family=family, **options)
            return Workload(name, data.X, data.y, Lasso(family=family))
        groups = simulate.paper_groups(kind, X.shape[1])
        if kind == "siol":
            data = simulate.plant(X, 2 if few else 5, groups=groups, n_outputs=5, **options)
            return Workload(name, data.X, data.y, SIOL(groups))
        data = simulate.plant(X, 2 if few else 10, groups=groups, **options)
        return Workload(name, data.X, data.y, GroupLasso(GROUP_SIZE))
