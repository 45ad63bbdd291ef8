"""Checks of scalar settings."""

import math
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Real
from typing import Any

from pystabs.errors import InputError


def number(
    name: str,
    value: Any,
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    below: float = math.inf,
) -> float:
    """Return a finite number within the given limits."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and above < value < below and at_least <= value <= at_most:
        return float(value)
    limits = {"above": above, "at least": at_least, "at most": at_most, "below": below}
    wanted = " and ".join(f"{word} {at:g}" for word, at in limits.items() if math.isfinite(at))
    raise InputError(f"{name} must be a number {wanted}".rstrip() + f"; got {shown(value)}.")


def count(name: str, value: Any, *, at_least: int = 1) -> int:
    """Return a whole number. 20.0 counts as one, because R sends doubles."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and math.isfinite(value) and value == int(value) and value >= at_least:
        return int(value)
    raise InputError(f"{name} must be a whole number, at least {at_least}; got {shown(value)}.")


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return one of the options."""
    if isinstance(value, str) and value in options:
        return value
    raise InputError(f"{name} must be one of {', '.join(map(repr, options))}; got {shown(value)}.")


def flag(name: str, value: Any) -> bool:
    """Return True or False, refusing text such as "no", which Python takes for True."""
    if not isinstance(value, Collection) and value in (True, False):
        return bool(value)
    raise InputError(f"{name} must be True or False; got {shown(value)}.")


def shown(value: Any) -> str:
    """Return a value as it is quoted in a message: briefly, and on one line."""
    text = " ".join(line.strip() for line in repr(value).splitlines())
    return text if len(text) <= 80 else f"{text[:76]} ..."


def suggestion(unknown: object, known: Collection[object]) -> str:
    """Return a sentence offering the nearest known name, with a leading space, or nothing."""
    by_folded = {str(name).casefold(): str(name) for name in known}
    nearest = get_close_matches(str(unknown).casefold(), by_folded, n=1, cutoff=0.4)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def seed_from(random_state: Any) -> int:
    """Return a seed to record and reuse. Without one, it comes from the operating system."""
    import numpy as np

    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    return count("random_state", random_state, at_least=0)


def penalty_grid(alphas: Any) -> Any:
    """Return a strictly decreasing array of positive penalties."""
    import numpy as np

    try:
        grid = np.array(alphas, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        grid = np.empty(0)
    if grid.ndim != 1 or not grid.size or not (np.isfinite(grid) & (grid > 0)).all():
        raise InputError("alphas must be a list of positive, finite numbers.")
    if (np.diff(grid) >= 0).any():
        raise InputError("alphas must decrease; sort them from the largest down, without repeats.")
    return grid
