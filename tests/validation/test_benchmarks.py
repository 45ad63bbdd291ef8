from pystabs import RegionSelection, StabilitySelection
from tests.needs_formats import needs_library, needs_programs
from validation.benchmarks import comparison, formats, main, regions, structure
from validation.benchmarks.workloads import Workloads


class FixedPeers:
    def seconds(self, peer, work, fitted, repeats):
        return None if peer == "adelie" else {"B": 8.0, "C": 2.0}.get(work.name, 1.0)


def test_ratios_are_the_peers_seconds_over_ours(monkeypatch):
    monkeypatch.setattr(comparison, "warm_median", lambda work, repeats: 0.5)
    rows = list(comparison.against_peers(Workloads(None, tiny=True), FixedPeers(), 1))
    assert rows[2] == ["", "stabs with glmnet", "", "8, 2", "16, 4", "8"]
    assert rows[3][3] == "not installed"


def test_the_command_prints_a_row_for_every_job(capsys):
    assert main(["dense", "--tiny", "--repeats", "1"]) == 0
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if "clean" in line]
    assert [row[1] for row in rows] == ["B, C", "A, C, E"]


def test_an_audit_is_counted_in_runs_of_stabs(monkeypatch):
    monkeypatch.setattr(comparison, "warm_median", lambda work, repeats: 20.0)
    rows = list(comparison.audit_cost(Workloads(None, tiny=True), FixedPeers(), 1))
    assert rows[1] == ["B", "20", "8", "2.5"]


def test_memory_is_given_against_that_of_a_bed_file(monkeypatch):
    needs_programs("plink2")
    needs_library("pgenlib")
    peaks = iter([200, 230])
    monkeypatch.setattr(formats, "in_new_process", lambda read, path: (read(path), next(peaks)))
    rows = list(formats.reading(Workloads(None, tiny=True)))
    assert [(row[0], row[3]) for row in rows[1:]] == [("calls.bed", "1.00"), ("calls.pgen", "1.15")]


def test_structure_is_timed_against_the_plain_job(monkeypatch):
    seconds = iter([6, 2, 3, 2, 1, 4])
    monkeypatch.setattr(structure, "warm_median", lambda work, repeats: work() and next(seconds))
    rows = list(structure.against_plain(Workloads(None, tiny=True), 1))
    assert [row[-1] for row in rows[1:]] == ["3", "1.5", "0.25"]


def test_regions_are_timed_against_stability_selection_and_susie(monkeypatch):
    seconds = {RegionSelection: 0.5, StabilitySelection: 0.25}
    monkeypatch.setattr(regions, "warm_median", lambda work, repeats: seconds[work.args[0]])
    rows = list(regions.against_others(Workloads(None, tiny=True), FixedPeers(), 1))
    assert rows[1] == ["lasso", "B, C", "0.5, 0.5", "2, 2", "8, 2", "16, 4"]
