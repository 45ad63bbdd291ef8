import shlex

import pandas as pd
import pytest


@pytest.fixture
def data(real_data):
    return shlex.quote(str(real_data))


@pytest.fixture
def yeast(data):
    return f"select {data}/yeast_genotypes.csv.gz --responses {data}/yeast_traits.csv --seed 0"


def chosen(found):
    return set(found.feature[found.selected])


def test_the_leu2_marker(table, yeast):
    assert chosen(table(f"{yeast} --response YCL018W")) == {"m0129"}


@pytest.mark.parametrize(
    "method", ["stability", "screen-clean --splits 2 --folds 3 --pfer 1", "cv --folds 3"]
)
@pytest.mark.parametrize(
    "selector",
    [
        "lasso --response YCL018W",
        "group-lasso --groups 4 --response YCL018W",
        "siol --groups 7 --step 5 --response YCL018W,YNL104C,YHR208W",
    ],
)
def test_every_pair_finds_the_leu2_region(table, yeast, selector, method):
    found = table(f"{yeast} --selector {selector} --method {method}")
    assert len(found) == 1260 * found.response.nunique()
    assert chosen(found) & {f"m0{at}" for at in range(125, 134)}


def test_defaults_where_the_usual_q_passes_the_rows(table, data, real_data):
    response = pd.read_csv(real_data / "riboflavin.csv.gz", nrows=1).columns[0]
    found = table(f"select {data}/riboflavin.csv.gz --response {response} --seed 0")
    assert len(found) == 4088
    assert len({"YXLD_at", "YOAB_at", "LYSC_at"} & set(found.feature[:5])) >= 2
    assert (found.bound[found.selected] <= 1).all()


def test_binomial_with_labels(run, data):
    status, out, err = run(
        f"select {data}/colon.csv.gz --response tissue --family binomial --seed 0"
    )
    assert status == 0, err
    assert "(logistic lasso): 62 samples, 2000 features" in out


def test_binomial_groups(table, data):
    found = table(
        f"select {data}/birthwt.csv --response low --exclude bwt --family binomial --seed 0 "
        f"--selector group-lasso --groups {data}/birthwt_groups.csv"
    )
    stability = found.set_index("feature").stability
    assert len(stability) == 16
    assert stability["lwt1"] == stability["lwt3"]
    assert stability["ptl1"] > stability["ftv1"]
