"""The defaults follow cgroups, batch systems, the affinity and `ulimit -v`, and a bare machine is no obstacle."""

import errno
import os
import re
import subprocess
import sys
import tempfile
from types import SimpleNamespace

import job_functions as jobs
import pytest
from scripts import linux, posix

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.jobs import allowance, cgroups, processes
from exactqcd.jobs.amounts import to_bytes
from exactqcd.jobs.runner import Runner
from exactqcd.store import entries

V1_UNLIMITED = "9223372036854771712"


@pytest.fixture
def host(tmp_path, monkeypatch):
    """64 cores and 1 TB. Calling it lays out this process's groups, the mounts below `tmp_path`, and their files."""
    monkeypatch.setattr("loky.cpu_count", lambda: 64)
    monkeypatch.setattr("psutil.virtual_memory", lambda: SimpleNamespace(total=10**12))
    monkeypatch.setattr(cgroups, "PROCESS_FOLDER", tmp_path)
    for name in [name for name in os.environ if name.startswith(("SLURM_", "PBS_", "LSB_", "SGE_", "NSLOTS"))]:
        monkeypatch.delenv(name)

    def lay_out(groups, mounts, files):
        lines = [f"3 2 0:9 {root} {tmp_path}/{place} rw shared:4 - {kind}" for root, place, kind in mounts]
        for name, text in {"cgroup": groups, "mountinfo": "\n".join(lines), **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text + "\n")

    return lay_out


def allowed():
    return allowance.cores(), round(allowance.total_memory().size / 0.8)


V2 = [("/", "fs", "cgroup2 cgroup2 rw")]
V1 = [("/", "mem", "cgroup cgroup rw,memory"), ("/", "cpu", "cgroup cgroup rw,cpu,cpuacct")]
LAYOUTS = {
    "a container": ("0::/", V2, {"fs/memory.max": "2000000000", "fs/cpu.max": "250000 100000"}, (3, 2e9)),
    "a step below its job": (
        "0::/job/step",
        V2,
        {
            "fs/job/memory.max": "4000000000",
            "fs/job/cpu.max": "400000 100000",
            "fs/job/step/memory.max": "max",
            "fs/job/step/cpu.max": "max 100000",
            "fs/other/memory.max": "1",
        },
        (4, 4e9),
    ),
    "throttling": ("0::/a", V2, {"fs/a/memory.max": "4000000000", "fs/a/memory.high": "3000000000"}, (64, 3e9)),
    "version 1": (
        "5:cpuset:/x\n4:memory:/job/step\n3:cpu,cpuacct:/job\n0::/",
        V1 + V2,
        {
            "mem/job/memory.limit_in_bytes": "5000000000",
            "mem/job/step/memory.limit_in_bytes": V1_UNLIMITED,
            "cpu/job/cpu.cfs_quota_us": "50000",
            "cpu/job/cpu.cfs_period_us": "100000",
        },
        (1, 5e9),
    ),
    "version 1 without limits": (
        "4:memory:/\n3:cpu,cpuacct:/",
        V1,
        {"mem/memory.limit_in_bytes": V1_UNLIMITED, "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"},
        (64, 1e12),
    ),
    "a part of the tree, mounted under a name with a space": (
        "4:memory:/docker/a/b",
        [("/docker/a", r"my\040mem", "cgroup cgroup rw,memory")],
        {"my mem/b/memory.limit_in_bytes": "6000000000"},
        (64, 6e9),
    ),
    "nonsense": ("?\n0::/a", [*V2, ("", "", "")], {"fs/a/memory.max": "-", "fs/a/cpu.max": "5 0"}, (64, 1e12)),
}


@posix
@pytest.mark.parametrize("name", LAYOUTS)
def test_cgroups(host, name):
    *layout, expected = LAYOUTS[name]
    host(*layout)
    assert allowed() == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, (64, 10**12)),
        ({"CPUS_PER_TASK": "4", "CPUS_ON_NODE": "16", "MEM_PER_NODE": "2048"}, (4, 2**31)),
        ({"CPUS_ON_NODE": "8", "MEM_PER_CPU": "512"}, (8, 2**32)),
        ({"MEM_PER_CPU": "1024"}, (64, 2**30)),
        ({"CPUS_PER_TASK": "128", "MEM_PER_NODE": "0"}, (64, 10**12)),
        ({"CPUS_PER_TASK": "", "MEM_PER_NODE": "many"}, (64, 10**12)),
        ({"CPUS_PER_TASK": "4", "TASKS_PER_NODE": "4", "MEM_PER_NODE": "4096"}, (4, 2**30)),
        ({"CPUS_PER_TASK": "4", "NTASKS_PER_NODE": "4", "MEM_PER_CPU": "256"}, (4, 2**30)),
        ({"STEP_TASKS_PER_NODE": "4(x2),2", "NODEID": "2", "CPUS_ON_NODE": "8", "MEM_PER_NODE": "2048"}, (4, 2**30)),
        ({"STEP_TASKS_PER_NODE": "4(x2),2", "NODEID": "1", "CPUS_ON_NODE": "8", "MEM_PER_CPU": "512"}, (2, 2**30)),
        ({"STEP_TASKS_PER_NODE": "10", "MEM_PER_NODE": "0"}, (64, 10**11)),
        # One program in a job script, without srun.
        ({"TASKS_PER_NODE": "8", "CPUS_ON_NODE": "8", "MEM_PER_NODE": "4096"}, (8, 2**32)),
    ],
)
def test_slurm(host, monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert allowed() == expected


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"PBS_JOBID": "7.head", "NCPUS": "6", "PBS_RESC_MEM": "4294967296"}, (6, 2**32)),
        ({"PBS_JOBID": "7.head", "PBS_NUM_PPN": "8", "PBS_VMEM": "4gb", "MPI_LOCALNRANKS": "4"}, (2, 2**30)),
        ({"LSB_JOBID": "7", "LSB_DJOB_NUMPROC": "4", "LSB_CG_MEMLIMIT": "0x100000000"}, (4, 2**32)),
        ({"LSB_JOBID": "7", "LSB_DJOB_NUMPROC": "12", "LSB_MCPU_HOSTS": "node1 8 node2 4 "}, (4, 10**12)),
        ({"JOB_ID": "7", "NSLOTS": "3", "SGE_HGR_m_mem_free": "2.000G", "SLURM_CONF": "a"}, (3, 2**31)),
        ({"NCPUS": "2", "NSLOTS": "2"}, (64, 10**12)),
        ({"PBS_JOBID": "7", "NCPUS": "", "PBS_VMEM": "much"}, (64, 10**12)),
    ],
)
def test_other_batch_systems(host, monkeypatch, variables, expected):
    monkeypatch.setattr("socket.gethostname", lambda: "node2.cluster")
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    assert allowed() == expected


@linux
def test_ulimit_m_counts(host, monkeypatch):
    import resource

    limits = {resource.RLIMIT_RSS: 2**31}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: (limits.get(kind, resource.RLIM_INFINITY),) * 2)
    assert allowed() == (64, 2**31)


def test_a_plan_follows_the_allocation_and_a_refusal_names_it(host, monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "5")
    estimate = xq.plan("z", "4x4", 2, cache=False)
    assert "with 5 processes" in str(estimate)
    monkeypatch.setenv("SLURM_MEM_PER_NODE", str(int((3.5 * estimate.memory + 100e6) / 0.8 / 2**20)))
    assert "with 3 processes" in str(xq.plan("z", "4x4", 2, cache=False))
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "100")
    with pytest.raises(xq.TooLargeError, match="80% of SLURM's allocation"):
        xq.plan("z", "4x4", 2, cache=False)
    assert xq.plan("z", "4x4", 2, cache=False, max_memory="4GB").memory == estimate.memory


@linux
def test_the_affinity_bounds_the_cores():
    before = os.sched_getaffinity(0)
    try:
        os.sched_setaffinity(0, [min(before)])
        assert allowance.cores() == 1
    finally:
        os.sched_setaffinity(0, before)


def in_shell(prefix, arguments):
    command = ["sh", "-c", f'{prefix} "$0" {arguments}', sys.executable]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@linux
def test_ulimit_lowers_the_default_limit():
    job = "-m exactqcd series z --lattice 6x6 --order 1 --mass 1/2 --method ring --no-cache --dry-run"
    refused = in_shell("ulimit -v 1000000;", job)
    limit = re.search(r"past the limit of (.*) \(80% of what `ulimit -v` leaves", refused.stderr)[1]
    assert refused.returncode == 2 and 400e6 < to_bytes(limit) < 800e6


@linux
def test_a_ulimit_too_low_for_the_libraries_is_no_disagreement():
    refused = in_shell("ulimit -v 150000;", "-m exactqcd series z --lattice 2x2 --order 1 --no-cache")
    assert refused.returncode == 2 and "raise that limit" in refused.stderr


@linux
def test_running_into_ulimit_is_a_clear_error():
    code = "from exactqcd.jobs.runner import Runner; "
    code += "Runner(1).map(bytearray, [600_000_000], name='', seconds=0)"
    failed = in_shell("ulimit -v 400000; OPENBLAS_NUM_THREADS=1", f'-c "{code}"')
    assert re.search(r"TooLargeError: the job .* limit of 410 MB \(`ulimit -v`\)", failed.stderr)


@pytest.fixture
def homeless(tmp_path, monkeypatch):
    """As in a container that runs under a user id without an account."""
    for name in ("HOME", "XDG_CACHE_HOME", "EXACTQCD_CACHE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pwd.getpwuid", {}.__getitem__)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    entries._folder_without_home.cache_clear()
    yield tmp_path / f"exactqcd-{os.getuid()}"
    entries._folder_without_home.cache_clear()


@posix
@pytest.mark.parametrize("chosen", ["", "~/cache"])
def test_without_a_home_the_cache_is_in_the_temporary_folder(homeless, chosen, monkeypatch, capsys):
    monkeypatch.setenv("EXACTQCD_CACHE", chosen)
    assert main(["series", "z", "--lattice", "2", "--order", "0"]) == 0
    assert "no home directory" in capsys.readouterr().err
    assert (xq.cache_info().folder, xq.cache_info().results) == (homeless, 1)


@posix
def test_a_temporary_folder_that_others_can_write_is_not_used(homeless, caplog):
    homeless.mkdir()
    homeless.chmod(0o777)
    assert xq.partition_function("2", 0) == xq.partition_function("2", 0, cache=False)
    assert "nothing is cached" in caplog.text and not list(homeless.iterdir())


@posix
@pytest.mark.parametrize(
    ("missing", "number"),
    [("loky.backend.context.LokyContext.Lock", errno.ENOSYS), ("loky.backend.fork_exec.fork_exec", errno.EAGAIN)],
    ids=["semaphores", "processes"],
)
def test_where_workers_cannot_start_the_jobs_run_in_place(missing, number, monkeypatch, caplog):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    processes.POOL.dismiss_idle()
    monkeypatch.setattr(missing, refuse)
    runner = Runner(2)
    for _ in range(2):
        assert runner.map(jobs.process_and_blas_threads, range(3), name="", seconds=9)[2][0] == os.getpid()
    assert caplog.text.count(f"cannot be started here ({os.strerror(number)})") == 1


def test_a_bug_is_not_a_disagreement(monkeypatch, capsys):
    monkeypatch.setattr("exactqcd.cli.cache.run", lambda args: 1 // 0)
    assert main(["cache", "info"]) == 70
    assert re.search("please report.*ZeroDivisionError", capsys.readouterr().err, re.DOTALL)


@linux
@pytest.mark.parametrize(
    ("arguments", "status"), [("series z --lattice 2 --order 0 2>&-", 0), ("weingarten --group X 2>/dev/full", 2)]
)
def test_an_unusable_standard_error_leaves_the_status_alone(arguments, status):
    assert in_shell("", f"-m exactqcd {arguments}").returncode == status
