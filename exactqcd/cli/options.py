"""Flags that several commands share. Values stay text here: the public functions read and check them."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Sequence
from typing import Any

from exactqcd.errors import InputError
from exactqcd.results.quantities import QUANTITIES

QUANTITY_HELP = ", ".join(QUANTITIES)


def add_lattice(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--lattice", required=required, metavar="4x2", help="the extents, time first: 4x2, 48x32^3, inf^4"
    )


def add_theory(parser: ArgumentParser) -> None:
    """--group, --flavors and --boundary; pass them on with `theory_keywords`."""
    parser.add_argument("--group", default="SU3", help="SU2, SU3, ... or U1, U2, ... (default SU3)")
    parser.add_argument(
        "--flavors",
        default=1,
        metavar="N",
        help="staggered flavours; 0 is pure gauge; with --hops also 1/2 or nf (default 1)",
    )
    parser.add_argument("--boundary", default="antiperiodic", help="quarks in time: antiperiodic (default) or periodic")


def add_anisotropy(parser: ArgumentParser, symbols: bool = False) -> None:
    """--gamma and --beta-ratio, which `theory_keywords` passes on too."""
    gamma, ratio = ("; gamma keeps it a symbol", "; r keeps it a symbol") if symbols else ("", "")
    parser.add_argument("--gamma", help=f"the factor on temporal hops (default 1){gamma}")
    parser.add_argument(
        "--beta-ratio", metavar="R", help=f"plaquettes that hold the time axis have R beta (default 1){ratio}"
    )


def theory_keywords(args: Namespace) -> dict[str, Any]:
    names = ("group", "flavors", "boundary", "gamma", "beta_ratio")
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_size_and_distance(parser: ArgumentParser) -> None:
    parser.add_argument("--size", metavar="2x1", help="of a wilson-loop: its steps in time and in space")
    parser.add_argument("--distance", metavar="2,1", help="of a meson-correlator: one entry per axis, time first")


def add_parameters(parser: ArgumentParser, beta: bool = True, ranges: bool = False) -> None:
    """--mass, --mu and --beta, None where left out."""
    more = "; or a range start:stop:step" if ranges else ""
    parser.add_argument("--mass", help=f"exact, such as 0.1 or 1/3; 0.3,0.15 is one per flavour{more}")
    parser.add_argument("--mu", help=f"quark chemical potential, like --mass; 0.2i is imaginary{more}")
    if beta:
        parser.add_argument("--beta", help=f"gauge coupling{more}")


def add_hops(parser: ArgumentParser) -> None:
    parser.add_argument("--hops", metavar="H", help="expand in the hopping parameter too, to H hops: any lattice")
    parser.add_argument("--variable", help="with --hops: u (default), which sums all backtracking, or kappa = 1/(2m)")


def add_quarks(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--quarks",
        metavar="K",
        help="for z: the coefficient of exp(K Nt mu); one K per flavour, or a total with --mu mu",
    )


def add_of_flavor(parser: ArgumentParser) -> None:
    parser.add_argument("--of-flavor", metavar="F", help="differentiate for this flavour alone (default: the sum)")


def add_digits(parser: ArgumentParser) -> None:
    parser.add_argument("--digits", default=17, metavar="N", help="correct digits in decimal output (default 17)")


def add_output(parser: ArgumentParser, formats: Sequence[str] = ()) -> None:
    """-o, which `main` checks before the command runs, and --format with the first of `formats` as default."""
    if formats:
        parser.add_argument(
            "--format", default=formats[0], type=str.lower, choices=formats, help=f"(default {formats[0]})"
        )
    parser.add_argument("-o", "--output", metavar="FILE", help="write to this file")


def add_solver(parser: ArgumentParser, dry_run: bool = False) -> None:
    """The flags that say how Z is computed; pass them on with `solver_keywords`."""
    group = parser.add_argument_group("how Z is computed")
    group.add_argument("--basis", default="auto", choices=("auto", "permutation", "irrep"), help="(default auto)")
    group.add_argument(
        "--method",
        default="auto",
        help="auto (default), network, or an engine: sparse, ring, rows, chain, clusters or enumerate",
    )
    group.add_argument(
        "--cross-check",
        action="store_true",
        help="compare with the other basis; after --method sparse, ring or rows, with another engine",
    )
    group.add_argument("--no-cache", action="store_true", help="read no cache, checkpoint or shipped result")
    add_resources(group)
    if dry_run:
        group.add_argument("--dry-run", action="store_true", help="print the plan and compute nothing")


def add_resources(parser: _ActionsContainer) -> None:
    parser.add_argument("--jobs", metavar="N", help="local processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run the jobs on")
    parser.add_argument("--max-memory", metavar="4GB", help="refuse a job that needs more memory")


def solver_keywords(args: Namespace) -> dict[str, Any]:
    """The keyword arguments of the public functions; `solver_options(**these)` makes the Options."""
    passed = {name: getattr(args, name) for name in ("basis", "method", "cross_check", "jobs", "scheduler")}
    return passed | {"max_memory": args.max_memory, "cache": not args.no_cache, "progress": sys.stderr.isatty()}


def add_source(parser: ArgumentParser) -> None:
    """--from, as `args.source`. Call it after `add_theory`, whose flags become None where left out."""
    parser.add_argument("--from", dest="source", metavar="FILE", help="start from a saved json result; compute nothing")
    parser.set_defaults(group=None, flavors=None, boundary=None)


def refuse_solver_flags(args: Namespace) -> None:
    """Beside --from, these would promise a computation that does not take place."""
    for name in ("basis", "method", "cross_check", "dry_run"):
        if getattr(args, name, False) not in ("auto", False):
            raise InputError(f"--from takes the saved result as it is; leave out --{name.replace('_', '-')}")
