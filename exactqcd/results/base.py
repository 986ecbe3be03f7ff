"""What every kind of series in β has, and what each must bring."""

from __future__ import annotations

import numbers
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Self, SupportsIndex, overload

from flint import fmpq

from exactqcd.algebra.numbers import to_count, to_fraction
from exactqcd.errors import InputError, MissingExtraError
from exactqcd.model.lattice import Lattice
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES, Quantity, check_quantity, find_quantity
from exactqcd.model.question import Route
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import Theory
from exactqcd.results.as_sympy import ActsAsSympy
from exactqcd.results.canonical import check_canonical, in_sector, quarks_text
from exactqcd.results.character import (
    BETA,
    CHARACTER,
    COUPLING_SYMBOLS,
    change_of_coupling,
    check_character,
    parse_coupling,
)
from exactqcd.results.combined.frame import Frame
from exactqcd.results.combined.terms import CutTerm, Rules
from exactqcd.results.notation import LATEX, TEXT, Notation
from exactqcd.results.numbers import PartialSum, SumInCharacter, evaluate
from exactqcd.results.rounding import Rounded, to_digits
from exactqcd.results.value import Value, Values

MAX_TERMS = 500_000
MAX_TYPESET_TERMS = 2000
"""A longer formula would stall a notebook, so it is shown as text."""
_TYPESET = {
    "Sigma": r"\Sigma",
    "chi_m": r"\chi^m",
    "chi_mu": r"\chi^\mu",
    "P_s": "P^s",
    "P_t": "P^t",
    "Lbar": r"\bar{L}",
}


def _masses(result: Coefficient | Series, mass: Any, kappa: Any, valence_mass: Any) -> Any:
    keywords = {"mass": mass, "kappa": kappa, "valence_mass": valence_mass}
    return QuarkMasses.parse(result.theory, result.lattice.dimension, keywords).entries()


def _check_flavors(theory: Theory, flavors: Any) -> None:
    if flavors is not None and Theory.parse(flavors=flavors, rooted=True).flavors != theory.flavors:
        raise InputError(
            f"this result was computed at --flavors {theory.flavors}, so it cannot give --flavors {flavors}"
        )


def _arithmetic(operation: str, reflected: bool = False) -> Callable[..., Series]:
    def method(self: Series, *others: Any) -> Series:
        found: Series = self._combine(operation, *((*others, self) if reflected else (self, *others)))
        return found

    return method


class PastOrderError(InputError, IndexError):
    """A coefficient was asked for that has not been computed."""


@dataclass(frozen=True, eq=False, repr=False)
class Coefficient(ActsAsSympy, ABC):
    """The coefficient of β^order. `parameters` has each flavour's mass and μ, as a symbol or a number."""

    theory: Theory
    lattice: Lattice
    order: int
    parameters: Parameters

    def substitute(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        flavors: Any = None,
        kappa: Any = None,
        valence_mass: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        gauge_action: Any = None,
    ) -> Self:
        """The coefficient with these values in place of its symbols. `gauge_action` gives one to c1."""
        term = self._with_flavors(flavors)
        target = term.parameters.given(_masses(term, mass, kappa, valence_mass), mu)
        return term._at(target, term.theory.given(gamma, beta_ratio, gauge_action))

    def _with_flavors(self, flavors: Any) -> Self:
        _check_flavors(self.theory, flavors)
        return self

    @abstractmethod
    def _at(self, target: Parameters, theory: Theory) -> Self: ...

    @abstractmethod
    def value(self, digits: int) -> Value[Decimal]:
        """With its error, to `digits` at most. InputError if a symbol is left, or if it has no value."""

    def error(self, mass: Any = None, mu: Any = None, *, kappa: Any = None, valence_mass: Any = None) -> float:
        """An estimate of what the cut in `hops` leaves out, or on a strip of the numerical error. Otherwise 0."""
        return self.substitute(mass, mu, kappa=kappa, valence_mass=valence_mass)._error()

    @abstractmethod
    def _error(self) -> float: ...

    @staticmethod
    @abstractmethod
    def summed(terms: Sequence[Any]) -> PartialSum:
        """Σ terms[n] βⁿ, for coefficients of this kind."""

    @abstractmethod
    def _frame(self) -> Frame:
        """What its symbols mean, for arithmetic on series. InputError if it takes no part in that."""

    def _term(self, rules: Rules, units: Mapping[str, Any]) -> CutTerm:
        """Itself under the rules of a wider frame, in which its given fugacities are the `units`."""
        raise NotImplementedError

    @abstractmethod
    def _formula(self, notation: Notation, z0: str | None = None) -> str:
        """On one line, with the name `z0` in place of Z_0 if one is given."""

    @property
    @abstractmethod
    def _length(self) -> int:
        """The terms of its formula."""

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        flavors: Any = None,
        kappa: Any = None,
        valence_mass: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        gauge_action: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The value: a Fraction when it is rational, otherwise a float or a complex with all its digits.

        A list or tuple gives one value per flavour. NumPy arrays are broadcast and give an array.
        With `digits`, the value is a Decimal with that many correct digits, or a pair of them if complex.
        With hops or on a strip, `error` says how many digits count.
        """
        term = self.substitute(flavors=flavors, gamma=gamma, beta_ratio=beta_ratio, gauge_action=gauge_action)
        return evaluate(term.summed([term]), term.parameters, _masses(term, mass, kappa, valence_mass), mu, 0, digits)

    def rounded(self, digits: int = 17) -> Rounded:
        """The digits of its `value`."""
        return self.value(to_digits(digits)).digits

    def __float__(self) -> float:
        return float(self.evaluate())

    def __complex__(self) -> complex:
        return complex(self.evaluate())

    def __format__(self, spec: str) -> str:
        return format(self.rounded(), spec) if spec else str(self)

    def __repr__(self) -> str:
        return self._formula(TEXT)

    def _repr_latex_(self) -> str | None:
        return rf"$\displaystyle {self._formula(LATEX)}$" if self._length <= MAX_TYPESET_TERMS else None


@dataclass(frozen=True, repr=False)
class Series(ABC):
    """Σ_n self[n] βⁿ for n = 0 … order. Equality ignores how it was made.

    `quantity` is a key of `QUANTITIES`, and `of_flavor` counts from 1 or is None for the sum over flavours. `routes`
    says which routes gave which orders. `size` and `distance` are those of a Wilson loop and of a correlator.
    Where `coupling` is "character", the series is in u_f in place of β.
    """

    quantity: str
    theory: Theory
    lattice: Lattice
    parameters: Parameters
    coefficients: tuple[Coefficient, ...]
    of_flavor: int | None = None
    routes: tuple[Route, ...] = field(default=(), compare=False)
    command: str | None = field(default=None, compare=False, kw_only=True)
    size: tuple[int, ...] | None = field(default=None, kw_only=True)
    distance: tuple[int, ...] | None = field(default=None, kw_only=True)
    coupling: str = field(default=BETA, kw_only=True)

    @staticmethod
    @abstractmethod
    def _combine(operation: str, *operands: Any) -> Any:
        """Every kind names `combine` here, whose results are a kind of series themselves."""

    @abstractmethod
    def _changed(self, coupling: str, rows: Sequence[Sequence[fmpq]]) -> Series:
        """In the other coupling, where its coefficient k is Σ_n rows[k][n] self[n]."""

    @abstractmethod
    def _check_gives(self, quantity: Quantity) -> None:
        """Refuse a quantity, or a flavour's share, that is not its own and that it does not determine."""

    @abstractmethod
    def derived(self, request: Request) -> Series:
        """The series for a request that `resolve` has allowed."""

    @abstractmethod
    def values(self, request: Request) -> Values:
        """Likewise for a table, without forming formulas."""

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
        """The Z_0 that the coefficients refer to, or None if none does."""
        return None

    __add__, __radd__ = _arithmetic("+"), _arithmetic("+", reflected=True)
    __sub__, __rsub__ = _arithmetic("-"), _arithmetic("-", reflected=True)
    __mul__, __rmul__ = _arithmetic("*"), _arithmetic("*", reflected=True)
    __truediv__, __rtruediv__ = _arithmetic("/"), _arithmetic("/", reflected=True)
    __pow__ = _arithmetic("**")
    __array_ufunc__ = None  # or NumPy's numbers would take it for a list

    def __rpow__(self, base: Any) -> Series:
        if not isinstance(base, numbers.Real | Decimal):
            return NotImplemented
        if to_fraction(base) <= 0:
            raise InputError(f"only a positive number has a series as its power, not {base}")
        return ((self**0 * base).log() * self).exp()

    def __pos__(self) -> Series:
        return self

    def __neg__(self) -> Series:
        return -1 * self

    def log(self) -> Series:
        """Its logarithm. If it starts at βⁿ, the first coefficient holds n ln β, and n orders are lost."""
        return _arithmetic("log")(self)

    def exp(self) -> Series:
        return _arithmetic("exp")(self)

    def to_pandas(self) -> Any:
        """A row for each order: its `coefficient` for SymPy, and its `value` and `error` if no symbol is left.

        It needs the extra "pandas".
        """
        try:
            import pandas
        except ImportError:
            raise MissingExtraError("pandas", "pandas") from None
        columns = {
            "order": range(len(self)),
            "coefficient": pandas.Series([term.to_sympy() for term in self], dtype=object),
        }
        with suppress(InputError):
            values = [term.value(17) for term in self]
            is_real = not any(value.imag for value in values)
            columns["value"] = [float(value.digits) if is_real else complex(value.digits) for value in values]
            columns["error"] = [float(value.doubt) for value in values]
        return pandas.DataFrame(columns)

    def _with_flavors(self, flavors: Any) -> Series:
        """A series in the symbol nf, for a number of flavours. Any other must have that number already."""
        _check_flavors(self.theory, flavors)
        return self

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

    def resolve(self, name: str | Quantity | None, of_flavor: Any) -> tuple[Quantity, int | None]:
        """The quantity and flavour that are asked for, if the series can give them."""
        quantity = find_quantity(self.quantity if name is None else name)
        if quantity.name == self.quantity:
            if quantity not in (self.kind, find_quantity(quantity.name)):
                raise InputError(f"this result holds {quantity.name} at another --size or --distance; leave that out")
            quantity = self.kind
            if of_flavor is None:
                return quantity, self.of_flavor
        elif quantity.variable == "source":
            raise InputError(
                f"this result holds {self.quantity}, which does not give {quantity.name}; compute it itself"
            )
        of_flavor = check_quantity(quantity, self.theory, self.lattice, of_flavor)
        if self.quarks is not None and quantity.name != "z":
            raise InputError(f"this result is a canonical Z, made with --quarks; {quantity.name} needs the full Z")
        if (quantity.name, of_flavor) != (self.quantity, self.of_flavor):
            self._check_gives(quantity)
        return quantity, of_flavor

    def _only_its_own(self, givers: str) -> InputError:
        held = self.quantity + (f" of flavour {self.of_flavor}" if self.of_flavor else "")
        return InputError(f"this result holds {held}; {givers}")

    def highest_order(self, quantity: Quantity) -> int:
        """To which the series gives that quantity."""
        return max(self.order + self.kind.extra_orders - quantity.extra_orders, 0)

    def routes_to(self, order: int) -> tuple[Route, ...]:
        """The routes, as far as they concern Z to `order`."""
        return tuple(replace(route, order=min(route.order, order)) for route in self.routes)

    def up_to(self, order: int) -> tuple[Any, ...]:
        """The coefficients, which must reach that order."""
        if order > self.order:
            raise InputError(f"this result ends at order {self.order}, so it cannot give order {order}")
        return self.coefficients[: order + 1]

    def derive(
        self,
        quantity: str | Quantity | None = None,
        order: int | None = None,
        *,
        mass: Any = None,
        mu: Any = None,
        flavors: Any = None,
        kappa: Any = None,
        valence_mass: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        gauge_action: Any = None,
        of_flavor: int | None = None,
        quarks: int | Sequence[int] | str | None = None,
        coupling: str | None = None,
    ) -> Series:
        """To a lower order, at given values or in another coupling; from Z or ln Z also other quantities."""
        if (other := self._with_flavors(flavors)) is not self:
            couplings = {"gamma": gamma, "beta_ratio": beta_ratio, "gauge_action": gauge_action, "coupling": coupling}
            given = {"mass": mass, "mu": mu, "kappa": kappa, "valence_mass": valence_mass, **couplings}
            return other.derive(quantity, order, of_flavor=of_flavor, quarks=quarks, **given)
        kind, of_flavor = self.resolve(quantity, of_flavor)
        if quarks is not None:
            check_canonical(kind, self.hops is not None)
        order = self.highest_order(kind) if order is None else to_count(order, "order")
        target = self.parameters.given(_masses(self, mass, kappa, valence_mass), mu)
        theory = self.theory.given(gamma, beta_ratio, gauge_action)
        sector = self.quarks if quarks is None else in_sector(target, quarks).quarks
        own = self.kind, self.of_flavor, self.order, self.parameters, self.theory, self.quarks
        coupling = self.coupling if coupling is None else parse_coupling(coupling)
        if (kind, of_flavor, order, target, theory, sector) == own:
            return self._in_coupling(coupling)
        request = Request.of(Setting(kind, theory, self.lattice, of_flavor), order, target, quarks=sector)
        return self._in_coupling(BETA).derived(request)._in_coupling(coupling)

    def _in_coupling(self, coupling: str) -> Series:
        if coupling == self.coupling:
            return self
        check_character(self.theory)
        return self._changed(coupling, change_of_coupling(self.theory.group, self.order, coupling))

    def evaluate(
        self,
        mass: Any = None,
        mu: Any = None,
        *,
        beta: Any,
        flavors: Any = None,
        kappa: Any = None,
        valence_mass: Any = None,
        gamma: Any = None,
        beta_ratio: Any = None,
        gauge_action: Any = None,
        digits: int | None = None,
    ) -> Any:
        """The sum of the series at β, which is expansion B. Arguments and value are as in `Coefficient.evaluate`."""
        series = self.derive(flavors=flavors, gamma=gamma, beta_ratio=beta_ratio, gauge_action=gauge_action)
        total = series[0].summed(series.coefficients)
        if self.coupling == CHARACTER:
            total = SumInCharacter(total, self.theory.group)
        return evaluate(total, series.parameters, _masses(series, mass, kappa, valence_mass), mu, beta, digits)

    def to_sympy(self) -> Any:
        """The truncated series as a SymPy expression in the symbol beta, or uf."""
        import sympy

        return sympy.Add(
            *(term.to_sympy() * sympy.Symbol(COUPLING_SYMBOLS[self.coupling]) ** n for n, term in enumerate(self))
        )

    def _repr_latex_(self) -> str | None:
        if sum(term._length for term in self) > MAX_TYPESET_TERMS:
            return None
        name = _TYPESET.get(self.symbol, self.symbol)
        if self.quantity == "z" and self.quarks is not None:
            name += f"^{{(k={quarks_text(self.quarks)})}}"
        lines = [f"{name}_{{{term.order}}} &= {term._formula(LATEX, 'Z_0')}" for term in self]
        if (z0 := self.denominator) is not None:
            lines.append(f"Z_0 &= {z0._formula(LATEX)}")
        return "$$\\begin{aligned}" + " \\\\ ".join(lines) + "\\end{aligned}$$"

    def __repr__(self) -> str:
        sector = "" if self.quarks is None else f" with quarks={quarks_text(self.quarks)}"
        hops = "" if self.hops is None else f" and {self.hops} hops"
        coupling = " in uf" if self.coupling == CHARACTER else ""
        return (
            f"<Series {self.quantity}{sector} to order {self.order}{coupling}{hops}: "
            f"{self.theory.summary}, lattice {self.lattice}>"
        )
