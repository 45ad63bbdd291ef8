"""Compile and cache the solvers' kernels, before the tests' workers would each do so."""

from pystabs import SIOL, CrossValidation, GroupLasso, Lasso, StabilitySelection
from pystabs.simulate import design, plant

if __name__ == "__main__":
    data = plant(design("A", 60, 12, random_state=0), 2, snr=4, n_outputs=2, random_state=0)
    cases = data.y[:, 0] > 0
    for selector, y in [
        (Lasso(), data.y),
        (GroupLasso(2), data.y),
        (SIOL(2), data.y),
        (Lasso(family="binomial"), cases),
        (GroupLasso(2, family="binomial"), cases),
        *(
            (selector, plant(data.X, 2, snr=1, family=family, random_state=0).y)
            for family in ("poisson", "cox", "multinomial")
            for selector in (Lasso(family=family), GroupLasso(2, family=family))
        ),
    ]:
        StabilitySelection(selector, n_subsamples=4, random_state=0).fit(data.X, y)
        CrossValidation(selector, cv=2, random_state=0).fit(data.X, y)
