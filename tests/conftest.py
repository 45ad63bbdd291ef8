import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="session")
def real_data():
    """The folder of real data sets, whose licences keep them out of the project."""
    folder = Path(os.environ.get("PYSTABS_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "yeast_traits.csv").exists():
        pytest.skip("the real data sets are absent; set PYSTABS_DATA to their folder")
    return folder
