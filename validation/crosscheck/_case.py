"""A case: a name, and a check that asks an oracle for R's side."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pystabs import GroupLasso
from rbridge._crosscheck import compare
from rbridge._differences import Oracle, Row


class Case(NamedTuple):
    name: str
    check: Callable[[Oracle], list[Row]]


def case(name: str, estimator: Any, X: Any, y: Any, **options: Any) -> Case:
    return Case(name, partial(compare, estimator, X, y, **options))


def grpreg_lasso(groups: Any, **settings: Any) -> GroupLasso:
    return GroupLasso(groups, orthonormalize=True, **settings)
