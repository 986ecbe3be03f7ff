"""``exactqcd series``."""

import argparse

from exactqcd.algebra.numbers import to_count
from exactqcd.api.keywords import parse_theory, solver_options
from exactqcd.api.render import FORMATS, FormatKeywords, check_format, render
from exactqcd.api.saved import check_source, for_flavors
from exactqcd.api.series import SeriesKeywords, series_request
from exactqcd.api.table import TableKeywords, table_request
from exactqcd.cli import options, output
from exactqcd.errors import InputError
from exactqcd.formats.columns import check_no_symbols, check_numeric, scan_text
from exactqcd.formats.kinds.strip import check_strip_format
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import find_quantity
from exactqcd.model.request import Request, is_strip
from exactqcd.results.base import Series
from exactqcd.results.character import BETA
from exactqcd.results.hopping.estimates import symbols_for_estimates
from exactqcd.results.rounding import to_digits
from exactqcd.solver.chooser import choose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_question(parser, formulas=True)
    parser.add_argument("--beta", help=argparse.SUPPRESS)
    parser.add_argument(
        "--mass-derivatives", default=0, metavar="N", help="with z at a given mass, keep 1 or 2 derivatives in the json"
    )
    parser.add_argument("--coupling", help="beta (default), or character: expand in uf = c_f/(Nc c_0)")
    options.add_format(parser, FORMATS)
    options.add_digits(parser)
    options.add_output(parser)
    options.add_solver(parser, dry_run=True)


def run(args: argparse.Namespace) -> int:
    if args.beta is not None:
        raise InputError("series gives the coefficients of the powers of beta; for values at a beta use exactqcd table")
    digits = to_digits(args.digits)
    check_format(args.format, options.keywords(args, FormatKeywords))
    source = options.load_source(args, Series)
    source = None if source is None else for_flavors(source, vars(args))
    if source is not None and args.mass_derivatives:
        raise InputError("--mass-derivatives applies when Z is computed; leave it out with --from")
    for name, example in (("quantity", "z"), ("lattice", "--lattice 2x2"), ("order", "--order 4")):
        if source is None and getattr(args, name) is None:
            raise InputError(f"the {name} is missing; give one, such as {example}, or a saved result with --from")
    dimension = Lattice.parse(source.lattice if source else args.lattice).dimension
    theory = source.theory if source else parse_theory(vars(args), dimension, rooted=args.hops is not None)
    # With several flavours, commas part their values rather than points.
    lists = [(args.mass or args.kappa, len(theory.sea)), (args.mu, theory.flavor_count), (args.valence_mass, 1)]
    if any(":" in text or ("," in text and count == 1) for text, count in lists if text):
        return _run_scan(args, source, digits)
    if source is not None:
        check_source(source, args.lattice, vars(args))
        quantity = find_quantity(args.quantity or source.quantity, args.size, args.distance)
        names = "mass kappa valence_mass mu gamma beta_ratio gauge_action of_flavor quarks coupling".split()
        given = {name: getattr(args, name) for name in names}
        result = source.derive(quantity, args.order, **given)
    else:
        keywords = options.keywords(args, SeriesKeywords, coupling=BETA if args.coupling is None else args.coupling)
        request = series_request(args.quantity, args.lattice, args.order, keywords)
        method = choose(request, solver_options(keywords))
        if args.dry_run:  # the plan goes to standard output, so that it never replaces a result at -o
            output.write(str(method.estimate()))
            return 0
        if is_strip(theory, request.lattice, request.hopping):
            check_strip_format(args.format, args.compact)
        elif args.format == "csv":
            _check_numbers(request)
        result = method.series().derive(coupling=args.coupling)
    output.write(render(result, args.format, digits=digits, **options.keywords(args, FormatKeywords)), args.output)
    return 0


def _run_scan(args: argparse.Namespace, source: Series | None, digits: int) -> int:
    if args.format not in ("text", "csv") or args.compact or args.mass_derivatives or args.coupling not in (None, BETA):
        raise InputError(
            "several values of --mass or --mu give rows of numbers; use --format text or csv, "
            "without --compact, --coupling and --mass-derivatives"
        )
    name = source.quantity if source and args.quantity is None else args.quantity
    order = None if args.order is None else to_count(args.order, "order")
    keywords = options.keywords(args, TableKeywords, source=source, expansion="B", beta=0, budget=None)
    request, solver = table_request(name, args.lattice, order, keywords), solver_options(keywords)
    if args.dry_run:
        output.write(str(request.estimate(solver)))
    else:
        output.write(scan_text(request.coefficients(digits, solver), args.format), args.output)
    return 0


def _check_numbers(request: Request) -> None:
    """Refuse before the work is done."""
    check_no_symbols(request.theory.symbols)
    parameters = request.parameters
    if request.quarks is not None:
        check_no_symbols(parameters.mass_symbols)
    elif request.hopping:
        check_no_symbols(symbols_for_estimates(request.theory, request.lattice, parameters, request.quantity))
    else:
        check_numeric(parameters.without_idle_mu(request.theory, request.quantity.name))
