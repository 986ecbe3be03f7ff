"""Show or empty the cache of results."""

import argparse

from exactqcd.api.cache import cache_clear, cache_info


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("action", choices=("info", "clear"), help="show what the cache holds, or remove it")


def run(args: argparse.Namespace) -> int:
    print(cache_info() if args.action == "info" else f"Removed:\n{cache_clear()}")
    return 0
