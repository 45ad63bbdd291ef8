"""bound, graph, show and simulate."""

import numpy as np
import pandas as pd
import pytest

from pystabs import GraphSelection, StabilitySelection, __version__, error_bound
from pystabs.io import read_groups

SAVE = "select diabetes.csv --response progression --seed 1 --save a.pystabs"


def test_version_and_bare_command(run):
    assert run("--version") == (0, f"pystabs {__version__}\n", "")
    assert "select" in run("").out


def test_bound(run):
    # 20 ** 2 / (1000 * (2 * 0.7 - 1)) = 1
    for flags in ("--q 20 --pfer 1", "--q 20 --threshold 0.7", "--threshold 0.7 --pfer 1"):
        out = run(f"bound --elements 1000 {flags}").out
        assert "at most 1, with q = 20 of 1000 and threshold = 0.7 " in out
    expected = error_bound(1000, q=20, pfer=1, assumption="r-concave", n_subsamples=40)
    out = run("bound --elements 1000 --q 20 --pfer 1 --assumption r-concave --subsamples 40").out
    assert out == f"{expected}\n"


def test_graph(table, assert_same):
    X = pd.read_csv("diabetes.csv")
    found = table("graph diabetes.csv --rule and --covariates age --subsamples 20 --q 5 --seed 1")
    expected = GraphSelection(rule="and", q=5, n_subsamples=20, random_state=1)
    assert_same(found, expected.fit(X.drop(columns="age"), covariates=X[["age"]]))
    assert ("s1", "s2") in set(found[found.selected].set_index(["feature", "neighbour"]).index)


@pytest.mark.parametrize("method", ["stability", "screen-clean", "cv"])
def test_show_repeats_the_printout_and_writes_a_report(run, folder, method):
    first = run(f"{SAVE} --method {method}")
    assert run("show a.pystabs --report a.html")[:2] == (0, first.out)
    assert "bmi" in (folder / "a.html").read_text(encoding="utf-8")


def test_show_changes_the_threshold(run, table, assert_same):
    run(SAVE)
    X = pd.read_csv("diabetes.csv")
    y = X.pop("progression")
    fitted = StabilitySelection(random_state=1).fit(X, y)
    assert_same(table("show a.pystabs --threshold 0.55"), fitted.rethreshold(0.55))
    assert_same(table("show a.pystabs --pfer 0.3"), fitted.rethreshold(pfer=0.3))
    run(f"{SAVE} --method screen-clean")
    found = table("show a.pystabs --pfer 1e-6")
    assert found.selected.equals(found.pvalue <= 1e-6)


@pytest.mark.parametrize(
    ("method", "flags", "message"),
    [
        ("stability", "--save a.pystabs", "would replace"),
        ("stability", "--threshold 0.7 --pfer 1", "either"),
        ("stability", "--groups 2", "--groups does not apply"),
        ("stability", "--group-stability -", "needs --groups"),
        ("screen-clean", "--threshold 0.7", "--threshold does not apply"),
        ("cv", "--pfer 1", "--pfer does not apply"),
        ("cv", "--groups 2 --group-stability -", "--group-stability does not apply"),
    ],
)
def test_show_refuses(run, refusal, method, flags, message):
    run(f"{SAVE} --method {method}")
    assert message in refusal(f"show a.pystabs {flags}")


@pytest.mark.parametrize("source", [*"ABCDE", "genotypes.csv"])
def test_simulated_files_agree_with_each_other(run, source):
    flags = "--signals 2 --snr 1e12 --n-responses 2 --groups 4 --seed 0"
    assert run(f"simulate {source} --output new {flags}").status == 0
    X, Y = (pd.read_csv(f"new/{name}.csv", index_col=0) for name in ("data", "responses"))
    effects = pd.read_csv("new/truth.csv").pivot_table("effect", "feature", "response")
    assert X.shape == (200, 100)
    assert np.abs(X[effects.index] @ effects - Y).to_numpy().max() < 1e-4
    groups = read_groups("new/groups.csv").values()
    assert sum(set(members) <= set(effects.index) for members in groups) == 2


def test_simulate_repeats_from_the_seed_it_shows(run, folder):
    line = "simulate C --samples 30 --features 15 --signals 1 --paper-groups siol --family binomial"
    seed = run(f"{line} --output one").out.split("seed ")[1].split(".")[0]
    run(f"{line} --output two --seed {seed}")
    for name in ("data", "responses", "truth", "groups"):
        assert (folder / f"one/{name}.csv").read_text() == (folder / f"two/{name}.csv").read_text()
    assert list(map(len, read_groups("one/groups.csv").values())) == [6, 7, 6]
    assert set(pd.read_csv("one/responses.csv").y) == {0, 1}
