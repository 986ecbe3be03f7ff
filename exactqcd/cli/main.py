"""The ``exactqcd`` command: choose a subcommand, run it, and turn errors into exit statuses."""

from __future__ import annotations

import argparse
import difflib
import logging
import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any, NoReturn

from exactqcd import __version__
from exactqcd.errors import DisagreementError, ExactQCDError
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

INTERRUPTED, CLOSED_PIPE = 130, 141  # what a shell reports for SIGINT and SIGPIPE


class Parser(argparse.ArgumentParser):
    """Short errors, no abbreviated flags, and values such as -1/3, -0.2i or -1:1:0.5 without an equals sign."""

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"allow_abbrev": False, **keywords})
        self._negative_number_matcher = re.compile(r"-(\.?\d|i\b)")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"exactqcd: error: {message} (see {self.prog} --help)\n")


@command_line()
def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    try:
        with _notes_on_stderr():
            status = _run(list(sys.argv[1:] if argv is None else argv))
        if sys.stdout:
            sys.stdout.flush()
        return status
    except ExactQCDError as error:
        print(f"exactqcd: error: {error}", file=sys.stderr)
        return 1 if isinstance(error, DisagreementError) else 2
    except MemoryError:
        print("exactqcd: error: out of memory; choose a lower order or a smaller lattice", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("exactqcd: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        return CLOSED_PIPE
    finally:
        try:
            if sys.stdout:
                sys.stdout.flush()
        except OSError:
            # Python flushes once more on exit, and would report the same failure as a traceback.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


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
            return 2
        if argv[0] not in COMMANDS and (nearest := difflib.get_close_matches(argv[0][:100], COMMANDS, 1)):
            parser.error(f"unknown command {argv[0]!r}; did you mean {nearest[0]}?")
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    from exactqcd.cli.output import check_writable

    check_writable(getattr(args, "output", None))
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
