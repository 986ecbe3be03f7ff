"""Laurent polynomials over the rationals in named variables."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from exactqcd.algebra.numbers import to_fmpq

Exponents = tuple[int, ...]
_LONG = 64


class Polynomial:
    """An immutable Laurent polynomial. Operands need not have the same variables.

    A chemical potential enters through its fugacity: the variable ``mu`` stands for exp(μ).
    FLINT has no negative exponents, so the value is a FLINT polynomial times the monomial `_shift`.

    >>> m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    >>> ((m + y) * y**-1).terms(("m", "mu"))
    {(1, -1): 1, (0, 0): 1}
    """

    __slots__ = ("_flint", "_shift")
    __array_ufunc__ = None  # a NumPy integer on the left must not turn the product into an array
    _flint: fmpq_mpoly
    _shift: Exponents

    def __init__(self, variables: Sequence[str] = (), terms: Mapping[Exponents, Any] | None = None) -> None:
        terms = terms or {}
        self._shift = tuple(min([0, *(int(powers[i]) for powers in terms)]) for i in range(len(variables)))
        self._flint = fmpq_mpoly_ctx.get(tuple(variables), "lex").from_dict(
            {
                tuple(int(power) - low for power, low in zip(powers, self._shift, strict=True)): to_fmpq(value)
                for powers, value in terms.items()
            }
        )

    @classmethod
    def constant(cls, value: Any) -> Polynomial:
        return cls((), {(): value})

    @classmethod
    def variable(cls, name: str) -> Polynomial:
        return cls((name,), {(1,): 1})

    @classmethod
    def _wrap(cls, flint: fmpq_mpoly, shift: Iterable[int]) -> Polynomial:
        polynomial = object.__new__(cls)
        polynomial._flint, polynomial._shift = flint, tuple(shift)
        return polynomial

    @property
    def _names(self) -> tuple[str, ...]:
        return tuple(self._flint.context().names())

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables that occur, sorted by name."""
        if not self:
            return ()
        lowest = self._flint.term_content().degrees()
        spans = zip(self._names, self._shift, lowest, self._flint.degrees(), strict=True)
        return tuple(sorted(name for name, shift, low, high in spans if low + shift or high + shift))

    def terms(self, variables: Sequence[str]) -> dict[Exponents, fmpq]:
        """The nonzero coefficients by their exponents of `variables`, highest first."""
        if missing := set(self.variables) - set(variables):
            raise ValueError(f"the polynomial also depends on {sorted(missing)}")
        places = [self._names.index(name) if name in self._names else None for name in variables]
        terms = {
            tuple(0 if i is None else int(powers[i]) + self._shift[i] for i in places): value
            for powers, value in self._flint.terms()
        }
        return dict(sorted(terms.items(), reverse=True))

    def substitute(self, values: Mapping[str, Any]) -> Polynomial:
        """Replace variables, all at once, by rationals or polynomials."""
        replaced = [name for name in self.variables if name in values]
        if not replaced:
            return self
        kept = [name for name in self.variables if name not in values]
        groups: dict[Exponents, dict[Exponents, fmpq]] = {}
        for powers, value in self.terms([*replaced, *kept]).items():
            groups.setdefault(powers[: len(replaced)], {})[powers[len(replaced) :]] = value
        total = Polynomial()
        for powers, terms in groups.items():
            term = Polynomial(kept, terms)
            for name, power in zip(replaced, powers, strict=True):
                term *= _coerce(values[name]) ** power
            total += term
        return total

    def derivative(self, name: str) -> Polynomial:
        """∂/∂x for the variable x."""
        return self.log_derivative(name) * Polynomial((name,), {(-1,): 1})

    def log_derivative(self, name: str) -> Polynomial:
        """x ∂/∂x, which for a fugacity is ∂/∂μ."""
        if name not in self._names:
            return Polynomial()
        i = self._names.index(name)
        x = self._flint.context().gen(i)
        return self._wrap(x * self._flint.derivative(i) + self._shift[i] * self._flint, self._shift)

    def _over(self, names: tuple[str, ...]) -> Polynomial:
        if names == self._names:
            return self
        shifts = dict(zip(self._names, self._shift, strict=True))
        context = fmpq_mpoly_ctx.get(names, "lex")
        flint = self._flint.project_to_context(context) if shifts else context.constant(sum(self._flint.coeffs()))
        return self._wrap(flint, (shifts.get(name, 0) for name in names))

    def _aligned(self, other: Any) -> tuple[Polynomial, Polynomial]:
        other = _coerce(other)
        names = self._names if self._names == other._names else tuple(sorted({*self._names, *other._names}))
        return self._over(names), other._over(names)

    def _lowered_to(self, shift: Exponents) -> fmpq_mpoly:
        if shift == self._shift:
            return self._flint
        gap = tuple(own - low for own, low in zip(self._shift, shift, strict=True))
        return self._flint * self._flint.context().from_dict({gap: 1})

    def __add__(self, other: Any) -> Polynomial:
        a, b = self._aligned(other)
        shift = tuple(map(min, a._shift, b._shift))
        return self._wrap(a._lowered_to(shift) + b._lowered_to(shift), shift)

    def __mul__(self, other: Any) -> Polynomial:
        if not isinstance(other, Polynomial):
            return self._wrap(self._flint * to_fmpq(other), self._shift)
        a, b = self._aligned(other)
        return self._wrap(a._flint * b._flint, map(sum, zip(a._shift, b._shift, strict=True)))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Polynomial:
        return self * -1

    def __sub__(self, other: Any) -> Polynomial:
        return self + -_coerce(other)

    def __rsub__(self, other: Any) -> Polynomial:
        return -self + other

    def __truediv__(self, number: Any) -> Polynomial:
        return self * (1 / to_fmpq(number))

    def __floordiv__(self, other: Polynomial) -> Polynomial:
        """The quotient by a polynomial that divides it. ArithmeticError if it does not."""
        a, b = self._aligned(other)
        monomial = b._flint.term_content()
        quotient, remainder = divmod(a._flint, b._flint / monomial)
        if remainder:
            raise ArithmeticError("the division leaves a remainder")
        shifts = zip(a._shift, b._shift, monomial.degrees(), strict=True)
        return self._wrap(quotient, (own - others - int(power) for own, others, power in shifts))

    def __pow__(self, power: int) -> Polynomial:
        if power > 1 and len(self) > _LONG:  # FLINT multiplies long polynomials much faster than it raises them
            half = self ** (power // 2)
            return half * half * self ** (power % 2)
        if power >= 0:
            return self._wrap(self._flint**power, (low * power for low in self._shift))
        if len(self) != 1:
            raise ZeroDivisionError("only a nonzero monomial has an inverse")
        ((powers, value),) = self.terms(self._names).items()
        return Polynomial(self._names, {tuple(p * power for p in powers): value**power})

    def __len__(self) -> int:
        return len(self._flint)

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, Polynomial) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.variables, *((k, int(v.p), int(v.q)) for k, v in self.terms(self.variables).items())))

    def __reduce__(self) -> tuple[Any, ...]:
        return Polynomial.decode, (self.encode(),)

    def encode(self) -> dict[str, Any]:
        """Plain lists and text. FLINT prints the numbers, since Python refuses very long ones."""
        variables = self.variables
        terms = [[*powers, str(value)] for powers, value in self.terms(variables).items()]
        return {"variables": list(variables), "terms": terms}

    @classmethod
    def decode(cls, encoded: Mapping[str, Sequence[Any]]) -> Polynomial:
        return cls(encoded["variables"], {tuple(powers): fmpq(value) for *powers, value in encoded["terms"]})

    def __repr__(self) -> str:
        return f"Polynomial({self.variables}, {self.terms(self.variables)})"


def _coerce(value: Any) -> Polynomial:
    return value if isinstance(value, Polynomial) else Polynomial.constant(value)
