"""Flags that several commands share. Values stay text here: the public functions read and check them."""

import sys
from argparse import SUPPRESS, Action, ArgumentParser, Namespace, _ActionsContainer
from collections.abc import Sequence
from typing import Any

from exactqcd.api.saved import load
from exactqcd.errors import InputError
from exactqcd.methods.torus.planner import BASES
from exactqcd.model.quantities import QUANTITIES
from exactqcd.results.table import Table

QUANTITY_HELP = ", ".join(QUANTITIES)


def add_lattice(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--lattice", required=required, metavar="4x2", help="the extents, time first: 4x2, 48x32^3, inf^4"
    )


def add_theory(parser: ArgumentParser, symbols: bool = False) -> None:
    """The action. With `symbols`, its couplings may be left open."""
    parser.add_argument("--group", default="SU3", help="SU2, SU3, ... or U1, U2, ... (default SU3)")
    parser.add_argument(
        "--flavors", metavar="N", help="quark fields; 0 is pure gauge; with --hops also 1/2, 1/2+1/4 or nf (default 1)"
    )
    parser.add_argument(
        "--tastes", metavar="2+1", help="in place of --flavors: 4 to a staggered field, or 2 in two dimensions"
    )
    parser.add_argument("--fermions", help="staggered (default) or wilson")
    parser.add_argument(
        "--gauge-action",
        metavar="NAME",
        help="wilson (default), symanzik, iwasaki, or the rectangles' coupling c1"
        + ("; c1 keeps it a symbol" if symbols else ""),
    )
    parser.add_argument("--boundary", default="antiperiodic", help="quarks in time: antiperiodic (default) or periodic")
    gamma, ratio = ("; gamma keeps it a symbol", "; r keeps it a symbol") if symbols else ("", "")
    parser.add_argument("--gamma", help=f"the factor on temporal hops (default 1){gamma}")
    parser.add_argument(
        "--beta-ratio", metavar="R", help=f"plaquettes that hold the time axis have R beta (default 1){ratio}"
    )


def add_quantity_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--size", metavar="2x1", help="of a wilson-loop: its steps in time and in space")
    parser.add_argument("--distance", metavar="2,1", help="of a meson-correlator: one entry per axis, time first")
    parser.add_argument("--of-flavor", metavar="F", help="differentiate for this flavour alone (default: the sum)")


class _Refused(Action):
    def __call__(self, parser: ArgumentParser, namespace: Namespace, values: Any, flag: str | None = None) -> None:
        subject = "Wilson quarks" if flag == "--kappa" else "a valence quark"
        parser.error(f"{flag} is for {subject}, which only series, table, plot and verify have")


def add_parameters(parser: ArgumentParser, beta: bool = True, ranges: bool = False, any_quarks: bool = False) -> None:
    """--mass, --mu and --beta, None where left out. With `any_quarks`, also --kappa and --valence-mass."""
    more = "; or a range start:stop:step" if ranges else ""
    parser.add_argument("--mass", help=f"exact, such as 0.1 or 1/3; 0.3,0.15 is one per flavour{more}")
    if any_quarks:
        parser.add_argument("--kappa", help="for Wilson quarks, in place of the bare --mass: 1/(2m + 2d)")
        parser.add_argument("--valence-mass", metavar="M", help="of the condensate, for a quark outside the action")
    else:
        parser.add_argument("--kappa", "--valence-mass", action=_Refused, default=SUPPRESS, help=SUPPRESS)
    parser.add_argument("--mu", help=f"quark chemical potential, like --mass; 0.2i is imaginary{more}")
    if beta:
        parser.add_argument("--beta", help=f"gauge coupling{more}")


def add_hops(parser: ArgumentParser) -> None:
    parser.add_argument("--hops", metavar="H", help="expand in the hopping parameter too, to H hops: any lattice")
    parser.add_argument("--variable", help="with --hops: u (default), which sums all backtracking, or kappa = 1/(2m)")


def add_budget(parser: ArgumentParser) -> None:
    parser.add_argument("--budget", metavar="20", help="forecast seconds of one core to spend beyond shipped results")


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
    """The flags that say how Z is computed."""
    group = parser.add_argument_group("how Z is computed")
    group.add_argument("--basis", default="auto", choices=("auto", *BASES), help="(default auto)")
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
    group.add_argument(
        "--no-cache", dest="cache", action="store_false", help="read no cache, checkpoint or shipped result"
    )
    add_resources(group)
    if dry_run:
        group.add_argument("--dry-run", action="store_true", help="print the plan and compute nothing")


def add_resources(parser: _ActionsContainer) -> None:
    parser.add_argument("--jobs", metavar="N", help="local processes")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="a Dask scheduler to run the jobs on")
    parser.add_argument("--max-memory", metavar="4GB", help="refuse a job that needs more memory")


def keywords(args: Namespace, kind: type, **instead: Any) -> Any:
    """The flags as that kind of keywords of a public function."""
    given = vars(args) | {"progress": sys.stderr.isatty()} | instead
    return {name: given[name] for name in kind.__annotations__}


def add_source(parser: ArgumentParser) -> None:
    """--from, as `args.source`. Call it after `add_theory`, whose flags become None where left out."""
    parser.add_argument("--from", dest="source", metavar="FILE", help="start from a saved json result; compute nothing")
    parser.set_defaults(group=None, boundary=None)


def add_format(parser: ArgumentParser, choices: Sequence[str], table: bool = False) -> None:
    group = parser.add_argument_group("output format")
    group.add_argument("--format", default="text", type=str.lower, choices=choices, help="(default text)")
    group.add_argument("--standalone", action="store_true", help="latex: a whole document, not a fragment")
    shorter = "text, latex: through Z_n/Z_0, then the Z_n; latex from linked clusters: a table by order and hops"
    shorter = "latex: expansions and orders side by side" if table else shorter
    group.add_argument("--compact", action="store_true", help=shorter)
    group.add_argument("--label", metavar="PREFIX", help="latex: give labels that start with this")
    group.add_argument("--width", metavar="N", help="line width: characters for text, em for latex")
    group.add_argument("--name", help="the name of the generated function or list")


def load_source(args: Namespace, *kinds: type) -> Any:
    """What --from names, which must be of one of these kinds. None without that flag."""
    if args.source is None:
        return None
    # These would promise a computation that does not take place.
    for name in ("basis", "method", "cross_check", "dry_run"):
        if getattr(args, name, False) not in ("auto", False):
            raise InputError(f"--from takes the saved result as it is; leave out --{name.replace('_', '-')}")
    saved = load(args.source)
    if not isinstance(saved, kinds):
        held, command = ("a table", "table") if isinstance(saved, Table) else ("zeros", "zeros")
        raise InputError(f"{args.source!r} holds {held}; convert it with exactqcd {command} --from")
    return saved


def refuse_flags(args: Namespace, held: str, names: Sequence[str]) -> None:
    """Rounded values convert to other formats, but give no others."""
    for name in names:
        if getattr(args, name) is not None:
            flag = name.replace("_", "-")
            raise InputError(f"{args.source!r} holds {held}; leave out --{flag}, or start from a series")


def add_question(parser: ArgumentParser, formulas: bool = False) -> None:
    """What `series`, which gives `formulas`, shares with `table` and `plot`."""
    parser.add_argument("quantity", nargs="?", help=QUANTITY_HELP)
    add_lattice(parser, required=False)
    several = "" if formulas else ", or several such as 2,3,4"
    parser.add_argument("--order", metavar="N", help=f"the highest power of beta{several}")
    if not formulas:
        kinds = "best (with its whole error; default without --order), B (the quantity's series), A (from Z's) or exact"
        parser.add_argument("--expansion", help=f"{kinds}; or several, such as A,B,exact")
        add_budget(parser)
    add_hops(parser)
    add_theory(parser, symbols=formulas)
    add_parameters(parser, beta=not formulas, ranges=not formulas, any_quarks=True)
    add_quantity_flags(parser)
    sector = "for z: the coefficient of exp(K Nt mu); one K per flavour, or a total with --mu mu"
    parser.add_argument("--quarks", metavar="K", help=sector)
    add_source(parser)
