"""Keep a spreadsheet from running a CSV cell as a formula, reversibly."""

import re

# Text that already starts with apostrophes gets one more, so that reading is exact.
_FORMULA = re.compile(r"['\s]*(?:[=@]|[+-](?![0-9.]*\Z))")


def escape(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
