"""Giving public classes their public address, which is the one that pickles record."""

from collections.abc import Callable
from typing import TypeVar

Class = TypeVar("Class", bound=type)


def public(module: str, name: str | None = None) -> Callable[[Class], Class]:
    """Mark a class as belonging to this module, so that its own file is free to move."""

    def move(kind: Class) -> Class:
        kind.__module__, kind.__qualname__ = module, name or kind.__qualname__
        return kind

    return move
