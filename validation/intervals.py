"""`python -m validation intervals`: how often screen and clean's intervals hold the truth."""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from pystabs import Lasso, ScreenAndClean, simulate

N_ROWS, N_FEATURES, N_SIGNALS, SNR = 200, 100, 3, 1.0
CELLS = [
    ("gaussian", "A", "bh"),
    ("gaussian", "A", "quantile"),
    ("binomial", "A", "bh"),
    ("binomial", "A", "quantile"),
    ("poisson", "A", "bh"),
    ("cox", "A", "bh"),
    ("cox", "A", "quantile"),
    ("gaussian", "C", "bh"),
    ("gaussian", "C", "quantile"),
]


class Draw(NamedTuple):
    all_covered: bool
    n_selected: int
    n_covered: int  # Of those selected.


def draw(family: str, design: str, aggregate: str, seed: int) -> Draw:
    X = simulate.design(design, N_ROWS, N_FEATURES, random_state=seed)
    data = simulate.plant(X, N_SIGNALS, snr=SNR, family=family, random_state=seed)
    analysis = ScreenAndClean(Lasso(family=family), cv=5, aggregate=aggregate, random_state=seed)
    with warnings.catch_warnings(action="ignore"):
        table = analysis.fit(data.X, data.y).confidence_intervals(0.95)
    truth = data.coef[table["feature"].str.removeprefix("x").astype(int)]
    covered, selected = (table["lower"] <= truth) & (truth <= table["upper"]), table["selected"]
    return Draw(bool(covered.all()), int(selected.sum()), int(covered[selected].sum()))


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="python -m validation intervals", description=__doc__)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args(arguments)
    print("| Family | Design | `aggregate` | All intervals cover | Those of selections cover |")
    print("|---|---|---|---|---|")
    for cell in CELLS:
        tasks = (delayed(draw)(*cell, seed) for seed in range(options.draws))
        draws = pd.DataFrame(Parallel(options.jobs)(tasks))
        share, (n_selected, n_covered) = draws["all_covered"].mean(), draws.sum().iloc[1:]
        error = np.sqrt(share * (1 - share) / options.draws)
        figures = f"{share:.3f} ± {error:.3f}", f"{n_covered} of {n_selected}"
        print(f"| {' | '.join([*cell, *figures])} |", flush=True)
    return 0
