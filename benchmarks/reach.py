"""The time and memory of the jobs in docs/performance.md, each from cold and in one process.

python benchmarks/reach.py [a text that the job must hold | the name of an entry of the catalogue] …
"""

import sys

from measure import measured

from exactqcd.store.catalogue_entries import ENTRIES

AT_HALF, EXACT = "--mass 1/2", "--expansion exact --digits 10 --mass 0.1 --mu 0"
JOBS = [
    "series z --lattice 2x2 --order 24",
    "series z --lattice 2x2 --order 2 --flavors 2",
    "series z --lattice 64x2 --order 2",
    "series z --lattice 4x4 --order 3",
    f"series z --lattice 4x4 --order 4 {AT_HALF}",
    "series z --lattice 8x4 --order 2",
    f"series z --lattice 4x8 --order 3 {AT_HALF}",
    f"series z --lattice 6x6 --order 1 {AT_HALF}",
    "series z --lattice 2^3 --order 3",
    "series z --lattice 2^4 --order 1",
    f"series z --lattice 2^4 --order 2 {AT_HALF}",
    "series z --lattice 8x8 --order 2 --group U1",
    "series polyakov --lattice 4x4 --order 2",
    f"table condensate --lattice 2x2 --beta 6 {EXACT}",
    "tensor --order 2 --trace 4x4 --mass 0.5 --mu 0",
    "series lnz --lattice inf^4 --order 0 --hops 30",
    "series lnz --lattice inf^4 --order 2 --hops 26",
    "series lnz --lattice inf^4 --order 4 --hops 22",
    "series lnz --lattice inf^4 --order 8 --hops 14",
    "series lnz --lattice inf^4 --order 4 --hops 18 --flavors nf",
    "series lnz --lattice inf^4 --order 8 --hops 12 --flavors nf",
    "series lnz --lattice inf^4 --order 2 --hops 20 --fermions wilson",
    "series lnz --lattice inf^4 --order 24 --flavors 0",
    "series lnz --lattice inf^4 --order 10 --flavors 0 --gauge-action iwasaki",
]

if __name__ == "__main__":
    wanted = sys.argv[1:]
    jobs = [job for job in JOBS if not wanted or any(text in job for text in wanted)]
    commands = [job if job.startswith("tensor") else f"{job} --no-cache" for job in jobs]
    commands += [f"reference check {entry.name}" for entry in ENTRIES if entry.name in wanted]
    for command in commands:
        print(f"{command:90} {measured(f'{command} --jobs 1 --max-memory 8GB') or 'FAILED'}", flush=True)
