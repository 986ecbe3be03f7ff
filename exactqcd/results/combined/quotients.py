"""Quotients of polynomials. A denominator stays a product of powers, as Z_0^n is printed, so no gcd is needed."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from exactqcd.algebra.polynomial import Polynomial

ONE = Polynomial.constant(1)


@dataclass(frozen=True)
class Quotient:
    """`top` over each base in `bottom` to its power. No base is a single term, which `top` can hold."""

    top: Polynomial
    bottom: tuple[tuple[Polynomial, int], ...] = ()

    @classmethod
    def of(cls, top: Polynomial, bottom: Mapping[Polynomial, int]) -> Quotient:
        """With what divides out cancelled."""
        kept = []
        for base, power in bottom.items() if top else ():
            with suppress(ArithmeticError):
                while power:
                    top, power = top // base, power - 1
            kept += [(base, power)] if power else []
        return cls(top, tuple(kept))

    @property
    def variables(self) -> set[str]:
        return {name for part in (self.top, *dict(self.bottom)) for name in part.variables}

    def __bool__(self) -> bool:
        return bool(self.top)

    def __add__(self, other: Quotient) -> Quotient:
        common = Counter(dict(self.bottom)) | Counter(dict(other.bottom))
        return Quotient.of(self._over(common) + other._over(common), common)

    def _over(self, common: Mapping[Polynomial, int]) -> Polynomial:
        own = dict(self.bottom)
        return math.prod((base ** (power - own.get(base, 0)) for base, power in common.items()), start=self.top)

    def __mul__(self, other: Quotient) -> Quotient:
        return Quotient.of(self.top * other.top, Counter(dict(self.bottom)) + Counter(dict(other.bottom)))

    def __pow__(self, power: int) -> Quotient:
        if power >= 0:
            return Quotient(self.top**power, tuple((base, k * power) for base, k in self.bottom if power))
        top = math.prod((base**k for base, k in self.bottom), start=ONE)
        inverse = Quotient(top * self.top**-1) if len(self.top) == 1 else Quotient.of(top, {self.top: 1})
        return inverse**-power

    def scaled(self, factor: Any) -> Quotient:
        return Quotient(self.top * factor, self.bottom if factor else ())

    def substitute(self, values: Mapping[str, Any]) -> Quotient:
        parts = (Quotient(base.substitute(values)) ** -power for base, power in self.bottom)
        return math.prod(parts, start=Quotient(self.top.substitute(values)))

    def rational(self) -> fmpq | None:
        return None if self.variables else self.top.terms(()).get((), fmpq())
