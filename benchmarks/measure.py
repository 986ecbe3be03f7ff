"""Running the command from cold in a process of its own, with its time and memory."""

import contextlib
import subprocess
import sys
import time
from tempfile import TemporaryFile
from typing import NamedTuple

import psutil


class Run(NamedTuple):
    """`cpu` and `megabytes` are summed over the command and its workers, sampled twenty times a second."""

    wall: float
    cpu: float
    megabytes: float
    output: bytes

    def __str__(self) -> str:
        return f"{self.wall:7.1f} s, {self.cpu:7.1f} s of CPU, {self.megabytes:5.0f} MB"


def cold_series(flags: str, limit: float = 3600) -> Run | None:
    return measured(f"series z {flags} --no-cache --format json", limit)


def measured(arguments: str, limit: float = 3600) -> Run | None:
    """``exactqcd ARGUMENTS``, or None if it fails or passes `limit` seconds."""
    command = [sys.executable, "-m", "exactqcd", *arguments.split()]
    with TemporaryFile() as output:
        start, peak, cpu = time.perf_counter(), 0, {}
        process = psutil.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(member.memory_info().rss for member in family))
                cpu |= {member.pid: sum(member.cpu_times()[:2]) for member in family}
            if time.perf_counter() - start > limit:
                process.kill()
            time.sleep(0.05)
        wall = time.perf_counter() - start
        output.seek(0)
        return Run(wall, sum(cpu.values()), peak / 1e6, output.read()) if process.returncode == 0 else None
