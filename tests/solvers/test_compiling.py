import os
import subprocess
import sys

from pystabs._jit import kernel
from tests.conftest import ROOT

SMALL_JOB = """
import gc, numpy
from pystabs._matrix.standardise import standardised
standardised(numpy.eye(3), numpy.arange(3), numpy.arange(3))
assert gc.isenabled()
"""


def test_kernels_compile_once_with_a_notice(tmp_path):
    options = {"cwd": ROOT, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "text": True}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SMALL_JOB], capture_output=True, check=True, **options
        )
        for _ in range(2)
    )
    assert first.stderr.count("compiling") == 1
    assert not second.stderr


def test_a_kernel_with_nowhere_to_be_cached_still_runs():
    # numba refuses to cache a function with no file, as it does in a read-only installation.
    assert kernel(eval("lambda x: 2 * x"))(21) == 42
