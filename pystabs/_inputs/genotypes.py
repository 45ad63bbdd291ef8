"""Genotypes, as calls or dosages, with their names and places in the genome."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pystabs._inputs.arrays import as_array
from pystabs._inputs.features import Features
from pystabs._inputs.limits import require_memory
from pystabs._inputs.matrix import Matrix, check_distinct
from pystabs._inputs.roles import has
from pystabs._inputs.settings import count
from pystabs._matrix.kinds import design_of
from pystabs._matrix.packed import MISSING_CALL
from pystabs._public import public
from pystabs._typing import Ints
from pystabs._wording import Message
from pystabs.errors import InputError

Snps = ArrayLike | slice


class _UnpackedOnDemand:
    """A field that may hold packed calls. Once read it keeps the array, which can be changed."""

    def __get__(self, genotypes: Any, owner: type) -> Any:
        if genotypes is None:
            return self
        held = vars(genotypes)
        if _is_packed(genotypes):
            require_memory(math.prod(genotypes.shape), "An array of these calls")
            held["calls"] = held["calls"].unpacked()
        return held["calls"]

    def __set__(self, genotypes: Any, calls: Any) -> None:
        vars(genotypes)["calls"] = calls


@public("pystabs.io")
@dataclass(frozen=True, eq=False)
class Genotypes:
    """Genotypes that can be passed as ``X``. Missing calls are filled with the SNP's mean.

    :func:`read_genotypes` makes them from a file.

    Attributes
    ----------
    calls : array of shape (n_samples, n_snps)
        Copies of the counted allele: 0, 1 and 2 as int8, or dosages as float32. A missing call
        is -127. Those of a large file are held at two bits each, until this attribute is read.
    samples : pandas.Index
        The identifier of each row.
    snps : pandas.DataFrame
        One row a SNP, indexed by name, with the columns ``chromosome`` and ``position`` and, from
        a file, ``allele`` (the one counted) and ``other_allele``.
    fid_iid : list of (str, str), optional
        Each sample's family and individual, where the file has both.
    notes : tuple of str, optional
        What was left out in reading. The printout of an analysis repeats them.

    Examples
    --------
    >>> import numpy as np, pandas as pd
    >>> from pystabs.io import Genotypes
    >>> snps = pd.DataFrame({"chromosome": "1", "position": [10, 20, 30]}, ["rs1", "rs2", "rs3"])
    >>> calls = np.array([[0, 1, 2], [2, -127, 0]], np.int8)
    >>> genotypes = Genotypes(calls, pd.Index(["ann", "bo"]), snps)
    >>> genotypes.drop("rs1").to_frame()
         rs2  rs3
    ann  1.0  2.0
    bo   NaN  0.0
    >>> genotypes.windows(2)
    {'chr1:10-20': [0, 1], 'chr1:30-30': [2]}
    """

    calls: NDArray[np.int8 | np.float32]
    samples: pd.Index
    snps: pd.DataFrame
    fid_iid: Sequence[tuple[str, str]] = ()
    notes: tuple[str, ...] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        return stored_calls(self).shape

    @property
    def n_missing(self) -> int:
        """The number of missing calls."""
        if not math.prod(self.shape):
            return 0
        return design_of(stored_calls(self), MISSING_CALL).count_missing()

    def take(self, snps: Snps) -> "Genotypes":
        """Return a copy with only these SNPs, given by name, by number or as a mask."""
        columns, calls = self._columns(snps), stored_calls(self)
        taken = calls.take(columns) if _is_packed(self) else calls.T[columns].T
        return replace(self, calls=taken, snps=self.snps.iloc[columns])

    def drop(self, snps: Snps) -> "Genotypes":
        """Return a copy without these SNPs. ``exclude`` in :func:`read_genotypes` makes none."""
        return self.take(np.delete(np.arange(self.shape[1]), self._columns(snps)))

    def to_frame(self, snps: Snps | None = None, *, fill: bool = False) -> pd.DataFrame:
        """Return some SNPs, or all, as a data frame, such as for ``covariates``.

        Missing calls are NaN, or with ``fill=True`` the mean of their SNP.
        """
        chosen = self if snps is None else self.take(snps)
        require_memory(9 * math.prod(chosen.shape), "A data frame of these SNPs")
        calls = stored_calls(chosen)[:, :]
        values = np.where(calls == MISSING_CALL, np.float64("nan"), calls)
        frame = pd.DataFrame(values, self.samples, chosen.snps.index.rename(None), dtype=float)
        return frame.fillna(frame.mean()) if fill else frame

    def _columns(self, snps: Snps) -> Ints:
        if isinstance(snps, slice):
            return np.arange(self.shape[1])[snps]
        keys = np.atleast_1d(snps)
        if keys.dtype.kind in "biu":
            return np.arange(self.shape[1])[keys]
        return Features(self.shape[1], self.snps.index).locate(keys.tolist(), "The list of SNPs")

    def as_matrix(self, role: str) -> Matrix:
        calls = stored_calls(self) if _is_packed(self) else as_array(self.calls, role)
        if calls.shape != (len(self.samples), len(self.snps)):
            raise InputError(
                has(role) + f" calls of shape {calls.shape} for {len(self.samples)} samples and "
                f"{len(self.snps)} SNPs; give a row for each sample and a column for each SNP."
            )
        check_distinct(self.snps.index, role)
        has_places = {"chromosome", "position"} <= set(self.snps.columns)
        return Matrix(
            calls,
            Features(calls.shape[1], self.snps.index),
            pd.Index(self.samples),
            MISSING_CALL,
            self.snps.filter(["chromosome", "position", "allele"]) if has_places else None,
            self.notes,
        )

    def windows(self, size: int, step: int | None = None) -> dict[str, list[int]]:
        """Group neighbouring SNPs in sliding windows that stay within a chromosome.

        Parameters
        ----------
        size : int
            SNPs in a window, taken in order of position. A chromosome's last may have fewer.
        step : int, optional
            SNPs from one window's start to the next. The default, ``size``, gives no overlap.

        Returns
        -------
        dict of str to list of int
            The columns of each window, under a name such as ``"chr2:10583-86028"``.
        """
        size = count("size", size)
        step = size if step is None else count("step", step)
        if step > size:
            template = "{step} must be at most {size} ({most}), or SNPs are skipped; got {got}."
            raise InputError(Message(template, most=size, got=step))
        positions = self.snps["position"].to_numpy()
        codes, chromosomes = pd.factorize(self.snps["chromosome"], use_na_sentinel=False)
        ends = np.cumsum(np.bincount(codes))
        in_order = np.split(np.lexsort((positions, codes)), ends[:-1])
        names, members = [], []
        for chromosome, in_chromosome in zip(map(str, chromosomes), in_order, strict=False):
            label = chromosome if chromosome.lower().startswith("chr") else f"chr{chromosome}"
            columns = in_chromosome.tolist()
            for start in range(0, max(len(columns) - size, 0) + step, step):
                window = columns[start : start + size]
                names.append(f"{label}:{positions[window[0]]}-{positions[window[-1]]}")
                members.append(window)
        return dict(zip(distinct_names(names), members, strict=True))

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds plain calls, and so names no private class."""
        return vars(self) | {"calls": stored_calls(self)[:, :] if _is_packed(self) else self.calls}

    def __repr__(self) -> str:
        return f"Genotypes({self.shape[0]:,} samples x {self.shape[1]:,} SNPs)"


Genotypes.calls = _UnpackedOnDemand()  # type: ignore[assignment]


def stored_calls(genotypes: Genotypes) -> Any:
    """Return the calls as they are held, which `Genotypes.calls` would unpack."""
    return vars(genotypes)["calls"]


def _is_packed(genotypes: Genotypes) -> bool:
    return hasattr(stored_calls(genotypes), "unpacked")


def with_rows(genotypes: Genotypes, rows: Ints) -> Any:
    """Return a copy of the calls of these samples, held as the others are."""
    calls = stored_calls(genotypes)
    require_memory(calls.nbytes * len(rows) / calls.shape[0], "A copy of the matched genotypes")
    if _is_packed(genotypes):
        return calls[rows]
    taken = np.empty_like(calls, shape=(len(rows), calls.shape[1]), order="F")
    # Mode "raise" would write through a buffer as large as the result.
    np.take(calls.T, rows, axis=1, out=taken.T, mode="clip")
    return taken


def distinct_names(names: list[str]) -> list[str]:
    """Add #2, #3 and so on to repeats, passing over names that are taken."""
    taken = set(names)
    times: dict[str, int] = {}
    distinct = []
    for name in names:
        number = times.get(name, 0) + 1
        while number > 1 and f"{name}#{number}" in taken:
            number += 1
        times[name] = number
        distinct.append(name if number == 1 else f"{name}#{number}")
    return distinct
