"""``exactqcd plot``."""

import argparse

from exactqcd.api.keywords import solver_options
from exactqcd.api.plot import PlotKeywords, plot
from exactqcd.api.table import table_request
from exactqcd.cli import options, output
from exactqcd.errors import InputError
from exactqcd.model.quantities import find_quantity
from exactqcd.results.base import Series
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_question(parser)
    parser.add_argument("--ylim", metavar="LOW:HIGH", help="the ends of the vertical axis")
    parser.add_argument("--title", metavar="TEXT", help="in place of the theory and the parameters; '' for none")
    parser.add_argument("-o", "--output", metavar="FILE", help="a name that ends in .pdf, .svg or .png")
    group = parser.add_argument_group(
        "measured points",
        "As for verify. Give --columns, --code and --grep once, or once for each --data ('' for none).",
    )
    group.add_argument("--data", action="append", metavar="FILE", help="whatever verify reads; may be repeated")
    group.add_argument("--columns", action="append", metavar="beta,value,error", help="the columns in order")
    group.add_argument("--code", action="append", metavar="NAME", help="the code that wrote FILE, or a description")
    group.add_argument("--grep", action="append", metavar="TEXT", help="read only the rows that contain this text")
    group.add_argument("--select", action="append", metavar="NAME=VALUE", help="read only the rows with this value")
    group.add_argument("--samples", action="store_true", help="the rows are successive measurements; draw their mean")
    group.add_argument("--discard", metavar="N", help="leave out the first N of each chain")
    options.add_solver(parser, dry_run=True)


def run(args: argparse.Namespace) -> int:
    if args.output is None and not args.dry_run:
        raise InputError("the name of the figure is missing; give -o FILE, which ends in .pdf, .svg or .png")
    subject, source = args.quantity, options.load_source(args, Series, Table, Zeros)
    if isinstance(source, Series):
        subject = subject or source.quantity
    elif source is not None:
        held = "zeros" if isinstance(source, Zeros) else f"a table of {source.quantity}"
        if subject is not None and held != f"a table of {find_quantity(subject).name}":
            raise InputError(f"{args.source!r} holds {held}; only a series of z gives others")
        subject, source = source, None
    elif subject is None:
        raise InputError(f"the quantity is missing; choose from {options.QUANTITY_HELP}")
    keywords = options.keywords(args, PlotKeywords, source=source)
    if len(args.columns or ()) == 1:
        keywords["columns"] = args.columns[0]
    if args.dry_run:
        output.write(str(table_request(subject, args.lattice, args.order, keywords).estimate(solver_options(keywords))))
        return 0
    keywords |= {name: getattr(args, name) for name in ("data", "ylim", "title", "output")}
    plot(subject, args.lattice, args.order, **keywords)
    return 0
