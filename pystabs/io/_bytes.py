"""A file's bytes, unpacked, and the encoding of its text."""

import bz2
import codecs
import gzip
import lzma
import re
import zipfile
import zlib
from io import BytesIO
from pathlib import Path
from typing import Any

import pyarrow as pa

from pystabs._inputs.limits import require_memory
from pystabs.errors import InputError
from pystabs.io._messages import option, reason, show, some, warn

_BLOCK = 1 << 26
# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook; save it as plain xlsx",
    b"\x6c\x1b\x01": "a PLINK .bed file, not a table; read it with read_plink",
    b"X\n\x00\x00": "an R data file; write it as CSV with write.csv",
    b"RDX3\n": "an R data file; write it as CSV with write.csv",
}


def read_bytes(path: Path) -> bytes:
    """Return the content, unpacked according to its first bytes rather than its name."""
    try:
        require_memory(3 * path.stat().st_size, "reading it")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read ({reason(error)}); check the path.") from error
    try:
        if (stream := _open_archive(content)) is not None:
            content = _drain(stream)
    except InputError:
        raise
    except (
        EOFError, OSError, RuntimeError, ValueError, lzma.LZMAError, zipfile.BadZipFile, zlib.error,
    ) as error:  # fmt: skip
        raise InputError(
            f"the archive is cut short or damaged ({reason(error)}); copy or save it again."
        ) from error
    for start, kind in _FOREIGN.items():
        if content.startswith(start):
            raise InputError(f"this is {kind}.")
    return content


def _open_archive(content: bytes) -> Any:
    if content.startswith(b"\x1f\x8b"):
        return gzip.open(BytesIO(content))
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", content):
        return bz2.open(BytesIO(content))
    if content.startswith(b"\xfd7zXZ"):
        return lzma.open(BytesIO(content))
    if content.startswith(b"\x28\xb5\x2f\xfd"):
        return pa.CompressedInputStream(pa.BufferReader(content), "zstd")
    if not content.startswith(b"PK\x03\x04"):
        return None
    archive = zipfile.ZipFile(BytesIO(content))
    require_memory(sum(member.file_size for member in archive.infolist()), "unpacking it")
    if "[Content_Types].xml" in archive.namelist():
        return None  # A workbook.
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/", name)]
    if len(names) != 1:
        raise InputError(f"the archive holds {some(names)}; unpack it and give one table.")
    return archive.open(names[0])


def _drain(stream: Any) -> bytes:
    unpacked = BytesIO()
    with stream:
        while block := stream.read(_BLOCK):
            unpacked.write(block)
            require_memory(2 * unpacked.tell(), "reading the part unpacked so far")
    return unpacked.getvalue()


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Return the text as valid UTF-8 without a byte-order mark."""
    if encoding is None and content.isascii() and b"\0" not in content[:200]:
        return content
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        return content.decode(known or "utf-8").lstrip("\ufeff").encode()
    except (LookupError, TypeError):
        raise InputError(f"unknown encoding {encoding!r}; try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if known:
        raise InputError(f"line {line} is not valid {known} text; check the file's encoding.")
    return _from_code_page(content, line).encode()


def _unmarked_utf16(content: bytes) -> str | None:
    for name, high_bytes in (("utf-16-le", content[1:200:2]), ("utf-16-be", content[:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    return None


def _from_code_page(content: bytes, line: int) -> str:
    """Nothing marks a code page, so only text that looks western is read, and with a warning."""
    # Other scripts show as runs of high bytes, or as symbols inside words; so does stray UTF-8.
    foreign = rb"[\x80-\xff]{3}|[\xc2-\xdf][\x80-\xbf]|[a-z][\xa1-\xb3\xb9-\xbf][a-z]|[\0-\x08]"
    undefined = rb"[\x81\x8d\x8f\x90\x9d]"
    if not re.search(foreign + b"|" + undefined, content):
        text = content.decode("cp1252")
        at = next(re.finditer(r"[^\x00-\x7f]", text)).start()
        warn(
            f"line {line} is not UTF-8, so the file was read as Windows-1252, giving "
            f"{show(text[max(at - 8, 0) : at + 9])}; confirm or change this with "
            f"{option('encoding', 'cp1252')}."
        )
        return text

    as_unicode = content.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_unicode)) > as_unicode.count("\ufffd"):
        raise InputError(f"line {line} is not UTF-8, unlike the rest; retype its accented letters.")

    from charset_normalizer import from_bytes

    guess = from_bytes(content[:1_000_000]).best()
    raise InputError(
        f"line {line} is not UTF-8 text; save the file as CSV in UTF-8, or name its encoding, "
        f"perhaps {option('encoding', guess.encoding if guess else 'cp1252')}."
    )
