"""One seed gives one result on any back end."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from joblib import parallel_config

from pystabs import SIOL, CrossValidation, Lasso, ScreenAndClean, StabilitySelection
from pystabs.control import _parallel
from tests.oracles import planted

X, y = planted("E", 80, 100, seed=0)
methods = pytest.mark.parametrize("method", [StabilitySelection, ScreenAndClean, CrossValidation])


def slow_screen(X, y, q):
    time.sleep(0.02)
    return np.argsort(np.argsort(-np.abs(y @ (X - X.mean(axis=0))))) < q


@methods
@pytest.mark.parametrize("selector", [Lasso(weakness=0.5), SIOL(4)], ids=repr)
def test_threads_change_nothing(method, selector):
    one, two = (method(selector, random_state=3, n_jobs=n).fit(X, y).summary() for n in (1, 2))
    assert one.equals(two)
    assert not one.equals(method(selector, random_state=4).fit(X, y).summary())


def test_an_unseeded_fit_records_a_seed_that_repeats_it():
    first = StabilitySelection().fit(X, y)
    assert first.summary().equals(StabilitySelection(random_state=first.seed_).fit(X, y).summary())


def test_processes_change_nothing():
    with parallel_config("loky"):
        found = StabilitySelection(random_state=3, n_jobs=2).fit(X, y).summary()
    assert found.equals(StabilitySelection(random_state=3).fit(X, y).summary())


def test_an_interrupt_stops_the_other_threads():
    signal.signal(signal.SIGINT, signal.default_int_handler)  # Background jobs ignore it.
    calls = []

    def interrupting(X, y, q):
        calls.append(None)
        if len(calls) == 3:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
        return slow_screen(X, y, q)

    with pytest.raises(KeyboardInterrupt):
        CrossValidation(interrupting, n_jobs=2).fit(X, y)
    time.sleep(1)
    so_far = len(calls)
    time.sleep(0.3)
    assert len(calls) == so_far


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr(_parallel, "PROGRESS_DELAY", 0)
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    StabilitySelection(slow_screen, n_subsamples=10, progress=True).fit(X, y)
    out, err = capsys.readouterr()
    assert not out
    assert "Stability selection" in err


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("dask.distributed")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@methods
def test_a_cluster_changes_nothing_and_is_sent_the_data_once(client, method, monkeypatch):
    sent = []
    monkeypatch.setattr(_parallel.Job, "__getstate__", lambda job: sent.append(None) or vars(job))
    with parallel_config("dask"):
        found = method(random_state=3, n_jobs=-1).fit(X, y).summary()
    assert len(sent) == 1
    assert found.equals(method(random_state=3).fit(X, y).summary())


def test_a_cluster_survives_the_loss_of_a_worker(client, tmp_path):
    victim, marker, here = (
        next(iter(client.run(os.getpid).values())),
        tmp_path / "killed",
        os.getpid(),
    )

    def fatal_screen(X, y, q):
        if os.getpid() == victim != here:
            marker.touch()
            os.kill(victim, signal.SIGKILL)
        time.sleep(0.01)
        return np.argsort(np.argsort(-np.abs(y @ (X - X.mean(axis=0))))) < q

    with parallel_config("dask"):
        found = StabilitySelection(fatal_screen, random_state=3, n_jobs=-1).fit(X, y).summary()
    assert marker.exists()
    assert found.equals(StabilitySelection(fatal_screen, random_state=3).fit(X, y).summary())
