"""What users stored with the release opens whole, and a seed selects what it did."""

import gzip
import io
import json
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.base import clone

import pystabs
from pystabs._from_r._audit import loaded_audit
from tests.release import cases
from tests.release.cases import FROZEN
from tests.release.readings import differences, plain, read, run

pytestmark = [
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
    pytest.mark.filterwarnings("ignore::pystabs.InputWarning"),
]

RELEASED = json.loads(gzip.decompress((FROZEN / "readings.json.gz").read_bytes()))
SOLVED = 1e-5  # Relative. A new solve agrees with an old one only as far as both converged.
SOLVER_STATE = ("dual_gap_", "n_iter_")
SELECTION = ("selected_", "support_", "get_support", "get_feature_names_out")
# Results of the release that were wrong, and so may differ in a new fit. Its chi-squared
# reference for two classes fails near separation.
CORRECTED = {"clean-binary": ("pvalues_", "summary", "rethreshold", *SELECTION)}


def unpickled(name, state="fitted"):
    return pickle.loads(gzip.decompress((FROZEN / state / f"{name}.pickle.gz").read_bytes()))


def loaded(name):
    return pystabs.load(FROZEN / "analyses" / f"{name}.pystabs")


def assert_same(old, new, tolerance=1e-9):
    assert not list(differences(old, new, tolerance))[:10]


def modules_named(thing):
    modules = set()

    class Watcher(pickle.Unpickler):
        def find_class(self, module, name):
            modules.add(module)
            return super().find_class(module, name)

    Watcher(io.BytesIO(pickle.dumps(thing))).load()
    return modules


@pytest.mark.parametrize("name", RELEASED["fitted"])
def test_a_pickle_reads_as_it_did_and_can_be_pickled_again(name):
    thing = unpickled(name)
    assert_same(RELEASED["fitted"][name], read(name, thing))
    assert_same(RELEASED["fitted"][name], read(name, pickle.loads(pickle.dumps(thing))))


@pytest.mark.parametrize("name", RELEASED["analyses"])
def test_a_saved_analysis_reads_as_it_did(name):
    assert_same(RELEASED["analyses"][name], read(name, loaded(name)))


@pytest.mark.parametrize("name", RELEASED["analyses"])
@pytest.mark.parametrize("opened", [unpickled, loaded])
def test_an_old_analysis_can_be_printed_plotted_and_saved(name, opened):
    analysis = opened(name)
    with zipfile.ZipFile(FROZEN / "analyses" / f"{name}.pystabs") as archive:
        notes = json.loads(archive.read("analysis.json"))["data"]["notes"]
    printed = "".join(str(analysis).split())
    assert [note for note in notes if "".join(note.split()) not in printed] == []
    assert analysis.plot(Figure().subplots()).has_data()
    assert_same(RELEASED["analyses"][name], read(name, cases.reloaded(analysis)))


@pytest.mark.parametrize("opened", [unpickled, loaded])
def test_an_old_analysis_keeps_its_positions_and_transforms(opened):
    axes = pystabs.report.plot_genome(opened("stability-genotypes"), Figure().subplots())
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "X"]
    kept = cases.X[RELEASED["fitted"]["stability"]["selected_"]]
    assert np.array_equal(opened("stability").transform(cases.X), kept)


@pytest.mark.parametrize("name", RELEASED["unfitted"])
def test_a_seed_selects_what_it_did(name):
    """The estimator is the release's unfitted pickle, so this tests that too."""
    estimator, case = unpickled(name, "unfitted"), (cases.SELECTORS | cases.ANALYSES)[name]
    assert_same(RELEASED["unfitted"][name], plain(clone(estimator)))
    free = (*SOLVER_STATE, *CORRECTED.get(name, ()))
    expected = {key: value for key, value in RELEASED["fitted"][name].items() if key not in free}
    assert_same(expected, read(name, estimator.fit(case.X, case.y, **case.extras)), SOLVED)


@pytest.mark.parametrize("name", ["audit", "bound", "planted"])
def test_a_function_returns_what_it_did(name):
    expected = dict(RELEASED["fitted"][name])
    expected.pop("notes", None)  # Their wording may improve.
    assert_same(expected, read(name, cases.OTHERS[name]()), SOLVED)


@pytest.mark.parametrize("name", RELEASED["commands"])
def test_a_command_prints_the_table_that_it_did(name):
    assert_same(RELEASED["commands"][name], run(cases.COMMANDS[name]), SOLVED)


@pytest.mark.parametrize("opened", [unpickled, loaded, cases.fit])
def test_an_old_audit_calibrates_old_and_new_analyses(opened):
    calibrated = unpickled("audit").apply(opened("stability"))
    expected = RELEASED["fitted"]["stability-calibrated"]
    assert_same(expected, read("stability-calibrated", calibrated), SOLVED)


def test_an_old_audit_can_be_printed_and_reported(tmp_path):
    audit = unpickled("audit")
    assert "false positive" in str(audit)
    assert audit.plot(Figure().subplots()).has_data()
    pystabs.report.write_report(unpickled("stability-calibrated"), tmp_path / "r.html", audit=audit)
    assert "Audit" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_audit_that_r_keeps_as_json_opens():
    text = (FROZEN / "audit.json").read_text(encoding="utf-8")
    audit, fields = loaded_audit(text), json.loads(text)
    del fields["format_version"]
    assert_same(fields, read("audit", audit))


def test_old_pickles_open_in_a_process_that_has_imported_nothing():
    """Each with pystabs forgotten, since one pickle's imports could hide another's need."""
    code = """if True:
        import gzip, pickle, sys
        finders = list(sys.meta_path)
        for path in sys.argv[1:]:
            pickle.load(gzip.open(path))
            sys.meta_path[:] = finders
            for name in [name for name in sys.modules if name.split(".")[0] == "pystabs"]:
                del sys.modules[name]
    """
    paths = [FROZEN / "fitted" / f"{name}.pickle.gz" for name in ("stability", "lasso", "audit")]
    done = subprocess.run([sys.executable, "-c", code, *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", cases.BUILDERS)
def test_a_new_pickle_names_no_private_module(name):
    """Or the next move of a class would break it."""
    ours = {each for each in modules_named(cases.BUILDERS[name]()) if each.startswith("pystabs")}
    assert ours
    assert not {module for module in ours if "._" in module}


def test_a_changed_reading_is_noticed():
    old = {"columns": ["a", "b"], "a": [0.5, float("nan")], "b": [True, False]}
    assert not list(differences(old, old | {"columns": ["a", "b", "c"], "c": [1, 2]}))
    for change in ({"columns": ["c", "a", "b"]}, {"a": [0.5001, float("nan")]}, {"b": [True]}):
        assert list(differences(old, old | change))
