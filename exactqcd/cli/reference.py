"""``exactqcd reference``."""

import argparse
import logging
from pathlib import Path

from exactqcd.api import reference
from exactqcd.api.keywords import RouteKeywords
from exactqcd.api.render import FORMATS, FormatKeywords, check_format, render
from exactqcd.cli import options, output
from exactqcd.formats.lines import aligned
from exactqcd.store.catalogue import shipped_folder
from exactqcd.store.catalogue_index import COLUMNS, read_confirmations, summary


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True, title="actions")
    listing = actions.add_parser("list", help="a table of the entries")
    show = actions.add_parser("show", help="one entry's series, in any format")
    show.add_argument("entry", metavar="NAME", help="as in the list, such as SU3_nf1_2x2")
    options.add_format(show, FORMATS)
    check = actions.add_parser("check", help="recompute entries with no cache and compare")
    check.add_argument("names", nargs="*", metavar="NAME", help="(default: those that take seconds)")
    check.add_argument("--all", action="store_true", help="every entry; about two and a half hours on two cores")
    for action in (listing, show, check):
        action.add_argument("--folder", help="a built catalogue to use instead of the shipped one")
        options.add_output(action)
    build = actions.add_parser("build", help="compute the entries that a folder lacks")
    build.add_argument("names", nargs="*", metavar="NAME", help="(default: all)")
    build.add_argument("--folder", default="reference_results", help="(default reference_results)")
    for action in (check, build):
        options.add_resources(action)


def run(args: argparse.Namespace) -> int:
    if args.action == "list":
        results = reference.reference_list(args.folder)
        confirmations = read_confirmations(Path(args.folder) if args.folder else shipped_folder())
        rows = [list(COLUMNS), *(summary(name, z, confirmations) for name, z in results.items())]
        output.write(aligned(rows), args.output)
        return 0
    if args.action == "show":
        check_format(args.format, options.keywords(args, FormatKeywords))
        z = reference.reference_show(args.entry, args.folder)
        logging.getLogger("exactqcd").info("made by: %s", z.command)
        output.write(render(z, args.format, **options.keywords(args, FormatKeywords)), args.output)
        return 0
    resources = options.keywords(args, RouteKeywords, basis="auto", method="auto")
    if args.action == "build":
        built = reference.reference_build(args.names, folder=args.folder, **resources)
        output.write(f"{len(built)} entries computed in {args.folder}\n")
        return 0
    differences = reference.reference_check(args.names, everything=args.all, folder=args.folder, **resources)
    lines = [
        f"{name}: DIFFERS at order {', '.join(map(str, orders))}" if orders else f"{name}: agrees"
        for name, orders in differences.items()
    ]
    output.write("\n".join(lines), args.output)
    return int(any(differences.values()))
