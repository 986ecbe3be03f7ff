"""``exactqcd plot``."""

import argparse

from exactqcd.api.plot import plot
from exactqcd.api.table import TableKeywords
from exactqcd.cli import options
from exactqcd.errors import InputError
from exactqcd.model.quantities import find_quantity
from exactqcd.results.base import Series
from exactqcd.results.table import Table
from exactqcd.results.zeros import Zeros


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_question(parser)
    parser.add_argument("--data", metavar="FILE", help="points with error bars, in any form that verify reads")
    parser.add_argument("--columns", metavar="beta,value,error", help="the columns of a --data file with no header")
    parser.add_argument("--ylim", metavar="LOW:HIGH", help="the ends of the vertical axis")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="a name that ends in .pdf, .svg or .png")
    options.add_solver(parser)


def run(args: argparse.Namespace) -> int:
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
    keywords = options.keywords(args, TableKeywords, source=source)
    keywords |= {name: getattr(args, name) for name in ("data", "columns", "ylim", "output")}
    plot(subject, args.lattice, args.order, **keywords)
    return 0
