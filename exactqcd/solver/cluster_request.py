"""Which questions go to the linked-cluster expansion, and the series that its answers make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.loop_sum import MAX_HOPS, OFFER_OF_HOPS, LoopSum, LoopSumQuestion
from exactqcd.model.question import Cut, Route
from exactqcd.model.theory import Theory
from exactqcd.results.hopping.free_energy import VARIABLES, FreeEnergy
from exactqcd.results.hopping.series import hopping_series
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity
from exactqcd.results.series import Series, gauge_series


class Hopping(NamedTuple):
    """The options --hops and --variable."""

    hops: int
    variable: str

    @classmethod
    def parse(cls, hops: Any, variable: Any) -> Hopping | None:
        if variable is not None and variable not in VARIABLES:
            raise InputError(f"unknown variable {shorten(str(variable))!r}; use {' or '.join(VARIABLES)}")
        if hops is None:
            if variable is not None:
                raise InputError("--variable names the hopping parameter of a series with --hops, which is missing")
            return None
        count = to_count(hops, "--hops")
        if count > MAX_HOPS:
            raise TooLargeError(f"{shorten(str(count))} hops are past the limit of {MAX_HOPS}; lower --hops")
        return cls(count, variable or VARIABLES[0])


def check_clusters(quantity: Quantity, theory: Theory) -> None:
    if quantity.variable in ("source", "gamma") or not quantity.theory_to_differentiate(theory).is_isotropic:
        raise InputError(f"{quantity.name} with this anisotropy needs a finite lattice without --hops")


@dataclass(frozen=True)
class ClusterQuestion:
    """ln Z / V to a cut, symbolic in the masses and chemical potentials."""

    theory: Theory
    lattice: Lattice
    cut: Cut
    variable: str = VARIABLES[0]

    @classmethod
    def of(cls, theory: Theory, lattice: Lattice, order: int, hopping: Hopping | None) -> ClusterQuestion | None:
        """None if Z itself is to be computed, to all orders in the hopping parameter."""
        if not theory.flavors:
            return None if lattice.is_finite else cls(theory, lattice, Cut(order, 0))
        if hopping:
            return cls(theory, lattice, Cut(order, hopping.hops), hopping.variable)
        if not lattice.is_finite:
            raise InputError(f"lattice {lattice} is infinite, so with quarks it needs --hops, such as --hops 12")
        if obstacle := lattice.size_obstacle():
            raise TooLargeError(f"{obstacle}; {OFFER_OF_HOPS}")
        return None

    @property
    def order(self) -> int:
        return self.cut.order

    @property
    def loops(self) -> LoopSumQuestion:
        return LoopSumQuestion(self.theory.group, self.lattice.extents, self.cut, self.theory.flavors == 1).simplest()

    def free_energy(self, loops: LoopSum) -> FreeEnergy:
        return FreeEnergy(self.theory, self.lattice, self.cut, self.variable, loops)

    def series(
        self,
        loops: LoopSum,
        quantity: Quantity,
        parameters: Parameters,
        of_flavor: int | None = None,
        routes: tuple[Route, ...] = (),
    ) -> Series:
        """The quantity, as far as the cut gives it."""
        order = self.order - quantity.extra_orders
        if self.theory.flavors:
            return hopping_series(self.free_energy(loops), quantity, order, parameters, of_flavor, routes)
        return gauge_series(self.theory, self.lattice, loops.without_quarks(self.order), quantity, order, routes)
