"""Timing the other tools. Each returns its median seconds, or None if it is not installed."""

import math
import os
import shutil
import subprocess
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from pystabs import GroupLasso
from validation.benchmarks.measuring import PATIENCE, patient_median
from validation.benchmarks.workloads import GROUP_SIZE, Workload

HERE = Path(__file__).parent
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Peers:
    adelie_python: Path | None

    def seconds(self, peer: str, work: Workload, fitted: Any, repeats: int) -> float | None:
        """Time a peer on the work. Those that take subsamples and penalties get ours."""
        if peer == "clarabel":
            return _clarabel(work, fitted, repeats) if find_spec("cvxpy") else None
        with TemporaryDirectory() as folder:
            path = Path(folder) / "data.npz"
            if peer == "adelie":
                if self.adelie_python is None:
                    return None
                np.savez(
                    path,
                    X=np.ascontiguousarray(work.X),
                    y=work.y,
                    subsamples=fitted.subsamples_,
                    alphas=fitted.alphas_,
                )
                size = GROUP_SIZE if isinstance(work.selector, GroupLasso) else 1
                return _median_printed(
                    self.adelie_python, HERE / "adelie_loop.py", path, size, repeats, PATIENCE
                )
            if shutil.which("Rscript") is None:
                return None
            if peer == "glmnet":
                return _glmnet_loop(work, fitted, path, repeats)
            np.vstack([work.y, work.X.T]).tofile(path)
            sizes = (*work.X.shape, math.sqrt(0.8 * work.X.shape[1]), GROUP_SIZE, repeats, PATIENCE)
            return _median_printed("Rscript", HERE / "peers.R", peer, path, *sizes)


def _median_printed(*command: object) -> float | None:
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=os.environ | ONE_THREAD
    )
    if done.returncode:
        raise RuntimeError(f"{command[1]} failed:\n{done.stderr}")
    return median(map(float, done.stdout.split())) if done.stdout.strip() else None


def _glmnet_loop(work: Workload, fitted: Any, path: Path, repeats: int) -> float | None:
    y = [work.y["time"], work.y["event"]] if work.y.dtype.names else [work.y, work.y]
    np.vstack([*y, work.X.T, fitted.subsamples_]).tofile(path)
    sizes = (*work.X.shape, len(fitted.subsamples_), fitted.q_, repeats, PATIENCE)
    return _median_printed("Rscript", HERE / "glmnet_loop.R", work.selector.family, path, *sizes)


def _clarabel(work: Workload, fitted: Any, repeats: int) -> float:
    """Time one solve of one subsample at the final penalty, without cvxpy's own set-up."""
    import cvxpy as cp

    X, Y = (part[fitted.subsamples_[0]] for part in (work.X, work.y))
    X, Y = ((part - part.mean(axis=0)) / part.std(axis=0) for part in (X, Y))
    B = cp.Variable((X.shape[1], Y.shape[1]))
    penalty = cp.sum(cp.abs(B)) + Y.shape[1] ** 0.5 * cp.sum(cp.norm(B, 2, axis=1))
    for group in work.selector.input_groups:
        penalty += len(group) ** 0.5 * cp.sum(cp.norm(B[group], 2, axis=0))
    problem = cp.Problem(
        cp.Minimize(cp.sum_squares(Y - X @ B) / (2 * len(X)) + fitted.alpha_ * penalty)
    )

    def solve() -> float:
        problem.solve(cp.CLARABEL, warm_start=False, max_threads=1)
        return float(problem.solver_stats.solve_time or math.nan)

    return patient_median(solve, repeats)
