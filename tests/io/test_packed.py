"""Large files are held at two bits a call, in memory or on disk, and behave as small ones do."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from bed_reader import to_bed

from pystabs import (
    CrossValidation,
    GroupLasso,
    InputError,
    Lasso,
    RegionSelection,
    ScreenAndClean,
    StabilitySelection,
)
from pystabs._inputs.genotypes import stored_calls
from pystabs._matrix import design
from pystabs._matrix.packed import PackedCalls
from pystabs.io import join_tables, read_genotypes
from pystabs.io._snps import store

RNG = np.random.default_rng(0)
CALLS = RNG.binomial(2, RNG.random(120), (101, 120)).astype(np.int8)
CALLS[:, 10], CALLS[:, 11] = RNG.binomial(2, [0.3, 0.8], (101, 2)).T
Y = CALLS[:, 10] - CALLS[:, 11] + RNG.normal(size=101) / 2
CALLS[RNG.random(CALLS.shape) < 0.03] = -127
CALLS[:, 0], CALLS[:, 1], CALLS[:, 12] = 1, 2, CALLS[:, 10]


@pytest.fixture
def path(tmp_path):
    to_bed(tmp_path / "cohort.bed", CALLS)
    return tmp_path / "cohort.bed"


@pytest.fixture(params=["in memory", "on disk"])
def both(request, path, monkeypatch):
    plain = read_genotypes(path)
    monkeypatch.setattr(store, "PACKED_CELLS", 0)
    monkeypatch.setattr(design, "CACHED_CELLS", 0)
    if request.param == "on disk":
        monkeypatch.setattr(store, "MOST_OF_MEMORY", 0)
    large = read_genotypes(path)
    path.write_bytes(b"")  # Nothing may still depend on the file.
    assert isinstance(stored_calls(large).bits.base, np.memmap) == (request.param == "on disk")
    return plain, large


@pytest.mark.parametrize(
    "method",
    [
        StabilitySelection(n_subsamples=20),
        StabilitySelection(Lasso(fit_intercept=False), n_subsamples=20),
        StabilitySelection(GroupLasso(4, orthonormalize=True), n_subsamples=20, q=10),
        ScreenAndClean(n_splits=2, cv=3),
        CrossValidation(cv=3, missing="drop"),
        RegionSelection(n_subsamples=20, hidden_factors=2),
    ],
    ids=lambda method: type(method).__name__,
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_fit_is_the_same_and_unpacks_nothing(both, method):
    plain, large = both
    y = np.append(np.nan, Y[1:]) if method.missing == "drop" else Y
    expected = method.set_params(random_state=0).fit(plain, y).summary()
    assert len(expected)
    pd.testing.assert_frame_equal(method.fit(large, y).summary(), expected)
    assert isinstance(stored_calls(large), PackedCalls)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_parts_and_joins_are_the_same_and_stay_packed(both):
    traits = pd.Series(Y, both[0].samples)[::-2]
    plain, large = (join_tables(each.drop("sid3"), traits)[0] for each in both)
    assert (large.shape, large.n_missing) == ((51, 119), plain.n_missing)
    pd.testing.assert_frame_equal(large.to_frame(), plain.to_frame())
    assert isinstance(stored_calls(large), PackedCalls)


def test_calls_are_still_an_array_that_can_be_changed_and_pickled(both):
    _, large = both
    stored = pickle.dumps(large)
    assert b"packed" not in stored
    np.testing.assert_array_equal(pickle.loads(stored).calls, CALLS)
    large.calls[0, 0] = 2
    assert replace(large, notes=()).to_frame().iloc[0, 0] == 2


def test_a_late_dosage_keeps_the_calls_before_it(monkeypatch):
    monkeypatch.setattr(store, "PACKED_CELLS", 0)
    kept = store.Store(101, 200)
    kept.add(CALLS.T)
    kept.add(np.full((1, 101), 0.5, np.float32))
    np.testing.assert_array_equal(kept.calls, np.c_[CALLS, np.full(101, 0.5)])


def test_calls_that_fit_neither_memory_nor_disk_are_refused(path, monkeypatch):
    monkeypatch.setattr(store, "PACKED_CELLS", 0)
    monkeypatch.setattr(store, "MOST_OF_MEMORY", 0)
    monkeypatch.setattr(store.shutil, "disk_usage", lambda _: SimpleNamespace(free=10))
    with pytest.raises(InputError, match=r"cohort\.bed.*set TMPDIR"):
        read_genotypes(path)
