"""Batches on a Dask cluster, which each test starts on the loopback address."""

import subprocess
import sys
from pathlib import Path

import pytest

from batches import BATCH, SLOW, outcomes, start

pytestmark = pytest.mark.filterwarnings("ignore")

LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}


@pytest.fixture
def cluster():
    """With no workers yet. Those that `scale` adds are threads of this process."""
    from distributed import LocalCluster

    with LocalCluster(n_workers=0, processes=False, protocol="tcp://", threads_per_worker=1, **LOCAL) as made:
        yield made


def test_a_cluster_survives_losing_a_worker(files, cluster):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads", "1"]
    command += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
    try:
        with cluster.get_client() as client:
            client.wait_for_workers(2, timeout=120)
        with start(f"{BATCH} {SLOW} --scheduler {cluster.scheduler_address}") as process:
            workers[0].kill()
            assert len(list(Path("out").glob("*.tif"))) < 6
            out, _ = process.communicate(timeout=120)
    finally:
        for worker in workers:
            worker.kill()
            worker.wait()
    assert list(outcomes(out).values()) == ["restored"] * 6


def test_an_empty_cluster_gives_one_message_and_the_table_so_far(deblur, files, cluster, monkeypatch):
    monkeypatch.setattr("deblur_core.batch.pools._PATIENCE_SECONDS", 0.3)
    deblur(BATCH.replace(" in ", " in/0.tif "))
    status, out, err = deblur(f"{BATCH} --scheduler {cluster.scheduler_address}")
    assert (status, outcomes(out)) == (2, {"0.tif": "already done"})
    assert (err.count("\n"), "has no workers" in err) == (1, True)


def test_a_lost_scheduler_gives_one_message_and_the_table_so_far(files, cluster):
    cluster.scale(1)
    with start(f"{BATCH} {SLOW} --scheduler {cluster.scheduler_address}", stderr=subprocess.PIPE) as process:
        try:
            cluster.close()
            out, err = process.communicate(timeout=60)
        finally:
            process.kill()
    written = {path.name: "restored" for path in Path("out").glob("*.tif")}
    assert (process.returncode, outcomes(out)) == (2, written)
    assert (err.count("\n"), "was lost" in err) == (1, True), err
