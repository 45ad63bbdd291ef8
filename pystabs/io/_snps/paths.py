"""From what the user names to the files of genotypes: stems, companions, lists and patterns."""

import glob
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from pystabs.errors import InputError
from pystabs.io._messages import FilePath, as_path
from pystabs.io._snps.file import GenotypeFile

Paths = FilePath | Iterable[FilePath]
Kinds = Sequence[type[GenotypeFile]]
# What PLINK and the indexers leave beside the data, and a pattern picks up.
_BYPRODUCTS = (".log", ".nosex", ".hh", ".tbi", ".csi", ".bgi", ".gzi", ".md5")


def main_files(paths: Paths, kinds: Kinds) -> list[Path]:
    """Return the files that hold the calls, each once. A pattern's come in natural order."""
    listed = (
        paths if isinstance(paths, Iterable) and not isinstance(paths, str | bytes) else [paths]
    )
    given = [as_path(path) for path in listed]
    found = [match for path in given for match in _matches(path, kinds)]
    if len(found) > 1:
        found = [path for path in found if path.suffix.lower() not in _BYPRODUCTS]
    if not found:
        raise InputError("There is no file of genotypes in the list; name at least one.")
    return list(dict.fromkeys(_main_file(path, kinds) for path in found))


def _matches(path: Path, kinds: Kinds) -> list[Path]:
    if os.path.exists(_main_file(path, kinds)):
        return [path]
    if span := re.search(r"\{(\d+)\.\.(\d+)\}", text := str(path)):  # As the shell expands it.
        numbers = range(int(span[1]), int(span[2]) + 1)
        width = len(span[1]) * span[1].startswith("0")
        each = (f"{text[: span.start()]}{n:0{width}}{text[span.end() :]}" for n in numbers)
        return [match for name in each for match in _matches(Path(name), kinds)]
    stems = (f"{text}{kind.suffix}" for kind in kinds if kind.suffix)
    for pattern in (text, *stems) if re.search(r"[*?[]", text) else ():
        if names := glob.glob(pattern):
            return [Path(name) for name in sorted(names, key=_natural)]
    return [path]


def _natural(name: str) -> list[str | int]:
    """Put chr2 before chr10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name))]


def _main_file(path: Path, kinds: Kinds) -> Path:
    """Return the file of calls that a stem or a companion stands for, or else the path itself."""
    owners = [
        (path.name[: -len(end)], kind.suffix.upper() if path.suffix.isupper() else kind.suffix)
        for kind in kinds
        for end in kind.companions
        if kind.suffix and path.name.lower().endswith(end)
    ]
    if not owners and not os.path.isfile(path):
        owners = [(path.name, kind.suffix) for kind in kinds if kind.suffix]
    candidates = [path.parent / f"{stem}{suffix}" for stem, suffix in owners]
    return next((each for each in candidates if os.path.isfile(each)), path)
