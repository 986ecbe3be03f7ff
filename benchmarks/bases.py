"""SU(3) on 2×2, symbolic: time and peak memory against order for both link bases, cold."""

import argparse

from measure import cold_series


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("orders", nargs="*", type=int, default=[2, 4, 5, 6, 8, 16, 24, 32])
    parser.add_argument("--limit", type=float, default=120, help="give a basis up after this many seconds")
    args = parser.parse_args()
    bases = ["irrep", "permutation"]
    for order in args.orders:
        runs = {basis: cold_series(f"--lattice 2x2 --order {order} --basis {basis}", args.limit) for basis in bases}
        print(
            f"order {order:3}",
            *(f"{basis}: {run or 'refused or past the limit'}" for basis, run in runs.items()),
            sep=" | ",
            end="",
        )
        finished = {basis: run for basis, run in runs.items() if run}
        if len(finished) == 2:
            irrep, permutation = finished.values()
            if irrep.output != permutation.output:
                raise SystemExit("\nthe bases disagree")
            print(f" | ratio {permutation.wall / irrep.wall:.1f}", end="")
        print(flush=True)
        bases = list(finished)


if __name__ == "__main__":
    main()
