"""Skipping tests that need R."""

import os

import pytest

import rbridge


def unavailable(reason):
    """Skip the running test. With PYSTABS_REQUIRE_R=1, as in continuous integration, fail it."""
    if os.environ.get("PYSTABS_REQUIRE_R") == "1":
        pytest.fail(f"PYSTABS_REQUIRE_R=1, but: {reason}", pytrace=False)
    pytest.skip(reason)


def needs_r(*packages):
    """Skip or fail the running test unless R, rpy2 and the R packages are all there."""
    for package in ("base", *packages):
        try:
            rbridge.package_version(package)
        except rbridge.RUnavailableError as error:
            unavailable(str(error))
