"""SU(3) on 4×4 to β², exact for all μ, against float64 contractions of the same networks at μ = 0, on one thread.

The peers contract one network for each orbit of plaquette labels. They get their site tensors and the better of two
paths free of charge, and keep every partial product that recurs, also at another position. Dense NumPy is spared the
fermion signs. Each timing is the least of some runs. "Warm" ones find their site tensors made, as the peers do.
Target: the whole exact result takes no longer than symmray's value.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
import opt_einsum
import symmray
from measure import cold_series
from threadpoolctl import threadpool_limits

import exactqcd as xq
from exactqcd.methods.torus.assignments import background_weight, labels_at, relative_weight, surviving_orbits
from exactqcd.methods.torus.ring.layers import layers_of
from exactqcd.methods.torus.ring.schemes import by_orbits, by_transfer
from exactqcd.methods.torus.rows.stages import stages
from exactqcd.methods.torus.sparse import network
from exactqcd.model.lattice import Lattice, staggered_phases
from exactqcd.model.theory import Group
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.irrep import IrrepBasis

LATTICE, BASIS, ORDER = Lattice((4, 4)), IrrepBasis(Group.parse("SU3"), 1, 2), 2
ORBITS = surviving_orbits(BASIS, LATTICE, ORDER)
COLD = """
import time, exactqcd as xq, exactqcd.api.series, scipy.sparse.csgraph, threadpoolctl
start = time.process_time()
xq.partition_function("4x4", 2, mass="{}", boundary="periodic", cache=False, jobs=1)
print(time.process_time() - start)
"""


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least CPU time, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def dense(tensor: GradedTensor, mass: Fraction) -> np.ndarray:
    array = np.zeros([len(leg.charges) for leg in tensor.legs])
    values = tensor.values.astype(float) * float(tensor.scale) * float(2 * mass) ** tensor.exponents[0]
    np.add.at(array, tuple(tensor.index[:4]), values)
    return array


def blocked(tensor: GradedTensor, mass: Fraction) -> Any:
    charges, duals = [leg.charges[:, 0].tolist() for leg in tensor.legs], [not leg.outgoing for leg in tensor.legs]
    return symmray.U1FermionicArray.from_dense(dense(tensor, mass), charges, duals, tol=0)


def paths() -> list[list[tuple[int, ...]]]:
    """opt_einsum's optimal one, and one by pairs of sites, rows and pairs of rows, on which more products recur."""
    tensors = network(BASIS, LATTICE, ()).values()
    operands = [x for t in tensors for x in (dense(t, Fraction(1)), list(map(LATTICE.links.index, t.links)))]
    return [opt_einsum.contract_path(*operands, [], optimize="dp")[0], [(0, 1)] * (LATTICE.volume - 1)]


def contracted(path: list[tuple[int, ...]], tensordot: Callable[..., Any], networks: list[Any]) -> list[float]:
    """Each tensor comes with its links and with a name that equal tensors share."""
    known, values = {}, []
    for tensors in map(list, networks):
        for pair in path:
            (a, left, first), (b, right, second) = (tensors.pop(i) for i in sorted(pair, reverse=True))
            shared = [link for link in left if link in right]
            axes = tuple(tuple(links.index(link) for link in shared) for links in (left, right))
            if (name := (first, second, axes)) not in known:
                known[name] = tensordot(a, b, axes), len(known)
            tensors.append((known[name][0], [link for link in left + right if link not in shared], known[name][1]))
        values.append(float(tensors[0][0]))
    return values


def peer(convert: Callable[..., Any], tensordot: Callable[..., Any], mass: Fraction) -> tuple[float, np.ndarray]:
    """The seconds, and Z_0 … Z_2."""
    networks = [
        [
            (convert(tensor, mass), tensor.links, (labels_at(BASIS, LATTICE, dict(labels), x), staggered_phases(x)))
            for x, tensor in network(BASIS, LATTICE, labels).items()
        ]
        for labels, _ in ORBITS
    ]
    seconds, values = min(timed(lambda: contracted(path, tensordot, networks)) for path in paths())  # noqa: B023
    weights = [relative_weight(BASIS, LATTICE, a, ORDER) * background_weight(BASIS, LATTICE, ORDER) for a, _ in ORBITS]
    series = [[float(weight[n]) * size for n in range(ORDER + 1)] for weight, (_, size) in zip(weights, ORBITS)]  # noqa: B905
    return seconds, np.array(values) @ np.array(series)


def warm(mass: Fraction) -> xq.Series:
    """Only the site tensors and the plan are left from the run before."""
    for kept in (layers_of, by_orbits, by_transfer, stages):
        kept.cache_clear()
    return xq.partition_function("4x4", ORDER, mass=mass, boundary="periodic", cache=False, jobs=1)


def cold(mass: Fraction) -> float:
    """In a fresh process, without its imports."""
    runs = (subprocess.run([sys.executable, "-c", COLD.format(mass)], capture_output=True, check=True) for _ in "123")
    return min(float(run.stdout) for run in runs)


def main() -> int:
    threadpool_limits(1)
    ratios = []
    for mass in (Fraction(1, 2), Fraction(1, 10)):
        (ours, z), whole = timed(lambda: warm(mass), 4), cold(mass)  # noqa: B023
        (numpy_seconds, _), (seconds, values) = peer(dense, np.tensordot, mass), peer(blocked, symmray.tensordot, mass)
        if not np.allclose(values, [float(term.evaluate(mu=0)) for term in z], rtol=1e-12, atol=0):
            sys.exit(f"symmray gives other coefficients at m = {mass}")
        print(f"m = {mass}, {len(ORBITS)} networks, warm: dense NumPy {numpy_seconds:.2f} s, symmray {seconds:.2f} s")
        for name, own in (("warm", ours), ("cold", whole)):
            print(f"  exact, {name}: {own:.2f} s, {own / numpy_seconds:.2f} of NumPy, {own / seconds:.2f} of symmray")
        ratios.append(whole / seconds)
    if "--processes" in sys.argv:
        one, two = (cold_series(f"--lattice 4x4 --order 3 --jobs {jobs}") for jobs in (1, 2))
        if one.output != two.output:
            sys.exit("the number of processes changes the result")
        print(f"4x4 to order 3, symbolic, cold: one process {one}; two {two}; {one.wall / two.wall:.2f} times as fast")
    return int(max(ratios) > 1)


if __name__ == "__main__":
    sys.exit(main())
