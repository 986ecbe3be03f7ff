"""The limits that Linux control groups, of version 1 or 2, put on this process."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROCESS_FOLDER = Path("/proc/self")

_MEMORY_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes")
"""Past `memory.high` a process is not killed, but throttled almost to a halt."""


def memory() -> float:
    """In bytes, or infinity."""
    limits = (_numbers(folder / name) for folder in _folders("memory") for name in _MEMORY_FILES)
    return min((numbers[0] for numbers in limits if numbers), default=math.inf)


def cores() -> float:
    """The CPU time allowed for each second, or infinity. A cpuset shows in the affinity instead."""
    shares = [math.inf]
    for folder in _folders("cpu"):
        numbers = _numbers(folder / "cpu.max")
        numbers = numbers or _numbers(folder / "cpu.cfs_quota_us") + _numbers(folder / "cpu.cfs_period_us")
        if len(numbers) == 2:
            quota, period = numbers
            shares.append(quota / period)
    return min(shares)


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and all above it, since a batch system limits the job and runs its steps further down."""
    groups: dict[str, PurePosixPath] = {}
    for line in _text(PROCESS_FOLDER / "cgroup").splitlines():
        if member := re.fullmatch(r"\d+:([^:]*):(/.*)", line):
            groups |= dict.fromkeys(member[1].split(","), PurePosixPath(member[2]))
    for line in _text(PROCESS_FOLDER / "mountinfo").splitlines():
        if not (mount := re.fullmatch(r"\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)", line)):
            continue
        root, place, version, options = map(_unescaped, mount.groups())
        group = groups.get("" if version == "cgroup2" else controller)
        if group and (version == "cgroup2" or controller in options.split(",")):
            # A container sees only its own part of the tree.
            inside = group.relative_to(root) if group.is_relative_to(root) else PurePosixPath()
            yield from (Path(place, level) for level in (inside, *inside.parents))


def _unescaped(field: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _numbers(path: Path) -> list[int]:
    """Leaves out "max" and -1, which mean no limit."""
    return [int(word) for word in _text(path).split() if word.isdecimal() and int(word)]


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="surrogateescape")
    except OSError:
        return ""
