"""Checks of scalar settings."""

import math
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Real
from typing import TYPE_CHECKING, Any, TypeAlias

from pystabs._wording import Message, Phrase, Setting
from pystabs.errors import InputError

if TYPE_CHECKING:  # The command line imports this module before it needs NumPy.
    from numpy.random import Generator
    from numpy.random import RandomState as LegacyState

    from pystabs._typing import Floats

RandomState: TypeAlias = "int | Generator | LegacyState | None"
_IN_R = {"True": "TRUE", "False": "FALSE", "None": "NULL"}


def _refusal(name: str, wanted: object, value: object) -> InputError:
    text = shown(value)
    return InputError(
        Message(
            "{setting} must be {wanted}; got {got}.",
            setting=Setting(name) if name.isidentifier() else name,
            wanted=wanted,
            got=Phrase(text, r=_IN_R.get(text)),
        )
    )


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
    raise _refusal(name, f"a number {wanted}".rstrip(), value)


def count(name: str, value: Any, *, at_least: int = 1) -> int:
    """Return a whole number. 20.0 counts as one, because R sends doubles."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if is_number and math.isfinite(value) and value == int(value) and value >= at_least:
        return int(value)
    raise _refusal(name, f"a whole number, at least {at_least}", value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return one of the options."""
    if isinstance(value, str) and value in options:
        return value
    raise _refusal(name, f"one of {', '.join(map(repr, options))}", value)


def flag(name: str, value: object) -> bool:
    """Return True or False, refusing text such as "no", which Python takes for True."""
    if not isinstance(value, Collection) and value in (True, False):
        return bool(value)
    raise _refusal(name, Phrase("True or False", r="TRUE or FALSE"), value)


def shown(value: object) -> str:
    """Return a value as it is quoted in a message: briefly, and on one line."""
    text = " ".join(line.strip() for line in repr(value).splitlines())
    return text if len(text) <= 80 else f"{text[:76]} ..."


def suggestion(unknown: object, known: Collection[object]) -> str:
    """Return a sentence offering the nearest known name, with a leading space, or nothing."""
    by_folded = {str(name).casefold(): str(name) for name in known}
    nearest = get_close_matches(str(unknown).casefold(), by_folded, n=1, cutoff=0.4)
    return f" Did you mean {by_folded[nearest[0]]!r}?" if nearest else ""


def seed_from(random_state: RandomState) -> int:
    """Return a seed to record and reuse. Without one, it comes from the operating system."""
    import numpy as np

    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31 - 1))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return int(np.random.default_rng(random_state).integers(2**31 - 1))
    return count("random_state", random_state, at_least=0)


def penalty_grid(alphas: object) -> "Floats":
    """Return a strictly decreasing array of positive penalties."""
    import numpy as np

    try:
        grid = np.array(alphas, dtype=np.float64, ndmin=1)
    except (TypeError, ValueError):
        grid = np.empty(0)
    if grid.ndim != 1 or not grid.size or not (np.isfinite(grid) & (grid > 0)).all():
        raise InputError(Message("{alphas} must be a list of positive, finite numbers."))
    if (np.diff(grid) >= 0).any():
        raise InputError(
            Message("{alphas} must decrease; sort them from the largest down, without repeats.")
        )
    return grid
