import pytest
from matplotlib.figure import Figure

from pystabs import InputError, StabilitySelection, audit
from pystabs.report import write_report
from pystabs.simulate import design, plant

DATA = plant(design("B", 80, 20, random_state=0), 2, snr=4, random_state=0)


@pytest.fixture(scope="module")
def audited():
    analysis = StabilitySelection(n_subsamples=20, random_state=0).fit(DATA.X, DATA.y)
    return analysis, audit(analysis, DATA.X, DATA.y, n_draws=6, compare=False, random_state=0)


def test_the_plot_draws_the_table(audited):
    result = audited[1]
    curve, ring, *_ = result.plot(Figure().subplots()).lines
    shown = result.table[result.table["bound"] >= 0.01]
    assert curve.get_xydata().tolist() == shown[["bound", "false_positives"]].to_numpy().tolist()
    assert list(ring.get_xdata()) == [result.settings["stability"]]


def test_the_report_says_whether_the_setting_was_applied(audited, tmp_path):
    (analysis, result), path = audited, tmp_path / "page.html"
    for shown, verb in ((analysis, "does not use"), (result.apply(analysis), "uses")):
        write_report(shown, path, audit=result)
        page = path.read_text(encoding="utf-8")
        assert f"above {verb} a calibrated setting" in page
        assert "stands in for the truth" in page
    write_report(analysis, path)
    assert 'id="audit"' not in path.read_text(encoding="utf-8")


def test_an_audit_of_other_data_is_refused(audited, tmp_path):
    other = StabilitySelection(n_subsamples=10).fit(DATA.X[:, :10], DATA.y)
    with pytest.raises(InputError, match="its features"):
        write_report(other, tmp_path / "page.html", audit=audited[1])
    with pytest.raises(InputError, match="audit must be"):
        write_report(other, tmp_path / "page.html", audit=True)
