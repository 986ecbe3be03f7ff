"""The initial tensor of SU(3) in two dimensions at order 2, cold, against explicit colour sums in SymPy.

The baseline is timed on a seeded sample of the nonzero entries and scaled to all of them; it is charged nothing
for the link weights or for entries that vanish. Target: at least 100 times as fast.
"""

import argparse
import random
import sys
import time
from pathlib import Path

from exactqcd import initial_tensor

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from explicit_entry import agree, explicit_entry  # noqa: E402

TARGET = 100


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=40)
    size = parser.parse_args().sample

    start = time.process_time()
    tensor = initial_tensor(2, 2, weights="symmetric")
    indices = tensor.to_arrays(mass="0.1", mu="0.5", beta=1)["indices"].tolist()
    seconds = time.process_time() - start

    sample = random.Random(1).sample(indices, size)
    start = time.process_time()
    explicit = [explicit_entry(tensor, index) for index in sample]
    baseline = (time.process_time() - start) * len(indices) / size

    if not all(agree(tensor[index].to_sympy(), entry) for index, entry in zip(sample, explicit, strict=True)):
        sys.exit("an entry differs from the explicit sum")
    print(
        f"{len(indices)} entries: exactqcd {seconds:.3f} s, SymPy {baseline:.0f} s of CPU (from {size} equal entries), "
        f"ratio {baseline / seconds:.0f} (target {TARGET})"
    )
    return int(baseline / seconds < TARGET)


if __name__ == "__main__":
    sys.exit(main())
