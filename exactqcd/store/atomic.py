"""Writing a file so that a reader sees all of it or none."""

import contextlib
import errno
import os
import re
import shutil
import sys
from pathlib import Path

from exactqcd.errors import InputError

TEMPORARY_NAME = r"\.exactqcd-[0-9a-f]{16}\.tmp"
"""What a file is called while it is being written, as a regular expression."""
_MOST_LINKS = 40


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Replace the file by `data` (UTF-8 if text). A failure or an interrupt leaves it as it was."""
    content = data.encode() if isinstance(data, str) else data
    try:
        if (descriptor := own_descriptor(path)) is not None:
            _continue_stream(descriptor, content)
        elif os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(content)  # a pipe or a device must not be replaced
        elif not os.path.basename(path):
            raise ValueError("the file name is missing")
        else:
            _replace(Path(os.path.realpath(path)), content)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else getattr(error, "strerror", "")
        raise InputError(f"cannot write {os.fspath(path)!r}: {cause or error}") from None


def own_descriptor(path: str | os.PathLike[str]) -> int | None:
    """The open file of this process that a name such as /dev/stdout or /dev/fd/3 stands for."""
    name = os.path.abspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.realpath(os.path.dirname(name)), os.path.basename(name)
        if re.fullmatch(rf"(/dev|/proc/{os.getpid()}(/task/\d+)?)/fd/[0-9]{{1,9}}", f"{folder}/{last}"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _continue_stream(descriptor: int, content: bytes) -> None:
    """The file behind it may be a log, which opening it anew would empty."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    with open(descriptor, "wb", closefd=False) as file:
        file.write(content)


def _replace(target: Path, content: bytes) -> None:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    temporary = target.with_name(f".exactqcd-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
