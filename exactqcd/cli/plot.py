"""``exactqcd plot``."""

from __future__ import annotations

import argparse

from exactqcd.api.plot import plot
from exactqcd.api.series import load
from exactqcd.cli import options
from exactqcd.errors import InputError
from exactqcd.results.quantities import find_quantity
from exactqcd.results.table import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quantity", nargs="?", help=options.QUANTITY_HELP)
    options.add_lattice(parser, required=False)
    parser.add_argument("--order", metavar="N", help="the highest power of beta, or several such as 1,2,3,4")
    parser.add_argument("--expansion", default="B", help="A, B (the default), exact, or several such as A,B,exact")
    options.add_hops(parser)
    options.add_theory(parser)
    options.add_anisotropy(parser)
    options.add_parameters(parser, ranges=True)
    options.add_size_and_distance(parser)
    options.add_of_flavor(parser)
    options.add_quarks(parser)
    options.add_source(parser)
    parser.add_argument("--data", metavar="FILE", help="points with error bars, in any form that verify reads")
    parser.add_argument("--columns", metavar="beta,value,error", help="the columns of a --data file with no header")
    parser.add_argument("--ylim", metavar="LOW:HIGH", help="the ends of the vertical axis")
    parser.add_argument("-o", "--output", metavar="FILE", required=True, help="a name that ends in .pdf, .svg or .png")
    options.add_solver(parser)


def run(args: argparse.Namespace) -> int:
    subject, source = args.quantity, None
    if args.source is not None:
        options.refuse_solver_flags(args)
        saved = load(args.source)
        if not isinstance(saved, Table):
            subject, source = subject or saved.quantity, saved
        elif subject is None or find_quantity(subject).name == saved.quantity:
            subject = saved
        else:
            raise InputError(f"{args.source!r} holds a table of {saved.quantity}; only a series of z gives others")
    elif subject is None:
        raise InputError(f"the quantity is missing; choose from {options.QUANTITY_HELP}")
    names = ("lattice", "order", "expansion", "mass", "mu", "beta", "of_flavor", "data", "columns", "ylim", "output")
    given = {name: getattr(args, name) for name in (*names, "size", "distance", "quarks", "hops", "variable")}
    plot(subject, source=source, **given, **options.theory_keywords(args), **options.solver_keywords(args))
    return 0
