import numpy as np
import pandas as pd
import pytest

from pystabs import InputError, InputWarning
from pystabs.io import Genotypes, join_tables

X = pd.DataFrame({"x": [1, 2, 3]}, index=["a", "b", "c"])
BARE = pd.DataFrame({"y": [10, 20, 30]})


def test_rows_are_matched_and_the_rest_reported():
    y = pd.Series({"c": 30, "z": 0, "a": 10})
    with pytest.warns(InputWarning, match=r"1 of X \('b'\); 1 of y \('z'\). 2 remain"):
        left, right = join_tables(X, y, names=["X", "y"])
    assert left["x"].to_dict() == {"a": 1, "c": 3}
    assert right.tolist() == [10, 30]


def test_numbers_match_their_text():
    _, right = join_tables(X.set_axis(["7", "8", "9"]), BARE.set_axis([9, 7, 8]))
    assert right["y"].tolist() == [20, 30, 10]


def test_position_pairs_tables_without_identifiers():
    assert join_tables(X.reset_index(drop=True), BARE)[1] is BARE


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ((X, BARE), "table 2 has none"),
        ((BARE, BARE[:2]), "3 rows and table 2 has 2"),
        ((X, X.set_axis(list("ABC"))), "No identifier is in every table"),
        ((X, X.set_axis(list("aab"))), "repeats the identifiers 'a'"),
        ((X, X.set_axis(["a", None, "b"])), "no identifier"),
        ((BARE, BARE[::-1].reset_index(drop=True)), 'id_column="y"'),
        ((X, [1, 2, 3]), "takes data frames"),
    ],
)
def test_tables_that_cannot_be_matched(tables, message):
    with pytest.raises(InputError, match=message):
        join_tables(*tables)


def test_genotypes_set_the_order_and_are_not_copied_for_it():
    calls = np.asfortranarray([[0, 1], [1, 2], [2, 0]], np.int8)
    snps = pd.DataFrame({"chromosome": "1", "position": [1, 2]})
    genotypes = Genotypes(calls, pd.Index(["c", "a", "b"]), snps)
    table, joined = join_tables(X, genotypes)
    assert table["x"].tolist() == [3, 1, 2]
    assert joined.calls is calls
    with pytest.warns(InputWarning, match="'a'"):
        _, joined = join_tables(X[1:], genotypes)
    assert joined.samples.tolist() == ["c", "b"]
    assert joined.calls.tolist() == [[0, 1], [2, 0]]
    assert joined.calls.flags.f_contiguous
