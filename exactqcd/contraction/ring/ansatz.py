"""Which monomials the trace over one sector of a ring can hold."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from exactqcd.contraction.interpolation import Ansatz
from exactqcd.contraction.ring.geometry import Ring, can_wind


@dataclass(frozen=True)
class RingAnsatz(Ansatz):
    """The `quarks` flow round this ring."""

    ring: Ring

    def _mass_powers(self, winding: int, flow: int) -> range:
        """Each hop takes the place of one mass term, and a quark that winds or flows needs a hop in every slice."""
        lattice = self.ring.lattice
        hops = lattice.extents[0] * abs(winding) + (0 if 0 in self.ring.axes else len(self.ring) * abs(flow))
        powers = range(0, self.theory.colours * lattice.volume - hops + 1, 1 + lattice.is_even)
        return powers if self.mass is None else powers[:1]

    @cached_property
    def _windings(self) -> dict[tuple[int, ...], list[range]]:
        lattice = self.ring.lattice
        most = self.theory.colours * lattice.volume // lattice.extents[0]
        windings = (
            [self.quarks] if self.ring.runs_along_time else product(range(-most, most + 1), repeat=len(self.quarks))
        )
        return {
            winding: [self._mass_powers(n, flow) for n, flow in zip(winding, self.quarks, strict=True)]
            for winding in windings
            if can_wind(self.theory, winding) and not (self.mirrored and is_negative(winding))
        }

    def __len__(self) -> int:
        return sum(int(np.prod([len(r) for r in powers])) for powers in self._windings.values())

    @cached_property
    def monomials(self) -> list[tuple[int, ...]]:
        period = self.ring.lattice.extents[0]
        return [
            (*powers, *(period * n for n in winding))
            for winding, ranges in self._windings.items()
            for powers in product(*ranges)
        ]


def is_negative(quarks: tuple[int, ...]) -> bool:
    """True for one of each pair of opposite nonzero vectors."""
    return quarks < (0,) * len(quarks)
