"""On a real Dask cluster of two worker processes, on loopback."""

import os
import signal
import socket

import numpy as np
import pytest
from distributed import Client, LocalCluster

import pestpulse
from pestpulse.engine import tasks
from pestpulse.service.runtime import cluster as cluster_module

from helpers import scenario

FIG_7 = scenario("multi-pulse", "fig-7")


@pytest.mark.thorough
def test_the_same_results_as_local_also_when_a_worker_is_ended():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        remote = {"scheduler": cluster.scheduler_address, "cache": False}
        for ask in (pestpulse.regimes, pestpulse.basins):
            np.testing.assert_equal(ask(FIG_7, size=12, **remote).table, ask(FIG_7, size=12, cache=False).table)
        with Client(cluster, set_as_default=False) as client:
            assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
            victims = list(client.run(os.getpid).values())[:1]

        def end_a_worker(share):
            if share > 0.2 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        with tasks.running(tasks.Task(progress=end_a_worker)):
            found = pestpulse.sweep(FIG_7, "q=0.1:30:12000", keep=3, **remote)
    assert not victims
    np.testing.assert_equal(found.table, pestpulse.sweep(FIG_7, "q=0.1:30:12000", keep=3, cache=False).table)


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(pestpulse.InputError, match="No Dask scheduler answers"):
            pestpulse.sweep(FIG_7, "q=1:2:2", scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
