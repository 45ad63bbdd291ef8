"""Times a loop of adelie paths. It is run as a script, since adelie needs NumPy 1."""

import sys
import time

import adelie
import numpy as np


def main(path: str, group_size: int, repeats: int, patience: int) -> None:
    data = np.load(path)
    X, y, subsamples, alphas = (data[name] for name in ("X", "y", "subsamples", "alphas"))
    starts = np.arange(0, X.shape[1], group_size)

    def loop(count: int) -> float:
        start = time.perf_counter()
        for rows in subsamples[:count]:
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
        return time.perf_counter() - start

    loop(2)
    times: list[float] = []
    while len(times) < repeats and sum(times) < patience:
        times.append(loop(len(subsamples)))
    print(*times)


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
