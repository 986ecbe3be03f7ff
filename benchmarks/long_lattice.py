"""SU(3) on L×2 to β² at m = 1/2: the matrix products per prime grow linearly in L. Time and memory are cold."""

from fractions import Fraction

from measure import cold_series

from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint
from exactqcd.model.theory import Group
from exactqcd.tensor.irrep import IrrepBasis

if __name__ == "__main__":
    basis, mass = IrrepBasis(Group.parse("SU3"), 1, 2), MassPoint((Fraction(1, 2),))
    for length in (8, 16, 32, 48, 64, 80):
        contraction = RingContraction(basis, Ring(Lattice((length, 2)), (0,)), 2, mass, transfer=True)
        steps = [step.operation for _, step, _ in contraction.program.schedule]
        products = sum(map(steps.count, ("layer", "product", "close", "trace"))) * len(contraction.sectors())
        fixed, symbolic = (cold_series(f"--lattice {length}x2 --order 2 {flags}") for flags in ("--mass 1/2", ""))
        print(f"L = {length:2}: {products:4} products per prime; {fixed}; symbolic in m: {symbolic}", flush=True)
