"""``exactqcd series``."""

from __future__ import annotations

import argparse

from exactqcd.algebra.numbers import to_count
from exactqcd.api.plan import plan
from exactqcd.api.render import check_format, check_strip_format, render
from exactqcd.api.scan import is_scan, scan
from exactqcd.api.series import load, series
from exactqcd.cli import options, output
from exactqcd.cli.format_options import add_format_arguments, format_options
from exactqcd.errors import InputError
from exactqcd.formats.columns import check_no_symbols, scan_text
from exactqcd.model.lattice import Lattice
from exactqcd.model.strip import is_strip
from exactqcd.model.theory import Theory
from exactqcd.results.canonical import check_canonical, in_sector
from exactqcd.results.hopping.estimates import symbols_for_estimates
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import find_quantity
from exactqcd.results.rounding import to_digits
from exactqcd.results.series import Series
from exactqcd.solver.request import plan_for, solver_options
from exactqcd.solver.table_request import TableRequest, check_source


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("quantity", nargs="?", help=options.QUANTITY_HELP)
    options.add_lattice(parser, required=False)
    parser.add_argument("--order", metavar="N", help="the highest power of beta")
    options.add_hops(parser)
    options.add_theory(parser)
    options.add_anisotropy(parser, symbols=True)
    options.add_parameters(parser, beta=False)
    parser.add_argument("--beta", help=argparse.SUPPRESS)
    options.add_size_and_distance(parser)
    options.add_of_flavor(parser)
    options.add_quarks(parser)
    parser.add_argument(
        "--mass-derivatives", default=0, metavar="N", help="with z at a given mass, keep 1 or 2 derivatives in the json"
    )
    options.add_source(parser)
    add_format_arguments(parser)
    options.add_digits(parser)
    options.add_output(parser)
    options.add_solver(parser, dry_run=True)


def run(args: argparse.Namespace) -> int:
    if args.beta is not None:
        raise InputError("series gives the coefficients of the powers of beta; for values at a beta use exactqcd table")
    digits = to_digits(args.digits)
    check_format(args.format, False, **format_options(args))
    source = None if args.source is None else _loaded(args)
    for name, example in (("quantity", "z"), ("lattice", "--lattice 2x2"), ("order", "--order 4")):
        if source is None and getattr(args, name) is None:
            raise InputError(f"the {name} is missing; give one, such as {example}, or a saved result with --from")
    parsed = source.theory if source else Theory.parse(**options.theory_keywords(args), rooted=args.hops is not None)
    if is_scan(args.mass, args.mu, parsed.fields):
        return _run_scan(args, source, digits)
    if source is not None:
        result = _converted(args, source)
    else:
        theory = options.theory_keywords(args)
        names = ("mass", "mu", "size", "distance", "of_flavor", "mass_derivatives", "quarks", "hops", "variable")
        given = {name: getattr(args, name) for name in names}
        arguments, keywords = (args.quantity, args.lattice, args.order), theory | given | options.solver_keywords(args)
        if args.dry_run:  # the plan goes to standard output, so that it never replaces a result at -o
            output.write(str(plan(*arguments, **keywords)))
            return 0
        if is_strip(parsed, Lattice.parse(args.lattice), args.hops):
            check_strip_format(args.format, args.compact)
        elif args.format == "csv":
            _check_numbers(args, parsed)
        result = series(*arguments, **keywords)
    output.write(render(result, args.format, digits=digits, **format_options(args)), args.output)
    return 0


def _run_scan(args: argparse.Namespace, source: Series | None, digits: int) -> int:
    if args.format not in ("text", "csv") or args.compact or args.mass_derivatives:
        raise InputError(
            "several values of --mass or --mu give rows of numbers; use --format text or csv, "
            "without --compact and --mass-derivatives"
        )
    name = source.quantity if source and args.quantity is None else args.quantity
    keys = ("lattice", "order", "mass", "mu", "of_flavor", "quarks", "hops", "variable")
    given = {key: getattr(args, key) for key in keys} | {"theory_keywords": options.theory_keywords(args)}
    given["order"] = None if args.order is None else to_count(args.order, "order")
    quantity, solver = find_quantity(name, args.size, args.distance), solver_options(**options.solver_keywords(args))
    request = TableRequest.parse(quantity, expansion="B", beta=0, source=source, **given)
    if args.dry_run:
        output.write(str(plan_for(request.question, solver)))
    else:
        output.write(scan_text(scan(request, source, digits, solver), args.format), args.output)
    return 0


def _check_numbers(args: argparse.Namespace, theory: Theory) -> None:
    """Refuse before the work is done."""
    check_no_symbols(theory.symbols)
    parameters = Parameters.symbolic(theory).given(args.mass, args.mu)
    if args.quarks is not None:
        check_canonical(find_quantity(args.quantity), args.hops is not None)
        check_no_symbols(in_sector(parameters, args.quarks).mass_symbols)
    elif args.hops is not None:
        check_no_symbols(
            symbols_for_estimates(theory, Lattice.parse(args.lattice), parameters, find_quantity(args.quantity))
        )
    elif parameters.mass_symbols or parameters.mu_symbols:
        raise InputError("csv holds numbers, so it needs every parameter; give numbers for --mass and --mu")


def _loaded(args: argparse.Namespace) -> Series:
    options.refuse_solver_flags(args)
    if args.mass_derivatives:
        raise InputError("--mass-derivatives applies when Z is computed; leave it out with --from")
    source = load(args.source)
    if not isinstance(source, Series):
        raise InputError(f"{args.source!r} holds a table; convert it with exactqcd table --from")
    return source


def _converted(args: argparse.Namespace, source: Series) -> Series:
    check_source(source, args.lattice, options.theory_keywords(args), args.hops, args.variable)
    given = {name: getattr(args, name) for name in ("mass", "mu", "gamma", "beta_ratio", "of_flavor")}
    if args.quarks is not None:
        check_canonical(find_quantity(args.quantity or source.quantity), source.hops is not None)
        given["quarks"] = args.quarks
    return source.derive(find_quantity(args.quantity or source.quantity, args.size, args.distance), args.order, **given)
