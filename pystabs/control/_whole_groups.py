"""Room in q for groups that a selector picks whole."""

import math
from collections.abc import Mapping

import numpy as np

from pystabs._text import amount, some
from pystabs._typing import Ints
from pystabs._wording import Message


def q_for_groups(groups: Mapping[str, Ints], n_elements: int, usual: float) -> float | None:
    """Return a larger default q if the usual one cannot hold the group of a typical feature.

    That is two groups, or the usual rule counted in groups if that is less.
    """
    sizes = np.array([len(group) for group in groups.values()])
    size = float(np.median(sizes.repeat(sizes)))
    q = min(2 * size, math.sqrt(0.8 * n_elements * size), usual)
    return q if math.sqrt(0.8 * n_elements) < size <= q < n_elements else None


def raised_q_note(q: float) -> str:
    return Message(
        "The usual {q} cannot hold one whole group, so it was raised to {raised}. The bound counts "
        "features, and one false group is many of them.",
        raised=amount(q),
    )


def no_room_warning(groups: Mapping[str, Ints], room: float) -> str | None:
    """Name the groups with more features than `room`, which is q over the threshold."""
    sizes = {name: len(group) for name, group in groups.items() if len(group) > room}
    if not sizes:
        return None
    return Message(
        "With so small a {q}, a group of more than {room} features cannot be selected: {names}. "
        "Set {q} to {size} or more with a {threshold} and no {pfer}, or use smaller groups.",
        room=math.floor(room),
        names=some(list(sizes), 4),
        size=max(sizes.values()),
    )
