"""The R package: R CMD check with its own tests, and the examples of docs/coming-from-r.md."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pystabs
from tests.needs_r import needs_r

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "rbridge" / "rpackage"


def run(folder, *command, **variables):
    # R sets these for itself once rpy2 has started it in this process.
    environment = {name: value for name, value in os.environ.items() if name != "R_SESSION_TMPDIR"}
    environment |= {"RETICULATE_PYTHON": sys.executable, "PYSTABS_REQUIRE_PYTHON": "1"}
    environment["R_LIBS"] = os.pathsep.join([str(folder), os.environ.get("R_LIBS", "")])
    done = subprocess.run(
        command, cwd=folder, env=environment | variables, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_script(folder, code, **variables):
    (folder / "script.R").write_text(f"options(warn = 2)\n{code}", encoding="utf-8")
    printed = run(folder, "Rscript", "script.R", **variables)
    return [line.rstrip() for line in printed.splitlines()]


def needs_packages(*packages):
    """Like `needs_r`, but where R is required these are too."""
    try:
        needs_r(*packages)
    except pytest.skip.Exception as reason:
        if os.environ.get("PYSTABS_REQUIRE_R") == "1":
            pytest.fail(f"PYSTABS_REQUIRE_R=1, but: {reason}", pytrace=False)
        raise


def test_r_cmd_check_is_clean(tmp_path):
    needs_packages("reticulate", "testthat", "Matrix")
    # The check would otherwise ask CRAN for its index, to look for cycles of dependencies.
    (tmp_path / "src" / "contrib").mkdir(parents=True)
    (tmp_path / "src" / "contrib" / "PACKAGES").touch()
    profile = tmp_path / "profile.R"
    profile.write_text(f'options(repos = c(CRAN = "{tmp_path.as_uri()}"))\n')
    run(tmp_path, "R", "CMD", "build", str(PACKAGE))
    archive = f"pystabs_{pystabs.__version__}.tar.gz"  # The two versions move together.
    log = run(
        tmp_path,
        *("R", "CMD", "check", "--no-manual", archive),
        R_PROFILE_USER=str(profile),
        _R_CHECK_TESTS_NLINES_="0",
    )
    assert "Status: OK" in log, log
    tests = (tmp_path / "pystabs.Rcheck" / "tests" / "testthat.Rout").read_text(encoding="utf-8")
    assert re.search(r"FAIL 0 \| WARN 0 \| SKIP \d+ \| PASS [1-9]", tests), tests


def test_the_page_runs_and_its_result_outlives_the_session(tmp_path):
    needs_packages("reticulate")
    run(tmp_path, "R", "CMD", "INSTALL", "--no-docs", "-l", ".", str(PACKAGE))
    page = (ROOT / "docs" / "coming-from-r.md").read_text(encoding="utf-8")
    code = "\n".join(re.findall(r"^```r\n(.*?)^```", page, re.DOTALL | re.MULTILINE))
    assert run_script(tmp_path, code) == re.findall(r"^#> (.*)", code, re.MULTILINE)

    stricter = pystabs.load(tmp_path / "fit.pystabs").rethreshold(0.99)
    later = """
        library(pystabs)
        fit <- readRDS("fit.rds")
        plot(fit)
        stopifnot(nrow(as.data.frame(fit)) == 51, !reticulate::py_available())
        new <- rethreshold(fit, 0.99)
        writeLines(c(names(selected(new)), sprintf("%.12f", new$bound)))
        groups <- setNames(list(1), "caf\\u00e9")
        writeLines(group_stability(fit, groups)$group, useBytes = TRUE)
    """
    expected = [*stricter.selected_, f"{stricter.bound_:.12f}", "café"]
    assert run_script(tmp_path, later, LC_ALL="C") == expected

    without_python = """
        cat(tryCatch(pystabs::error_bound(9, 1, 1), pystabs_setup_error = conditionMessage))
    """
    printed = run_script(tmp_path, without_python, RETICULATE_PYTHON=str(tmp_path / "absent"))
    assert "Run install_pystabs(source)" in printed[0]
