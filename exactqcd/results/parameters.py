"""The mass and chemical potential of each flavour: a symbol, or an exact number."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.numbers import shorten, to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.theory import GAMMA, RATIO, Theory

MAX_MU = 10**6
FIXED = ("mu_re", "mu_im")
"""Variables for exp(r) and exp(i s), where every given μ is a whole multiple of r plus one of i s.

By the Lindemann-Weierstrass theorem the two are algebraically independent, so a value is zero
exactly when its polynomial in them is.
"""


class Mu(NamedTuple):
    """An exact chemical potential. Its str(), such as ``1/4``, ``1/5i`` or ``1/4-1/5i``, is read back by `parse`."""

    real: Fraction
    imag: Fraction = Fraction(0)

    @classmethod
    def parse(cls, value: Any) -> Mu:
        """Read a real, imaginary or complex number.

        >>> print(Mu.parse("0.2i"), Mu.parse("1e-1-i"), Mu.parse(0.5j), Mu.parse(0.25))
        1/5i 1/10-1i 1/2i 1/4
        """
        real: Any = value
        imag: Any = 0
        if isinstance(value, Mu):
            real, imag = value
        elif isinstance(value, str):
            text = re.sub(r" ?([+-]) ?", r"\1", value.strip().replace("\N{MINUS SIGN}", "-"))
            if parts := re.fullmatch(r"(?:(.{0,1000}[^eE])(?=[+-]))?([+-]?)([\d.][\d./eE+-]*)?\*?[ijI]", text):
                real, imag = parts[1] or 0, parts[2] + (parts[3] or "1")
        elif isinstance(value, numbers.Complex) and not isinstance(value, numbers.Real):
            real, imag = value.real, value.imag
        elif hasattr(value, "as_real_imag"):
            real, imag = value.as_real_imag()
        mu = cls(to_fraction(real, "mu"), to_fraction(imag, "mu"))
        if max(map(abs, mu)) > MAX_MU:
            raise TooLargeError(f"mu {shorten(str(value))} is past the limit of ±{MAX_MU}")
        return mu

    def __complex__(self) -> complex:
        return complex(self.real, self.imag)

    def __str__(self) -> str:
        if not self.imag:
            return str(self.real)
        return f"{self.real or ''}{'+' if self.real and self.imag > 0 else ''}{self.imag}i"


def to_mass(value: Any) -> Fraction:
    return to_fraction(value, "mass")


def per_flavour(value: Any, flavors: int, name: str) -> list[Any]:
    """One entry per flavour from a list, a tuple or text with commas; a single entry serves all."""
    if isinstance(value, str):
        entries = value.split(",")
    else:
        entries = list(value) if isinstance(value, list | tuple) and not isinstance(value, Mu) else [value]
    if len(entries) == 1:
        return entries * flavors
    if len(entries) != flavors:
        raise InputError(
            f"{len(entries)} values of {name} for {flavors} flavour{'s' * (flavors != 1)}; "
            "give one value for all, or one per flavour"
        )
    return entries


@dataclass(frozen=True)
class Parameters:
    """One entry per flavour: a str is the name of a symbol, which flavours may share; anything else is a value.

    A canonical Z has `quarks`, for each flavour or in total, and then `mu` is empty.
    """

    mass: tuple[Fraction | str, ...]
    mu: tuple[Mu | str, ...]
    quarks: tuple[int, ...] | None = None

    @classmethod
    def symbolic(cls, theory: Theory) -> Parameters:
        return cls(theory.masses, theory.fugacities)

    def given(self, mass: Any = None, mu: Any = None) -> Parameters:
        """These parameters with symbols replaced by the user's values or symbols; None changes nothing."""
        if self.quarks is not None:
            # The symbol that all flavours share only repeats that the quarks are a total.
            harmless = ("None", "mu") if len(self.quarks) == 1 else ("None",)
            if any(str(entry) not in harmless for entry in per_flavour(mu, len(self.mass), "mu")):
                raise InputError("a canonical Z has --quarks in place of mu; leave out --mu")
            mu = None
        return Parameters(
            self.mass if mass is None else _assign(self.mass, mass, "mass", "m", to_mass),
            self.mu if mu is None else _assign(self.mu, mu, "mu", "mu", Mu.parse),
            self.quarks,
        )

    @property
    def mass_symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry for entry in self.mass if isinstance(entry, str)))

    @property
    def mu_symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry for entry in self.mu if isinstance(entry, str)))

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables of a polynomial in these parameters."""
        return (*self.mass_symbols, *self.mu_symbols, *FIXED)

    @property
    def units(self) -> tuple[Fraction, Fraction]:
        """The r and s of `FIXED`."""
        given = [entry for entry in self.mu if isinstance(entry, Mu)]
        return common_unit(mu.real for mu in given), common_unit(mu.imag for mu in given)

    @property
    def potentials(self) -> dict[str, Mu]:
        """The exponents that the variables of `FIXED` stand for, as `hyperbolic` and `notation` take them."""
        real, imag = self.units
        return dict(zip(FIXED, (Mu(real), Mu(Fraction(0), imag)), strict=True))

    def specialise(self, polynomial: Polynomial, target: Parameters) -> Polynomial:
        """Rewrite a polynomial in these parameters for `target`, which comes from `given`."""
        if target == self:
            return polynomial
        names, units = target.variables, target.units
        entries = dict(zip(self.mass + self.mu, target.mass + target.mu, strict=True)) | self.potentials
        # Each old variable becomes a number times a monomial in the new ones.
        images: list[tuple[fmpq, dict[int, int]]] = []
        for entry in map(entries.__getitem__, self.variables):
            if isinstance(entry, str):
                images.append((fmpq(1), {names.index(entry): 1}))
            elif isinstance(entry, Mu):
                images.append((fmpq(1), {i - 2: int(entry[i] / unit) for i, unit in enumerate(units) if unit}))
            else:
                images.append((to_fmpq(entry), {}))
        kept = [name for name in (GAMMA, RATIO) if name in polynomial.variables]
        images += [(fmpq(1), {len(names) + i: 1}) for i in range(len(kept))]
        names += tuple(kept)
        terms: dict[Exponents, fmpq] = {}
        for powers, value in polynomial.terms([*self.variables, *kept]).items():
            exponents = [0] * len(names)
            for power, (number, monomial) in zip(powers, images, strict=True):
                if not monomial and number != 1:
                    value *= number**power
                for place, multiple in monomial.items():
                    exponents[place] += multiple * power
            terms[tuple(exponents)] = terms.get(tuple(exponents), 0) + value
        return Polynomial(names, {powers: value for powers, value in terms.items() if value})


def common_unit(values: Iterable[Fraction]) -> Fraction:
    """The greatest rational of which all values are whole multiples; 0 if all are 0."""
    values = list(values)
    return Fraction(math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values)))


def _assign(old: tuple[Any, ...], value: Any, name: str, stem: str, read: Callable[[Any], Any]) -> tuple[Any, ...]:
    symbols = {stem, *(f"{stem}{f + 1}" for f in range(len(old)) if len(old) > 1)}
    images: dict[Any, Any] = {}
    # Without flavours a value changes nothing, but a malformed one is still reported.
    for before, entry in zip(old or [stem], per_flavour(value, len(old) or 1, name), strict=True):
        if entry is None:
            continue
        text = str(entry).strip() if isinstance(entry, str) or getattr(entry, "is_Symbol", False) else ""
        if text.count(":") == 2:
            raise InputError(f"{name} {shorten(text)!r} is a range; only table and plot take ranges")
        after = text if text in symbols else read(entry)
        if not isinstance(before, str) and after != before:
            raise InputError(f"this result was computed at {name} {before}, so it cannot give {name} {after}")
        if images.setdefault(before, after) != after:
            raise InputError(f"in this result the flavours share the symbol {before}; give them one {name}")
    return tuple(images.get(before, before) for before in old)
