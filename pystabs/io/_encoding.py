"""The encoding of a file's text."""

import codecs
import re

from pystabs.errors import InputError
from pystabs.io._messages import option, refusal, show, warn

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def marked_encoding(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS if content.startswith(mark)), None)


def roughly_decoded(start: bytes) -> str:
    """Return the start of a file as text that is good enough to tell its format by."""
    return start.decode(marked_encoding(start) or _unmarked_utf16(start) or "utf-8", "replace")


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """Return the text as valid UTF-8 without a byte-order mark."""
    if encoding is None and content.isascii() and b"\0" not in content[:200]:
        return content
    known = marked_encoding(content) or encoding or _unmarked_utf16(content)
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
            "line {line} is not UTF-8, so the file was read as Windows-1252, giving {text}; "
            "confirm or change this with {encoding:cp1252}.",
            line=line,
            text=show(text[max(at - 8, 0) : at + 9]),
        )
        return text

    as_unicode = content.decode("utf-8", "replace")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", as_unicode)) > as_unicode.count("\ufffd"):
        raise InputError(f"line {line} is not UTF-8, unlike the rest; retype its accented letters.")

    from charset_normalizer import from_bytes

    guess = from_bytes(content[:1_000_000]).best()
    raise refusal(
        "line {line} is not UTF-8 text; save the file as CSV in UTF-8, or name its encoding, "
        "perhaps {guess}.",
        line=line,
        guess=option("encoding", guess.encoding if guess else "cp1252"),
    )
