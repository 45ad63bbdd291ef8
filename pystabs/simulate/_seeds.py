"""Random generators for simulations."""

import numpy as np

from pystabs._inputs.settings import seed_from

Seed = int | np.random.Generator | np.random.RandomState | None


def generator(random_state: Seed, purpose: str) -> np.random.Generator:
    """Return a generator. One seed gives each purpose its own stream.

    Otherwise a design and its noise, drawn with the same seed, would be the same numbers.
    """
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    stream = np.random.SeedSequence(seed_from(random_state), spawn_key=tuple(purpose.encode()))
    return np.random.default_rng(stream)
