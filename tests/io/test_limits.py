import pytest

from pystabs import InputError
from pystabs._inputs import limits


def test_size_limits():
    limits.check_size(2_000, 500_000)
    with pytest.raises(InputError, match="1,000,000,000,000 cells"):
        limits.check_size(10**6, 10**6)


def test_a_container_limits_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_CGROUPS", [(tmp_path, "memory.max", "anon")])
    (tmp_path / "memory.stat").write_text("anon 1000000\nfile 2000000\n")
    (tmp_path / "memory.max").write_text("max\n")
    limits.require_memory(3e6, "The fit")
    (tmp_path / "memory.max").write_text("3000000\n")
    with pytest.raises(
        InputError, match=r"The fit needs about 3.0 MB of memory and 2.0 MB is free"
    ):
        limits.require_memory(3e6, "The fit")
