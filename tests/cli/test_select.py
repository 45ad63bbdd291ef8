"""Each option gives what the same setting gives in Python."""

import shlex

import numpy as np
import pandas as pd
import pytest

from pystabs import SIOL, CrossValidation, GroupLasso, Lasso, ScreenAndClean, StabilitySelection
from pystabs.io import read_groups

DIABETES = "select diabetes.csv --response progression --seed 1"
TRAITS = "select genotypes.csv --responses traits.csv --seed 1"


def diabetes():
    X = pd.read_csv("diabetes.csv")
    return X, X.pop("progression")


def traits():
    return pd.read_csv("genotypes.csv", index_col=0), pd.read_csv("traits.csv", index_col=0)


@pytest.mark.parametrize(
    ("flags", "analysis"),
    [
        ("", StabilitySelection()),
        ("--jobs 2", StabilitySelection()),
        ("--q 4 --threshold 0.7", StabilitySelection(q=4, threshold=0.7)),
        ("--pfer 2 --subsamples 30", StabilitySelection(pfer=2, n_subsamples=30)),
        ("--q auto --threshold auto", StabilitySelection(q="auto", threshold="auto")),
        ("--q-rule each", StabilitySelection(q_rule="each")),
        ("--sample-fraction 0.2", StabilitySelection(sample_fraction=0.2)),
        (
            "--sampling complementary --assumption unimodal",
            StabilitySelection(sampling="complementary", assumption="unimodal"),
        ),
        ("--l1-ratio 0.1 --weakness 0.5", StabilitySelection(Lasso(l1_ratio=0.1, weakness=0.5))),
        ("--no-standardize", StabilitySelection(Lasso(standardize=False))),
        (
            "--selector group-lasso --groups 2 --orthonormalize",
            StabilitySelection(GroupLasso(2, orthonormalize=True)),
        ),
        (
            "--method screen-clean --splits 3 --folds 4 --aggregate quantile --pfer auto",
            ScreenAndClean(n_splits=3, cv=4, aggregate="quantile", pfer="auto"),
        ),
        ("--method cv --folds 3", CrossValidation(cv=3)),
    ],
)
def test_settings(table, assert_same, flags, analysis):
    assert_same(table(f"{DIABETES} {flags}"), analysis.set_params(random_state=1).fit(*diabetes()))


@pytest.mark.parametrize(
    ("flags", "settings"),
    [
        ("", {}),
        ("--output-groups none --l1-weight 2", {"output_groups": None, "l1_weight": 2}),
        ("--output-groups 2", {"output_groups": 2}),
        ("--output-groups pair.csv", {"output_groups": [["trait1", "trait3"]]}),
    ],
)
def test_siol(table, assert_same, folder, flags, settings):
    (folder / "pair.csv").write_text("feature,group\ntrait1,a\ntrait3,a\n")
    found = table(f"{TRAITS} --selector siol --groups groups.csv --subsamples 10 {flags}")
    selector = SIOL(read_groups("groups.csv"), **settings)
    assert_same(found, StabilitySelection(selector, n_subsamples=10, random_state=1).fit(*traits()))


def test_siol_prints_the_caution_and_selects_only_planted_markers(run):
    out = run(f"{TRAITS} --selector siol --groups groups.csv --output found.csv").out
    assert "bound can fail" in " ".join(out.split())
    found = set(pd.read_csv("found.csv").query("selected").feature)
    true = set(pd.read_csv("truth.csv").feature)
    assert found
    assert found <= true


def test_overlapping_windows(table, assert_same):
    found = table(f"{DIABETES} --selector siol --groups 5 --step 3 --subsamples 10")
    selector = SIOL([range(5), range(3, 8), range(6, 10)])
    expected = StabilitySelection(selector, n_subsamples=10, random_state=1).fit(*diabetes())
    assert_same(found, expected)


def test_covariates_strata_and_clusters_leave_the_features(table, assert_same):
    X, y = diabetes()
    found = table(f"{DIABETES} --covariates sex,s1 --covariates s2 --strata sex --clusters age")
    expected = StabilitySelection(random_state=1).fit(
        X.drop(columns=["sex", "s1", "s2", "age"]),
        y,
        covariates=X[["sex", "s1", "s2"]],
        strata=X["sex"],
        clusters=X["age"],
    )
    assert_same(found, expected)


@pytest.mark.parametrize("flags", ["--covariates study.csv", "--covariates age"])
def test_design_columns_come_from_any_table(table, assert_same, flags):
    X, Y = traits()
    study = pd.DataFrame(
        {"age": np.random.default_rng(0).normal(size=200).round(3), "family": np.arange(200) // 4},
        index=X.index,
    )
    study[::-1].to_csv("study.csv")
    if "csv" not in flags:
        Y.join(study)[::-1].to_csv("traits.csv")
    expected = StabilitySelection(random_state=1).fit(
        X, Y, covariates=study[["age"]], clusters=study["family"]
    )
    assert_same(table(f"{TRAITS} {flags} --clusters family"), expected)


def test_columns_set_aside_leave_their_groups(table, folder):
    (folder / "g.csv").write_text("feature,group\nage,a\nsex,a\nbmi,b\nbp,b\ns1,b\n")
    found = table(f"{DIABETES} --selector group-lasso --groups g.csv --exclude s1,age --strata sex")
    stability = found.set_index("feature").stability
    assert not {"age", "sex", "s1"} & set(stability.index)
    assert stability["bmi"] == stability["bp"] > 0.5


def test_group_stability_with_the_lasso(run):
    assert run(f"{DIABETES} --groups 3 --group-stability groups.tsv").status == 0
    expected = StabilitySelection(random_state=1).fit(*diabetes()).group_stability(3)
    pd.testing.assert_frame_equal(pd.read_csv("groups.tsv", sep="\t"), expected, check_dtype=False)


def test_missing_values(run, refusal):
    frame = pd.read_csv("diabetes.csv")
    frame.loc[4, "bp"] = np.nan
    frame.to_csv("diabetes.csv", index=False)
    message = refusal(DIABETES)
    assert "'bp'" in message
    assert "set --missing drop or --missing mean" in message
    _, out, err = run(f"{DIABETES} --missing drop")
    assert "441 samples" in out
    assert err == "pystabs: warning: Dropped 1 of 442 rows for missing values.\n"
    assert "Filled 1 missing" in run(f"{DIABETES} --missing mean").err


def test_users_text_is_not_markup(run, refusal):
    frame = pd.read_csv("diabetes.csv").rename(columns={"bmi": "[/bold]:smile:", "s5": "=1+1"})
    frame.to_csv("diabetes.csv", index=False)
    assert "[/bold]:smile:" in run(DIABETES).out
    assert "'=1+1" in run(f"{DIABETES} --output -").out
    assert "'[/red] n_jobs q=1'" in refusal(f"{DIABETES} --exclude '[/red] n_jobs q=1'")
    assert "\x1b" not in refusal(f"{DIABETES} --\x1b[2J")


def test_the_report_holds_a_command_that_repeats_the_run(run, monkeypatch):
    commands = []
    monkeypatch.setattr(
        "pystabs.report.write_report",
        lambda *_, command, audit: commands.append(shlex.split(command)),
    )
    first = run("select diabetes.csv --response progression --report r.html")
    assert commands[0][-2] == "--seed"
    assert run(shlex.join(commands[0][1:])).out == first.out


def test_scheduler(table):
    distributed = pytest.importorskip("distributed")
    local = table(DIABETES)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp://"}
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **settings,
    ) as cluster:
        remote = table(f"{DIABETES} --scheduler {cluster.scheduler_address}")
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) > 0
    pd.testing.assert_frame_equal(remote, local)
