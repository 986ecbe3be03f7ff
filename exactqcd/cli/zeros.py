"""``exactqcd zeros``."""

import argparse
import os

from exactqcd.api.keywords import solver_options
from exactqcd.api.plot import plot
from exactqcd.api.render import ZEROS_FORMATS, FormatKeywords, check_format, render
from exactqcd.api.saved import check_source
from exactqcd.api.zeros import ZerosKeywords, zeros, zeros_request
from exactqcd.cli import options, output
from exactqcd.errors import InputError
from exactqcd.formats.figure_type import FIGURE_TYPES, figure_type
from exactqcd.results.base import Series
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros
from exactqcd.solver.chooser import choose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--in", dest="parameter", choices=("mu", "mass", "beta"), help="the variable; give the other two"
    )
    options.add_lattice(parser, required=False)
    parser.add_argument("--order", metavar="N", help="the highest power of beta, at which Z is cut")
    options.add_theory(parser)
    options.add_parameters(parser)
    options.add_source(parser)
    options.add_digits(parser)
    group = parser.add_argument_group("output")
    group.add_argument("--format", type=str.lower, choices=ZEROS_FORMATS, help="(default text)")
    group.add_argument("--standalone", action="store_true", help="latex: a whole document, not a fragment")
    group.add_argument("--label", help="latex: the label of the table")
    group.add_argument("--width", metavar="N", help="latex: the line width in em")
    group.add_argument("-o", "--output", metavar="FILE", help="write to this file; .pdf, .svg or .png is a picture")
    options.add_solver(parser, dry_run=True)
    parser.set_defaults(digits=None)


def run(args: argparse.Namespace) -> int:
    format, layout = args.format or "text", options.keywords(args, FormatKeywords, name=None, compact=False)
    check_format(format, layout)
    is_picture = os.path.splitext(args.output or "")[1][1:].lower() in FIGURE_TYPES
    if is_picture:
        figure_type(args.output)
        if args.format is not None:
            raise InputError(f"{args.output!r} names a picture; leave out --format, or choose another name")
    source = options.load_source(args, Series, Table, Zeros)
    keywords = options.keywords(args, ZerosKeywords, source=source, digits=17 if args.digits is None else args.digits)
    if isinstance(source, Zeros):
        check_source(source, args.lattice, keywords)
        options.refuse_flags(args, "finished zeros", ("order", "mass", "mu", "beta", "digits"))
        if args.parameter not in (None, source.parameter):
            raise InputError(
                f"{args.source!r} holds zeros in {source.parameter}; leave out --in, or start from a series"
            )
        result = source
    elif args.parameter is None:
        raise InputError("the variable is missing; give --in mu or mass or beta")
    elif args.dry_run:
        request, _ = zeros_request(args.parameter, args.lattice, args.order, keywords)
        output.write(str(choose(request, solver_options(keywords)).estimate()))
        return 0
    else:
        result = zeros(args.parameter, args.lattice, args.order, **keywords)
    if is_picture:
        plot(result, output=args.output)
    else:
        output.write(render(result, format, **layout), args.output)
    return 0
