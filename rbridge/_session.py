"""The embedded R session: starting it, and calling the functions in r/."""

import os
import sys
import threading
import warnings
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from rbridge._errors import RError, RUnavailableError
from rbridge._installation import explain_failure, explain_package_failure, package_remedy

_R_FOLDER = Path(__file__).with_name("r")
_ONE_CALL_AT_A_TIME = threading.RLock()  # R is not thread-safe.


def package_version(package: str) -> str:
    """Return the version of an R package.

    Parameters
    ----------
    package : str
        Its name, such as "glmnet". "base" gives the version of R itself.

    Returns
    -------
    str
        Such as "4.1-10".

    Raises
    ------
    RUnavailableError
        If R, rpy2 or the package is missing or does not load. The message gives the remedy.

    Examples
    --------
    >>> import rbridge
    >>> rbridge.package_version("base")
    '4...'
    """
    found = call("loaded_version", package=package)
    if found["version"]:
        return str(found["version"][0])
    if found["failure"]:
        raise RUnavailableError(explain_package_failure(package, found["failure"][0]))
    raise RUnavailableError(f"The R package {package} is missing; {package_remedy(package)}.")


def call(function: str, needs: Iterable[str] = (), /, **arguments: Any) -> dict[str, Any]:
    """Call an R function that returns a named list. Arguments that are None are left out."""
    for package in needs:
        package_version(package)
    with _ONE_CALL_AT_A_TIME:
        functions = start()
        from rbridge._convert import from_r, to_r

        outcome = from_r(functions["with_conditions"](functions[function], to_r(arguments)))
    if outcome["error"]:
        raise RError(f"R stopped: {' '.join(outcome['error'][0].split())}")
    for message in outcome["warnings"]:
        warnings.warn(f"R warned: {message}", RuntimeWarning, stacklevel=3)
    return outcome["value"]


@cache
def start() -> Any:
    """Start R, and return an environment holding our functions, apart from the user's own."""
    if "rpycall" in sys.modules:  # The module through which reticulate embeds Python.
        raise RUnavailableError("rbridge cannot start R from inside R; run it from Python itself.")
    library_path = os.environ.get("LD_LIBRARY_PATH")
    try:
        from rpy2 import rinterface

        rinterface.initr()
    except Exception as cause:  # A mismatch surfaces as any of several types, one of them cffi's.
        raise RUnavailableError(explain_failure(cause)) from cause
    finally:  # rpy2 puts R's folders first, where a later child process may find another Python.
        os.environ.pop("LD_LIBRARY_PATH", None)
        if library_path is not None:
            os.environ["LD_LIBRARY_PATH"] = library_path
    base = rinterface.baseenv
    functions = base["new.env"](parent=base)
    for path in sorted(_R_FOLDER.glob("*.R")):
        base["sys.source"](str(path), envir=functions)
    return functions
