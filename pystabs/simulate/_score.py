"""Scoring a selection against the truth."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pystabs._public import public
from pystabs.errors import InputError


@public("pystabs.simulate")
class Score(NamedTuple):
    """How many selected elements are in the truth, and how many are not.

    Attributes
    ----------
    true_positives, false_positives : int
        The two counts.

    Examples
    --------
    >>> from pystabs.simulate import score
    >>> score([True, True], [True, False]).false_positives
    1
    """

    true_positives: int
    false_positives: int


def score(selected: ArrayLike, truth: ArrayLike) -> Score:
    """Count the true and the false positives of a selection.

    Parameters
    ----------
    selected, truth : boolean arrays of shape (n_features,) or (n_outputs, n_features)
        Such as an estimator's `support_` and the `support` from `plant`.

    Returns
    -------
    Score
        With several outputs, each pair of a feature and an output counts once.

    Examples
    --------
    >>> from pystabs.simulate import score
    >>> score([True, True, False], [True, False, True])
    Score(true_positives=1, false_positives=1)
    """
    selected, truth = np.asarray(selected), np.asarray(truth)
    for name, mask in (("selected", selected), ("truth", truth)):
        # Zeros and ones could as well be column numbers, so they are not guessed at.
        if mask.dtype != bool:
            raise InputError(
                f"{name} must hold True or False for every feature, like support_ or coef != 0; "
                f"got values of type {mask.dtype}."
            )
    if selected.shape != truth.shape:
        raise InputError(
            f"selected has shape {selected.shape} but truth has shape {truth.shape}; "
            "give masks over the same features and outputs."
        )
    return Score(int(np.sum(selected & truth)), int(np.sum(selected & ~truth)))
