"""The paper's model choice: weigh estimated true positives against the bound on false ones."""

import math
from collections.abc import Callable, Iterable
from typing import TypeVar

from pystabs.errors import InputError

Setting = TypeVar("Setting")
Objective = Callable[[float, float], float]


def is_auto(setting: object) -> bool:
    return isinstance(setting, str) and setting == "auto"


def checked_objective(objective: Objective | None) -> Objective:
    if objective is None:
        return lambda true, false: true - false
    if not callable(objective):
        raise InputError(
            f"objective must be a function of (true, false) positives; got {objective!r}."
        )
    return objective


def best_setting(
    candidates: Iterable[tuple[Setting, int, float]], objective: Objective
) -> Setting | None:
    """From (setting, number selected, bound), return the first best, or None to select nothing."""
    best, best_score = None, 0.0
    for setting, n_selected, bound in candidates:
        score = objective(n_selected - bound, bound)
        if math.isnan(score):
            raise InputError(
                f"objective({n_selected - bound:g}, {bound:g}) is NaN; return a number."
            )
        if score > best_score:
            best, best_score = setting, score
    return best
