"""What is installed, and how to get the rest. Needs only the standard library."""

import os
import re
import shutil
import subprocess
from importlib import metadata

PACKAGES = ("glmnet", "grpreg", "stabs")
R_REMEDY = "install it from https://www.r-project.org, and put Rscript on PATH or set R_HOME"

# The newest rpy2 installs under an older R than this, and then fails on import.
_R_FOR_NEWEST_RPY2 = (4, 5)


def r_version() -> str | None:
    """Return the version of the R that rpy2 would load, or None if there is none."""
    return _ask_r("cat(format(getRversion()))")


def installed_version(package: str) -> str | None:
    """Return the version of an R package that loads, without needing rpy2."""
    return _ask_r(f"cat(getNamespaceVersion('{package}'))")


def rpy2_version() -> str | None:
    try:
        return metadata.version("rpy2")
    except metadata.PackageNotFoundError:
        return None


def rpy2_requirement(version_of_r: str) -> str:
    """Return the pip requirement for the rpy2 that suits a version of R."""
    is_recent = tuple(map(int, version_of_r.split(".")[:2])) >= _R_FOR_NEWEST_RPY2
    return "rpy2>=3.6" if is_recent else "rpy2==3.5.17"


def package_remedy(package: str) -> str:
    return f'in R, run install.packages("{package}")'


def explain_failure(cause: BaseException) -> str:
    """Return one line on why R could not be started, with the remedy."""
    version_of_r, version_of_rpy2 = r_version(), rpy2_version()
    if version_of_r is None:
        return f"R was not found; {R_REMEDY}."
    install = f'python -m pip install "{rpy2_requirement(version_of_r)}"'
    if version_of_rpy2 is None:
        return f"rpy2 is not installed; for R {version_of_r}, run: {install}"
    if remedy := _runtime_remedy(str(cause)):
        return f"R {version_of_r} needs a newer C++ library than this Python has loaded; {remedy}"
    # rpy2 3.6 comes in three parts, which overlap 3.5; and a cached wheel is built for another R.
    return (
        f"rpy2 {version_of_rpy2} does not work with R {version_of_r} "
        f"({' '.join(str(cause).split())}); run: "
        f"python -m pip uninstall -y rpy2 rpy2-rinterface rpy2-robjects && {install} --no-cache-dir"
    )


def explain_package_failure(package: str, cause: str) -> str:
    """Return one line on why an installed R package does not load, with the remedy."""
    remedy = _runtime_remedy(cause) or f"{package_remedy(package)}."
    return f"The R package {package} does not load ({' '.join(cause.split())}); {remedy}"


def _runtime_remedy(cause: str) -> str | None:
    """Say how to use conda's R from another Python, whose NumPy loads the system's libstdc++."""
    found = re.search(r"(?:GLIBCXX|CXXABI)_[\d.]+' not found \(required by (.+?)/lib/R/", cause)
    return found and f"start Python with LD_PRELOAD={found[1]}/lib/libstdc++.so.6"


def _ask_r(expression: str) -> str | None:
    """Return the version number that an R expression prints."""
    home = os.environ.get("R_HOME")
    rscript = shutil.which("Rscript", path=os.path.join(home, "bin") if home else None)
    if rscript is None:
        return None
    # The marker tells the answer from whatever the user's .Rprofile prints.
    command = [rscript, "-e", f"cat('version:'); {expression}; cat(' ')"]
    try:
        run = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=120)
    except (OSError, subprocess.TimeoutExpired):
        return None
    found = re.findall(r"version:(\d[\d.-]*) ", run.stdout)
    return found[-1] if found and run.returncode == 0 else None
