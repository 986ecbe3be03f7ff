"""Inspect or export the paper's initial tensor, or take its complete trace."""

import argparse
import os
import sys

from exactqcd.api.keywords import ResourceKeywords, TheoryKeywords
from exactqcd.api.tensor import initial_tensor
from exactqcd.cli import options
from exactqcd.cli.output import is_stdout, write
from exactqcd.errors import InputError
from exactqcd.initial.edge_tensor import WEIGHTS
from exactqcd.initial.entry import EntryParameters
from exactqcd.initial.files import to_npz
from exactqcd.initial.text import TRACE_FORMATS, check_trace_format, render_trace, states_table, summary
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.results.rounding import to_digits

SUFFIXES = {".json": "json", ".npz": "npz", ".csv": "csv"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--dim", metavar="D", help="dimensions of the lattice (default 2, or those of --trace)")
    parser.add_argument("--order", metavar="N", required=True, help="the order in beta at which the tensor is cut")
    options.add_theory(parser, symbols=True)
    options.add_parameters(parser)
    parser.add_argument(
        "--weights", default=WEIGHTS[0], choices=WEIGHTS, help="rational (default), or the paper's symmetric roots"
    )
    parser.add_argument(
        "--compress", action="store_true", help="cut the legs to their exact rank, and sort the states by charge"
    )
    parser.add_argument("--dense", action="store_true", help="add the dense array to an npz file")
    shown = parser.add_argument_group("in place of the whole tensor").add_mutually_exclusive_group()
    shown.add_argument("--states", action="store_true", help="list the link states")
    shown.add_argument("--entry", metavar="J,J,J,J", help="one entry as a formula, given a state for each leg")
    shown.add_argument("--trace", metavar="4x2", help="the exact complete trace on this lattice")
    options.add_resources(parser.add_argument_group("how --trace is computed"))
    options.add_digits(parser)
    parser.add_argument(
        "--format",
        type=str.lower,
        choices=("npz", *TRACE_FORMATS),
        help="json or npz for the tensor; text, sympy, csv or json for a trace (default: by the ending of -o)",
    )
    options.add_output(parser)


def run(args: argparse.Namespace) -> int:
    lattice = None if args.trace is None else Lattice.parse(args.trace)
    dim = args.dim if args.dim is not None else lattice.dimension if lattice else 2
    keywords = options.keywords(args, TheoryKeywords)
    tensor = initial_tensor(dim, args.order, weights=args.weights, compress=args.compress, **keywords)
    point = EntryParameters.parse(tensor.theory, args.mass, args.mu, args.beta)
    format = _format(args)
    if lattice:
        digits = to_digits(args.digits)
        if format == "csv":
            point = point._replace(mu=Parameters(point.mass, point.mu).without_idle_mu(tensor.theory).mu)
        check_trace_format(format, point)
        resources = options.keywords(args, ResourceKeywords)
        trace = tensor.trace(lattice, mass=args.mass, mu=list(point.mu) or None, **resources)
        write(render_trace(trace, format, point, digits), args.output)
    elif args.states:
        write(states_table(tensor.states), args.output)
    elif args.entry is not None:
        write(tensor.entry(args.entry).formula(point), args.output)
    elif format == "text":
        write(summary(tensor), args.output)
    else:
        given = args.mass, args.mu, args.beta
        content = tensor.to_json(*given) if format == "json" else to_npz(tensor.to_arrays(*given, dense=args.dense))
        write(content, args.output)
        print(summary(tensor), file=sys.stderr if is_stdout(args.output) else sys.stdout)
    return 0


def _format(args: argparse.Namespace) -> str:
    """The format that was named or that the output's name implies, if it suits what is to be written."""
    to_file = not is_stdout(args.output)
    format = args.format or SUFFIXES.get(os.path.splitext(args.output or "")[1].lower())
    allowed: tuple[str, ...]
    if args.trace is not None:
        subject, allowed = "--trace", TRACE_FORMATS
    elif args.states or args.entry is not None:
        subject, allowed = "--states or --entry", ("text",)
    else:
        subject, allowed = "the tensor", ("json", "npz", "text")
        if to_file and not format:
            raise InputError("the output's name must end in .json or .npz; or give --format")
    format = format or "text"
    if format not in allowed:
        raise InputError(f"{subject} cannot be written as {format}; use {', '.join(allowed)}")
    if format == "npz" and args.output is None:
        raise InputError("npz is a binary format; name a file with -o")
    if args.dense and format != "npz":
        raise InputError("--dense applies to an npz file; give -o FILE.npz")
    return format
