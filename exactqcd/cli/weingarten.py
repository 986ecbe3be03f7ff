"""Print the generalised Weingarten function on every cycle type."""

import argparse

from exactqcd.api.integrals import weingarten
from exactqcd.cli import options
from exactqcd.cli.output import write
from exactqcd.formats.weingarten_table import weingarten_text
from exactqcd.model.theory import Group


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--group", default="SU3", help="SU2, SU3, ... or U1, U2, ... (default SU3)")
    parser.add_argument("-p", required=True, help="the number of pairs of U and its adjoint: the function lives on S_p")
    parser.add_argument("-q", default=0, help="the number of epsilon tensors, for SU groups (default 0)")
    options.add_output(parser, ("text", "csv", "json"))


def run(args: argparse.Namespace) -> int:
    values = weingarten(args.p, args.q, group=args.group)
    group, p, q = str(Group.parse(args.group)), int(args.p), int(args.q)
    write(weingarten_text(values, group, p, q, args.format), args.output)
    return 0
