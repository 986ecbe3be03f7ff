"""Users' scripts and commands, for the tests of processes and limits."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest

from exactqcd.cli.main import main

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs the limits of Linux")

COMMAND = ["series", "z", "--lattice", "4x2", "--order", "2", "--method", "ring", "--no-cache", "--format", "json"]


def output_of(capsys, *flags):
    assert main([*COMMAND, *flags]) == 0
    return capsys.readouterr().out


@contextmanager
def script(folder, text):
    """A user's script, running in a process group of its own. Its argument is the folder."""
    path = folder / "script.py"
    if not path.exists():
        path.write_text(text)
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join([str(Path(__file__).parent), *sys.path])}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, path, folder], env=environment, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
