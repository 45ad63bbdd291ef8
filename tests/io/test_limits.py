import numpy as np
import pytest

from pystabs import InputError, StabilitySelection
from pystabs._inputs import limits
from pystabs.cli import main
from pystabs.control import _voting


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


def test_running_out_of_memory_gives_an_estimate_and_a_remedy(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(_voting, "follow", lambda *_: np.empty((2**30, 2**27)))
    table = np.random.default_rng(0).normal(size=(30, 4))
    with pytest.raises(MemoryError, match=r"at least 1,152,92\d\.\d TB.*a lower n_jobs"):
        StabilitySelection().fit(table[:, 1:], table[:, 0])
    np.savetxt(tmp_path / "in.csv", table, delimiter=",", header="y,a,b,c", comments="")
    assert main(["select", str(tmp_path / "in.csv"), "--response", "y"]) == 1
    assert "TB. Use fewer features or a lower --jobs" in capsys.readouterr().err
