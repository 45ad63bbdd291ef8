"""The heaviest tail of an r-concave distribution: D in Shah and Samworth (2013).

Among r-concave distributions on 0, 1, ..., n with a given mean, the heaviest tail belongs to one
whose r-th power is linear up to some `end`: f(i) is proportional to (1 + i / a) ** (1 / r), and
the mean fixes a. The theory also admits a lighter last atom, and does not say that the tail has a
single peak in `end`. Numerically the atom never helps and there is one peak; the tests hold the
bisection here to a search that assumes neither.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

_NEWTON_STEPS = 100


def largest_tail(rate: float, count: int, n: int, r: float) -> float:
    """Return the most that P(X >= count) can be for r-concave X on 0..n with mean `rate * n`.

    The result is infinite where the theory is silent: for a count not well above twice the mean.
    """
    mean = rate * n
    if count < math.ceil(2 * mean) + 1:
        return math.inf
    if mean == 0:
        return 0.0

    def tail(end: int) -> float:
        return float(_extremal_masses(mean, end, -1 / r)[count:].sum())

    low, high = count, n
    # For the small means of everyday use the peak is at the far end, so look there first.
    middle = high - 1
    while low < high:
        if tail(middle) < tail(middle + 1):
            low = middle + 1
        else:
            high = middle
        middle = (low + high) // 2
    return tail(low)


@lru_cache(maxsize=1024)
def _extremal_masses(mean: float, end: int, power: float) -> NDArray[np.float64]:
    """Return the masses on 0..end, proportional to (1 + i / a) ** -power, with the given mean."""
    values = np.arange(end + 1.0)
    # The log of the mean is concave in log(a), and this start is below the root, so Newton's
    # method climbs to it without overshooting.
    scale = mean ** (1 / power) / float(np.sum(values[1:] ** (1 - power))) ** (1 / power)
    for _ in range(_NEWTON_STEPS):
        ratios = scale / (scale + values)
        masses = ratios**power
        masses /= masses.sum()
        reached = float(masses @ values)
        if reached == 0 or abs(reached - mean) <= 1e-13 * mean:
            break
        slope = power * float((masses * (1 - ratios)) @ (values - reached)) / reached
        scale *= math.exp(math.log(mean / reached) / slope)
    return masses
