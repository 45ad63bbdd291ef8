"""Skipping tests that need R."""

import os

import pytest

import rbridge

# Continuous integration installs these, so there their absence is a fault.
REQUIRED = ("base", "glmnet")


def needs_r(*packages):
    """Skip the running test unless R, rpy2 and the R packages are all there.

    With PYSTABS_REQUIRE_R=1, fail instead if R, rpy2 or glmnet is missing.
    """
    is_strict = os.environ.get("PYSTABS_REQUIRE_R") == "1"
    for package in (*(REQUIRED if is_strict else ("base",)), *packages):
        try:
            rbridge.package_version(package)
        except rbridge.RUnavailableError as error:
            if is_strict and package in REQUIRED:
                pytest.fail(f"PYSTABS_REQUIRE_R=1, but: {error}", pytrace=False)
            pytest.skip(str(error))
