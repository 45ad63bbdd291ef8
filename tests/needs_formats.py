"""Skipping tests that need an optional reader, or a program that writes genotypes."""

import os
import shutil
from importlib import import_module

import pytest


def _absent(message):
    """Continuous integration installs them all, so there their absence is a fault."""
    if os.environ.get("PYSTABS_REQUIRE_FORMATS") == "1":
        pytest.fail(f"PYSTABS_REQUIRE_FORMATS=1, but {message}", pytrace=False)
    pytest.skip(message)


def needs_library(module):
    try:
        return import_module(module)
    except ImportError:
        _absent(f"{module} is not installed")


def needs_programs(*programs):
    for program in programs:
        if shutil.which(program) is None:
            _absent(f"{program} is not on the path")
