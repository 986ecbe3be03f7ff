"""``exactqcd verify``: compare another code's numbers with the exact ones."""

import os
from argparse import ArgumentParser, Namespace

from exactqcd.api.verify import VerifyKeywords, verify
from exactqcd.cli import options
from exactqcd.cli.output import check_writable, write
from exactqcd.errors import InputError
from exactqcd.formats.figure_type import figure_type
from exactqcd.reading.codes.description import CODES
from exactqcd.verification.conventions import CODE_CONVENTIONS

STATUS = {"agrees": 0, "disagrees": 1, "inconclusive": 3}


def add_arguments(parser: ArgumentParser) -> None:
    parser.epilog = "Exit status: 0 agrees, 1 disagrees, 2 bad input, 3 inconclusive."
    parser.add_argument("file", metavar="FILE", help="a code's own output, or a table of numbers; - is standard input")
    parser.add_argument("--code", metavar="NAME", help=f"who wrote FILE: {', '.join(CODES)}, or a description")
    parser.add_argument("--quantity", help=options.QUANTITY_HELP)
    options.add_lattice(parser, required=False)
    options.add_theory(parser)
    parser.set_defaults(group=None, boundary=None)  # the file may state them
    options.add_quantity_flags(parser)
    parser.add_argument(
        "--dim", metavar="4", help="the number of axes, where columns such as Nt and Ns give the lattice"
    )
    parser.add_argument("--columns", metavar="mass,beta,_,value,error", help="the columns in order; _ skips one")
    parser.add_argument("--grep", metavar="TEXT", help="read only the rows that contain this plain text")
    parser.add_argument("--select", action="append", metavar="NAME=VALUE", help="read only the rows with this value")
    parser.add_argument(
        "--samples", action="store_true", help="the rows are successive measurements; verify their mean"
    )
    parser.add_argument(
        "--discard", metavar="N", help="leave out the first N of each chain (default: as many as it needs)"
    )
    parser.add_argument(
        "--precision", metavar="SIZE", help="inconclusive unless a deviation of 0.5%%, say, would have been seen"
    )
    options.add_parameters(parser, any_quarks=True)
    parser.add_argument("--expansion", help="A or B if the values are cut at --order; exact to insist on all orders")
    parser.add_argument("--order", metavar="N", help="of that expansion, or of the series to compare with")
    options.add_hops(parser)
    options.add_budget(parser)
    parser.add_argument("--rtol", help="relative tolerance for rows without an error (default: the printed digits)")
    parser.add_argument("--atol", help="absolute tolerance for rows without an error")
    parser.add_argument("--convention", action="append", metavar="NAME", help=f"any of {', '.join(CODE_CONVENTIONS)}")
    parser.add_argument("--plot", metavar="FILE", help="draw the comparison, as PDF, SVG or PNG")
    options.add_output(parser, ("text", "json"))
    options.add_solver(parser)


def run(args: Namespace) -> int:
    for target in (args.output, args.plot):
        if target and os.path.isfile(target) and os.path.isfile(args.file) and os.path.samefile(target, args.file):
            raise InputError(f"{target!r} is the table itself; choose another output file")
    if args.plot is not None:
        figure_type(args.plot)
        check_writable(args.plot)
    report = verify(args.file, args.quantity, args.lattice, **options.keywords(args, VerifyKeywords))
    write(report.to_json() if args.format == "json" else str(report), args.output)
    if args.plot is not None:
        report.plot(args.plot)
    return STATUS[report.verdict]
