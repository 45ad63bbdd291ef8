"""Keeps BLAS to one thread, so that it neither fights our threads nor changes a result."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the controller looks.
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_users: list[Any] = []


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()  # Finding the libraries takes longer than a small fit.


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so only the last user to leave lifts it."""
    with _lock:
        _users.append(_users[0] if _users else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            limit = _users.pop()
            if not _users:
                limit.restore_original_limits()
