"""The zeros of Z, cut at an order in β, in one of its parameters."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.question import Route
from exactqcd.model.theory import Theory
from exactqcd.results.rounding import Rounded


class Zero(NamedTuple):
    """One zero. Where a part is proven to be a rational or pi/n, its exact value is there as text."""

    value: Rounded
    multiplicity: int
    exact_real: str | None = None
    exact_imag: str | None = None


@dataclass(frozen=True, repr=False)
class Zeros:
    """The distinct zeros in `parameter` of Z cut at β^order, by real and then imaginary part.

    Z has the period 2πi / `period` in μ, and the zeros in μ are those with −π < `period` Im μ ≤ π. `period` is
    None for the other parameters, and if Z does not depend on μ. In `parameters`, what moves is a symbol.
    """

    parameter: str
    theory: Theory
    lattice: Lattice
    order: int
    parameters: Parameters
    beta: Fraction | None
    digits: int
    rows: tuple[Zero, ...]
    period: int | None = None
    routes: tuple[Route, ...] = field(default=(), compare=False)

    @property
    def quarks(self) -> tuple[int, ...] | None:
        """The sector, if these are the zeros of a canonical Z."""
        return self.parameters.quarks

    @property
    def values(self) -> Any:
        """The distinct zeros as a NumPy array of complex numbers."""
        import numpy

        return numpy.array([complex(row.value) for row in self.rows], complex)

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Zero]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> Zero:
        return self.rows[index]

    def __repr__(self) -> str:
        z = "Z" if self.quarks is None else "canonical Z"
        return (
            f"<Zeros: {len(self)} in {self.parameter} of {z} cut at order {self.order}: "
            f"{self.theory.group}, flavors={self.theory.flavors}, lattice {self.lattice}>"
        )
