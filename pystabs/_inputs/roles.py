"""What Python, the shell and R call the arguments of `fit`, and a row of them."""

import pandas as pd

from pystabs._wording import Message, Phrase

_IN_SHELL = {"X": "the data", "y": "the response", "covariates": "the covariates"}


def named(role: str) -> Message:
    """Return the name of an argument, for the middle of a sentence."""
    return _phrase(role, _IN_SHELL.get(role, f"--{role}"), "x" if role == "X" else role)


def has(role: str) -> Message:
    """Return the start of a sentence such as "X has"."""
    verb = "have" if role in ("X", "covariates") else "has"
    in_shell = f"{_IN_SHELL.get(role, f'--{role}').capitalize()} {verb}"
    return _phrase(f"{role} has", in_shell, f"{'x' if role == 'X' else role} has")


def column_of(name: object, role: str) -> Message:
    return f"Column {str(name)!r} of " + named(role)


def row_name(labels: pd.Index | None, row: int) -> Message:
    """Return a row's label, or else its number."""
    if labels is not None and not is_default(labels):
        return Message.of([repr(labels[row : row + 1].tolist()[0])])
    in_python = f"{row} (counting from 0; {row + 1} from 1)"
    return _phrase(in_python, f"{row + 1} of the data", str(row + 1))


def is_default(labels: pd.Index) -> bool:
    return labels.dtype.kind in "iu" and labels.equals(pd.RangeIndex(len(labels)))


def _phrase(python: str, shell: str, r: str) -> Message:
    return Message.of([Phrase(python, shell, r)])
