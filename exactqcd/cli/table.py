"""``exactqcd table``."""

from __future__ import annotations

import argparse

from exactqcd.api.render import check_format, render
from exactqcd.api.series import load
from exactqcd.api.table import table
from exactqcd.cli import options, output
from exactqcd.cli.format_options import add_format_arguments, format_options
from exactqcd.errors import InputError
from exactqcd.results.quantities import find_quantity
from exactqcd.results.table import Table
from exactqcd.solver.request import plan_for, solver_options
from exactqcd.solver.table_request import TableRequest, check_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quantity", nargs="?", help=options.QUANTITY_HELP)
    options.add_lattice(parser, required=False)
    parser.add_argument("--order", metavar="N", help="the highest power of beta, or several such as 2,3,4")
    parser.add_argument(
        "--expansion",
        help="A (from the truncated Z), B (the quantity's own series, the default), exact (all orders), or A,B,exact",
    )
    options.add_hops(parser)
    options.add_theory(parser)
    options.add_anisotropy(parser)
    options.add_parameters(parser, ranges=True)
    options.add_size_and_distance(parser)
    options.add_of_flavor(parser)
    options.add_quarks(parser)
    options.add_source(parser)
    add_format_arguments(parser, table=True)
    options.add_digits(parser)
    options.add_output(parser)
    options.add_solver(parser, dry_run=True)
    parser.set_defaults(digits=None)


def run(args: argparse.Namespace) -> int:
    check_format(args.format, True, **format_options(args))
    source = None
    if args.source is not None:
        options.refuse_solver_flags(args)
        source = load(args.source)
    elif args.quantity is None:
        raise InputError(f"the quantity is missing; choose from {options.QUANTITY_HELP}")
    if isinstance(source, Table):
        result = _unchanged(source, args)
    else:
        name = source.quantity if source is not None and args.quantity is None else args.quantity
        expansion, theory = "B" if args.expansion is None else args.expansion, options.theory_keywords(args)
        given = {
            key: getattr(args, key)
            for key in ("lattice", "order", "mass", "mu", "beta", "of_flavor", "quarks", "hops", "variable")
        }
        if args.dry_run:
            quantity = find_quantity(name, args.size, args.distance)
            request = TableRequest.parse(quantity, expansion=expansion, source=None, theory_keywords=theory, **given)
            if "exact" in request.expansions:
                raise InputError("the expansion exact decides on its work as it goes; --dry-run plans only A and B")
            output.write(str(plan_for(request.question, solver_options(**options.solver_keywords(args)))))
            return 0
        given |= theory | options.solver_keywords(args) | ({} if args.digits is None else {"digits": args.digits})
        result = table(name, expansion=expansion, source=source, size=args.size, distance=args.distance, **given)
    output.write(render(result, args.format, **format_options(args)), args.output)
    return 0


def _unchanged(saved: Table, args: argparse.Namespace) -> Table:
    """A saved table holds rounded values, so it converts to other formats but gives no others."""
    check_source(saved, args.lattice, options.theory_keywords(args), args.hops, args.variable)
    if args.quantity is not None and find_quantity(args.quantity).name != saved.quantity:
        raise InputError(
            f"{args.source!r} holds a table of {saved.quantity}; only a series of z gives other quantities"
        )
    if find_quantity(saved.kind, args.size, args.distance) != saved.kind:
        raise InputError(f"{args.source!r} holds {saved.quantity} at another --size or --distance; leave that out")
    for name in ("order", "expansion", "mass", "mu", "beta", "of_flavor", "quarks", "digits"):
        if getattr(args, name) is not None:
            flag = name.replace("_", "-")
            raise InputError(f"{args.source!r} holds a finished table; leave out --{flag}, or start from a series")
    return saved
