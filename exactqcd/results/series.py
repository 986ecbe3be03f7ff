"""The series in β of one quantity."""

from __future__ import annotations

import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, SupportsIndex, overload

from exactqcd.algebra.numbers import to_count
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Route
from exactqcd.model.theory import Theory
from exactqcd.results.canonical import check_canonical, in_sector, project, quarks_text
from exactqcd.results.coefficient import MAX_TYPESET_TERMS, Coefficient
from exactqcd.results.derive import (
    check_length,
    check_order,
    is_gauge_free_energy,
    jets,
    resolve,
    routes_to,
    stored_forms,
)
from exactqcd.results.notation import LATEX
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import QUANTITIES, Quantity, expand, from_free_energy

_TYPESET = {
    "Sigma": r"\Sigma",
    "chi_m": r"\chi^m",
    "chi_mu": r"\chi^\mu",
    "P_s": "P^s",
    "P_t": "P^t",
    "Lbar": r"\bar{L}",
}


class PastOrderError(InputError, IndexError):
    """A coefficient was asked for that has not been computed."""


class MassDerivatives(NamedTuple):
    """`series[k - 1][n]` is the k-th derivative of Z_n in the mass of `of_flavor` (from 1), or in all masses."""

    series: tuple[tuple[Polynomial, ...], ...] = ()
    of_flavor: int | None = None


@dataclass(frozen=True, repr=False)
class Series:
    """Σ_n self[n] βⁿ for n = 0 … order. Equality ignores how it was made.

    How a renderer reads it: iterate for the coefficients (see `Coefficient`), and name the n-th
    ``f"{series.symbol}_{n}"``. `quantity` is a key of `QUANTITIES`; `of_flavor` counts from 1 and is None
    for the sum over flavours; `parameters` has each flavour's symbol or given value. `denominator` is the
    Z_0 that the coefficients refer to, or None if none does. `routes` says which routes gave which orders.
    `size` and `distance` are those of a Wilson loop and of a correlator; the anisotropy is part of `theory`.
    A series of Z on its way from the solver may have the coefficients of Z⟨O⟩ `inserted`.
    A series that was derived from Z keeps the `jets` that it came from.
    """

    quantity: str
    theory: Theory
    lattice: Lattice
    parameters: Parameters
    coefficients: tuple[Coefficient, ...]
    of_flavor: int | None = None
    routes: tuple[Route, ...] = field(default=(), compare=False)
    mass_derivatives: MassDerivatives = field(default=MassDerivatives(), compare=False)
    command: str | None = field(default=None, compare=False)
    size: tuple[int, ...] | None = field(default=None, kw_only=True)
    distance: tuple[int, ...] | None = field(default=None, kw_only=True)
    inserted: tuple[Insertion, tuple[Polynomial, ...]] | None = field(default=None, compare=False, kw_only=True)
    jets: tuple[tuple[Polynomial, ...], ...] = field(default=(), compare=False, kw_only=True)

    @property
    def kind(self) -> Quantity:
        return QUANTITIES[self.quantity]._replace(size=self.size, distance=self.distance)

    @property
    def order(self) -> int:
        return len(self.coefficients) - 1

    @property
    def hops(self) -> int | None:
        """Where the series in the hopping parameter is cut, or None if it holds all orders in that."""
        return None

    @property
    def variable(self) -> str | None:
        """With `hops`, the hopping parameter: u or kappa."""
        return None

    @property
    def quarks(self) -> tuple[int, ...] | None:
        """For a canonical Z, the number of quarks of each flavour, or their total alone. Otherwise None."""
        return self.parameters.quarks

    @property
    def symbol(self) -> str:
        """Such as Z, f, Sigma or chi_m."""
        return QUANTITIES[self.quantity].symbol

    @property
    def denominator(self) -> Coefficient | None:
        for coefficient in self:
            if coefficient.power or coefficient.is_logarithm:
                return Coefficient(self.theory, self.lattice, 0, self.parameters, coefficient.base)
        return None

    def __len__(self) -> int:
        return len(self.coefficients)

    def __iter__(self) -> Iterator[Coefficient]:
        return iter(self.coefficients)

    @overload
    def __getitem__(self, order: SupportsIndex) -> Coefficient: ...

    @overload
    def __getitem__(self, order: slice) -> tuple[Coefficient, ...]: ...

    def __getitem__(self, order: SupportsIndex | slice) -> Coefficient | tuple[Coefficient, ...]:
        if isinstance(order, slice):
            return self.coefficients[order]
        if not 0 <= operator.index(order) <= self.order:
            raise PastOrderError(f"this series has the orders 0 to {self.order}, not {order}")
        return self.coefficients[order]

    def derive(
        self,
        quantity: str | Quantity | None = None,
        order: int | None = None,
        *,
        mass: Any = None,
        mu: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        of_flavor: int | None = None,
        quarks: int | Sequence[int] | str | None = None,
    ) -> Series:
        """This series to a lower order or at given values; from a series of Z, also its derivatives or a sector."""
        kind, of_flavor = resolve(self, quantity, of_flavor)
        if quarks is not None:
            check_canonical(kind, has_hops=False)
            return self.derive(quantity, order, mass=mass, mu=mu, gamma=gamma, beta_ratio=beta_ratio)._sector(quarks)
        converts = kind.name != self.quantity
        order = max(self.order - converts * kind.extra_orders, 0) if order is None else to_count(order, "order")
        target, theory = self.parameters.given(mass, mu), self.theory.given(gamma, beta_ratio)
        if not converts and (order, target, theory) == (self.order, self.parameters, self.theory):
            return self
        if converts and is_gauge_free_energy(self):
            terms, routes = [term.numerator for term in self], routes_to(self, order + kind.extra_orders)
            return gauge_series(self.theory, self.lattice, [terms], kind, order, routes).derive(beta_ratio=beta_ratio)

        def specialise(row: Sequence[Polynomial]) -> tuple[Polynomial, ...]:
            values = self.theory.values_in(theory)
            return tuple(target.reduced(self.parameters.specialise(term.substitute(values), target)) for term in row)

        derivatives = MassDerivatives()
        if converts:
            # Differentiate first and substitute then, so that derivatives stay right at a given value.
            rows = tuple(specialise(row) for row in jets(self, kind, order, of_flavor))
            check_length(rows[0][0], order + kind.derivatives)
            forms, kept = expand(kind, self.lattice, rows), rows
        else:
            forms = stored_forms(self, order)
            base, *numerators = specialise([forms[0].base, *(form.numerator for form in forms)])
            forms = [form._replace(numerator=top, base=base) for form, top in zip(forms, numerators, strict=True)]
            rows = tuple(specialise(row[: order + 1]) for row in self.mass_derivatives.series)
            derivatives = self.mass_derivatives._replace(series=rows)
            kept = tuple(specialise(row[: order + kind.extra_orders + 1]) for row in self.jets)
        coefficients = tuple(
            Coefficient(theory, self.lattice, n, target, top, base, power, bool(log_divisor))
            for n, (top, base, power, log_divisor) in enumerate(forms)
        )
        routes = routes_to(self, order + kind.extra_orders)
        derived = Series(kind.name, theory, self.lattice, target, coefficients, of_flavor, routes, derivatives)
        return replace(derived, size=kind.size, distance=kind.distance, jets=kept)

    def _sector(self, quarks: Any) -> Series:
        target = in_sector(self.parameters, quarks)
        if target == self.parameters:
            return self
        assert target.quarks is not None
        terms = (project(z.numerator, self.parameters, target.quarks, self.lattice.extents[0]) for z in self)
        coefficients = tuple(Coefficient(self.theory, self.lattice, n, target, term) for n, term in enumerate(terms))
        return Series("z", self.theory, self.lattice, target, coefficients, None, self.routes)

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        beta: Any,
        gamma: Any = None,
        beta_ratio: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The sum of the series at β, which is expansion B. Arguments and value are as in `Coefficient.evaluate`."""
        from exactqcd.results.values import evaluate

        forms = [term.form for term in self.derive(gamma=gamma, beta_ratio=beta_ratio)]
        return evaluate(forms, self.parameters, mass, mu, beta, digits)

    def to_sympy(self) -> Any:
        """The truncated series as a SymPy expression in the symbol beta."""
        import sympy

        return sympy.Add(*(term.to_sympy() * sympy.Symbol("beta") ** n for n, term in enumerate(self)))

    def _repr_latex_(self) -> str | None:
        if sum(len(term.numerator) for term in self) > MAX_TYPESET_TERMS:
            return None
        name = _TYPESET.get(self.symbol, self.symbol)
        if self.quarks is not None:
            name += f"^{{(k={quarks_text(self.quarks)})}}"
        lines = [f"{name}_{{{term.order}}} &= {term._formula(LATEX, 'Z_0')}" for term in self]
        if (z0 := self.denominator) is not None:
            lines.append(f"Z_0 &= {z0._formula(LATEX)}")
        return "$$\\begin{aligned}" + " \\\\ ".join(lines) + "\\end{aligned}$$"

    def __repr__(self) -> str:
        sector = "" if self.quarks is None else f" with quarks={quarks_text(self.quarks)}"
        return (
            f"<Series {self.quantity}{sector} to order {self.order}: "
            f"{self.theory.group}, flavors={self.theory.flavors}, lattice {self.lattice}>"
        )


def gauge_series(
    theory: Theory,
    lattice: Lattice,
    sums: Sequence[Sequence[Polynomial]],
    quantity: Quantity,
    order: int,
    routes: tuple[Route, ...] = (),
) -> Series:
    """A quantity of the pure gauge theory, from the `sums` of `from_free_energy`. Those that are left out vanish."""
    check_order(quantity, order, "ln Z", len(sums[0]) - 1)
    rows = [row[: order + quantity.extra_orders + 1] for row in sums]
    rows += [[Polynomial()] * len(rows[0])] * 2 * (quantity.variable != "beta")
    parameters, polynomials = Parameters.symbolic(theory), from_free_energy(quantity, lattice, rows)
    coefficients = tuple(Coefficient(theory, lattice, n, parameters, term) for n, term in enumerate(polynomials))
    return Series(quantity.name, theory, lattice, parameters, coefficients, None, routes, size=quantity.size)
