"""Workers that fail give one clear error. Every cluster is started here, on the loopback."""

import contextlib
import os
import threading

import dask
import pytest
from distributed import LocalCluster

import copulass as cs
from copulass.simulation import workers
from tests.support import TRUTH


@contextlib.contextmanager
def cluster(n_workers):
    # Closing a cluster whose scheduler is gone waits out this timeout.
    with (
        dask.config.set({"distributed.comm.timeouts.connect": "2s"}),
        LocalCluster(
            n_workers=n_workers,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address=None,
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as started,
    ):
        yield started


class NeedsAModule:
    """An estimator that is sent by reference to a module, which is gone by the time a worker loads it."""

    def __call__(self, data):
        return 0.5

    def __reduce__(self):
        return __import__, ("plug_in_that_workers_lack",)


def test_workers_that_cannot_import_a_plug_in():
    with cluster(1) as started, pytest.raises(cs.InputError, match=r"plug_in_that_workers_lack.*every worker"):
        cs.simulate(TRUTH, {"own": NeedsAModule()}, replications=2, scheduler=started.scheduler_address)


def test_a_cluster_without_workers(monkeypatch):
    monkeypatch.setattr(workers, "PATIENCE", 1.5)
    with cluster(0) as started, pytest.raises(cs.CopulassError, match="no workers"):
        cs.simulate(TRUTH, "empirical", replications=2, scheduler=started.scheduler_address)


def test_a_scheduler_that_is_lost():
    with cluster(0) as started:

        def tasks():
            yield (1,)
            started.sync(started.scheduler.close)

        with pytest.raises(cs.CopulassError, match="was lost"):
            list(workers.run_tasks(abs, tasks(), 1, started.scheduler_address))


def test_a_process_that_dies():
    with pytest.raises(cs.CopulassError, match="worker process died"):
        list(workers.run_tasks(os._exit, [(1,), (1,)], 2, None))


def test_an_estimator_that_cannot_be_sent():
    lock = threading.Lock()
    with pytest.raises(cs.InputError, match="cannot be sent"):
        cs.simulate(TRUTH, {"own": lambda data: float(lock.locked())}, replications=2, n_jobs=2)
