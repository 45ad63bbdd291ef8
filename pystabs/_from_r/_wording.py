"""Messages reworded for R, whose argument names, remedies and numbering differ."""

import re

from pystabs._wording import Message, Phrase, Setting, Spelling, parts_of

_PHRASES = {
    "True or False": "TRUE or FALSE",
    "got True": "got TRUE",
    "got False": "got FALSE",
    "got None": "got NULL",
    "a missing value (NaN)": "a missing value (NA)",
    "an infinity (inf)": "an infinity (Inf)",
    "pandas.to_numeric": "as.numeric()",
    "astype('category')": "factor()",
    "make it the index": "make it the row names",
    "fit_intercept=True": "fit_intercept = TRUE",
    "Lasso or GroupLasso": "lasso() or group_lasso()",
    "use SIOL": "use siol()",
    "pip install bed-reader": 'install_pystabs(source, pip_options = "bed-reader")',
    "alpha must": "lambda must",
    "alphas must": "lambdas must",
    "random_state must": "seed must",
}
_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""  # Users' names, which stay as they are.
_PATTERN = re.compile(
    "|".join(
        [
            *map(re.escape, _PHRASES),
            _QUOTED,
            r"(?P<option> \(--[^)]*\))",
            r"(?P<index>\d+) \(counting from 0[^)]*\)",
            r"(?P<features>^X\b|(?<= of )X\b|(?<= and )X\b)",
        ]
    )
)


_RENAMED = {"X": "x", "alpha": "lambda", "alphas": "lambdas", "random_state": "seed"}
_LITERALS = {"True": "TRUE", "False": "FALSE", "None": "NULL"}


class _R(Spelling):
    def setting(self, setting: Setting) -> str:
        name, value = _RENAMED.get(setting.name, setting.name), setting.value
        if value is None:
            return name
        return f"{name} = " + (_LITERALS.get(value, value) if setting.is_literal else f'"{value}"')

    def phrase(self, phrase: Phrase) -> str:
        return phrase.python if phrase.r is None else phrase.r


R = _R()


def in_r_terms(message: object) -> str:
    if isinstance(message, Message) or len(parts_of(message)) > 1:
        return R(message)
    return _PATTERN.sub(_reworded, str(message))


def _reworded(found: re.Match[str]) -> str:
    match found.lastgroup:
        case "option":
            return ""
        case "index":
            return str(int(found["index"]) + 1)
        case "features":
            return "x"
    return _PHRASES.get(found[0], found[0])
