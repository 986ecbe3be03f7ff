"""Calls from users' own pools and threads give the serial result, and leave the process as it was."""

import multiprocessing
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from flint import ctx
from scripts import posix, script
from threadpoolctl import threadpool_info, threadpool_limits

import exactqcd as xq
from exactqcd.algebra.precision import current_precision, working_precision
from exactqcd.jobs.turns import turn

SCAN = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import exactqcd as xq

def z(mass):
    return xq.partition_function("4x2", 1, group="U1", mass=mass, method="ring", jobs=2, cache=False)

if __name__ == "__main__":
    serial = [z(1), z(2)]
    context = multiprocessing.get_context("METHOD")
    with context.Pool(1) as pool:
        print(pool.map(z, [1, 2]) == serial)
    with ProcessPoolExecutor(1, context) as pool:
        print(list(pool.map(z, [1, 2])) == serial)
    print(z(1) == serial[0])
"""


@posix
@pytest.mark.parametrize("method", ["fork", pytest.param("spawn", marks=pytest.mark.slow)])
def test_pools_of_processes_give_the_serial_result_and_close(method, tmp_path):
    with script(tmp_path, SCAN.replace("METHOD", method)) as process:
        assert process.communicate(timeout=120) == ("True\n" * 3, "")


POINT = {"mass": "0.3", "mu": "0.2+0.1i", "beta": "0:0.2:0.1"}
CALLS = [
    lambda: xq.table("condensate", "2x2", 2, **POINT, digits=5),
    lambda: xq.table("lnz", "2x2", 2, **POINT, digits=200),
    lambda: xq.table("density", "2x2", group="U1", flavors=1, expansion="exact", **POINT, digits=6, cache=False),
    lambda: xq.table("condensate", "2x2", group="SU2", expansion="exact", **POINT, digits=3, cache=False, jobs=1),
    lambda: xq.table("condensate", "infxinf", 2, hops=8, mass=2, mu=0, beta="0:1:0.5"),
    lambda: xq.zeros("mu", "2x2", 1, mass=1, beta=1, digits=30),
    lambda: xq.render(xq.series("lnz", "2x2", 1, mass=0.3, mu=0.2), "c"),
    lambda: xq.partition_function("4x2", 1, group="U1", method="ring", jobs=1, cache=False),
    lambda: xq.partition_function("2x4", 1, group="U1", method="ring", jobs=2, cache=False),
    lambda: xq.monte_carlo("2x2", group="U1", flavors=0, beta=1, quantity="plaquette", sweeps=10),
]


def printed(call):
    return str(call())


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("EXACTQCD_CACHE", str(tmp_path_factory.mktemp("cache")))
        return list(map(printed, CALLS))


def test_threads_give_the_serial_result_and_leave_flint_and_blas_as_they_were(serial):
    interval = sys.getswitchinterval()
    with threadpool_limits(2):
        before = str(ctx), threadpool_info()
        try:
            sys.setswitchinterval(1e-4)
            with ThreadPoolExecutor(len(CALLS)) as pool:
                assert list(pool.map(printed, CALLS)) == serial
        finally:
            sys.setswitchinterval(interval)
        assert (str(ctx), threadpool_info()) == before


def test_no_result_depends_on_the_precision_that_it_finds(serial):
    """A ball computed outside `working_precision` would take the precision of whichever thread is inside."""
    with ctx.workprec(2):
        assert list(map(printed, CALLS)) == serial


def test_a_thread_that_waits_for_its_turn_does_not_hold_the_precision():
    inside, found = threading.Event(), []

    def sum_of_balls():
        with working_precision(300):
            inside.set()
            with turn():
                pass
            found.append(current_precision())

    with turn():
        (other := threading.Thread(target=sum_of_balls, daemon=True)).start()
        inside.wait()
        with working_precision(100):
            found.append(current_precision())
    other.join()
    assert found == [100, 300]


def precision_in_child(before):
    found = current_precision()
    with turn(), working_precision(100):
        sys.exit(found != before)


@posix
@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_a_forked_child_does_not_inherit_another_threads_locks():
    before, inside, release = current_precision(), threading.Event(), threading.Event()

    def hold():
        with turn(), working_precision(300):
            inside.set()
            release.wait()

    threading.Thread(target=hold).start()
    inside.wait()
    child = multiprocessing.get_context("fork").Process(target=precision_in_child, args=(before,), daemon=True)
    child.start()
    release.set()
    child.join(60)
    assert child.exitcode == 0
