import pytest


@pytest.fixture
def written(tmp_path):
    """Write a file, with the tabs that | stands for, and return its path."""

    def written(content, name="file"):
        path = tmp_path / name
        is_text = isinstance(content, str)
        path.write_bytes(content.replace("|", "\t").encode() if is_text else content)
        return path

    return written
