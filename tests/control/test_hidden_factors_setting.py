"""`hidden_factors` on the controls, and what they say of correlated features without it."""

import numpy as np
import pandas as pd
import pytest

import pystabs
from pystabs import CrossValidation, InputError, Lasso, ScreenAndClean, StabilitySelection
from pystabs.cli import main

CONTROLS = [StabilitySelection, ScreenAndClean, CrossValidation]
MARKERS, CAUSE = slice(0, 10), 50


def two_populations(seed):
    """Ten SNPs mark ancestry, and the trait differs by population. One other SNP acts."""
    rng = np.random.default_rng(seed)
    population = np.arange(400) % 2
    frequencies = np.tile(rng.uniform(0.2, 0.8, 200), (400, 1))
    frequencies[:, MARKERS] = np.where(population, 0.9, 0.1)[:, None]
    X = rng.binomial(2, frequencies).astype(float)
    return X, 2 * population + 0.7 * X[:, CAUSE] + rng.normal(size=400)


def leading_components(X, count):
    return np.linalg.svd((X - X.mean(axis=0)) / X.std(axis=0), full_matrices=False)[0][:, :count]


@pytest.mark.parametrize("kind", CONTROLS)
def test_a_strong_factor_is_named_with_the_setting_that_takes_it_out(kind):
    text = " ".join(str(kind(random_state=0).fit(*two_populations(0))).split())
    assert "1 strong hidden factor" in text
    assert "hidden_factors=1 takes it out" in text


@pytest.mark.parametrize("seed", range(3))
def test_without_the_factor_only_the_cause_is_selected(seed):
    X, y = two_populations(seed)
    assert ScreenAndClean(pfer=1, random_state=0).fit(X, y).support_[MARKERS].any()
    analysis = ScreenAndClean(hidden_factors="auto", random_state=0).fit(X, y)
    assert (analysis.n_factors_, analysis.selected_) == (1, [f"x{CAUSE}"])
    assert "1 hidden factor taken out" in " ".join(str(analysis).split())
    assert "strong hidden factor" not in str(analysis)


@pytest.mark.parametrize("kind", CONTROLS)
def test_factors_act_as_principal_components_given_as_covariates(kind, tmp_path):
    X, y = two_populations(1)
    analysis = kind(hidden_factors=1, random_state=0).fit(X, y)
    by_hand = kind(random_state=0).fit(X, y, covariates=leading_components(X, 1))
    assert analysis.selected_ == by_hand.selected_
    analysis.save(tmp_path / "saved")
    loaded = pystabs.load(tmp_path / "saved")
    assert (loaded.n_factors_, loaded.hidden_factors, str(loaded)) == (1, 1, str(analysis))


@pytest.mark.parametrize("setting", [-1, 1.5, "all", None, 300])
def test_a_bad_count_is_refused(setting):
    with pytest.raises(InputError, match="hidden_factors"):
        StabilitySelection(hidden_factors=setting).fit(*two_populations(0))


def test_an_audit_holds_only_for_the_factors_that_it_ran_with():
    X, y = two_populations(0)
    control = StabilitySelection(Lasso(), hidden_factors=1, n_subsamples=20, random_state=0)
    audit = pystabs.audit(control, X, y, n_draws=4, compare=False, random_state=0)
    assert audit.apply(control.fit(X, y)).n_factors_ == 1
    with pytest.raises(InputError, match=r"hidden_factors \(0, not 1\)"):
        audit.apply(control.set_params(hidden_factors=0).fit(X, y))


def test_the_shell_advises_its_own_flag_and_takes_it(tmp_path, capsys):
    X, y = two_populations(0)
    pd.DataFrame(X).add_prefix("snp").assign(y=y).to_csv(tmp_path / "data.csv", index=False)
    command = ["select", str(tmp_path / "data.csv"), "--response", "y", "--seed", "0"]
    assert main(command) == 0
    assert "--hidden-factors 1 takes it out" in " ".join(capsys.readouterr().out.split())
    assert main([*command, "--hidden-factors", "auto"]) == 0
    assert "1 hidden factor taken out" in " ".join(capsys.readouterr().out.split())


def test_split_votes_and_close_neighbours_point_to_regions():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 60))
    X[:, :4] = X[:, :1] + 0.02 * X[:, 1:5]
    y = X[:, :4].mean(axis=1) + X[:, 9] + rng.normal(size=120)
    assert "RegionSelection" in str(StabilitySelection(random_state=0).fit(X, y))
    text = " ".join(str(ScreenAndClean(random_state=0).fit(X, y)).split())
    assert "may fail when screened features have close neighbours" in text
    assert "RegionSelection" in text
