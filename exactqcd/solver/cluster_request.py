"""Which questions go to the linked-cluster expansion, and the series that its answers make."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.loop_sum import MAX_HOPS, OFFER_OF_HOPS, LoopSum, LoopSumQuestion, check_static
from exactqcd.model.question import Cut, Route
from exactqcd.model.theory import Theory
from exactqcd.results.hopping.free_energy import VARIABLES, FreeEnergy, needs_axes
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


@dataclass(frozen=True)
class ClusterQuestion:
    """What a `quantity` needs of ln Z / V to a cut, symbolic in the masses and chemical potentials."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    cut: Cut
    variable: str = VARIABLES[0]

    def __post_init__(self) -> None:
        if not has_clusters(self.quantity):
            raise InputError(f"the linked clusters give no {self.quantity.name}; take a finite lattice without --hops")
        check_static(self.quantity.insertion(self.lattice))

    @classmethod
    def of(
        cls, quantity: Quantity, theory: Theory, lattice: Lattice, order: int, hopping: Hopping | None
    ) -> ClusterQuestion | None:
        """For the quantity to this order. None if Z itself is to be computed, to all orders in the hops."""
        order += quantity.extra_orders
        if not theory.flavors:
            return None if lattice.is_finite else cls(quantity, theory, lattice, Cut(order, 0))
        if hopping:
            return cls(quantity, theory, lattice, Cut(order, hopping.hops), hopping.variable)
        if not lattice.is_finite:
            raise InputError(f"lattice {lattice} is infinite, so with quarks it needs --hops, such as --hops 12")
        if obstacle := lattice.size_obstacle():
            raise TooLargeError(f"{obstacle}; {OFFER_OF_HOPS}")
        return None

    @property
    def order(self) -> int:
        return self.cut.order

    @property
    def sums(self) -> list[LoopSumQuestion]:
        theory, by_axis = self.theory, needs_axes(self.quantity, self.theory)
        plain = LoopSumQuestion(theory.group, self.lattice.extents, self.cut, theory.flavors == 1, by_axis)
        return plain.parts(self.quantity.insertion(self.lattice))

    def free_energy(self, loops: LoopSum, inserted: LoopSum | None = None) -> FreeEnergy:
        return FreeEnergy(self.theory, self.lattice, self.cut, self.variable, loops, self.sums[0].by_axis, inserted)


def has_clusters(quantity: Quantity) -> bool:
    return quantity.name != "meson-correlator"


def cluster_series(
    free_energy: FreeEnergy,
    quantity: Quantity,
    parameters: Parameters,
    of_flavor: int | None = None,
    routes: tuple[Route, ...] = (),
) -> Series:
    """The quantity, as far as the cut gives it."""
    theory, order = free_energy.theory, free_energy.cut.order - quantity.extra_orders
    if theory.flavors:
        return hopping_series(free_energy, quantity, order, parameters, of_flavor, routes)
    return gauge_series(theory, free_energy.lattice, free_energy.without_quarks(quantity), quantity, order, routes)
