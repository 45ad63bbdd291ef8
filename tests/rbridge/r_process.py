"""Running R as its users do, in a process of its own."""

import os
import subprocess
import sys
from functools import cache
from pathlib import Path

from tests import with_r
from tests.needs_r import unavailable

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "rbridge" / "rpackage"
# What the R that rpy2 loads has set for itself, which would mislead another.
INHERITED = ("R_HOME", "R_SESSION_TMPDIR", "R_LIBS_SITE", "R_LIBS_USER", "LD_PRELOAD")
INHERITED += ("R_SHARE_DIR", "R_INCLUDE_DIR", "R_DOC_DIR")


def r_folder():
    chosen = os.environ.get(with_r.PACKAGE_R)
    return Path(chosen) if chosen else with_r.own_r()


@cache
def _lacking():
    return with_r.lacking(with_r.PACKAGE, r_folder())


def needs_packages(*names):
    if absent := [name for name in ("R", *names) if name in _lacking()]:
        unavailable(f"not installed: {', '.join(absent)}")


def run(folder, *command, **variables):
    """Run a command with the library `folder`. A variable that is None is unset."""
    environment = os.environ | dict.fromkeys(INHERITED if with_r.PACKAGE_R in os.environ else ())
    environment |= {
        "R_SESSION_TMPDIR": None,
        "RETICULATE_PYTHON": sys.executable,
        "PYSTABS_REQUIRE_PYTHON": "1",
        "PATH": f"{r_folder()}{os.pathsep}{os.environ['PATH']}",
        "R_LIBS": os.pathsep.join([str(folder), os.environ.get("R_LIBS", "")]),
    }
    environment = {name: str(v) for name, v in (environment | variables).items() if v is not None}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_script(folder, code, **variables):
    (folder / "script.R").write_text(f"options(warn = 2)\n{code}", encoding="utf-8")
    printed = run(folder, "Rscript", "script.R", **variables)
    return [line.rstrip() for line in printed.splitlines()]


def install(folder):
    needs_packages("reticulate")
    run(folder, "R", "CMD", "INSTALL", "--no-docs", "--no-byte-compile", "-l", ".", PACKAGE)
