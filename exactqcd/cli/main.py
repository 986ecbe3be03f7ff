"""The ``exactqcd`` command: choose a subcommand, run it, and turn errors into exit statuses."""

import argparse
import difflib
import gc
import logging
import math
import os
import re
import signal
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import import_module
from itertools import pairwise
from typing import Any, NoReturn

from exactqcd import __version__
from exactqcd.errors import DisagreementError, ExactQCDError, TooLargeError
from exactqcd.jobs.allowance import address_space, total_memory
from exactqcd.jobs.amounts import format_bytes, to_bytes
from exactqcd.jobs.processes import POOL, collect_garbage_rarely
from exactqcd.spelling import command_line

COMMANDS = {
    "series": "exact coefficients of a quantity's series in beta",
    "table": "values of a quantity over ranges of mass, mu and beta",
    "plot": "a figure of a quantity against beta, mu or mass",
    "zeros": "the complex zeros of the cut series of Z in mu, mass or beta",
    "verify": "compare another code's numbers with the exact ones",
    "montecarlo": "a simulation straight from the action",
    "tensor": "the paper's initial tensor, for other codes",
    "weingarten": "generalised Weingarten functions",
    "reference": "the catalogue of computed results",
    "cache": "show or clear the cache",
}
"""Each is a module of this folder with `add_arguments(parser)` and `run(args) -> int`."""

DISAGREES, REFUSED, INTERNAL_ERROR = 1, 2, 70  # the last as in sysexits.h
INTERRUPTED, CLOSED_PIPE = 130, 141  # what a shell reports for SIGINT and SIGPIPE
LEAST_ADDRESS_SPACE = 300e6
LEAST_WATCHED_BYTES = 200e6
"""Reading a stored result or drawing a figure is never stopped for the memory that its libraries take."""


class Parser(argparse.ArgumentParser):
    """Short errors, no abbreviated flags, and values such as -1/3, -0.2i or -1:1:0.5 without an equals sign."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **keywords})
        self._negative_number_matcher = re.compile(r"-(\.?\d|i\b)")

    def error(self, message: str) -> NoReturn:
        self.exit(REFUSED, f"exactqcd: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status. Without `argv` it is the whole process, which Ctrl-C ends."""
    if argv is None:
        collect_garbage_rarely()
        if "--jobs=1" in sys.argv or ("--jobs", "1") in pairwise(sys.argv):
            os.environ["OPENBLAS_NUM_THREADS"] = "1"  # or its threads spin for a while as it is loaded
    status = _status_of(list(sys.argv[1:] if argv is None else argv))
    if status == INTERRUPTED and argv is None and os.name == "posix":
        # A shell leaves its loop or script only if the command has died of the signal.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        POOL.dismiss_idle()
        signal.raise_signal(signal.SIGINT)
    if argv is None:
        gc.freeze()  # or Python searches all our tables once more as it ends
    return status


@command_line()
def _status_of(argv: list[str]) -> int:
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    try:
        with _notes_on_stderr():
            _fit_in_address_space()
            status = _run(argv)
        if sys.stdout:
            sys.stdout.flush()
        return status
    except ExactQCDError as error:
        _say(f"error: {error}")
        return DISAGREES if isinstance(error, DisagreementError) else REFUSED
    except MemoryError:
        _say("error: out of memory; choose a lower order or a smaller lattice")
        return REFUSED
    except KeyboardInterrupt:
        _say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    except OSError as error:
        _say(f"error: {error}")
        return REFUSED
    except Exception:
        # Left to Python, this would exit with 1, which a script would read as a disagreement.
        _say(f"internal error; please report it with the command\n{traceback.format_exc().rstrip()}")
        return INTERNAL_ERROR
    finally:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            try:
                stream.flush()
            except OSError:
                # Python flushes once more on exit, and would report the same failure as a traceback.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _say(message: str) -> None:
    with suppress(OSError):
        print(f"exactqcd: {message}", file=sys.stderr)


def _fit_in_address_space() -> None:
    """OpenBLAS reserves addresses for each core when NumPy is imported, and exits with 1 if it finds too few."""
    if (allowed := address_space()) < LEAST_ADDRESS_SPACE:
        raise TooLargeError(
            f"`ulimit -v` allows {format_bytes(allowed)} of memory, "
            f"and the libraries alone need {format_bytes(LEAST_ADDRESS_SPACE)}; raise that limit"
        )
    if allowed < math.inf:
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _run(argv: list[str]) -> int:
    parser = Parser(
        prog="exactqcd",
        description="Exact strong-coupling expansion of lattice QCD with staggered quarks.",
        epilog="exactqcd COMMAND --help lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"exactqcd {__version__}")
    choices = parser.add_subparsers(dest="subcommand", metavar="COMMAND", required=True, title="commands")
    for name, summary in COMMANDS.items():
        command = choices.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if argv[:1] == [name]:  # only the chosen command is imported, which keeps start-up quick
            module = import_module(f"exactqcd.cli.{name}")
            module.add_arguments(command)
    try:
        if not argv:
            parser.print_help(sys.stderr)
            return REFUSED
        if argv[0] not in COMMANDS and (nearest := difflib.get_close_matches(argv[0][:100], COMMANDS, 1)):
            parser.error(f"unknown command {argv[0]!r}; did you mean {nearest[0]}?")
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    from exactqcd.cli.output import check_writable
    from exactqcd.jobs.watch import watching

    check_writable(getattr(args, "output", None))
    if (max_memory := getattr(args, "max_memory", None)) is not None:
        max_memory = to_bytes(max_memory)
    limit = total_memory(max_memory)
    with watching(limit._replace(size=max(limit.size, LEAST_WATCHED_BYTES))):
        return int(module.run(args))


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    logger, handler = logging.getLogger("exactqcd"), logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("exactqcd: %(message)s"))
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        """`verify` asks the solver many times, and would name each source as often."""
        count = len(said)
        said.add(record.getMessage())
        return len(said) > count

    handler.addFilter(is_new)
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
