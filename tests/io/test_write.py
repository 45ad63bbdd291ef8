import csv
import os

import pandas as pd
import pytest
from openpyxl import load_workbook

from pystabs import InputError
from pystabs.io import write_table
from pystabs.io._output import atomic_write, check_output

FORMULAS = pd.DataFrame({"=A1": [-1.5, 2.0]}, index=pd.Index(["=1+1", "@x"], name="+f"))


def test_formulas_stay_text_in_csv(tmp_path):
    write_table(FORMULAS, tmp_path / "t.csv")
    rows = list(csv.reader((tmp_path / "t.csv").read_text().splitlines()))
    assert rows == [["'+f", "'=A1"], ["'=1+1", "-1.5"], ["'@x", "2.0"]]


def test_formulas_stay_text_in_xlsx(tmp_path):
    write_table(FORMULAS, tmp_path / "t.xlsx")
    sheet = load_workbook(tmp_path / "t.xlsx").active
    cells = [(sheet[at].value, sheet[at].data_type) for at in ("B1", "A2", "B2")]
    assert cells == [("=A1", "s"), ("=1+1", "s"), (-1.5, "n")]


def test_standard_output(capsys):
    write_table(pd.DataFrame({"é": [0.1, None], "ok": [True, False]}, index=[4, 2]), "-")
    assert capsys.readouterr().out == "é,ok\n0.1,TRUE\nNA,FALSE\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "t.xlsx"
    path.write_text("old")
    with pytest.raises(InputError, match="cannot hold"):
        write_table(pd.DataFrame({"a": ["fine", "\x07"]}), path)
    assert os.listdir(tmp_path) == ["t.xlsx"]
    assert path.read_text() == "old"


def test_replacing_keeps_the_link_and_the_permissions(tmp_path):
    (tmp_path / "real").touch(mode=0o600)
    (tmp_path / "link").symlink_to("real")
    with atomic_write(tmp_path / "link") as draft:
        draft.write_text("new")
    assert (tmp_path / "real").read_text() == "new"
    assert (tmp_path / "real").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("in.csv", "would replace"),
        ("soft.csv", "would replace"),
        ("hard.csv", "would replace"),
        ("folder.csv/../in.csv", "would replace"),
        ("folder.csv", "is a folder"),
        ("absent/out.csv", "no folder"),
        ("out.doc", "end its name"),
        ("x" * 300 + ".csv", "too long"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_output_paths(tmp_path, name, message):
    source = tmp_path / "in.csv"
    source.touch()
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    (tmp_path / "folder.csv").mkdir()
    with pytest.raises(InputError, match=message):
        check_output(tmp_path / name, inputs=[source])


def test_a_good_path_is_left_untouched(tmp_path):
    check_output(tmp_path / "report.HTML", extensions=[".html"])
    assert not os.listdir(tmp_path)
