from io import BytesIO
from itertools import combinations

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import pystabs
from pystabs import InputError, report
from pystabs._results.holder import held
from pystabs.io import Genotypes
from pystabs.report._canvas import SIZE
from tests.report.fits import NAMES, SNPS, fitted, stability

pytestmark = pytest.mark.filterwarnings("ignore:Glyph")


def drawn(plot, analysis, **options):
    ax = Figure(SIZE, layout="constrained").subplots()
    assert plot(analysis, ax, **options) is ax
    return ax


def line(ax, label):
    (found,) = [each for each in ax.lines if each.get_label().startswith(label)]
    return np.asarray(found.get_xdata()), np.asarray(found.get_ydata())


def texts(items):
    return [item.get_text() for item in items]


def test_paths_are_the_stability_path():
    analysis = fitted("stability")
    ax = drawn(report.plot_stability_path, analysis)
    assert sorted(texts(ax.texts)) == sorted(analysis.selected_) == sorted(NAMES[:2])
    curves = [each for each in ax.lines if len(each.get_xdata()) == len(analysis.alphas_)]
    for name, curve in zip(texts(ax.texts), curves, strict=True):
        expected = np.c_[analysis.alphas_, analysis.stability_path_[:, NAMES.index(name)]]
        np.testing.assert_array_equal(curve.get_xydata(), expected)
    assert len(ax.collections[0].get_segments()) == analysis.stability_path_.any(axis=0).sum() - 2
    assert line(ax, "threshold")[1][0] == analysis.threshold_
    assert line(ax, "penalty used")[0][0] == analysis.alpha_


def test_ranked_stabilities_follow_the_summary():
    table = fitted("stability").summary().query("stability > 0")
    ax = drawn(report.plot_stabilities, fitted("stability"))
    assert texts(ax.get_yticklabels()) == table["feature"].tolist()
    assert line(ax, "selected")[0].tolist() == table.query("selected")["stability"].tolist()
    assert line(ax, "not selected")[0].tolist() == table.query("~selected")["stability"].tolist()


def test_pvalues_are_on_a_log_scale():
    table = fitted("screen").summary().query("selected")
    ax = drawn(report.plot_pvalues, fitted("screen"))
    np.testing.assert_allclose(10 ** -line(ax, "selected")[0], table["pvalue"])
    assert 10 ** -line(ax, "pfer")[0][0] == pytest.approx(0.05)


@pytest.mark.parametrize("kind", ["stability", "max", "siol", "screen", "graph"])
def test_the_bound_curve_is_what_rethreshold_selects(kind):
    bounds, counts, *_ = held(fitted(kind)).bound_curve()
    selected = [
        held(fitted(kind).rethreshold(pfer=bound * (1 + 1e-9))).n_selected for bound in bounds
    ]
    assert len(bounds) > 1
    assert counts.tolist() == selected
    np.testing.assert_array_equal(
        line(drawn(report.plot_bound, fitted(kind)), "selected")[1][:-1], counts
    )


def test_no_bound_is_said_and_not_drawn():
    ax = drawn(report.plot_bound, fitted("no bound"))
    assert not ax.lines
    assert "No bound" in ax.texts[0].get_text()


def test_the_cv_curve_has_its_least_at_the_mark():
    ax = drawn(report.plot, fitted("cv"))
    alphas, errors = line(ax, "mean")
    np.testing.assert_array_equal(errors, fitted("cv").cv_error_)
    assert errors[alphas == line(ax, "penalty used")[0][0]] == pytest.approx(errors.min())


def test_the_map_puts_evidence_under_the_right_names():
    analysis = fitted("siol")
    ax = drawn(report.plot, analysis)
    rows = [NAMES.index(name) for name in texts(ax.get_yticklabels())]
    assert texts(ax.get_xticklabels()) == ["$y$", "z"]
    np.testing.assert_array_equal(ax.collections[0].get_array(), analysis.stability_.T[rows])
    dots = {(int(x), rows[int(y)]) for x, y in ax.lines[0].get_xydata()}
    assert dots == set(zip(*np.nonzero(analysis.support_), strict=True))


def test_markers_lie_on_their_chromosomes():
    ax = drawn(report.plot_genome, fitted("screen"))
    assert texts(ax.get_xticklabels()) == ["2", "10", "X"]
    x = np.sort(line(ax, "selected")[0])
    assert np.abs(x[:, None] - ax.get_xticks()).argmin(axis=1).tolist() == [0, 0, 1]
    assert x[1] - x[0] == pytest.approx(1000)


def test_positions_can_be_given_by_name():
    reversed_one = SNPS.assign(chromosome="$1$")[::-1]
    ax = drawn(report.plot_genome, fitted("binary"), positions=reversed_one)
    assert sorted(line(ax, "selected")[0]) == [1000, 2000]
    ax = drawn(
        report.plot_genome, fitted("binary"), positions=SNPS.assign(chromosome=1, position=0)
    )
    assert (sorted(line(ax, "selected")[0]), ax.get_xlabel()) == ([0, 1], "Order on chromosome 1")
    for positions, message in [
        (None, "needs positions"),
        (SNPS[:-1], "no number for 'm23'"),
        (pd.concat([SNPS, SNPS[-1:]]), "repeats 'm23'"),
    ]:
        with pytest.raises(InputError, match=message):
            report.plot_genome(fitted("binary"), positions=positions)


def test_edges_join_the_right_names():
    ax = drawn(report.plot, fitted("graph"))
    places = np.array([text.get_position() for text in ax.texts])
    found = {
        frozenset(
            ax.texts[np.linalg.norm(places - end, axis=1).argmin()].get_text()
            for end in arc[[0, -1]]
        )
        for arc in ax.collections[-1].get_segments()
    }
    assert found == set(map(frozenset, fitted("graph").edges_[["feature", "neighbour"]].to_numpy()))
    assert frozenset([NAMES[0], "$y$"]) in found


def test_without_axes_there_is_a_new_figure():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = fitted("stability").plot()
    assert ax.figure is pyplot.gcf()
    ax.figure.savefig(BytesIO())  # As mathematics, the first name would not parse.
    pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("plot", "analysis", "message"),
    [
        (report.plot, pystabs.Lasso(), "Cannot plot a Lasso"),
        (report.plot, pystabs.CrossValidation(), "call fit first"),
        (report.plot_pvalues, "cv", "needs p-values"),
        (report.plot_bound, "cv", "needs a bound"),
        (report.plot_stability_path, "screen", "needs a stability path"),
        (report.plot_response_map, "graph", "needs responses"),
    ],
)
def test_a_plot_that_does_not_apply_is_refused(plot, analysis, message):
    with pytest.raises(InputError, match=message):
        plot(fitted(analysis) if isinstance(analysis, str) else analysis)


@pytest.fixture(scope="module")
def wide():
    rng = np.random.default_rng(0)
    calls = rng.integers(3, size=(60, 5000), dtype=np.int8)
    names = [f"a_marker_with_a_very_long_name_{at}" for at in range(5000)]
    snps = pd.DataFrame({"chromosome": np.arange(5000) // 50, "position": range(5000)}, names)
    genotypes = Genotypes(calls, pd.RangeIndex(60), snps)
    return stability(q=20, threshold=0.2, n_subsamples=10).fit(genotypes, rng.normal(size=(60, 3)))


@pytest.mark.parametrize("threshold", [0.1, 0.3])
@pytest.mark.parametrize(
    "plot",
    [
        report.plot_stability_path,
        report.plot_stabilities,
        report.plot_response_map,
        report.plot_genome,
    ],
)
def test_names_do_not_overlap_at_5000_features(wide, plot, threshold):
    ax = drawn(plot, wide.rethreshold(threshold))
    ax.figure.draw_without_rendering()
    across = ax.get_xticklabels() if plot is report.plot_genome else []
    boxes = [
        text.get_window_extent().padded(-1) for text in (*ax.texts, *ax.get_yticklabels(), *across)
    ]
    assert len(boxes) > 3
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
