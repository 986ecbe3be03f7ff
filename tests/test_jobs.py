import io
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress

import job_functions as jobs
import psutil
import pytest
from scripts import COMMAND, output_of, posix, script, wait_until

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs import processes
from exactqcd.jobs.runner import Runner
from exactqcd.store.entries import Checkpoints

SQUARES = [n * n for n in range(8)]
# As users write it: with no __main__ guard.
SCRIPT = """
import signal
import sys
import job_functions
from exactqcd.jobs.runner import Runner
from exactqcd.store.entries import Checkpoints

signal.signal(signal.SIGINT, signal.default_int_handler)  # a pytest in the background passes it on as ignored
tasks = [(sys.argv[1], n, 4) for n in range(8)]
checkpoints = Checkpoints("a question")
try:
    print(Runner(2, checkpoints=checkpoints).map(job_functions.logged_square, tasks, name="squares", seconds=9))
except KeyboardInterrupt:
    sys.exit(130)
checkpoints.discard()
"""


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def run_logged(folder, name="squares"):
    tasks = [(str(folder), n, 8) for n in range(8)]
    return Runner(1, checkpoints=Checkpoints("a question")).map(jobs.logged_square, tasks, name=name, seconds=9)


@pytest.mark.parametrize("count", [None, 1, 2])
def test_results_come_in_task_order_and_in_json_form(count):
    assert Runner(count).map(jobs.square, range(20), name="", seconds=0) == [[n, str(n * n)] for n in range(20)]
    assert Runner(count).map(jobs.square, [], name="", seconds=9) == []


def test_quick_work_stays_in_process_and_writes_nothing(private_cache):
    found = Runner(checkpoints=Checkpoints("a question")).map(
        jobs.process_and_blas_threads, range(3), name="", seconds=1
    )
    assert {pid for pid, _ in found} == {os.getpid()}
    assert not list(private_cache.iterdir())


def test_one_job_runs_in_process_with_one_blas_thread():
    assert Runner(1).map(jobs.process_and_blas_threads, [0], name="", seconds=9) == [[os.getpid(), 1]]


def test_workers_have_one_blas_thread_and_are_reused():
    found = [
        row for _ in range(3) for row in Runner(2).map(jobs.process_and_blas_threads, range(4), name="", seconds=9)
    ]
    pids = {pid for pid, _ in found}
    assert len(pids) <= 2 and os.getpid() not in pids
    assert {threads for _, threads in found} == {1}


def test_memory_caps_the_processes():
    found = Runner(2).map(jobs.process_and_blas_threads, range(4), name="", seconds=9, workers=1)
    assert {pid for pid, _ in found} == {os.getpid()}


@posix
def test_failures_in_workers_are_clear_errors_and_the_next_run_works():
    with pytest.raises(InputError, match="no task"):
        Runner(2).map(jobs.refuse, range(4), name="", seconds=9)
    with pytest.raises(TooLargeError, match="worker process was killed"):
        Runner(2).map(jobs.die, range(4), name="", seconds=9)
    assert Runner(2).map(abs, [-1, -2], name="", seconds=9) == [1, 2]


@pytest.mark.parametrize("count", [0, -1, 1.5, "many"])
def test_bad_job_counts(count):
    with pytest.raises(InputError, match="jobs"):
        Runner(count)


@pytest.mark.parametrize("terminal", [True, False])
def test_the_progress_bar_shows_time_left_on_a_terminal_only(terminal, monkeypatch):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    Runner(1, progress=True).map(time.sleep, [0.6, 0], name="", seconds=9)
    assert "left" in stream.getvalue() if terminal else stream.getvalue() == ""


def test_a_damaged_checkpoint_is_reported_and_redone(tmp_path, private_cache, caplog):
    assert run_logged(tmp_path) == SQUARES
    (victim,) = (path for path in (private_cache / "checkpoints").iterdir() if ":49}" in path.read_text())
    victim.write_text(victim.read_text().replace(":49}", ":48}"))
    assert run_logged(tmp_path) == SQUARES
    assert [n for n, _ in jobs.started(tmp_path)] == [*range(8), 7]
    assert "damaged" in caplog.text


def test_checkpoints_serve_only_the_same_name_and_task():
    runner = Runner(1, checkpoints=Checkpoints("a question"))
    assert runner.map(abs, [-1, -2], name="a", seconds=9) == [1, 2]
    assert runner.map(abs, [-1, -3], name="a", seconds=9) == [1, 3]
    assert runner.map(str, [-1, -2], name="b", seconds=9) == ["-1", "-2"]


def test_discarding_leaves_other_runs_checkpoints(tmp_path):
    run_logged(tmp_path)
    checkpoints = Checkpoints("a question")
    Runner(1, checkpoints=checkpoints).map(abs, [1, 2], name="other", seconds=9)
    assert xq.cache_info().checkpoints == 10
    checkpoints.discard()
    assert xq.cache_info().checkpoints == 8


def test_a_full_disk_warns_once_and_keeps_what_was_saved(tmp_path, caplog):
    with jobs.full_disk(after=3):
        assert run_logged(tmp_path) == SQUARES
    assert caplog.text.count("No space left") == 1
    assert xq.cache_info().checkpoints == 3
    assert run_logged(tmp_path) == SQUARES
    assert len(jobs.started(tmp_path)) == 8 + 5


@posix
@pytest.mark.parametrize("how", ["SIGKILL", pytest.param("SIGTERM", marks=pytest.mark.thorough), "Ctrl-C"])
def test_a_stopped_script_leaves_no_worker_and_resumes(how, tmp_path):
    (tmp_path / "hold").touch()
    with script(tmp_path, SCRIPT) as process:
        wait_until(lambda: xq.cache_info().checkpoints == 4 and len(jobs.started(tmp_path)) == 6)
        children = psutil.Process(process.pid).children(recursive=True)
        if how != "Ctrl-C":
            process.send_signal(getattr(signal, how))
            assert (process.communicate(timeout=120)[1], process.returncode) == ("", -getattr(signal, how))
        else:
            os.killpg(process.pid, signal.SIGINT)  # as a terminal does
            assert (process.communicate(timeout=120)[1], process.returncode) == ("", 130)
        assert len(children) >= 2
        wait_until(lambda: not any(map(is_alive, children)))
    (tmp_path / "hold").unlink()
    with script(tmp_path, SCRIPT) as process:
        assert process.communicate(timeout=120) == (f"{SQUARES}\n", "")
    # Only the two jobs that were cut short ran twice; a checkpoint still being written may add a third.
    assert [n for n, _ in jobs.started(tmp_path) if n > 3] == [4, 4, 5, 5, 6, 7]
    assert sum(n <= 3 for n, _ in jobs.started(tmp_path)) in (4, 5)


@posix
def test_two_runs_share_a_cache(tmp_path):
    (tmp_path / "hold").touch()
    with script(tmp_path, SCRIPT) as first, script(tmp_path, SCRIPT) as second:
        wait_until(lambda: sum(n > 3 for n, _ in jobs.started(tmp_path)) == 4)
        (tmp_path / "hold").unlink()
        assert first.communicate(timeout=120) == second.communicate(timeout=120) == (f"{SQUARES}\n", "")
    assert xq.cache_info().checkpoints == 0


def test_the_command_gives_the_same_bytes_for_any_number_of_workers(capsys, monkeypatch):
    pools, run = [], processes.LocalProcesses.run
    monkeypatch.setattr(processes.LocalProcesses, "run", lambda pool, *work: pools.append(pool) or run(pool, *work))
    assert len({output_of(capsys, "--jobs", count) for count in "123"}) == 1
    assert pools


@pytest.mark.slow
def test_a_notebook_can_use_processes():
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    cell = nbformat.v4.new_code_cell(
        "import exactqcd as xq\n"
        "print(len({xq.partition_function((4, 2), order=4, jobs=n, cache=False) for n in (1, 2)}))"
    )
    nbclient.NotebookClient(nbformat.v4.new_notebook(cells=[cell]), timeout=600).execute()
    assert [output.text for output in cell.outputs] == ["1\n"]


@posix
@pytest.mark.slow
def test_the_command_resumes_after_sigkill(capsys):
    command = [word for word in COMMAND if word != "--no-cache"] + ["--order", "5", "--jobs", "2"]
    with subprocess.Popen([sys.executable, "-m", "exactqcd", *command], stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: xq.cache_info().checkpoints > 2)
        process.kill()
    assert main(command) == 0
    out, err = capsys.readouterr()
    assert "resuming" in err and out == output_of(capsys, "--order", "5", "--jobs", "1")


STRIP_WITH_ONE_JOB = """
import job_functions
import exactqcd
from exactqcd.methods.strips.perturbation import Perturbation

def solve(*arguments, real=Perturbation._solve):
    found = real(*arguments)
    print(job_functions.process_and_blas_threads(None)[1])
    return found

Perturbation._solve = solve
exactqcd.series("condensate", "2xinf", 0, group="U1", mass=1, mu=0, jobs=1)
"""


def test_one_job_holds_the_blas_that_scipy_loads_late(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    with script(tmp_path, STRIP_WITH_ONE_JOB) as process:
        assert set(process.communicate(timeout=120)[0].split()) == {"1"}
