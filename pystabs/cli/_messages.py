"""Errors and warnings as single lines that speak in flags."""

import re
import shlex
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from pystabs._text import plain
from pystabs._wording import Message, Phrase, Setting, Spelling, parts_of
from pystabs.errors import InputWarning

_RENAMED = {
    "cv": "folds",
    "input_groups": "groups",
    "n_jobs": "jobs",
    "na_values": "na",
    "n_outputs": "n-responses",
    "random_state": "seed",
    "size": "groups",
}
# These are settings wherever they stand. The next are ordinary words too, so they need a context.
_SETTINGS = (
    "header_row|id_column|input_groups|l1_ratio|l1_weight|max_iter|n_elements|n_features|n_jobs|"
    "n_outputs|n_samples|n_signals|n_splits|n_subsamples|output_groups|q_rule|random_state|"
    "n_draws|sample_fraction"
)
_WORDS = "cv|decimal|delimiter|encoding|family|pfer|q|sheet|size|snr|step|threshold|weakness"
_PHRASES = {
    "X has": "The data have",
    "y has": "The response has",
    "covariates has": "The covariates have",
    "strata has": "--strata has",
    "clusters has": "--clusters has",
    "In groups,": "In --groups,",
    "of X": "of the data",
    "q, threshold and pfer": "--q, --threshold and --pfer",
    'set missing="drop" or "mean" (--missing)': "pass --missing drop or --missing mean",
    'Lasso or GroupLasso with family="binomial" (--family binomial)': "--family binomial",
    'sampling="complementary" (--sampling complementary)': "--sampling complementary",
    "max_iter on the selector, or keep standardize=True": "--max-iter, or drop --no-standardize",
}
_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
_TERMS = re.compile(
    rf"""(?P<quoted>{_QUOTED})|(?<![^\s(])(?:
        (?P<twice>[a-z_]+(?:=(?:{_QUOTED}|\[(?:{_QUOTED})?\]|\w+))?\ /\ )(?=--)
        |(?P<phrase>{"|".join(map(re.escape, _PHRASES))})(?!\w)
        |(?P<name>{_SETTINGS}|{_WORDS})=(?:"(?P<text>[\w-]+)")?
        |(?P<bare>(?:{_SETTINGS})(?=[ ,;]|\.$)|^(?:{_WORDS})(?=\ must\ ))
        |\d+\ \(counting\ from\ 0;\ (?P<row>\d+)\ from\ 1\)
    )""",
    re.VERBOSE,
)


class _Flags(Spelling):
    def setting(self, setting: Setting) -> str:
        name, value = setting
        flag = "--" + _RENAMED.get(name, name).removeprefix("n_").replace("_", "-")
        if value == "False":
            return flag.replace("--", "--no-")
        return flag if value in (None, "True") else f"{flag} {shlex.quote(value or '')}"

    def phrase(self, phrase: Phrase) -> str:
        return phrase.python if phrase.shell is None else phrase.shell


FLAGS = _Flags()


def in_flags(message: object) -> str:
    """Respell the Python settings in a message. Users' text is in quotes, and stays as it is."""
    if isinstance(message, Message) or len(parts_of(message)) > 1:
        return FLAGS(message)

    def respell(term: re.Match[str]) -> str:
        if setting := term["name"] or term["bare"]:
            flag = "--" + _RENAMED.get(setting, setting).removeprefix("n_").replace("_", "-")
            return f"{flag} {term['text'] or ''}" if term["name"] else flag
        if term["row"]:
            return f"{term['row']} of the data"
        return term["quoted"] or _PHRASES.get(term["phrase"], "")

    return _TERMS.sub(respell, str(message))


def tell(kind: str, message: object) -> None:
    """Write one line to standard error, with nothing in it that a terminal would obey."""
    line = re.sub(r"\s*\n\s*", " ", in_flags(message).strip())
    print(f"pystabs: {kind}: {plain(line)}", file=sys.stderr)


@contextmanager
def one_line_warnings() -> Iterator[None]:
    """Show each different warning once."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield
