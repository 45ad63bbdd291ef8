"""A fitted estimator's whole state is one frozen result."""

import copy
import dataclasses
import pickle

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError

import pystabs
from pystabs import CrossValidation, GraphSelection, Lasso, ScreenAndClean, StabilitySelection
from pystabs._results.holder import held

RNG = np.random.default_rng(0)
X = RNG.normal(size=(60, 12))
Y = 2 * X[:, 0] + RNG.normal(size=60)
CONTROLS = [StabilitySelection, ScreenAndClean, CrossValidation, GraphSelection]


def fitted_attributes(kind):
    return [name for name in dir(kind) if name.endswith("_") and not name.startswith("_")]


@pytest.mark.parametrize("kind", CONTROLS)
def test_every_fitted_attribute_says_when_there_was_no_fit(kind):
    assert "support_" in fitted_attributes(kind)
    for name in fitted_attributes(kind):
        with pytest.raises(NotFittedError):
            getattr(kind(), name)
    with pytest.raises(NotFittedError):
        kind().summary()


def test_settings_changed_after_the_fit_reach_neither_file_nor_report(tmp_path):
    def outputs():
        analysis.save(tmp_path / "saved")
        pystabs.report.write_report(analysis, tmp_path / "page.html")
        return str(analysis), *((tmp_path / name).read_bytes() for name in ("saved", "page.html"))

    analysis = StabilitySelection(Lasso(), pfer=0.5, random_state=0).fit(X, Y)
    before = outputs()
    analysis.set_params(pfer=7, n_subsamples=8, q_rule="each", selector__l1_ratio=0.3)
    assert outputs() == before
    assert pystabs.load(tmp_path / "saved").selector.l1_ratio == 1


def test_changing_an_attribute_leaves_the_result_alone():
    analysis = StabilitySelection(random_state=0).fit(X, Y)
    before = str(analysis)
    analysis.support_[:] = True
    analysis.stability_[:] = 0
    assert str(analysis) == before
    with pytest.raises(dataclasses.FrozenInstanceError):
        held(analysis).threshold = 0.6
    with pytest.raises(ValueError, match="read-only"):
        held(analysis).selected[:] = True


def test_a_second_fit_replaces_attributes_that_were_read():
    analysis = ScreenAndClean(n_splits=2, random_state=0).fit(X, Y)
    assert analysis.support_.nonzero()[0].tolist() == [0]
    assert analysis.fit(X[:, ::-1], Y).support_.nonzero()[0].tolist() == [11]


@pytest.mark.parametrize("kind", CONTROLS)
@pytest.mark.parametrize(
    "again", [copy.copy, copy.deepcopy, lambda a: pickle.loads(pickle.dumps(a))]
)
def test_copies_and_pickles_hold_the_same_result(kind, again):
    analysis = kind(random_state=0).fit(X, Y)
    other = again(analysis)
    assert str(other) == str(analysis)
    assert other.summary().equals(analysis.summary())
    assert other.get_params() == analysis.get_params()


def test_a_subclass_keeps_its_own_attributes():
    class Tagged(StabilitySelection):
        def fit(self, X, y):
            super().fit(X, y)
            self.tag_ = len(self.selected_)
            return self

    analysis = Tagged(random_state=0).fit(X, Y)
    assert copy.deepcopy(analysis).tag_ == analysis.rethreshold(0.95).tag_ == 1
