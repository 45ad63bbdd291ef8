"""Write the example tables into this script's folder."""

from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_diabetes

from pystabs.io import write_table
from pystabs.simulate import design, paper_groups, plant

N_SAMPLES, N_MARKERS, N_TRAITS = 200, 100, 3


def diabetes() -> pd.DataFrame:
    table = load_diabetes(as_frame=True, scaled=False).frame
    return table.rename(columns={"target": "progression"}).convert_dtypes()


def linked() -> pd.DataFrame:
    """A cross of two lines, in which a chromosome changes its parent once in 200 markers."""
    rng, shape = np.random.default_rng(0), (2, 300, 300)
    parents = rng.integers(2, size=(*shape[:2], 1)) + (rng.random(shape) < 1 / 200).cumsum(axis=2)
    table = pd.DataFrame((parents % 2).sum(axis=0)).rename(columns=lambda at: f"snp{at + 1:03}")
    height = rng.normal(170, 5, len(table)) + 5 * (table["snp060"] - table["snp210"])
    return pd.concat([height.round(1).rename("height"), table], axis=1)


def simulated() -> dict[str, pd.DataFrame]:
    # Cutting at -0.674 and 0.674 gives the genotype frequencies 1/4, 1/2 and 1/4.
    calls = np.digitize(design("B", N_SAMPLES, N_MARKERS, random_state=0), [-0.674, 0.674])
    samples = pd.Index([f"s{at + 1:03}" for at in range(N_SAMPLES)], name="id")
    markers = pd.Index([f"snp{at + 1:03}" for at in range(N_MARKERS)])
    traits = pd.Index([f"trait{at + 1}" for at in range(N_TRAITS)])
    groups = paper_groups("siol", N_MARKERS)
    planted = plant(calls, 1, snr=2, groups=groups, n_outputs=N_TRAITS, random_state=0)
    outputs, features = planted.support.nonzero()
    effects = planted.coef[outputs, features].round(4)
    members = [(markers[j], f"gene{at + 1:02}") for at, group in enumerate(groups) for j in group]
    return {
        "genotypes": pd.DataFrame(calls, samples, markers),
        "traits": pd.DataFrame(planted.y.round(4), samples, traits),
        "groups": pd.DataFrame(members, columns=["feature", "group"]),
        "truth": pd.DataFrame(
            {"feature": markers[features], "response": traits[outputs], "effect": effects}
        ),
    }


if __name__ == "__main__":
    for name, table in {"diabetes": diabetes(), "linked": linked(), **simulated()}.items():
        write_table(table, Path(__file__).with_name(f"{name}.csv"))
