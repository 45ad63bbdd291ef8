import math
import re

import numpy as np
import pytest
from scipy.optimize import brentq, linprog

from pystabs import InputError, error_bound
from pystabs._theory.bounds import ASSUMPTIONS, bound_at, largest_q, least_threshold
from pystabs._theory.r_concave import largest_tail


# Recorded from stabs 0.6.4; tests/rbridge compares a grid live. For r-concave, R's optimize was
# given tol = 1e-12: at its default it stops short of the maximum, by 38% at threshold 1.
@pytest.mark.parametrize(
    ("assumption", "n_elements", "q", "threshold", "n_subsamples", "expected"),
    [
        ("none", 1000, 28, 0.6, 100, 3.92),
        ("none", 4088, 57, 0.9, 100, 0.9934564579),
        ("none", 200, 30, 0.755, 50, 8.823529412),
        ("unimodal", 1000, 28, 0.6, 100, 2.063157895),
        ("unimodal", 4088, 57, 0.9, 100, 0.3428398757),
        ("unimodal", 200, 30, 0.755, 50, 4.586538462),
        ("r-concave", 1000, 28, 0.6, 100, 0.7380062175),
        ("r-concave", 4088, 57, 0.9, 100, 0.05022756997),
        ("r-concave", 4088, 57, 1, 100, 0.003644640641),
        ("r-concave", 200, 30, 0.755, 50, 1.557343051),
    ],
)
def test_bounds_match_stabs(assumption, n_elements, q, threshold, n_subsamples, expected):
    bound = error_bound(
        n_elements, q=q, threshold=threshold, assumption=assumption, n_subsamples=n_subsamples
    )
    assert bound.pfer == pytest.approx(expected, rel=1e-5)


def searched_tails(rate, n, power):
    """Every tail's maximum over all ends and over lighter last atoms."""
    mean = rate * n

    def log_scale(end):
        i = np.arange(end + 1)
        return brentq(lambda u: (i - mean) @ (1 + i / np.exp(u)) ** -power, -30, 30, xtol=1e-14)

    tails = np.zeros(n + 1)
    for end in range(math.ceil(2 * mean) + 1, n):
        i = np.arange(end + 1)
        scales = np.exp(np.linspace(log_scale(end), log_scale(end + 1), 15))
        shapes = (1 + i / scales[:, None]) ** -power
        masses = np.c_[shapes * (end + 1 - mean), shapes @ (mean - i)]
        masses /= masses.sum(axis=1, keepdims=True)
        reached = np.cumsum(masses[:, ::-1], axis=1)[:, ::-1].max(axis=0)
        tails[: end + 2] = np.maximum(tails[: end + 2], reached)
    return tails


@pytest.mark.parametrize("rate", [1e-6, 1e-3, 0.02, 0.1, 0.25, 0.38])
@pytest.mark.parametrize(("n", "power"), [(10, 2), (10, 4), (50, 2), (100, 4)])
def test_r_concave_tail_matches_an_exhaustive_search(rate, n, power):
    first = math.ceil(2 * rate * n) + 1
    tails = [largest_tail(rate, count, n, -1 / power) for count in range(first, n + 1)]
    np.testing.assert_allclose(tails, searched_tails(rate, n, power)[first:], rtol=1e-6)


@pytest.mark.parametrize("q", [5, 20, 40, 57, 70, 90])
def test_no_unimodal_distribution_beats_the_unimodal_bound(q):
    n_pairs = 10
    values = np.arange(n_pairs + 1)
    for n_votes in range(n_pairs + 1, 2 * n_pairs + 1):
        worst = 0.0
        for mode in values:
            rises = (
                np.diff(np.eye(n_pairs + 1), axis=0) * np.sign(values[:-1] - mode + 0.5)[:, None]
            )
            best = linprog(
                -1.0 * (values >= n_votes - n_pairs),
                A_ub=np.vstack([rises, values / n_pairs]),
                b_ub=np.r_[np.zeros(n_pairs), (q / 100) ** 2],
                A_eq=np.ones((1, n_pairs + 1)),
                b_eq=[1],
            )
            worst = max(worst, -best.fun) if best.success else worst
        assert 0 < 100 * worst <= bound_at(100, q, n_votes / 20, "unimodal", 20) + 1e-7


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_inverses_keep_within_pfer_and_waste_nothing(assumption):
    rng = np.random.default_rng(0)
    for _ in range(60):
        n_elements = int(10 ** rng.uniform(0.5, 7))
        pfer, threshold = 10 ** rng.uniform(-2, 1.5), rng.uniform(0.501, 1)
        rest = (assumption, 2 * int(rng.integers(1, 60)))

        q = largest_q(n_elements, threshold, pfer, *rest)
        assert bound_at(n_elements, q, threshold, *rest) <= pfer
        assert q == n_elements or bound_at(n_elements, q * (1 + 1e-8), threshold, *rest) > pfer

        least = least_threshold(n_elements, q / 2, pfer, *rest)
        assert bound_at(n_elements, q / 2, least, *rest) <= pfer
        lower = math.nextafter(least, 0) if assumption == "none" else least - 1 / rest[1] + 1e-15
        assert lower < 0.5 + 1e-14 or bound_at(n_elements, q / 2, lower, *rest) > pfer


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_bound_is_monotone_and_no_worse_than_without_assumptions(assumption):
    sizes, thresholds = np.linspace(0, 100, 41), np.linspace(0.505, 1, 34)
    bounds = np.array([[bound_at(100, q, t, assumption, 40) for t in thresholds] for q in sizes])
    assert (bounds[0] == 0).all()
    assert (np.diff(bounds, axis=0) > 0).all()
    assert (np.diff(bounds, axis=1) <= 0).all()
    general = sizes[:, None] ** 2 / 100 / (2 * thresholds - 1)
    assert (bounds <= general * (1 + 1e-12)).all()
    np.testing.assert_allclose(bounds[-1], general[-1])


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_edges(assumption):
    assert math.isnan(bound_at(100, 5, 0.5, assumption, 100))
    assert math.isnan(largest_q(100, 0.5, 1, assumption, 100))
    assert math.isnan(least_threshold(20, 19, 1, assumption, 100))
    assert 0.5 < least_threshold(100, 0, 1, assumption, 100) <= 0.51
    assert 0 <= bound_at(10**9, 1e-150, 0.9, assumption, 100) < 1e-300


@pytest.mark.parametrize("assumption", ASSUMPTIONS)
def test_advice_on_infeasible_settings_works_as_typed(assumption):
    with pytest.raises(InputError, match="No threshold") as caught:
        error_bound(20, q=19, pfer=1, assumption=assumption)
    q, pfer = map(float, re.findall(r"at (?:most|least) (\d+(?:\.\d+)?)", str(caught.value)))
    assert error_bound(20, q=q, pfer=1, assumption=assumption).pfer <= 1
    assert math.isnan(least_threshold(20, q * 1.001, 1, assumption, 100))
    assert error_bound(20, q=19, pfer=pfer, assumption=assumption).threshold > 0.99


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, "exactly two.*none"),
        ({"q": 3}, "exactly two.*got q"),
        ({"q": 3, "threshold": 0.9, "pfer": 1}, "exactly two"),
        ({"q": 3, "threshold": 0.5}, "above 0.5 and at most 1"),
        ({"q": 21, "threshold": 0.9}, "at most 20"),
        ({"q": 3, "pfer": 0}, "pfer must be"),
        ({"q": math.nan, "pfer": 1}, "q must be"),
        ({"q": 3, "pfer": 1, "assumption": "concave"}, "'r-concave'"),
        ({"q": 3, "pfer": 1, "assumption": "unimodal", "n_subsamples": 51}, "even"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        error_bound(20, **settings)


def test_printout():
    assert str(error_bound(1000, threshold=0.7, pfer=1)) == (
        "Expected false positives: at most 1, with q = 20 of 1000 and threshold = 0.7 "
        "(Meinshausen-Buehlmann bound)"
    )
