"""Runs on a Dask cluster that the tests start on the loopback address."""

import asyncio
import os
import re
import socket
import sys
import threading
from types import SimpleNamespace

import job_functions as jobs
import pytest
from scripts import output_of, posix, wait_until

import exactqcd as xq
from exactqcd.errors import InputError, MissingExtraError, TooLargeError
from exactqcd.jobs import dask_cluster, dask_health, versions
from exactqcd.jobs.amounts import to_bytes
from exactqcd.jobs.runner import Runner
from exactqcd.store.entries import Checkpoints

SQUARES = [n * n for n in range(8)]
ON_LOOPBACK = {
    "threads_per_worker": 1,
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},  # its health endpoint, which would take port 8787
}


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(dask_health, "LOOK_SECONDS", 0.05)


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=2, memory_limit="4GB", **ON_LOOPBACK) as running:
        yield running


def test_the_command_gives_the_same_bytes_on_dask(cluster, capsys):
    assert output_of(capsys, "--scheduler", cluster.scheduler_address) == output_of(capsys, "--jobs", "1")


def test_a_dask_client_is_used_and_left_open(cluster):
    with cluster.get_client() as client:
        found = Runner(scheduler=client).map(jobs.process_and_blas_threads, range(6), name="", seconds=0)
        assert {pid for pid, _ in found} <= set(client.run(os.getpid).values())
        with pytest.raises(InputError, match="no task"):
            Runner(scheduler=client).map(jobs.refuse, range(3), name="", seconds=0)
        assert client.status == "running"
    with pytest.raises(xq.ExactQCDError, match="lost the connection"):
        Runner(scheduler=client).map(abs, [1], name="", seconds=0)


@pytest.mark.parametrize(("module", "name"), [(xq, "__version__"), (versions, "ALGORITHM_VERSION")])
def test_dask_workers_must_have_our_versions(cluster, monkeypatch, module, name):
    theirs = versions.installation()
    monkeypatch.setattr(module, name, "999")
    with pytest.raises(InputError, match=f"has {theirs}; install .*999.* on every worker"):
        Runner(scheduler=cluster.scheduler_address).map(abs, [1], name="", seconds=0)


def test_a_worker_with_another_python_opens_no_byte_code(cluster, monkeypatch):
    monkeypatch.setattr(dask_cluster, "sys", SimpleNamespace(version_info=(3, 99)))
    monkeypatch.setattr(dask_cluster, "_entrance", lambda wanted: "not callable")
    with pytest.raises(InputError, match=r"worker tcp://\S+ has Python 3.\d+; install .* under Python 3.99"):
        Runner(scheduler=cluster.scheduler_address).map(abs, [1], name="", seconds=0)


def test_a_worker_without_the_package_is_named(cluster):
    def hide():
        sys.hidden = {name: sys.modules.pop(name) for name in list(sys.modules) if name.startswith("exactqcd")}
        sys.modules["exactqcd"] = None

    def restore():
        del sys.modules["exactqcd"]
        sys.modules.update(sys.hidden)

    with cluster.get_client() as client:
        client.run(hide)
        try:
            with pytest.raises(InputError, match=r"worker tcp://127.0.0.1:\d+ cannot import exactqcd"):
                xq.partition_function("4x2", 0, cache=False, scheduler=client)
        finally:
            client.run(restore)


def test_workers_that_pause_for_good_end_the_run(cluster, monkeypatch, caplog):
    def pause_at(share, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = share

    def states():
        return {worker.status.name for worker in cluster.scheduler.workers.values()}

    monkeypatch.setattr(dask_health, "STALLED_SECONDS", 0.3)
    monkeypatch.setattr(dask_health, "SILENT_SECONDS", 0.1)
    with cluster.get_client() as client:
        client.run(pause_at, 0.001)
        try:
            wait_until(lambda: states() == {"paused"})
            with pytest.raises(TooLargeError, match="every Dask worker has paused"):
                Runner(scheduler=client).map(abs, [1, 2, 3], name="", seconds=0)
        finally:
            client.run(pause_at, 0.8)
            wait_until(lambda: states() == {"running"})
    assert caplog.text.count("near its memory limit of 4 GB") == 2
    assert "waiting for 3 job(s) on 2 Dask worker(s), of which 2 are paused" in caplog.text


def test_a_scheduler_that_stops_answering_is_reported(cluster, monkeypatch, caplog):
    async def hang(**_):
        await asyncio.sleep(2)

    monkeypatch.setattr(dask_health, "ANSWER_SECONDS", 0.1)
    with cluster.get_client() as client:
        monkeypatch.setitem(cluster.scheduler.handlers, "identity", hang)
        assert Runner(scheduler=client).map(abs, [-1], name="", seconds=0) == [1]
    assert caplog.text.count("does not answer") == 1


def test_our_own_client_is_closed_when_the_run_ends(cluster):
    before, runner = set(cluster.scheduler.clients), Runner(scheduler=cluster.scheduler_address)
    assert runner.map(abs, [-1], name="", seconds=0) == runner.map(abs, [1], name="", seconds=0) == [1]
    wait_until(lambda: set(cluster.scheduler.clients) <= before)


def test_a_dry_run_advises_memory_that_dask_does_not_pause_at():
    estimate = xq.plan("z", "4x4", 1, cache=False, scheduler="tcp://127.0.0.1:0")
    advised = to_bytes(re.search(r"memory limit of (.*) or more", str(estimate))[1])
    assert estimate.memory < 0.6 * advised


def test_max_memory_holds_on_a_worker(cluster):
    runner = Runner(scheduler=cluster.scheduler_address, max_memory=150e6)
    assert runner.map(jobs.hold_megabytes, [(1, 0)], name="", seconds=0) == [1]
    with pytest.raises(TooLargeError, match="memory limit of 150 MB"):
        runner.map(jobs.hold_megabytes, [(200, 30)], name="", seconds=0)


def test_losing_the_last_worker_and_then_the_scheduler_is_reported(tmp_path, caplog):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "hold").touch()

    def take_away():
        try:
            wait_until(lambda: jobs.started(tmp_path))
            small.sync(small.scheduler.remove_worker, *small.scheduler.workers, stimulus_id="test")
            wait_until(lambda: "no workers left" in caplog.text)
        finally:
            (tmp_path / "hold").unlink()
            small.close()

    with distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **ON_LOOPBACK) as small:
        (helper := threading.Thread(target=take_away)).start()
        with pytest.raises(xq.ExactQCDError, match="lost the connection"):
            Runner(scheduler=small.scheduler_address).map(jobs.logged_square, [(tmp_path, 1, 0)], name="", seconds=0)
        helper.join()
    assert "has gone; any job that it had goes to another" in caplog.text


@posix
def test_a_dask_worker_is_killed_during_a_run(cluster, tmp_path):
    runner = Runner(scheduler=cluster.scheduler_address, checkpoints=Checkpoints("a question"))
    assert runner.map(jobs.die_once, [(str(tmp_path), n) for n in range(8)], name="", seconds=9) == SQUARES
    assert (tmp_path / "died").exists()
    assert xq.cache_info().checkpoints == 8


def test_a_scheduler_that_does_not_answer(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            Runner(scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}").map(abs, [1], name="", seconds=0)
    for scheduler in ("", 8786):
        with pytest.raises(InputError, match="scheduler must be an address"):
            Runner(scheduler=scheduler).map(abs, [1], name="", seconds=0)


def test_dask_is_an_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(MissingExtraError, match="dask"):
        Runner(scheduler="tcp://127.0.0.1:0").map(abs, [1], name="", seconds=0)
