"""``exactqcd montecarlo``: a simulation straight from the action."""

from argparse import ArgumentParser, Namespace

from exactqcd.api.montecarlo import SimulationKeywords, monte_carlo
from exactqcd.cli import options
from exactqcd.cli.output import write


def add_arguments(parser: ArgumentParser) -> None:
    options.add_lattice(parser)
    options.add_theory(parser)
    options.add_parameters(parser, ranges=True)
    parser.add_argument(
        "--quantity",
        default="condensate",
        help=f"{options.QUANTITY_HELP}; or a list, in which all stands for the first seven (default condensate)",
    )
    options.add_quantity_flags(parser)
    parser.add_argument("--sweeps", default=300, metavar="N", help="of each chain (default 300)")
    parser.add_argument("--seed", default=0, metavar="N", help="the same seed gives the same numbers (default 0)")
    parser.add_argument("--dry-run", action="store_true", help="print the algorithm, time and memory; simulate nothing")
    options.add_output(parser)
    options.add_resources(parser.add_argument_group("where the points are simulated"))


def run(args: Namespace) -> int:
    simulation = monte_carlo(args.lattice, **options.keywords(args, SimulationKeywords))
    # A forecast goes to standard output, so that it never replaces a result at -o.
    write(str(simulation), None if args.dry_run else args.output)
    return 0
