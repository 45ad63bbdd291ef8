"""Making an estimator again from a saved result."""

from dataclasses import replace
from os import PathLike
from typing import Any

from pystabs._archive import file
from pystabs._estimators.base import Analysis, hold
from pystabs._estimators.cross_validation import CrossValidation
from pystabs._estimators.fitted import snapshot
from pystabs._estimators.graph import GraphSelection
from pystabs._estimators.regions import RegionSelection
from pystabs._estimators.screen_and_clean import ScreenAndClean
from pystabs._estimators.stability import StabilitySelection
from pystabs._results.result import Result

ESTIMATORS: dict[str, type[Analysis[Any]]] = {
    kind.__name__: kind
    for kind in (
        StabilitySelection,
        RegionSelection,
        ScreenAndClean,
        CrossValidation,
        GraphSelection,
    )
}


def load(path: str | PathLike[str]) -> Any:
    """Read an analysis that its `save` method, or ``--save``, wrote. Loading runs no code.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    estimator
        Fitted, as it was saved. A setting that was code (an outside selector, an objective, a
        splitter) is only a description, and must be set again before anything needs to run it.

    Raises
    ------
    InputError
        If the file is damaged, is not a saved analysis, or has a newer format.

    Examples
    --------
    >>> import pystabs, tempfile
    >>> from sklearn.datasets import load_diabetes
    >>> X, y = load_diabetes(return_X_y=True, as_frame=True)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     pystabs.StabilitySelection(random_state=0).fit(X, y).save(f"{folder}/fit.pystabs")
    ...     pystabs.load(f"{folder}/fit.pystabs").selected_
    ['bmi', 's5']
    """
    return file.load(path, _holding)


def _holding(result: Result) -> Analysis[Any]:
    kind = ESTIMATORS[result.estimator]
    estimator = kind(**result.settings)  # Settings that the file lacks take their defaults.
    return hold(estimator, replace(result, settings=snapshot(estimator, kind, result.record.seed)))
