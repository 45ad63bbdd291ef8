"""Counts, survival and classes from end to end: effects, files, the shell and the audit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import pystabs
from pystabs import CrossValidation, Lasso, RegionSelection, ScreenAndClean, StabilitySelection
from pystabs.cli import main

RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(160, 12))).add_prefix("x")
RISK = np.exp(X["x0"] - X["x1"]).to_numpy()
TIMES, ENDS = RNG.exponential(1 / RISK), RNG.exponential(3, 160)
LOGITS = np.column_stack([np.zeros(160), -np.log(RISK), np.log(RISK)])
OUTCOMES = {
    "poisson": pd.DataFrame({"n": RNG.poisson(2 * RISK**0.5)}),
    "cox": pd.DataFrame({"dead": (TIMES < ENDS).astype(int), "years": np.minimum(TIMES, ENDS)}),
    "multinomial": pd.DataFrame(
        {"kind": np.array(list("abc"))[(LOGITS + RNG.gumbel(size=(160, 3))).argmax(axis=1)]}
    ),
}
RATIOS = {"poisson": "rate_ratio", "cox": "hazard_ratio", "multinomial": "odds_ratio"}
CONTROLS = {
    StabilitySelection: {"n_subsamples": 20},
    RegionSelection: {"n_subsamples": 20, "pfer": 0.2},
    ScreenAndClean: {"n_splits": 2, "cv": 3},
    CrossValidation: {"cv": 3},
}
families = pytest.mark.parametrize("family", OUTCOMES)


def by_statsmodels(family, columns):
    y = OUTCOMES[family]
    if family == "cox":
        return sm.PHReg(y["years"], columns, y["dead"], ties="efron").fit().params
    if family == "poisson":
        return sm.Poisson(y, sm.add_constant(columns)).fit(disp=0).params[1:]
    against_a = sm.MNLogit(y, sm.add_constant(columns)).fit(disp=0).params[1:]
    return against_a[1] - against_a[0]


@families
@pytest.mark.parametrize("kind", CONTROLS)
def test_each_control_finds_the_signals_and_gives_their_ratios(kind, family, tmp_path):
    analysis = kind(Lasso(family=family), random_state=0, **CONTROLS[kind])
    table = analysis.fit(X, OUTCOMES[family]).summary().query("selected").set_index("feature")
    expected = pd.Series(np.asarray(by_statsmodels(family, X[table.index])), table.index)
    signals = ["x0", "x1"]
    np.testing.assert_allclose(table[RATIOS[family]][signals], np.exp(expected[signals]), rtol=1e-4)
    if family == "multinomial":
        assert table["contrast"]["x0"] == "class c against b"
    analysis.save(tmp_path / "saved")
    loaded = pystabs.load(tmp_path / "saved")
    assert str(loaded) == str(analysis)
    if kind is CrossValidation:
        assert np.array_equal(loaded.predict(X), analysis.predict(X))
        assert loaded.score(X, OUTCOMES[family]) > 0.4


@families
@pytest.mark.parametrize("has_y", [True, False])
def test_an_audit_plants_outcomes_of_the_family(family, has_y):
    control = StabilitySelection(Lasso(family=family), n_subsamples=10)
    truth = {"y": OUTCOMES[family]} if has_y else {"n_signals": 2, "snr": 2}
    audit = pystabs.audit(control, X, **truth, n_draws=3, compare=False, random_state=0)
    assert audit.true_positives >= 1 > audit.false_positives


@families
def test_the_shell_gives_what_python_does(family, tmp_path):
    y, weights, offset = OUTCOMES[family], 1 + np.arange(160) % 3, X["x2"] / 4
    flags = ["--event", "dead", "--time", "years", "--ties", "breslow"]
    flags = flags if family == "cox" else ["--response", y.columns[0]]
    study, extra = {"sample_weight": weights}, {"w": weights}
    if family != "multinomial":
        study["offset"] = extra["o"] = offset
        flags += ["--offset", "o"]
    X.join(y).assign(**extra).to_csv(tmp_path / "in.csv", index=False)
    flags += ["--family", family, "--weights", "w", "--subsamples", "20", "--seed", "0"]
    assert (
        main(["select", str(tmp_path / "in.csv"), *flags, "--output", f"{tmp_path}/out.csv"]) == 0
    )
    analysis = StabilitySelection(Lasso(family=family), n_subsamples=20, random_state=0)
    expected, found = analysis.fit(X, y, **study).summary(), pd.read_csv(tmp_path / "out.csv")
    assert found["feature"].tolist() == expected["feature"].tolist()
    np.testing.assert_allclose(found["effect"], expected["effect"])
