"""Random generators for simulations."""

import numpy as np

from pystabs._inputs.settings import count

Seed = int | np.random.Generator | np.random.RandomState | None


def generator(random_state: Seed, purpose: str) -> np.random.Generator:
    """Return a generator. One seed gives each purpose its own stream.

    Otherwise a design and its noise, drawn with the same seed, would be the same numbers.
    """
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    if isinstance(random_state, np.random.RandomState):
        random_state = int(random_state.randint(2**31 - 1))
    seed = count("random_state", random_state, at_least=0)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(purpose.encode())))
