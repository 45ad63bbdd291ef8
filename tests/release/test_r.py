"""What R users stored with the release opens whole, and their calls still work."""

import os
import shutil
import subprocess
import sys

import pytest

from tests.release.cases import FROZEN, HERE

PACKAGE = HERE.parents[1] / "rbridge" / "rpackage"


def test_the_r_package_keeps_faith_with_the_release(tmp_path):
    # R sets R_SESSION_TMPDIR for itself once rpy2 has started it in this process.
    environment = {name: value for name, value in os.environ.items() if name != "R_SESSION_TMPDIR"}
    environment["RETICULATE_PYTHON"] = sys.executable
    environment["R_LIBS"] = os.pathsep.join([str(tmp_path), os.environ.get("R_LIBS", "")])

    def run(*command):
        return subprocess.run(command, cwd=HERE, env=environment, capture_output=True, text=True)

    has_r = shutil.which("Rscript") and not run("Rscript", "-e", "library(reticulate)").returncode
    if not has_r and os.environ.get("PYSTABS_REQUIRE_R") != "1":
        pytest.skip("R with reticulate is not installed")
    installed = run("R", "CMD", "INSTALL", "--no-docs", "-l", tmp_path, PACKAGE)
    assert installed.returncode == 0, installed.stderr
    checked = run("Rscript", "check.R", FROZEN.name)
    assert checked.stdout == "Checked 16 results and 56 functions.\n", (
        checked.stdout + checked.stderr
    )
