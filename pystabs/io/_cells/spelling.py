"""How files spell numbers, missing values and the names of identifiers."""

import re
import unicodedata

from pystabs.io._messages import show

MISSING_TEXT = frozenset({"", "NA", "N/A", "#N/A", "<NA>", "NaN"})
# These could be levels of a factor, so they count as missing only among numbers.
MISSING_NUMBER = MISSING_TEXT | {"na", "n/a", "nan", "NAN", "NULL", "null", "."}
MINUS = "\N{MINUS SIGN}"
TRUE = ("TRUE", "True", "true")
FALSE = ("FALSE", "False", "false")


def number_pattern(marks: str) -> str:
    return rf"[+{MINUS}-]?(?:(?:\d+[{marks}]?\d*|[{marks}]\d+)(?:[eE][+-]?\d+)?|(?i:inf|infinity))"


ANY_NUMBER = number_pattern(".,")
FRACTION = re.compile(r"[+-]?\d*[.,]\d*[1-9]\d*(?:[eE]-\d+)?")
ZERO_PADDED = r"0\d+"
# 1,234 is a little over one in Berlin and over a thousand in London.
GROUPED_OR_DECIMAL = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"
# Meant as numbers, but not readable as such without a guess: 1,234.5, <0.05, 12%, $3.
DRESSED_NUMBER = r"[<>≤≥~$€£]?=? ?[+\-\x{2212}]?\pN[\pN.,'\x{2019}\pZ]*(?:[eE][+-]?\d+)? ?[%€]?"
WITH_UNIT = r"[+-]?\d+(?:[.,]\d+ ?| )[\pL°/%]+\d?"

ID_NAME = re.compile(
    r"(?i:#?(?:id|iid|fid|eid|identifier|row[ ._]?names?)|.*[ ._-]id"
    r"|(?:sample|subject|patient|participant|individual)[ ._-]?(?:id|name|no|number)?)"
    r"|.*[a-z]I[Dd]"
)
# Of those, the names that can mean nothing else.
SURE_ID_NAME = re.compile(r"(?i)#?(?:id|iid|eid|identifier|sample[ ._-]?id)")
TOTAL_LABEL = re.compile(r"(?i)(?:grand )?(?:totals?|sum|summe|gesamt):?")


def near_spellings(labels: list[str]) -> str | None:
    """Quote two labels that were probably meant as one, if there are any."""
    seen: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).rstrip(".")
        # Short labels may differ by case alone, as the genotypes AA, Aa and aa do.
        other = seen.setdefault(plain.casefold() if len(plain) > 2 else plain, label)
        if other != label:
            return f"{show(other)} and {show(label)}"
    return None
