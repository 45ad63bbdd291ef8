"""Every public class and function has a valid numpydoc, with an example that runs.

pytest's own collection of doctests passes over classes whose `__module__` is their public address.
"""

import doctest
import inspect
import shutil
from importlib import import_module
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate
from sklearn.base import BaseEstimator

import rbridge
from tests.needs_r import needs_r

ROOT = Path(__file__).parents[1]
MODULES = ("pystabs", "pystabs.io", "pystabs.report", "pystabs.simulate", "pystabs.cli", "rbridge")
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in map(import_module, MODULES)
    for name in module.__all__
    if callable(getattr(module, name))
}
# numpydoc's checks of content: sections, the summary, every parameter and its type, and Returns.
CHECKS = {"GL06", "GL07", "GL08", "SS01", "PR01", "PR02", "PR04", "PR10", "RT01", "EX01"}
# Functions that are statistical methods, as the estimators are.
METHODS = ("pystabs.audit", "pystabs.error_bound")


def is_method(name):
    value = PUBLIC[name]
    return name in METHODS or (inspect.isclass(value) and issubclass(value, BaseEstimator))


def faults(name):
    found = {code: text for code, text in validate(name)["errors"] if code in CHECKS}
    sections = NumpyDocString(inspect.getdoc(PUBLIC[name]) or "")
    if inspect.isclass(PUBLIC[name]) and not is_method(name) and not sections["Parameters"]:
        # Users get results and errors without building them. A result lists its attributes.
        found.pop("PR01", None)
        if not sections["Attributes"] and not issubclass(PUBLIC[name], Exception):
            yield "No Attributes section"
    if is_method(name) and not sections["References"]:
        yield "No References section"
    yield from found.values()


def run_examples(text, name):
    examples = doctest.DocTestParser().get_doctest(text, {}, name, None, None)
    assert examples.examples, "There is no example."
    doctest.DebugRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete(name):
    assert not list(faults(name))


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    try:
        run_examples(inspect.getdoc(PUBLIC[name]) or "", name)
    except doctest.DocTestFailure as failure:
        pytest.fail(f"{failure.example.source}gave\n{failure.got}and not\n{failure.example.want}")
    except doctest.UnexpectedException as failure:
        error = failure.exc_info[1]
        if not isinstance(error, rbridge.RUnavailableError):
            raise error from None
        needs_r()  # Fails instead where R is required.
        pytest.skip(str(error))
    finally:
        plt.close("all")


def test_a_wrong_example_is_noticed():
    with pytest.raises(doctest.DocTestFailure):
        run_examples(">>> 1 + 1\n3", "sum")
