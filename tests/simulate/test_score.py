import numpy as np
import pytest

from pystabs import InputError
from pystabs.simulate import score


def test_pairs_of_feature_and_output_are_counted():
    selected = np.array([[1, 1, 0, 1], [0, 1, 1, 1]], dtype=bool)
    truth = np.array([[1, 0, 1, 0], [1, 0, 1, 0]], dtype=bool)
    assert score(selected, truth)._asdict() == {"true_positives": 2, "false_positives": 4}


def test_positions_and_other_shapes_are_refused():
    with pytest.raises(InputError, match="True or False"):
        score([0, 1], [True, False])
    with pytest.raises(InputError, match="shape"):
        score([True, False], [[True, False], [True, False]])
