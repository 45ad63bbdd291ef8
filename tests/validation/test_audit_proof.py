import pandas as pd
import pytest

from validation.study.audit_proof import MARKS, ROOT, main, section


def test_the_tiny_profile_runs_resumes_and_publishes(tmp_path):
    results, page, table = tmp_path / "results", tmp_path / "page.md", tmp_path / "table.csv"
    run = f"run --profile tiny --audit-draws 2 --further 1 --results {results}".split()
    assert main([*run, "--minutes", "0"]) == 0
    assert not list(results.iterdir())
    assert main([*run, "--draws", "1"]) == 0
    first = {path: path.stat().st_mtime_ns for path in results.iterdir()}
    assert main([*run, "--draws", "2"]) == 0
    assert first == {path: path.stat().st_mtime_ns for path in first}
    assert len(list(results.iterdir())) == 2 * len(first) > 0
    assert main([*run, "--further", "2"]) == 2

    page.write_text(f"before\n{MARKS[0]}\nstale\n{MARKS[1]}\nafter\n")
    assert main(f"publish --results {results} --table {table} --page {page}".split()) == 0
    text = page.read_text()
    assert text.startswith("before")
    assert text.endswith("after\n")
    assert "stale" not in text
    assert "| SIOL, E | 2 |" in text


@pytest.mark.parametrize(
    ("design", "false", "true", "verdict"),
    [
        ("D", [0, 1] * 15, 0, "met"),
        ("D", [2, 3] * 15, 0, "missed"),
        ("D", [0] * 18 + [9, 10, 10], 0, "undecided"),  # A mean of 1.38, with a wide error.
        ("D", [0] * 19 + [5, 10], 0, "undecided"),  # 0.71, which is no proof either.
        ("D", [0, 0], 0, "undecided"),  # No spread, but too few to have shown any.
        ("D", [9], 0, "undecided"),
        ("A", [0] * 30, [6, 8] * 15, "met"),
        ("A", [0] * 30, [2, 4] * 15, "missed"),
        ("A", [0] * 30, [1, 9] * 15, "undecided"),
        ("A", [2, 3] * 15, [1, 9] * 15, "missed"),
    ],
)
def test_a_target_is_met_or_missed_only_beyond_doubt(design, false, true, verdict):
    common = {"selector": "siol", "audit_draws": 9, "further": 0, "seconds": 1, "setting": 0.5}
    rows = pd.DataFrame({"calibrated_false": false, "calibrated_true": true} | common)
    rows = rows.assign(design=design, nominal_false=9, nominal_true=5)
    lines = section(rows.assign(calibrated_strict_false=false)).splitlines()
    assert [line.split("|")[-2].strip() for line in lines if line.startswith("| SIOL")] == [verdict]


def test_the_page_shows_the_committed_results():
    page, table = ROOT / "docs/audit.md", ROOT / "data/audit_proof.csv"
    shown = page.read_text().partition(MARKS[0])[2].partition(MARKS[1])[0].strip()
    if table.exists():
        assert shown == section(pd.read_csv(table)).strip()
    else:
        assert "|" not in shown
