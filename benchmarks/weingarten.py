"""All Weingarten values of S_12, cold, against haarpy. Target: at least 50 times as fast."""

import argparse
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

TARGET = 50


def ours(p, colours):
    from exactqcd import weingarten

    start = time.process_time()
    values = weingarten(p, group=f"U{colours}")
    return time.process_time() - start, values


def peer(p, colours):
    from haarpy import weingarten_unitary

    from exactqcd.groups.symmetric import partitions

    start = time.process_time()
    values = {cycles: weingarten_unitary(cycles, colours) for cycles in partitions(p)}
    return time.process_time() - start, values


def cold(function, *arguments):
    """Run in a new process, so that no table is left from an earlier call."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-p", type=int, default=12)
    p = parser.parse_args().p
    ratios = []
    for colours in (3, 12):
        seconds, values = cold(ours, p, colours)
        peer_seconds, peer_values = cold(peer, p, colours)
        if values != peer_values:
            sys.exit(f"U({colours}): the values differ from haarpy's")
        ratios.append(peer_seconds / seconds)
        print(
            f"S_{p}, U({colours}), {len(values)} equal values: exactqcd {seconds:.4f} s, haarpy {peer_seconds:.1f} s "
            f"of CPU, ratio {ratios[-1]:.0f} (target {TARGET})"
        )
    return int(min(ratios) < TARGET)


if __name__ == "__main__":
    sys.exit(main())
