from dataclasses import replace

import pandas as pd

import pystabs

LINE = "audit diabetes.csv --response progression --subsamples 20 --draws 4 --no-compare --seed 1"


def test_it_matches_python_and_writes_the_calibrated_analysis(table, folder):
    found = table(f"{LINE} --selection chosen.csv --save kept --report page.html")
    X = pd.read_csv("diabetes.csv")
    y = X.pop("progression")
    analysis = pystabs.StabilitySelection(n_subsamples=20, random_state=1).fit(X, y)
    result = pystabs.audit(analysis, X, y, n_draws=4, compare=False, random_state=1)
    pd.testing.assert_frame_equal(found, result.summary(), check_dtype=False)
    chosen = pd.read_csv("chosen.csv").query("selected")["feature"]
    assert set(chosen) == set(result.apply(analysis).selected_)
    assert "calibrated by an audit" in str(pystabs.load("kept"))
    assert "above uses a calibrated setting" in (folder / "page.html").read_text(encoding="utf-8")


def test_it_runs_without_a_response(run):
    status, out, _ = run(
        "audit genotypes.csv --signals 2 --snr 3 --n-responses 2 --draws 2 --subsamples 10 "
        "--no-compare --seed 1"
    )
    assert status == 0
    assert "2 responses; seed 1. Each draw planted 2 features" in " ".join(out.split())


def test_mistakes(refusal):
    assert "--signals and --snr" in refusal("audit diabetes.csv")
    assert "--save does not apply" in refusal("audit diabetes.csv --signals 0 --save kept")
    assert "no bound to audit" in refusal("audit diabetes.csv --response bmi --method cv")
    assert "raise --draws to 99" in refusal(f"{LINE} --pfer 0.01")
    assert "would replace" in refusal(f"{LINE} --selection diabetes.csv")


def test_a_selection_with_no_calibrated_setting_is_marked(run, monkeypatch):
    real = pystabs.audit

    def fruitless(*data, **settings):
        return replace(real(*data, **settings), method=None, settings={"stability": None})

    monkeypatch.setattr(pystabs, "audit", fruitless)
    status, _, err = run(f"{LINE} --save kept")
    assert status == 0
    assert "no calibrated setting" in err
    assert "no calibrated setting" in str(pystabs.load("kept"))
