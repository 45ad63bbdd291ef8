"""Wording shared by the messages about files."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from pystabs.errors import InputError, InputWarning

FilePath = str | os.PathLike[str]

_prefix: ContextVar[str] = ContextVar("prefix", default="")


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"path must be the name of a file; got {path!r:.60}.")
    return Path(os.path.expanduser(path))


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Start every error and warning of the block with the file's name."""
    token = _prefix.set(f"{path}: ")
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from error.__cause__
    finally:
        _prefix.reset(token)


def warn(message: str) -> None:
    warnings.warn(_prefix.get() + message, InputWarning, stacklevel=3)


def option(name: str, value: str | int) -> str:
    """Spell a setting for Python and for the command line."""
    in_python = f'"{value}"' if isinstance(value, str) else value
    on_command_line = value if str(value).replace(",", "0").isalnum() else f'"{value}"'
    return f"{name}={in_python} / --{name.replace('_', '-')} {on_command_line}"


def column_option(name: str, column: str) -> str:
    """Spell a setting that takes a list of columns."""
    return f"{name}=[{column!r}] / --{name} {column!r}"


def show(text: object) -> str:
    """Quote users' text on one short line."""
    text = str(text)
    return repr(text if len(text) <= 50 else text[:47] + "...")


def some(names: Sequence[object], limit: int = 3) -> str:
    more = f" and {len(names) - limit:,} more" if len(names) > limit else ""
    return ", ".join(map(show, names[:limit])) + more


def reason(error: BaseException) -> str:
    """Return another library's complaint as part of one line."""
    return " ".join(str(getattr(error, "strerror", None) or error).split())[:120].rstrip(".")
