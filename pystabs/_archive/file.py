"""Saving and loading a fitted analysis: a zip of JSON and .npy files that holds no code."""

import json
import lzma
import zlib
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import numpy as np

from pystabs._archive.fields import restore_data, restore_result, store_data, store_result
from pystabs._archive.values import Arrays, decode_settings, encode_settings
from pystabs._inputs.limits import require_memory
from pystabs.control._base import Analysis
from pystabs.control._cross_validation import CrossValidation
from pystabs.control._graph import GraphSelection
from pystabs.control._screen_and_clean import ScreenAndClean
from pystabs.control._stability import StabilitySelection
from pystabs.errors import InputError
from pystabs.io._messages import FilePath, as_path, reason
from pystabs.io._output import atomic_write

FORMAT = "pystabs analysis"
FORMAT_VERSION = 1
MANIFEST = "analysis.json"
METHODS: dict[str, Any] = {
    "StabilitySelection": StabilitySelection,
    "ScreenAndClean": ScreenAndClean,
    "CrossValidation": CrossValidation,
    "GraphSelection": GraphSelection,
}
# What zipfile, json, numpy and our own checks raise on contents that are not as written.
_DAMAGE = (
    BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, MemoryError,
    ValueError, TypeError, LookupError, AttributeError, ArithmeticError,
)  # fmt: skip


def require_fitted(analysis: Any, action: str) -> None:
    """Refuse anything but a fitted analysis."""
    if not isinstance(analysis, Analysis):
        raise InputError(
            f"Cannot {action} a {type(analysis).__name__}; pass a fitted {' or '.join(METHODS)}."
        )
    if not analysis.__sklearn_is_fitted__():
        raise InputError(f"Cannot {action} this {type(analysis).__name__} yet; call fit first.")


def stored_settings(analysis: Analysis, arrays: Arrays) -> dict[str, Any]:
    """Return the settings as JSON values. A random generator gives way to the seed it gave."""
    settings = encode_settings(analysis, arrays)
    if isinstance(analysis.random_state, np.random.Generator | np.random.RandomState):
        settings["random_state"] = analysis.seed_
    return settings


def save(analysis: Analysis, path: FilePath) -> None:
    """Write a fitted analysis, whole or not at all. One analysis always gives the same bytes."""
    require_fitted(analysis, "save")
    if type(analysis) not in METHODS.values():
        raise InputError(
            f"Cannot save a {type(analysis).__name__}, since a saved analysis holds no code; "
            f"use one of {', '.join(METHODS)} itself."
        )
    arrays: Arrays = {}
    manifest = {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "package_version": analysis._record.version,
        "method": type(analysis).__name__,
        "seed": analysis.seed_,
        "settings": stored_settings(analysis, arrays),
        "data": store_data(analysis._record, arrays),
        "result": store_result(analysis, arrays),
    }
    with atomic_write(path) as draft, ZipFile(draft, "w") as archive:
        archive.writestr(_member(MANIFEST), json.dumps(manifest, allow_nan=False))
        for name, array in arrays.items():
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as file:
                np.lib.format.write_array(file, np.ascontiguousarray(array), allow_pickle=False)


def _member(name: str) -> ZipInfo:
    member = ZipInfo(name)  # Without a date, so that the bytes repeat.
    member.compress_type, member.external_attr = ZIP_DEFLATED, 0o644 << 16
    return member


def load(path: FilePath) -> Any:
    """Read an analysis that its `save` method, or ``--save``, wrote. Loading runs no code.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    StabilitySelection, ScreenAndClean, CrossValidation or GraphSelection
        Fitted, as it was saved. A setting that was code (an outside selector, an objective, a
        splitter) is only a description, and must be set again before anything needs to run it.

    Raises
    ------
    InputError
        If the file is damaged, is not a saved analysis, or has a newer format.
    """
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
                return _read(archive, path)
        except InputError:
            raise
        except _DAMAGE as error:
            cause = f"missing or unknown: {error}" if isinstance(error, KeyError) else str(error)
            raise InputError(
                f"{path} is damaged or incomplete ({' '.join(cause.split())[:100]}); "
                "copy it again, or save the analysis again."
            ) from error


def _read(archive: ZipFile, path: FilePath) -> Analysis:
    if MANIFEST not in archive.namelist():
        raise _foreign(path)
    require_memory(2 * sum(member.file_size for member in archive.infolist()), f"Loading {path}")
    manifest = json.loads(archive.read(MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(path)
    if (version := manifest["format_version"]) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this pystabs reads up to version "
            f"{FORMAT_VERSION}; upgrade pystabs."
        )
    arrays = {
        name.removesuffix(".npy"): _read_array(archive, name)
        for name in archive.namelist()
        if name.endswith(".npy")
    }
    seed, package_version = int(manifest["seed"]), str(manifest["package_version"])
    record = restore_data(manifest["data"], arrays, seed, package_version)
    analysis: Analysis = METHODS[manifest["method"]](
        **decode_settings(manifest["settings"], arrays)
    )
    restore_result(analysis, record, manifest["result"], arrays)
    return analysis


def _read_array(archive: ZipFile, name: str) -> Any:
    # Reading the whole member first has its checksum tested before numpy sees the header.
    return np.lib.format.read_array(BytesIO(archive.read(name)), allow_pickle=False)


def _foreign(path: FilePath) -> InputError:
    return InputError(f"{path} is not a saved analysis; give a file that save or --save wrote.")
