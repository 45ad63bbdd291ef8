"""The tables of polars and Arrow have names for their columns, and none for their rows."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from pystabs import Lasso, StabilitySelection
from tests.needs_formats import needs_library

pytestmark = pytest.mark.filterwarnings("error::pystabs.InputWarning")


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 4)), columns=list("abcd"))
    X["site"] = rng.choice(["north", "south", "west"], 60)
    return X, (3 * X["b"] + 3 * (X["site"] == "west") + rng.normal(size=60)).rename("height")


@pytest.fixture(params=["polars", "arrow"])
def convert(request):
    return pa.table if request.param == "arrow" else needs_library("polars").from_pandas


def test_a_shuffled_index_of_y_is_paired_by_position(data, convert):
    X, y = data
    shuffled = y.set_axis(np.random.default_rng(1).permutation(60))
    expected = Lasso(0.1).fit(X, y)
    found = Lasso(0.1).fit(convert(X), shuffled)
    np.testing.assert_array_equal(found.coef_, expected.coef_)
    np.testing.assert_array_equal(found.predict(convert(X)), expected.predict(X))


def test_names_and_text_columns_are_kept(data, convert):
    X, y = data
    analysis = StabilitySelection(q=2, n_subsamples=20, random_state=0)
    analysis.fit(convert(X), convert(y.to_frame()))
    assert set(analysis.summary()["response"]) == {"height"}
    assert analysis.selected_ == ["b", "site"]
    assert analysis.transform(convert(X)).to_pandas().equals(X[["b", "site"]])


def test_a_polars_series_keeps_its_name_and_its_order(data):
    X, y = data
    X = X.set_axis(np.random.default_rng(1).permutation(60))
    analysis = StabilitySelection(q=2, n_subsamples=20, random_state=0)
    analysis.fit(X, needs_library("polars").from_pandas(y))
    assert set(analysis.summary()["response"]) == {"height"}
    assert analysis.selected_ == ["b", "site"]
