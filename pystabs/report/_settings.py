"""The settings of an analysis as text, the same before and after it is saved."""

from collections.abc import Collection
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from pystabs._archive.values import SELECTORS, Arrays, decode_settings, encode_settings
from pystabs._results.result import Result

LONGEST_VALUE = 400
_NO_EFFECT = ("n_jobs", "progress")


def python_call(result: Result) -> str:
    """Return the call that makes this result. What is code or long is described in <...>."""
    arrays: Arrays = {}
    stored = decode_settings(encode_settings(result.settings, arrays), arrays)
    settings = {name: stored[name] for name in result.settings}
    settings["random_state"] = result.record.seed
    if "selector" in settings and settings["selector"] is None:
        settings["selector"] = SELECTORS["Lasso"]()
    return _call(result.estimator, settings, "")


def _call(kind: str, settings: dict[str, Any], indent: str) -> str:
    # Defaults are spelled out, since a reader years later may not know them.
    lines = [
        f"{indent}    {name}={_text(value, indent + '    ')},\n"
        for name, value in settings.items()
        if name not in _NO_EFFECT and value is not None
    ]
    return f"pystabs.{kind}(\n{''.join(lines)}{indent})"


def _text(value: Any, indent: str) -> str:
    if type(value) in SELECTORS.values():
        settings = {name: getattr(value, name) for name in signature(type(value)).parameters}
        del settings["alpha"]  # The error control sets the penalty.
        return _call(type(value).__name__, settings, indent)
    if isinstance(value, str) or not isinstance(value, Collection):
        return repr(value)
    is_short = len(value) < LONGEST_VALUE and getattr(value, "size", 0) < LONGEST_VALUE
    if is_short and not isinstance(value, pd.Series):
        text = repr(_in_lists(value))
        if len(text) <= LONGEST_VALUE:
            return text
    size = " x ".join(map(str, getattr(value, "shape", [len(value)])))
    return f"<{type(value).__name__} of {size} entries>"


def _in_lists(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _in_lists(each) for key, each in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, set):
        return sorted(value, key=str)
    return [_in_lists(each) for each in value] if isinstance(value, list) else value
