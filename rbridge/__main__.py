"""`python -m rbridge`: what is installed, and how to get what is missing."""

import argparse

from rbridge import _installation as installation
from rbridge._errors import RUnavailableError


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m rbridge",
        description="Say which of R, rpy2 and the R packages are installed, and how to get them.",
    )
    parser.add_argument(
        "--rpy2-requirement",
        action="store_true",
        help="print only the pip requirement for the rpy2 that suits this R; nothing without R",
    )
    wants_requirement = parser.parse_args().rpy2_requirement
    version_of_r = installation.r_version()
    if not wants_requirement:
        for name, state in _states(version_of_r).items():
            print(f"{name:8}{state}")
    elif version_of_r:
        print(installation.rpy2_requirement(version_of_r))


def _states(version_of_r: str | None) -> dict[str, str]:
    if version_of_r is None:
        return {
            "R": f"missing: {installation.R_REMEDY}. Only rbridge needs R; pystabs does not.",
            "rpy2": installation.rpy2_version() or "missing: install R, then run this again",
        }
    states = {"R": version_of_r, "rpy2": _rpy2_state()}
    for package in installation.PACKAGES:
        remedy = installation.package_remedy(package)
        states[package] = installation.installed_version(package) or f"missing: {remedy}"
    return states


def _rpy2_state() -> str:
    from rbridge._session import start

    try:
        start()
    except RUnavailableError as error:
        return str(error)
    return str(installation.rpy2_version())


if __name__ == "__main__":
    main()
