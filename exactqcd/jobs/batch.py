"""What SLURM, PBS, LSF or Grid Engine has granted on this node, as their environment variables tell it."""

import math
import os
import re
import socket
from typing import NamedTuple

_MEBIBYTE = 1 << 20


class Grant(NamedTuple):
    """The `cores` of this process, and the bytes of `memory` that it shares among so many `tasks` on the node."""

    system: str = "the batch system"
    cores: float = math.inf
    memory: float = math.inf
    tasks: int = 1


def grant() -> Grant:
    if any(name.startswith("SLURM_") for name in os.environ):
        found = _slurm()
        if found != Grant(found.system):  # a login shell may have SLURM_CONF
            return found
    # NCPUS and NSLOTS are also set for other reasons, so they count only inside a job.
    if "PBS_JOBID" in os.environ:
        cores = min(_count("NCPUS"), _count("PBS_NUM_PPN"), _count("PBS_NCPUS"))
        return _shared("PBS", cores, min(_bytes("PBS_RESC_MEM"), _bytes("PBS_VMEM")))
    if "LSB_JOBID" in os.environ:
        return _shared("LSF", min(_lsf_slots(), _count("LSB_DJOB_NUMPROC")), _bytes("LSB_CG_MEMLIMIT"))
    if "JOB_ID" in os.environ and "NSLOTS" in os.environ:
        return _shared("Grid Engine", _count("NSLOTS"), _bytes("SGE_HGR_m_mem_free"))
    return Grant()


def _shared(system: str, cores: float, memory: float) -> Grant:
    return Grant(system, cores / _mpi_ranks(), memory, _mpi_ranks())


def _mpi_ranks() -> int:
    """The copies of this program that mpirun has started on the node."""
    ranks = min(_count("OMPI_COMM_WORLD_LOCAL_SIZE"), _count("MPI_LOCALNRANKS"))
    return int(ranks) if ranks < math.inf else 1


def _slurm() -> Grant:
    """Outside srun, a job script that has no --cpus-per-task takes the cores of all its tasks, and so their memory."""
    per_task, tasks = _count("SLURM_CPUS_PER_TASK"), _tasks_here("SLURM_STEP_TASKS_PER_NODE")
    if not tasks and (per_task < math.inf or "SLURM_STEP_ID" in os.environ):
        tasks = _tasks_here("SLURM_TASKS_PER_NODE") or _tasks_here("SLURM_NTASKS_PER_NODE")
    tasks = max(tasks, _mpi_ranks())
    on_node = _count("SLURM_CPUS_ON_NODE")
    cores = min(per_task, on_node) if per_task < math.inf else on_node / tasks
    by_cores = _count("SLURM_MEM_PER_CPU") * (cores if cores < math.inf else 1) * tasks
    return Grant("SLURM", cores, _MEBIBYTE * min(_count("SLURM_MEM_PER_NODE"), by_cores), tasks)


def _tasks_here(name: str) -> int:
    """From a list by node such as 4(x2),3. It is 0 if that is not set."""
    runs = re.findall(r"(\d{1,9})(?:\(x(\d{1,9})\))?", os.environ.get(name, ""))
    node = os.environ.get("SLURM_NODEID", "")
    before = int(node) if node.isdecimal() else 0
    for tasks, nodes in runs:
        if (before := before - int(nodes or 1)) < 0:
            return int(tasks)
    return max((int(tasks) for tasks, _ in runs), default=0)


def _lsf_slots() -> float:
    """LSB_MCPU_HOSTS lists each host with its slots."""
    pairs, here = re.findall(r"(\S+)\s+(\d{1,9})\b", os.environ.get("LSB_MCPU_HOSTS", "")), socket.gethostname()
    own = sum(int(slots) for host, slots in pairs if host.split(".")[0] == here.split(".")[0])
    return own or max((int(slots) for _, slots in pairs), default=0) or math.inf


def _count(name: str) -> float:
    """Infinity if it is not set, or is 0 as after `sbatch --mem=0`, which grants the whole node."""
    text = os.environ.get(name, "").strip()
    return float(text) if text.isdecimal() and float(text) else math.inf


def _bytes(name: str) -> float:
    """Such as 4294967296, 0x100000000, 4gb or 4.000G, which are all the same. Infinity if it is not set."""
    text = os.environ.get(name, "").strip().lower()
    if re.fullmatch(r"0x[0-9a-f]{1,16}", text):
        return int(text, 16) or math.inf
    size = re.fullmatch(r"(\d+\.?\d*)([kmgt]?)i?b?", text)
    return (float(size[1]) * 1024 ** " kmgt".index(size[2] or " ") if size else 0) or math.inf
