"""The genotypes of one set of samples, in one file or split over several."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from pystabs._inputs.genotypes import Genotypes, distinct_names
from pystabs._progress import progress_bar
from pystabs._typing import Ints
from pystabs._wording import Phrase
from pystabs.errors import InputError
from pystabs.io._cells.frame import Choices, to_frame
from pystabs.io._formats import FORMATS, identify
from pystabs.io._messages import FilePath, about, as_path, refusal, show, some, warn
from pystabs.io._samples import Samples
from pystabs.io._snps.file import Block, GenotypeFile
from pystabs.io._snps.filters import Filters, Tally
from pystabs.io._snps.paths import Paths, main_files
from pystabs.io._snps.store import Store, compact, require_room
from pystabs.io._source import Source

_KINDS = [each.genotypes for each in FORMATS if each.genotypes]
_PUBLIC_COLUMNS = ["chromosome", "position", "allele", "other_allele"]


def holds_genotypes(paths: Paths) -> bool:
    """Whether these are files of genotypes, or are named as only such files are."""
    first, *others = main_files(paths, _KINDS)
    if others or first.name.lower().endswith((".bed", ".bim", ".pgen", ".pvar", ".bgen")):
        return True
    if not os.path.isfile(first):  # A pipe could not be read again.
        return False
    with about(first):
        return identify(Source(first)).genotypes is not None


class Cohort:
    def __init__(
        self, paths: Paths, sample_file: FilePath | None = None, *, progress: bool = False
    ) -> None:
        self._progress = progress
        sample_path = None if sample_file is None else as_path(sample_file)
        self._files = [_open(path, sample_path) for path in main_files(paths, _KINDS)]

    @property
    def paths(self) -> list[Path]:
        return [path for file in self._files for path in file.paths]

    @property
    def samples(self) -> Samples:
        return _samples_of(self._files[0])

    @property
    def sample_names(self) -> list[str]:
        """The columns that `sample_columns` has."""
        file = self._files[0]
        with about(file.sample_path):
            table = file.sample_table
        return [] if table is None else [n for n in table.names if n != table.individual]

    def sample_columns(self, choices: Choices) -> pd.DataFrame:
        file = self._files[0]
        with about(file.sample_path):
            if file.sample_table is None:
                return file.samples.onto(pd.DataFrame(index=file.samples.labels))
            return file.samples.onto(to_frame(file.sample_table, choices, only_samples=True))

    def named_columns(self, names: list[str], choices: Choices) -> pd.DataFrame:
        """Return these of `sample_columns`, with no word about the others."""
        others = [name for name in self.sample_names if name not in (*names, "FID")]
        return self.sample_columns(replace(choices, exclude=others, include=names))[names]

    @cached_property
    def snps(self) -> pd.DataFrame:
        """Every column of every file, under a name of its own, with the number of its `file`."""
        lists = []
        for number, file in enumerate(self._files):
            with about(file.source.path), progress_bar("Listing SNPs", None, self._progress):
                lists.append(file.list_snps().assign(file=number))
        snps = pd.concat(lists, ignore_index=True)
        if len(lists) > 1:
            self._refuse_overlap(snps)
        if (unnamed := snps["name"].isin([".", ""])).any():
            places = snps["chromosome"][unnamed] + ":" + snps["position"][unnamed].astype(str)
            snps.loc[unnamed, "name"] = places
        names = snps["name"].mask(snps["is_split"], snps["name"] + "_" + snps["allele"])
        if (repeated := names.duplicated()).any():
            with about(self._files[snps["file"][repeated].iloc[0]].source.path):
                warn(
                    "repeated SNP names got #2, #3 and so on: {names}.",
                    names=some(names[repeated].unique()),
                )
            names = distinct_names(names.tolist())
        return snps.set_axis(pd.Index(names, name="snp"), axis=0)

    def _refuse_overlap(self, snps: pd.DataFrame) -> None:
        keys = ["name", "chromosome", "position", "allele", "other_allele"]
        once_a_file = snps.drop_duplicates([*keys, "file"])
        if (twice := once_a_file[once_a_file.duplicated(keys, keep=False)]).empty:
            return
        same = twice[(twice[keys] == twice[keys].iloc[0]).all(axis=1)]
        one, other = (self._files[number].source.path for number in same["file"].iloc[:2])
        raise InputError(
            f"{one} and {other} both hold {show(same['name'].iloc[0])} at "
            f"{same['chromosome'].iloc[0]}:{same['position'].iloc[0]}; give each SNP once."
        )

    def choose_samples(self, wanted: Samples | None) -> Samples:
        """Return the wanted samples, in the order of the first file, and warn of the rest."""
        own = self.samples
        if wanted is None:
            for file in self._files[1:]:
                if len(other := _samples_of(file)) != len(own):
                    raise refusal(
                        "{path}: it has {count:,} samples and {first} has {expected:,}; give files "
                        "of the same samples, or choose some with {samples}.",
                        path=file.sample_path,
                        count=len(other),
                        first=self._files[0].sample_path,
                        expected=len(own),
                        samples=Phrase("samples=", "a table of responses", "samples ="),
                    )
            return own
        with about(path := self._files[0].sample_path):
            if wanted.pairs:
                kept = wanted.rows_of(own, ("the table", str(path))) >= 0
            else:  # An IID that two families use keeps both, for `join_tables` to tell apart.
                matches = (names.isin(wanted.labels) for names in own.spellings())
                kept = max(matches, key=np.count_nonzero)
            if not kept.any():
                raise InputError(
                    f"none of its samples ({some(own.labels)}) is among {some(wanted.labels)}; "
                    "spell them alike."
                )
            if not kept.all():
                warn(
                    "{count:,} samples with no match were left out ({names}).",
                    count=np.count_nonzero(~kept),
                    names=some(own.labels[~kept]),
                )
        return own.take(np.flatnonzero(kept))

    def preview(
        self, samples: Samples, filters: Filters, dosages: bool | None = None
    ) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """Return the SNPs and the notes that `read` would, and keep no calls."""
        columns, tally = self._listed(filters)
        if filters.need_calls:
            columns = self._sift(samples, columns, filters, dosages, tally)
        return self._describe(columns, tally)

    def read(self, samples: Samples, filters: Filters, dosages: bool | None = None) -> Genotypes:
        columns, tally = self._listed(filters)
        if filters.need_calls and not _surely_fits(len(samples), len(columns)):
            # Most variants of a sequenced cohort are rare, so those that pass may still fit.
            columns, filters = self._sift(samples, columns, filters, dosages, tally), Filters()
        with about(self._files[0].source.path):
            store = Store(len(samples), len(columns))
        columns = self._sift(samples, columns, filters, dosages, tally, store)
        snps, notes = self._describe(columns, tally)
        return Genotypes(store.calls, samples.labels, snps, samples.pairs, notes)

    def read_quietly(self, samples: Samples, columns: Ints, dosages: bool | None) -> Genotypes:
        """Read columns that were chosen before, in increasing order."""
        with about(self._files[0].source.path):
            store = Store(len(samples), len(columns))
        self._sift(samples, columns, Filters(), dosages, Tally(), store)
        snps = self.snps[_PUBLIC_COLUMNS].iloc[columns]
        return Genotypes(store.calls, samples.labels, snps, samples.pairs)

    def _sift(
        self,
        samples: Samples,
        columns: Ints,
        filters: Filters,
        dosages: bool | None,
        tally: Tally,
        store: Store | None = None,
    ) -> Ints:
        """Return the columns whose calls pass the filters, and put those calls in the store."""
        kept = [np.empty(0, np.int64)]
        for path, batch, block in self._blocks(samples, columns, dosages):
            passes = tally.passing(filters.by_calls(block), len(block))
            kept.append(batch[passes])
            if store is not None:
                with about(path):
                    store.add(block if passes.all() else block[passes])
        return np.concatenate(kept)

    def _describe(self, columns: Ints, tally: Tally) -> tuple[pd.DataFrame, tuple[str, ...]]:
        """Return the table of the SNPs that are kept, and a note on the others."""
        snps, total = self.snps[_PUBLIC_COLUMNS], len(self.snps)
        with about(self._files[0].source.path):
            if not len(columns):
                raise InputError(f"no SNP is left ({tally}); loosen the filters.")
        if len(columns) == total:
            return snps, ()
        note = f"Left out {total - len(columns):,} of {total:,} SNPs: {tally}."
        warn("{note}", note=note)
        return snps.iloc[columns], (note,)

    def _listed(self, filters: Filters) -> tuple[Ints, Tally]:
        snps, tally = self.snps, Tally()
        with about(self._files[0].source.path):
            return np.flatnonzero(tally.passing(filters.by_list(snps), len(snps))), tally

    def _blocks(
        self, samples: Samples, columns: Ints, dosages: bool | None
    ) -> Iterator[tuple[Path, Ints, Block]]:
        file_of = self.snps["file"].to_numpy()
        with progress_bar("Reading genotypes", len(columns), self._progress) as advance:
            for number, file in enumerate(self._files):
                own, path = columns[file_of[columns] == number], file.source.path
                if not len(own):
                    continue
                rows = self._rows_in(file, samples)
                order = np.argsort(np.argsort(rows)) if (np.diff(rows) < 0).any() else slice(None)
                blocks = file.blocks(np.sort(rows), own - file_of.searchsorted(number), dosages)
                while len(own):
                    with about(path):
                        if (block := next(blocks, None)) is None:
                            raise InputError("it changed while it was read; try again.")
                        batch, own = own[: len(block)], own[len(block) :]
                        block = compact(block, self.snps.index[batch], dosages)
                    yield path, batch, block[:, order]
                    advance(len(batch))

    def _rows_in(self, file: GenotypeFile, samples: Samples) -> Ints:
        first = str(self._files[0].sample_path)
        rows = _samples_of(file).rows_of(samples, (str(file.sample_path), first))
        if (rows < 0).any():
            raise InputError(
                f"{file.sample_path}: it lacks {some(samples.labels[rows < 0])} of {first}; give "
                "files of the same samples."
            )
        return rows


def _surely_fits(n_rows: int, n_snps: int) -> bool:
    try:
        require_room(n_rows, n_snps, np.float32)
    except InputError:
        return False
    return True


def _samples_of(file: GenotypeFile) -> Samples:
    with about(file.sample_path):
        return file.samples


def _open(path: Path, sample_file: Path | None) -> GenotypeFile:
    source = Source(path)
    with about(path):
        kind = identify(source)
        by_name = (each for each in _KINDS if each.suffix == path.suffix.lower())
        if (reader := kind.genotypes or next(by_name, None)) is None:
            raise InputError(
                "this is no file of genotypes (VCF, BCF, .bed, .pgen, .bgen, .raw, .traw or "
                "R/qtl's CSV), nor is there one of its stem; check the path."
            )
        if sample_file is not None and not reader.companions:
            raise refusal("it names its own samples; leave out {sample_file}.")
    return reader(source, sample_file)
