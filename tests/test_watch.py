"""Work is stopped at the memory limit, and announced if it is long."""

import os
import re
import threading
import time

import job_functions as jobs
import psutil
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.jobs import watch
from exactqcd.jobs.processes import POOL
from exactqcd.jobs.runner import Runner
from exactqcd.jobs.watch import paced
from exactqcd.store.entries import Checkpoints

SMALL, LARGE = (1, 0), (200, 30)


def in_thread(function):
    raised = []

    def run():
        with pytest.raises(xq.TooLargeError) as caught:
            function()
        raised.append(caught.value)

    (thread := threading.Thread(target=run)).start()
    thread.join()
    raise raised[0]


@pytest.mark.parametrize("call", [lambda function: function(), in_thread], ids=["main thread", "other thread"])
def test_a_job_past_the_limit_is_stopped_and_its_checkpoints_stay(call, caplog):
    runner = Runner(1, checkpoints=Checkpoints("a question"), max_memory=150e6)
    with pytest.raises(xq.TooLargeError, match="stopped, since it reached the memory limit of 150 MB .`max_memory`"):
        call(lambda: runner.map(jobs.hold_megabytes, [SMALL, SMALL, LARGE], name="", seconds=9))
    assert xq.cache_info().checkpoints == 2
    assert "exactqcd watch" not in [thread.name for thread in threading.enumerate()]


def test_a_job_is_stopped_before_it_runs_out_of_addresses(monkeypatch):
    monkeypatch.setattr(watch, "address_space", lambda: psutil.Process().memory_info().vms + 150e6)
    with pytest.raises(xq.TooLargeError, match="stopped.*ulimit -v"):
        Runner(1).map(jobs.hold_megabytes, [LARGE], name="", seconds=0)


def test_what_the_user_holds_already_is_not_counted():
    own = b"x" * 200 * 10**6
    assert Runner(1, max_memory=150e6).map(jobs.hold_megabytes, [(1, 0.1)], name="", seconds=0) == [1]
    del own


def test_workers_count_together_and_give_way_to_fewer(caplog):
    tasks = [(os.getpid(), 130)] * 4
    assert Runner(2, max_memory=350e6).map(jobs.hold_in_workers, tasks, name="", seconds=9) == [0] * 4
    assert "2 processes reached the memory limit; going on with 1" in caplog.text
    assert POOL.memory() == 0


def test_idle_workers_are_ended_rather_than_the_job():
    Runner(2).map(abs, range(4), name="", seconds=9)
    limit = watch.INTERPRETER_BYTES + POOL.memory() / 2
    assert Runner(1, max_memory=limit).map(jobs.hold_megabytes, [(1, 0.3)], name="", seconds=0) == [1]
    assert POOL.memory() == 0


@pytest.mark.parametrize(
    "step", ["exactqcd.methods.torus.enumeration_engine.enumerate_series", "exactqcd.cli.output._to_stdout"]
)
def test_the_command_is_watched_outside_its_jobs_too(step, monkeypatch, capsys):
    monkeypatch.setattr(step, lambda *_: jobs.hold_megabytes(LARGE))
    assert main("series z --lattice 2 --order 0 --method enumerate --max-memory 200MB".split()) == 2  # noqa: SIM905
    assert "reached the memory limit of 200 MB (--max-memory)" in capsys.readouterr().err


POINT = "--lattice 2x2 --mass 1 --mu 0 --beta 0.1"


@pytest.mark.parametrize(
    ("command", "title"),
    [
        ("series z --lattice 2x2 --order 1 --method sparse", "order 1 on 2x2"),
        ("series z --lattice 2x2 --order 0 --method enumerate", "order 0 on 2x2"),
        ("series lnz --lattice inf^2 --order 1 --hops 4 --no-cache", "the linked clusters to order 1 and 4 hops"),
        (f"table z {POINT} --group U1 --expansion exact --digits 3 --no-cache", r"the exact expansion's terms.*"),
        (f"montecarlo {POINT} --group U1 --sweeps 10", "the simulation"),
        ("tensor --order 0 --group U1 --trace 2x2", "the trace on 2x2"),
        (f"verify values.csv --quantity z {POINT} --order 0 --no-cache", r"order \d on 2x2"),
    ],
)
def test_every_kind_of_job_is_announced_if_it_is_long(command, title, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "values.csv").write_text("value\n1\n")
    monkeypatch.setattr(watch, "LONG_SECONDS", 1e-6)
    assert main(command.split()) in (0, 3)
    assert re.search(f"exactqcd: computing {title}: roughly .* seconds on one core", capsys.readouterr().err)


@pytest.mark.parametrize(
    ("seconds", "notes"), [(9, []), (600, ["computing the result: roughly 10 minutes on one core"])]
)
def test_an_announcement_is_a_warning_that_comes_before_the_work(seconds, notes, monkeypatch, caplog):
    monkeypatch.setattr(watch, "LONG_SECONDS", 10)
    assert Runner(1).map(lambda _: caplog.messages, [0], name="", seconds=seconds) == [notes]
    assert [record.levelname for record in caplog.records] == ["WARNING"] * len(notes)


def test_a_job_that_outlasts_its_estimate_says_so_once(monkeypatch, caplog):
    monkeypatch.setattr(watch, "LONG_SECONDS", 0.05)
    Runner(1).map(time.sleep, [0.3], name="", seconds=0)
    assert caplog.messages == ["still working after 0.05 seconds"]


@pytest.mark.parametrize(
    ("first", "each", "notes"),
    [(1, 1, ["100 rows: roughly 90 seconds more, at the pace of the first 10"]), (50, 0.05, [])],
)
def test_many_rows_are_announced_by_their_pace(first, each, notes, monkeypatch, caplog):
    monkeypatch.setattr(watch, "LONG_SECONDS", 10)
    clock = iter([0, *(first + each * n for n in range(100))])
    monkeypatch.setattr("exactqcd.jobs.watch.monotonic", lambda: next(clock))
    assert list(paced(range(100), 100, progress=False)) == list(range(100))
    assert caplog.messages == notes
