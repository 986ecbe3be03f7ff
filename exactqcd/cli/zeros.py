"""``exactqcd zeros``."""

from __future__ import annotations

import argparse
import os
from typing import Any

from exactqcd.api.render import ZEROS_FORMATS, check_format, render
from exactqcd.api.series import load
from exactqcd.api.zeros import zeros
from exactqcd.cli import options, output
from exactqcd.errors import InputError
from exactqcd.formats.figure_type import FIGURE_TYPES, figure_type
from exactqcd.solver.request import plan_for, solver_options
from exactqcd.solver.zeros_request import ZerosRequest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--in", dest="parameter", required=True, choices=("mu", "mass", "beta"), help="the variable; give the other two"
    )
    options.add_lattice(parser, required=False)
    parser.add_argument("--order", metavar="N", help="the highest power of beta, at which Z is cut")
    options.add_theory(parser)
    options.add_anisotropy(parser)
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


def run(args: argparse.Namespace) -> int:
    format, layout = args.format or "text", {name: getattr(args, name) for name in ("standalone", "label", "width")}
    check_format(format, **layout)
    is_picture = os.path.splitext(args.output or "")[1][1:].lower() in FIGURE_TYPES
    if is_picture:
        figure_type(args.output)
        if args.format is not None:
            raise InputError(f"{args.output!r} names a picture; leave out --format, or choose another name")
    given: dict[str, Any] = {name: getattr(args, name) for name in ("lattice", "order", "mass", "mu", "beta", "digits")}
    given["source"] = None
    if args.source is not None:
        options.refuse_solver_flags(args)
        given["source"] = load(args.source)
    theory, solver = options.theory_keywords(args), options.solver_keywords(args)
    if args.dry_run:
        request = ZerosRequest.parse(args.parameter, theory_keywords=theory, **given)
        output.write(str(plan_for(request.question, solver_options(**solver))))
        return 0
    result = zeros(args.parameter, **given, **theory, **solver)
    if is_picture:
        from exactqcd.api.plot import plot

        plot(result, output=args.output)
    else:
        output.write(render(result, format, **layout), args.output)
    return 0
