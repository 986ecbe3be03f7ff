"""The trace round a ring as a modular contraction: a bound on each sector, and its residues."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from flint import fmpq

from exactqcd.methods.torus.reconstruction import Bound, ModularContraction, Quarks
from exactqcd.methods.torus.ring.ansatz import RingAnsatz, SamplePoint, is_negative
from exactqcd.methods.torus.ring.arithmetic import Majorants, Residues, log2
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.program import Program
from exactqcd.methods.torus.ring.schemes import by_orbits, by_transfer
from exactqcd.methods.torus.ring.sector import run_sector
from exactqcd.model.insertion import Insertion, static_winding
from exactqcd.model.question import MassPoint
from exactqcd.tensor.basis import LinkBasis


@dataclass(frozen=True)
class RingContraction(ModularContraction):
    """All that a job must know. The sum over assignments is `by_transfer` if `transfer`, else `by_orbits`.

    Only the latter takes an `insertion`.
    """

    basis: LinkBasis
    ring: Ring
    order: int
    mass: MassPoint | None
    transfer: bool
    insertion: Insertion | None = None

    @property
    def program(self) -> Program:
        if self.transfer:
            return by_transfer(self.basis, self.ring, self.order)
        return by_orbits(self.basis, self.ring, self.order, self.insertion)

    @property
    def root_order(self) -> int:
        return self.ring.shifts

    @property
    def is_symmetric(self) -> bool:
        """Whether each sector has the lattice's symmetries, which a sum over representatives of orbits has not."""
        return self.transfer and self.ring.lattice.is_even

    def sectors(self) -> list[RingAnsatz]:
        """The sectors to compute: of two with opposite flows, one suffices if the sum is symmetric."""
        theory, mirrored = self.basis.theory, self.is_symmetric and not self.ring.runs_along_time
        flows = self.ring.sectors(theory, static_winding(self.insertion))
        flows = [flow for flow in flows if not (self.is_symmetric and is_negative(flow))]
        sectors = [RingAnsatz(theory, flow, self.mass, mirrored, self.ring, self.insertion) for flow in flows]
        return sorted(filter(len, sectors), key=lambda sector: sum(map(abs, sector.quarks)))

    def weight(self, quarks: Quarks) -> int:
        """The sign of the trace, and 2 for a sector that also stands for the opposite flow."""
        sign = -1 if sum(quarks) % 2 else 1
        return 2 * sign if self.is_symmetric and any(quarks) else sign

    def bound(self, quarks: Quarks) -> Bound:
        basis, ring = self.basis, self.ring
        radius = fmpq(1, basis.group.colours * ring.lattice.volume)
        majorants = Majorants(basis.flavors, self.mass, radius)
        units, bits = [], []
        for value in run_sector(self.program, basis, ring, quarks, majorants):
            units.append(str(value.unit if value else 1))
            if value:
                size = math.log2(value.array.item()) + value.exponent - (self.jet - 1) * log2(radius)
                bits.append(math.ceil(size - log2(value.unit)) + 1)  # the extra bit covers the rounding
        return {"units": units, "bits": max(bits, default=None), "longest_sum": majorants.longest_sum}

    def residues(self, quarks: Quarks, prime: int, points: Sequence[SamplePoint]) -> list[list[int]]:
        residues = Residues(prime, points, self.mass)
        outputs = run_sector(self.program, self.basis, self.ring, quarks, residues)
        arrays = [value.array if value else np.zeros(residues.shape) for value in outputs]
        return np.concatenate(arrays).T.astype(np.int64).tolist()
