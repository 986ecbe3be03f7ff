"""The flags that choose and adjust an output format."""

from argparse import ArgumentParser, Namespace
from typing import Any

from exactqcd.api.render import FORMATS, TABLE_FORMATS


def add_format_arguments(parser: ArgumentParser, table: bool = False) -> None:
    group = parser.add_argument_group("output format")
    choices = TABLE_FORMATS if table else FORMATS
    group.add_argument("--format", default="text", type=str.lower, choices=choices, help="(default text)")
    group.add_argument("--standalone", action="store_true", help="latex: a whole document, not a fragment")
    shorter = "latex: expansions and orders side by side" if table else "text, latex: through Z_n/Z_0, then the Z_n"
    group.add_argument("--compact", action="store_true", help=shorter)
    group.add_argument("--label", metavar="PREFIX", help="latex: give labels that start with this")
    group.add_argument("--width", metavar="N", help="line width: characters for text, em for latex")
    group.add_argument("--name", help="the name of the generated function or list")


def format_options(args: Namespace) -> dict[str, Any]:
    """The keyword arguments of `render` and `check_format`, without the format and the digits."""
    return {name: getattr(args, name) for name in ("standalone", "label", "width", "name", "compact")}
