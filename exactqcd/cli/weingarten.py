"""Print the generalised Weingarten function on every cycle type."""

import argparse
import json
from collections.abc import Mapping
from fractions import Fraction

from exactqcd.api.integrals import weingarten
from exactqcd.cli import options
from exactqcd.cli.output import write
from exactqcd.model.theory import Group


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--group", default="SU3", help="SU2, SU3, ... or U1, U2, ... (default SU3)")
    parser.add_argument("-p", required=True, help="the number of pairs of U and its adjoint: the function lives on S_p")
    parser.add_argument("-q", default=0, help="the number of epsilon tensors, for SU groups (default 0)")
    options.add_output(parser, ("text", "csv", "json"))


def run(args: argparse.Namespace) -> int:
    values = weingarten(args.p, args.q, group=args.group)
    group, p, q = str(Group.parse(args.group)), int(args.p), int(args.q)
    write(_text(values, group, p, q, args.format), args.output)
    return 0


def _text(values: Mapping[tuple[int, ...], Fraction], group: str, p: int, q: int, format: str) -> str:
    title = f"# Weingarten function of {group} with p = {p}, q = {q}"
    if format == "json":
        rows = [{"cycle_type": cycles, "value": str(value)} for cycles, value in values.items()]
        document = {"format": "exactqcd-weingarten", "version": 1, "group": group, "p": p, "q": q, "values": rows}
        return json.dumps(document)
    if format == "csv":
        lines = [f"{' '.join(map(str, cycles))},{value}" for cycles, value in values.items()]
        return "\n".join([title, "cycle_type,value", *lines])
    lines = [f"Wg({','.join(map(str, cycles))}) = {value}" for cycles, value in values.items()]
    return "\n".join([f"{title}, by cycle type", *lines])
