"""The values of one quantity on a grid of masses, chemical potentials and couplings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.theory import Theory
from exactqcd.results.canonical import quarks_text
from exactqcd.results.parameters import Mu
from exactqcd.results.quantities import QUANTITIES, Quantity
from exactqcd.results.rounding import Rounded

EXPANSIONS = ("A", "B", "exact")


class Row(NamedTuple):
    """One value. `mass` and `mu` have one entry per flavour, so they are empty in the pure gauge theory.

    `mu` is also empty in the table of a canonical Z.
    `order` is None for the expansion "exact". `value` is None where there is none, at a zero of Z;
    the table's notes say why. For "exact", `error` is a proven bound on the distance of `value` from the true value.
    For A and B it is None, unless the table has `hops`: then it is an estimate of what the cut in hops leaves out
    at this order in β, and `value` is also None where that series does not apply.
    """

    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    beta: Fraction
    expansion: str
    order: int | None
    value: Rounded | None
    error: Decimal | None = None


@dataclass(frozen=True, repr=False)
class Table:
    """Rows by expansion, then order, mass, μ and last β, which changes fastest.

    How a renderer reads it: values are already rounded to `digits`, so print them whole with
    `rounding.decimal_text`; add an imaginary column if `is_complex`; print `notes` as comments.
    `quantity`, `of_flavor`, `routes`, `hops`, `variable`, `quarks`, `size` and `distance` are as in `Series`.
    """

    quantity: str
    theory: Theory
    lattice: Lattice
    digits: int
    rows: tuple[Row, ...]
    of_flavor: int | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    routes: tuple[Route, ...] = field(default=(), compare=False)
    hops: int | None = None
    variable: str | None = None
    quarks: tuple[int, ...] | None = None
    size: tuple[int, ...] | None = None
    distance: tuple[int, ...] | None = None

    @property
    def kind(self) -> Quantity:
        return QUANTITIES[self.quantity]._replace(size=self.size, distance=self.distance)

    @property
    def is_complex(self) -> bool:
        return any(row.value is not None and row.value.imag for row in self.rows)

    @property
    def values(self) -> Any:
        """The values as a NumPy array of floats, complex if any is; NaN where there is none."""
        import numpy

        values = numpy.array([numpy.nan if row.value is None else complex(row.value) for row in self.rows], complex)
        return values if self.is_complex else values.real

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, index: int) -> Row:
        return self.rows[index]

    def __repr__(self) -> str:
        sector = "" if self.quarks is None else f" with quarks={quarks_text(self.quarks)}"
        return (
            f"<Table of {len(self)} values of {self.quantity}{sector}: "
            f"{self.theory.group}, flavors={self.theory.flavors}, lattice {self.lattice}>"
        )
