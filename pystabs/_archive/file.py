"""Saving and loading a fitted analysis: a zip of JSON and .npy files that holds no code."""

import json
import lzma
import zlib
from collections.abc import Callable
from io import BytesIO
from typing import Any, TypeVar
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import numpy as np

from pystabs._archive import fields
from pystabs._archive.values import Arrays, decode_settings, encode_settings
from pystabs._inputs.limits import require_memory
from pystabs._results.result import Result
from pystabs.errors import InputError
from pystabs.io._messages import FilePath, as_path, reason
from pystabs.io._output import atomic_write

FORMAT = "pystabs analysis"
MANIFEST = "analysis.json"
Loaded = TypeVar("Loaded")
# What zipfile, json, numpy and our own checks raise on contents that are not as written.
_DAMAGE = (
    BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, MemoryError,
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
)  # fmt: skip


def save(result: Result, path: FilePath) -> None:
    """Write a result, whole or not at all. One result always gives the same bytes."""
    arrays: Arrays = {}
    settings = encode_settings(result.settings, arrays)
    manifest = {"format": FORMAT, **fields.store(result, arrays), "settings": settings}
    with atomic_write(path) as draft, ZipFile(draft, "w") as archive:
        archive.writestr(_member(MANIFEST), json.dumps(manifest, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.ascontiguousarray(array), allow_pickle=False)


def _member(name: str) -> ZipInfo:
    member = ZipInfo(name)  # Without a date, so that the bytes repeat.
    member.compress_type, member.external_attr = ZIP_DEFLATED, 0o644 << 16
    return member


def load(path: FilePath, build: Callable[[Result], Loaded]) -> Loaded:
    """Read a result, and return what `build` makes of it. Its errors too count as damage."""
    path = as_path(path)
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"Cannot read {path} ({reason(error)}); check the path.") from error
    with file:
        try:
            if file.read(2) != b"PK":
                raise _foreign(path)
            with ZipFile(file) as archive:
                return build(_read(archive, path))
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"missing or unknown: {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"{path} is damaged or incomplete ({' '.join(cause.split())[:100]}); "
                "copy it again, or save the analysis again."
            ) from error


def _read(archive: ZipFile, path: FilePath) -> Result:
    if MANIFEST not in archive.namelist():
        raise _foreign(path)
    require_memory(2 * sum(member.file_size for member in archive.infolist()), f"Loading {path}")
    manifest = json.loads(archive.read(MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(path)
    fields.require_known_version(manifest, path)
    arrays = {
        name.removesuffix(".npy"): _read_array(archive, name)
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    return fields.restore(manifest, arrays, decode_settings(manifest["settings"], arrays))


def _read_array(archive: ZipFile, name: str) -> Any:
    # Reading the whole member first has its checksum tested before numpy sees the header.
    return np.lib.format.read_array(BytesIO(archive.read(name)), allow_pickle=False)


def _foreign(path: FilePath) -> InputError:
    return InputError(f"{path} is not a saved analysis; give a file that save or --save wrote.")
