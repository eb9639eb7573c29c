"""On a real cluster, with worker processes on loopback."""

import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
import xarray as xr

import explorer
from explorer.cli import main
from explorer.core.data import stream
from explorer.core.runtime import cluster as clusters
from explorer.core.runtime import dask_workers
from explorer.core.runtime.cache import afresh
from explorer.core.runtime.progress import listening
from explorer.core.runtime.tasks import map_tasks
from explorer.methods.kriging import solver_choice

pytestmark = pytest.mark.subprocess


@pytest.fixture(scope="module")
def client():
    from distributed import Client

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(clusters, "CORES", 2)
        with clusters._local() as local, Client(local, set_as_default=False) as client:
            yield client


@pytest.fixture
def stored(globe, tmp_path, monkeypatch):
    monkeypatch.setattr(stream, "PART_ROWS", 250)
    globe.to_parquet(path := tmp_path / "data.parquet", row_group_size=250)
    return path


def tasks_run(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


def twice(client, work, least=2):
    """The result of `work` without the cluster, and with it in more than `least` tasks."""
    before = tasks_run(client)
    with afresh():
        alone = work()
        with explorer.cluster(client):
            clustered = work()
    assert tasks_run(client) - before > least
    return alone, clustered


def test_nothing_listens_beyond_loopback(client):
    processes = [psutil.Process(), *map(psutil.Process, client.run(os.getpid).values())]
    sockets = [s for p in processes for s in p.net_connections() if s.status == "LISTEN"]
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}


def test_workers_read_and_sum_their_own_parts(client, stored):
    def work():
        return explorer.fit(explorer.stream(stored), explorer.FRK(functions=60)).map(cell=1.5)

    xr.testing.assert_identical(*twice(client, work, 3 * 12))


@pytest.mark.parametrize(
    "method",
    [
        explorer.Exact(covariance="exponential"),
        explorer.InvCov(eigenvalues=10),
        explorer.SPS(segment_size=50),
        explorer.SPS(segment_size=100, local=True),
    ],
    ids=["exact", "invcov", "sps", "local"],
)
def test_other_methods_map_alike(client, survey, method):
    data = explorer.read(survey[:200], value="value")
    xr.testing.assert_allclose(
        *twice(client, lambda: method.fit(data).map(grid=(70, 60))), rtol=1e-9
    )


def test_tiles_and_folds_are_alike(client, globe, monkeypatch):
    data, method = explorer.read(globe), explorer.Auto(transform="log", offset=5)
    tables = twice(client, lambda: explorer.validate(data, explorer.FRK(functions=40)).table, 5)
    pd.testing.assert_frame_equal(*tables, rtol=1e-9)
    monkeypatch.setattr(solver_choice, "WHOLE_UP_TO", 0)
    monkeypatch.setattr(solver_choice, "TILE_ROWS", 900)
    model = method.fit(data)
    xr.testing.assert_allclose(*twice(client, lambda: model.map(cell=20), 4), rtol=1e-9)


@pytest.mark.parametrize(
    "study",
    [
        "invcov --each-field --fields 3 --covariance gaussian --practical-range 1 --start half",
        "sps --table 1 --table 2 --table 3 --sites 30 --dimensions 2 --realisations 2 --starts 1"
        " --replicates 2",
        "dnorm --phi 5 10 --lambda2 0 10 --size 30",
    ],
    ids=lambda words: words.split()[0],
)
def test_a_study_by_the_schedulers_address(client, tmp_path, study):
    def table(*more):
        with pytest.raises(SystemExit, match="0"):
            main(["study", *study.split(), "-o", str(tmp_path / "out.csv"), *more])
        return pd.read_csv(tmp_path / "out.csv")

    before = tasks_run(client)
    pd.testing.assert_frame_equal(
        table(), table("--scheduler", client.scheduler.address), rtol=1e-5
    )
    assert tasks_run(client) > before + 2


def test_a_refusal_on_a_worker_is_one_here(client, stored):
    with explorer.cluster(client):
        data = explorer.stream(stored)
        stored.unlink()
        with pytest.raises(explorer.InputError, match="each worker needs it under the same path"):
            explorer.fit(data)


def test_a_worker_with_another_version_is_named(client, monkeypatch):
    with explorer.cluster(client):
        assert list(map_tasks(pow, 2, range(4), "")) == [1, 2, 4, 8]
    here = os.getpid()
    monkeypatch.setattr(dask_workers, "version", lambda _: str(os.getpid() == here))
    with explorer.cluster(client), pytest.raises(explorer.InputError, match=r"tcp:.* has version"):
        list(map_tasks(pow, 2, range(4), ""))


def test_a_worker_that_is_ended_changes_nothing(client, stored):
    def work():
        return explorer.fit(explorer.stream(stored), explorer.FRK(functions=60)).map(cell=10)

    def end_one(stage, share):
        if stage == "Summing the data" and share and len(doomed) == 2:
            os.kill(doomed.pop(), signal.SIGKILL)

    doomed, alone = list(client.run(os.getpid).values()), work()
    with explorer.cluster(client), listening(end_one):
        xr.testing.assert_identical(work(), alone)
    assert len(doomed) == 1


@pytest.mark.parametrize("listens", [False, True])
def test_no_scheduler_is_an_error_and_not_a_wait(monkeypatch, capsys, listens):
    monkeypatch.setattr(clusters, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as other:
        other.bind(("127.0.0.1", 0))
        if listens:
            other.listen()
        with pytest.raises(SystemExit, match="2"):
            main(["validate", "stations", "--scheduler", f"127.0.0.1:{other.getsockname()[1]}"])
    assert capsys.readouterr().err.startswith("Error: No Dask scheduler answers at '127.0.0.1:")


def test_ctrl_c_leaves_no_file_and_no_worker(tmp_path):
    words = "krige stations --method frk --grid 1000x27000 -o map.nc -o map.tif --scheduler local"
    command = subprocess.Popen(
        [sys.executable, "-m", "explorer", *words.split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while sum(path.stat().st_size for path in tmp_path.iterdir()) < 10**6:
        assert command.poll() is None, command.stderr.read()
        time.sleep(0.1)
    workers = psutil.Process(command.pid).children()
    os.killpg(command.pid, signal.SIGINT)
    said = command.communicate(timeout=120)[1]
    assert (command.returncode, list(Path(tmp_path).iterdir())) == (130, [])
    assert "Traceback" not in said
    psutil.wait_procs(workers, timeout=5)
    assert workers
    assert not [w for w in workers if w.is_running() and w.status() != psutil.STATUS_ZOMBIE]
