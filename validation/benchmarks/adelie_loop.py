"""Times a loop of adelie paths. It is run as a script, since adelie needs NumPy 1."""

import sys
import time

import adelie
import numpy as np


def main(path: str, group_size: int, repeats: int) -> None:
    data = np.load(path)
    X, y, subsamples, alphas = (data[name] for name in ("X", "y", "subsamples", "alphas"))
    starts = np.arange(0, X.shape[1], group_size)
    for again in range(repeats + 1):
        start = time.perf_counter()
        for rows in subsamples if again else subsamples[:2]:  # The first round only warms up.
            part = X[rows]
            part -= part.mean(axis=0)
            part /= np.maximum(part.std(axis=0), 1e-12)
            adelie.grpnet(
                np.asfortranarray(part),
                adelie.glm.gaussian(y[rows]),
                groups=starts,
                lmda_path=alphas,
                early_exit=False,
                progress_bar=False,
            )
        if again:
            print(time.perf_counter() - start)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
