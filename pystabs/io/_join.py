"""Bring the rows of several tables into one order."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pystabs._inputs.genotypes import Genotypes
from pystabs._inputs.limits import require_memory
from pystabs.errors import InputError
from pystabs.io._messages import option, show, some, warn

Rows: TypeAlias = pd.DataFrame | pd.Series | Genotypes


def join_tables(*tables: Rows, names: Sequence[str] | None = None) -> tuple[Any, ...]:
    """Match the rows of tables by their identifiers.

    Rows that are not in every table are left out, with a warning. Tables are paired by position
    only if none has identifiers and their lengths are equal.

    Parameters
    ----------
    *tables : DataFrame, Series or Genotypes
        The index holds the identifiers, which are compared as text. An unnamed index that
        counts from 0 means there are none.
    names : list of str, optional
        What to call the tables in messages, such as the names of their files.

    Returns
    -------
    tuple
        The tables with the same rows, in the order of the genotypes or else of the first.
        Genotypes are copied only if they lose samples, which ``read_plink(samples=...)`` avoids.

    Examples
    --------
    >>> import pandas as pd
    >>> X, y = join_tables(pd.Series({"a": 1, "b": 2}), pd.Series({"b": 20, "a": 10}))
    >>> y.tolist()
    [10, 20]
    """
    if not tables or not all(isinstance(table, Rows) for table in tables):
        raise InputError("join_tables takes data frames, series or Genotypes, one an argument.")
    titles = [f"table {n + 1}" for n in range(len(tables))] if names is None else list(names)
    if len(titles) != len(tables):
        raise InputError(f"names must have one entry for each of the {len(tables)} tables.")
    found = [_identifiers(table, title) for table, title in zip(tables, titles, strict=True)]
    labels = [index for index in found if index is not None]
    if not labels:
        _check_pairing_by_position(tables, titles)
        return tables
    if len(labels) < len(tables):
        lacks = [index is None for index in found]
        raise InputError(
            f"{titles[lacks.index(False)]} has row identifiers and {titles[lacks.index(True)]} "
            f"has none; add them or name their column, as in {option('id_column', 'sample')}, "
            "or exclude them (exclude / --exclude) to pair the rows by position."
        )

    shared = labels[int(np.argmax([isinstance(table, Genotypes) for table in tables]))]
    for index in labels:
        shared = shared[index.get_indexer(shared) >= 0]
    if shared.empty:
        examples = (
            f"{title} has {some(index)}" for title, index in zip(titles, labels, strict=True)
        )
        raise InputError(
            f"No identifier is in every table ({'; '.join(examples)}); spell them alike, or name "
            f"their column, as in {option('id_column', 'sample')}."
        )
    unmatched = [
        f"{len(index) - len(shared):,} of {title} ({some(index[shared.get_indexer(index) < 0])})"
        for title, index in zip(titles, labels, strict=True)
        if len(index) > len(shared)
    ]
    if unmatched:
        warn(f"Rows with no match were left out: {'; '.join(unmatched)}. {len(shared):,} remain.")
    return tuple(
        _take(table, index.get_indexer(shared), shared)
        for table, index in zip(tables, labels, strict=True)
    )


def _identifiers(table: Rows, title: str) -> pd.Index | None:
    index = table.samples if isinstance(table, Genotypes) else table.index
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return None
    labels = pd.Index([str(label) for label in index], name=index.name)
    if index.to_flat_index().hasnans:
        raise InputError(f"{title} has a row with no identifier; fill it in or drop the row.")
    if labels.has_duplicates:
        repeated = labels[labels.duplicated()].unique()
        raise InputError(f"{title} repeats the identifiers {some(repeated)}; keep one row of each.")
    return labels


def _check_pairing_by_position(tables: Sequence[Rows], titles: list[str]) -> None:
    remedy = f"give each a column of identifiers, as in {option('id_column', 'sample')}"
    for (one, title), (other, other_title) in combinations(zip(tables, titles, strict=True), 2):
        if one.shape[0] != other.shape[0]:
            raise InputError(
                f"{title} has {one.shape[0]:,} rows and {other_title} has {other.shape[0]:,}, "
                f"with no identifiers to match them by; {remedy}."
            )
        if not isinstance(one, pd.DataFrame) or not isinstance(other, pd.DataFrame):
            continue
        # Numeric identifiers under an unusual name show as a shared column that disagrees.
        for name in one.columns.intersection(other.columns):
            left, right = one[name].to_numpy().ravel(), other[name].to_numpy().ravel()
            is_key = len(set(left)) == len(left) and not set(left).isdisjoint(right)
            if is_key and left.tolist() != right.tolist() and not pd.isna(left).any():
                raise InputError(
                    f"{title} and {other_title} differ row by row in {show(name)}; if it "
                    f"identifies the rows, pass {option('id_column', str(name))}, else rename it."
                )


def _take(table: Rows, rows: NDArray[np.intp], labels: pd.Index) -> Rows:
    unchanged = np.array_equal(rows, np.arange(table.shape[0]))
    if not isinstance(table, Genotypes):
        return (table if unchanged else table.iloc[rows]).set_axis(labels, axis=0)
    if unchanged:
        return replace(table, samples=labels)
    require_memory(len(rows) * table.shape[1], "A copy of the matched genotypes")
    calls = np.empty((len(rows), table.shape[1]), np.int8, order="F")
    # Mode "raise" would write through a buffer as large as the result.
    np.take(table.calls.T, rows, axis=1, out=calls.T, mode="clip")
    return replace(table, calls=calls, samples=labels)
