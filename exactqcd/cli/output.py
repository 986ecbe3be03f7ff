"""Results go to standard output or, whole or not at all, to a file."""

import os
import sys

from exactqcd.errors import InputError
from exactqcd.store.atomic import own_descriptor, write_atomically


def check_writable(path: str | None) -> None:
    """Fail before the work is done, not after it."""
    if path is None or path == "-" or (own_descriptor(path) is not None and os.path.exists(path)):
        return
    target = os.path.realpath(path)
    folder = os.path.dirname(target)
    if not path:
        cause = "the name is empty"
    elif os.path.isdir(target) or path.endswith(os.sep):
        cause = "it is a folder"
    elif os.path.exists(path) and not os.access(path, os.W_OK):
        cause = "the file is read-only"
    elif os.path.exists(path) and not os.path.isfile(path):
        return  # a pipe or a device
    elif not os.path.isdir(folder):
        cause = "its folder does not exist"
    elif not os.access(folder, os.W_OK | os.X_OK):
        cause = "its folder is not writable"
    else:
        return
    raise InputError(f"cannot write {path!r}: {cause}; choose another output file")


def is_stdout(path: str | None) -> bool:
    return path is None or path == "-" or own_descriptor(path) == 1


def write(data: str | bytes, path: str | None = None) -> None:
    """Write to the file, or to standard output if `path` is None or "-". Text is UTF-8 and ends in a newline."""
    if isinstance(data, str):
        data = (data if data.endswith("\n") else data + "\n").encode()
    try:
        if path is None or path == "-":
            _to_stdout(data)
        else:
            write_atomically(path, data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def _to_stdout(data: bytes) -> None:
    if sys.stdout is None:
        raise InputError("standard output is closed; give -o FILE")
    if not hasattr(sys.stdout, "buffer"):
        sys.stdout.write(data.decode())
        return
    sys.stdout.flush()
    remaining = memoryview(data)
    while remaining:  # an unbuffered stream may take only a part
        remaining = remaining[sys.stdout.buffer.write(remaining) :]
    sys.stdout.buffer.flush()
