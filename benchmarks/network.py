"""SU(3) on 4×4 to β² at m = 1/2, exact for all μ, against float64 contractions of the same networks at μ = 0.

The networks are one for each orbit of plaquette labels. Everything runs on one BLAS thread. The peers get their
site tensors and an optimal opt_einsum path free of charge, and dense NumPy is spared the fermion signs.
Targets: the whole exact result, cold, within 2 times dense NumPy; one prime within 2 times symmray.
"""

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
from exactqcd.algebra.modular import largest_modulus, primes_below
from exactqcd.contraction.assignments import surviving_orbits
from exactqcd.contraction.reconstruction import evaluate_sector
from exactqcd.contraction.ring.arithmetic import Residues
from exactqcd.contraction.ring.geometry import Ring
from exactqcd.contraction.ring.residues import RingContraction
from exactqcd.contraction.sparse import network
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint
from exactqcd.model.theory import Group
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.irrep import IrrepBasis

LATTICE, BASIS, ORDER = Lattice((4, 4)), IrrepBasis(Group.parse("SU3"), 1, 2), 2


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least time, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def dense(tensor: GradedTensor) -> np.ndarray:
    """At 2m = 1 and μ = 0 every monomial is 1."""
    array = np.zeros([len(leg.charges) for leg in tensor.legs])
    np.add.at(array, tuple(tensor.index[:4]), tensor.values.astype(float) * float(tensor.scale))
    return array


def blocked(tensor: GradedTensor) -> Any:
    charges, duals = [leg.charges[:, 0].tolist() for leg in tensor.legs], [not leg.outgoing for leg in tensor.legs]
    return symmray.U1FermionicArray.from_dense(dense(tensor), charges, duals, tol=0)


def follow(path: list[tuple[int, ...]], tensordot: Callable[..., Any], tensors: list[tuple[Any, list[Any]]]) -> float:
    tensors = list(tensors)
    for pair in path:
        (a, left), (b, right) = (tensors.pop(i) for i in sorted(pair, reverse=True))
        shared = [link for link in left if link in right]
        axes = [[links.index(link) for link in shared] for links in (left, right)]
        tensors.append((tensordot(a, b, axes), [link for link in left + right if link not in shared]))
    return float(tensors[0][0])


def optimal_path(tensors: list[GradedTensor]) -> list[tuple[int, ...]]:
    operands = [x for t in tensors for x in (dense(t), [LATTICE.links.index(link) for link in t.links])]
    return opt_einsum.contract_path(*operands, [], optimize="dp")[0]


def one_prime() -> tuple[float, float]:
    """The seconds for one prime, and the share of them inside matrix products."""
    contraction = RingContraction(BASIS, Ring(LATTICE, (0,)), ORDER, MassPoint((Fraction(1, 2),)), transfer=False)
    prime = next(primes_below(largest_modulus(1024)))
    jobs = [(contraction, s.quarks, prime, 1, s.random_points(prime, 1)) for s in contraction.sectors()]
    seconds, _ = timed(lambda: [evaluate_sector(job) for job in jobs])
    inside, multiply = [], Residues.multiply

    def clocked(self: Residues, left: Any, right: Any, operation: Any = np.matmul) -> Any:
        def product(a: Any, b: Any) -> Any:
            spent, result = timed(lambda: operation(a, b), 1)
            inside.append(spent)
            return result

        return multiply(self, left, right, product)

    Residues.multiply = clocked
    total, _ = timed(lambda: [evaluate_sector(job) for job in jobs], 1)
    Residues.multiply = multiply
    return seconds, sum(inside) / total


def main() -> int:
    threadpool_limits(1)
    whole, z = timed(
        lambda: xq.partition_function("4x4", ORDER, mass="1/2", boundary="periodic", cache=False, jobs=1), 1
    )
    prime, share = one_prime()

    networks = [list(network(BASIS, LATTICE, a).values()) for a, _ in surviving_orbits(BASIS, LATTICE, ORDER)]
    path, peers = optimal_path(networks[0]), {}
    for name, convert, tensordot in (("NumPy", dense, np.tensordot), ("symmray", blocked, symmray.tensordot)):
        arrays = [[(convert(tensor), tensor.links) for tensor in tensors] for tensors in networks]
        peers[name] = timed(lambda: [follow(path, tensordot, tensors) for tensors in arrays])  # noqa: B023
    if abs(peers["symmray"][1][0] / z[0].evaluate(mu=0) - 1) > 1e-12:
        sys.exit("symmray gives another Z_0")

    ratios = whole / peers["NumPy"][0], prime / peers["symmray"][0]
    print(f"{len(networks)} networks: dense NumPy {peers['NumPy'][0]:.2f} s, symmray {peers['symmray'][0]:.2f} s")
    print(
        f"whole result {whole:.2f} s: {ratios[0]:.2f} of NumPy (target 2), {whole / peers['symmray'][0]:.1f} of symmray"
    )
    print(f"one prime {prime:.2f} s: {ratios[1]:.2f} of symmray (target 2), {share:.0%} inside matrix products")

    one, two = (cold_series(f"--lattice 4x4 --order 3 --jobs {jobs}") for jobs in (1, 2))
    if one.output != two.output:
        sys.exit("the number of processes changes the result")
    print(
        f"4x4 to order 3, symbolic: one process {one}; two {two}; {one.wall / two.wall:.2f} times as fast (target 1.7)"
    )
    return int(max(ratios) > 2 or one.wall / two.wall < 1.7)


if __name__ == "__main__":
    sys.exit(main())
