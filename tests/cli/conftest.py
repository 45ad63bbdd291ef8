import shlex
import shutil
from io import StringIO
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

from pystabs.cli import main

EXAMPLES = Path(__file__).parents[2] / "data"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A scratch working folder that holds the example tables."""
    for name in ("diabetes", "genotypes", "traits", "groups", "truth"):
        shutil.copy(EXAMPLES / f"{name}.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(capsys):
    """Run a command line in this process."""

    def run(line):
        return Outcome(main(shlex.split(line)), *capsys.readouterr())

    return run


@pytest.fixture
def table(run):
    """Run a command line that must succeed, and return its table."""

    def table(line):
        status, out, err = run(f"{line} --output -")
        assert status == 0, err
        found = pd.read_csv(StringIO(out))
        return found.drop(columns="copies", errors="ignore")

    return table


@pytest.fixture
def refusal(run):
    """Run a command line that must be refused, and return the one line that says why."""

    def refusal(line):
        status, out, err = run(line)
        assert (status, out, err.count("\n")) == (2, "", 1), err
        assert err.startswith("pystabs: error: ")
        return err

    return refusal


@pytest.fixture
def assert_same():
    """Compare a table from the command line with an analysis fitted in Python."""

    def assert_same(found, analysis):
        expected = analysis.summary().drop(columns="copies", errors="ignore")
        pd.testing.assert_frame_equal(found, expected, check_dtype=False)

    return assert_same
