"""The time and memory of one point of a strip, from cold and with the second run that estimates its error."""

from measure import measured

JOBS = [("SU3", 4, 4), ("SU3", 6, 3), ("SU3", 8, 2), ("U1", 16, 2)]

if __name__ == "__main__":
    for group, width, order in JOBS:
        flags = f"--group {group} --lattice {width}xinf --order {order} --mass 0.1 --mu 0.3 --format csv --no-cache"
        run = measured(f"series condensate {flags} --jobs 1")
        rows = [line.split(",") for line in run.output.decode().splitlines() if line[0].isdigit()]
        worst = max(float(error) / abs(float(value)) for _, value, error in rows)
        print(f"{group} width {width:2} order {order}: {run}, relative error {worst:.0e}", flush=True)
