"""The time and memory of recomputing each entry of the catalogue, or the named ones, from cold."""

import sys

from measure import measured

from exactqcd.store.catalogue_entries import ENTRIES

if __name__ == "__main__":
    for entry in ENTRIES:
        if entry.name in sys.argv[1:] or not sys.argv[1:]:
            run = measured(f"reference check {entry.name} --max-memory 8GB")
            print(f"{entry.name:44} order {entry.order:2} {run or 'FAILED'}", flush=True)
