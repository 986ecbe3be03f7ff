"""Which monomials the trace over one sector of a ring can hold."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from flint import fmpz_poly

from exactqcd.methods.torus.interpolation import Ansatz
from exactqcd.methods.torus.ring.geometry import Ring, can_wind
from exactqcd.model.insertion import Insertion, MesonPair, static_winding


@dataclass(frozen=True)
class RingAnsatz(Ansatz):
    """The `quarks` flow round this ring."""

    ring: Ring
    insertion: Insertion | None = None

    def _room(self, winding: int, flow: int) -> int:
        """The most mass terms of a flavour. A hop replaces one, and to wind or flow takes a hop per slice."""
        lattice = self.ring.lattice
        hops = lattice.extents[0] * abs(winding) + (0 if 0 in self.ring.axes else len(self.ring) * abs(flow))
        return self.theory.colours * lattice.volume - hops

    def _mass_powers(self, room: int) -> range:
        """With even extents hops come in pairs, and only ψ̄ψ of two different flavours makes a power odd."""
        mixes = isinstance(self.insertion, MesonPair) and self.insertion.flavor is None and self.theory.flavor_count > 1
        powers = range(0, room + 1, 2 if self.ring.lattice.is_even and not mixes else 1)
        return powers if self.mass is None else powers[:1]

    @cached_property
    def _rooms(self) -> dict[tuple[int, ...], list[int]]:
        """By the windings round time that are possible, the `_room` of each flavour."""
        lattice = self.ring.lattice
        most = self.theory.colours * lattice.volume // lattice.extents[0]
        windings = (
            [self.quarks] if self.ring.runs_along_time else product(range(-most, most + 1), repeat=len(self.quarks))
        )
        return {
            winding: [self._room(n, flow) for n, flow in zip(winding, self.quarks, strict=True)]
            for winding in windings
            if can_wind(self.theory, (*winding, static_winding(self.insertion)))
            and not (self.mirrored and is_negative(winding))
        }

    def __len__(self) -> int:
        return sum(map(self._count, self._rooms.values()))

    def _count(self, rooms: list[int]) -> int:
        """Without listing them, since the planner asks about sectors of any size."""
        choices = [self._mass_powers(room) for room in rooms]
        if not self.variables.has_gamma or not all(choices):
            return math.prod(map(len, choices))
        by_total = math.prod(
            (fmpz_poly([int(n in powers) for n in range(powers.stop)]) for powers in choices), start=fmpz_poly(1)
        )
        return sum(int(ways) * len(self._further_hops(sum(rooms) - n)) for n, ways in enumerate(by_total.coeffs()))

    def _further_hops(self, room: int) -> range:
        """The temporal hops past those of the windings come in pairs. Only a symbolic γ tells them apart."""
        return range(0, room + 1, 2) if self.variables.has_gamma else range(1)

    @cached_property
    def monomials(self) -> list[tuple[int, ...]]:
        period = self.ring.lattice.extents[0]
        return [
            tuple(
                self.variables.arranged(powers, [period * n for n in winding], period * sum(map(abs, winding)) + hops)
            )
            for winding, rooms in self._rooms.items()
            for powers in product(*map(self._mass_powers, rooms))
            for hops in self._further_hops(sum(rooms) - sum(powers))
        ]


def is_negative(quarks: tuple[int, ...]) -> bool:
    """True for one of each pair of opposite nonzero vectors."""
    return quarks < (0,) * len(quarks)
