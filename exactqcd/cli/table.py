"""``exactqcd table``."""

import argparse

from exactqcd.api.keywords import solver_options
from exactqcd.api.render import TABLE_FORMATS, FormatKeywords, check_format, render
from exactqcd.api.saved import check_source
from exactqcd.api.table import TableKeywords, table, table_request
from exactqcd.cli import options, output
from exactqcd.errors import InputError
from exactqcd.model.quantities import find_quantity
from exactqcd.results.base import Series
from exactqcd.results.table import Table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_question(parser)
    options.add_format(parser, TABLE_FORMATS, table=True)
    options.add_digits(parser)
    options.add_output(parser)
    options.add_solver(parser, dry_run=True)
    parser.set_defaults(digits=None)


def run(args: argparse.Namespace) -> int:
    check_format(args.format, options.keywords(args, FormatKeywords), table=True)
    source = options.load_source(args, Series, Table)
    if source is None and args.quantity is None:
        raise InputError(f"the quantity is missing; choose from {options.QUANTITY_HELP}")
    if isinstance(source, Table):
        result = _unchanged(source, args)
    else:
        name = source.quantity if args.quantity is None else args.quantity
        keywords = options.keywords(args, TableKeywords, source=source)
        if args.dry_run:
            request = table_request(name, args.lattice, args.order, keywords)
            output.write(str(request.estimate(solver_options(keywords))))
            return 0
        result = table(name, args.lattice, args.order, digits=17 if args.digits is None else args.digits, **keywords)
    output.write(render(result, args.format, **options.keywords(args, FormatKeywords)), args.output)
    return 0


def _unchanged(saved: Table, args: argparse.Namespace) -> Table:
    check_source(saved, args.lattice, vars(args))
    if args.quantity is not None and find_quantity(args.quantity).name != saved.quantity:
        raise InputError(
            f"{args.source!r} holds a table of {saved.quantity}; only a series of z gives other quantities"
        )
    if find_quantity(saved.kind, args.size, args.distance) != saved.kind:
        raise InputError(f"{args.source!r} holds {saved.quantity} at another --size or --distance; leave that out")
    fixed = ("order", "expansion", "mass", "kappa", "valence_mass", "mu", "beta", "of_flavor", "quarks", "digits")
    options.refuse_flags(args, "a finished table", fixed)
    return saved
