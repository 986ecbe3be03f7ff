"""The mass and chemical potential of each flavour: a symbol, or an exact number."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.angles import Angle, TimesPi, at_root_of_unity, in_pi, times_pi
from exactqcd.algebra.numbers import shorten, to_fmpq, to_fraction
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.kappa import is_from_kappa
from exactqcd.model.mu import exact_parts, mu_parts, mu_text
from exactqcd.model.theory import FLAGS, Theory

MAX_MU = 10**6
FIXED = ("mu_re", "mu_im")
"""Variables for exp(r) and exp(i s), where every given μ is a whole multiple of r plus one of i s.

By the Lindemann-Weierstrass theorem the two are algebraically independent, so a value is zero
exactly when its polynomial in them is. If s is a multiple of π, that holds after `Parameters.reduced`.
"""


class Mu(NamedTuple):
    """An exact chemical potential. Its str(), such as ``1/4``, ``1/5i`` or ``1/4-1/5i``, is read back by `parse`."""

    real: Fraction
    imag: Angle = Fraction(0)

    @classmethod
    def parse(cls, value: Any) -> Mu:
        """Read a real, imaginary or complex number.

        >>> print(Mu.parse("0.2i"), Mu.parse("1e-1-i"), Mu.parse(0.5j), Mu.parse(0.25), Mu.parse("pi*i/6"))
        1/5i 1/10-1i 1/2i 1/4 i*pi/6
        """
        mu = cls(*(exact_parts(*value) if isinstance(value, Mu) else mu_parts(value)))
        if max(abs(mu.real), abs(getattr(mu.imag, "factor", mu.imag))) > MAX_MU:
            raise TooLargeError(f"mu {shorten(str(value))} is past the limit of ±{MAX_MU}")
        return mu

    def __complex__(self) -> complex:
        return complex(self.real, float(self.imag))

    def __neg__(self) -> Mu:
        return Mu(-self.real, -self.imag)

    def __str__(self) -> str:
        return mu_text(*self)


def to_mass(value: Any) -> Fraction:
    return value if is_from_kappa(value) else to_fraction(value, "mass")  # type: ignore[no-any-return]


def as_entries(value: Any) -> list[Any]:
    """Of a list, a tuple or text with commas; anything else is one."""
    if isinstance(value, str):
        return list(value.split(","))
    return list(value) if isinstance(value, list | tuple) and not isinstance(value, Mu) else [value]


def per_flavour(value: Any, flavors: int, name: str) -> list[Any]:
    """One entry per flavour; a single entry serves all."""
    entries = as_entries(value)
    if len(entries) == 1:
        return entries * flavors
    if len(entries) != flavors:
        raise InputError(
            f"{len(entries)} values of {name} for {flavors} flavour{'' if flavors == 1 else 's'}; "
            "give one value for all, or one per flavour"
        )
    return entries


@dataclass(frozen=True)
class Parameters:
    """One entry per flavour: a str is the name of a symbol, which flavours may share; anything else is a value.

    A flavour's μ may also be minus another's symbol, as in ("mu", "-mu").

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
        given = Parameters(
            self.mass if mass is None else _assign(self.mass, mass, "mass", "m", to_mass),
            self.mu if mu is None else _assign(self.mu, self.mu_entries(mu), "mu", "mu", Mu.parse),
            self.quarks,
        )
        common_unit(entry.imag for entry in given.mu if isinstance(entry, Mu))  # refuses a mix with and without π
        return given

    @property
    def mass_symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry for entry in self.mass if isinstance(entry, str)))

    @property
    def mu_symbols(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(entry.lstrip("-") for entry in self.mu if isinstance(entry, str)))

    def mu_drops_out(self, theory: Theory, quantity: str = "z") -> bool:
        """In U(Nc) the temporal links absorb a μ that all flavours share, and only a Polyakov loop shows it."""
        return not theory.group.special and len(set(self.mu)) <= 1 and "polyakov" not in quantity

    def without_idle_mu(self, theory: Theory, quantity: str = "z") -> Parameters:
        """With 0 for a symbol of μ on which nothing depends."""
        return self.given(mu=0) if self.mu_symbols and self.mu_drops_out(theory, quantity) else self

    @property
    def has_opposite_mus(self) -> bool:
        return any(map(is_opposite, self.mu))

    def mu_entries(self, mu: Any) -> list[Any]:
        """One for each flavour. A single value is that of the symbols, so it leaves out those that are minus one."""
        entries = per_flavour(mu, len(self.mu) or 1, "mu")
        if len(as_entries(mu)) == 1 and self.has_opposite_mus:
            return [None if is_opposite(own) else entry for own, entry in zip(self.mu, entries, strict=True)]
        return entries

    def reduced(self, polynomial: Polynomial) -> Polynomial:
        """The same value, in a form that shows whether it is 0 or rational."""
        return at_root_of_unity(polynomial, FIXED[1], self.units[1])

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables of a polynomial in these parameters."""
        return (*self.mass_symbols, *self.mu_symbols, *FIXED)

    @property
    def units(self) -> tuple[Fraction, Angle]:
        """The r and s of `FIXED`."""
        given = [entry for entry in self.mu if isinstance(entry, Mu)]
        return _rational_unit([mu.real for mu in given]), common_unit(mu.imag for mu in given)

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
        entries: dict[Any, Any] = dict(zip(self.mass + self.mu, target.mass + target.mu, strict=True))
        entries |= self.potentials
        # Each old variable becomes a number times a monomial in the new ones.
        images: list[tuple[fmpq, dict[int, int]]] = []
        for entry in map(entries.__getitem__, self.variables):
            if isinstance(entry, str):
                images.append((fmpq(1), {names.index(entry.lstrip("-")): -1 if is_opposite(entry) else 1}))
            elif isinstance(entry, Mu):
                images.append((fmpq(1), {i - 2: multiple_of(entry[i], unit) for i, unit in enumerate(units) if unit}))
            else:
                images.append((to_fmpq(entry), {}))
        kept = [name for name in FLAGS if name in polynomial.variables]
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


def is_opposite(entry: Any) -> bool:
    """Whether it is minus a symbol."""
    return isinstance(entry, str) and entry.startswith("-m")


def common_unit(values: Iterable[Angle]) -> Angle:
    """The greatest number of which all values are whole multiples; 0 if all are 0."""
    values = list(values)
    if any(isinstance(value, TimesPi) for value in values):
        return times_pi(_rational_unit(list(map(in_pi, values))))
    return _rational_unit(values)


def multiple_of(value: Any, unit: Angle) -> int:
    return int(value / unit)


def _rational_unit(values: list[Any]) -> Fraction:
    return Fraction(math.gcd(*(v.numerator for v in values)), math.lcm(*(v.denominator for v in values)))


def _negated(entry: Any) -> Any:
    if not isinstance(entry, str):
        return -entry
    return entry[1:] if is_opposite(entry) else f"-{entry}"


def _assign(old: tuple[Any, ...], value: Any, name: str, stem: str, read: Callable[[Any], Any]) -> tuple[Any, ...]:
    symbols = {stem, *(f"{stem}{f + 1}" for f in range(len(old)) if len(old) > 1)}
    symbols |= {f"-{symbol}" for symbol in symbols if name == "mu"}
    images: dict[Any, Any] = {}
    # Without flavours a value changes nothing, but a malformed one is still reported.
    for before, entry in zip(old or [stem], per_flavour(value, len(old) or 1, name), strict=True):
        if entry is None:
            continue
        text = str(entry).strip() if isinstance(entry, str) or getattr(entry, "free_symbols", None) else ""
        if text.count(":") == 2:
            raise InputError(f"{name} {shorten(text)!r} is a range; ranges go to table, plot and the command series")
        after = text if text in symbols else read(entry)
        if not isinstance(before, str) and after != before:
            raise InputError(f"this result was computed at {name} {before}, so it cannot give {name} {after}")
        if is_opposite(before):
            before, after = _negated(before), _negated(after)
        if images.setdefault(before, after) != after:
            signs = ", with the signs that they have" if any(map(is_opposite, old)) else ""
            raise InputError(f"in this result the flavours share the symbol {before}; give them one {name}{signs}")
    images |= {_negated(symbol): _negated(image) for symbol, image in images.items() if isinstance(symbol, str)}
    new = tuple(images.get(before, before) for before in old)
    for entry in filter(is_opposite, new):
        if _negated(entry) not in new:
            raise InputError(f"{entry} needs a flavour whose mu is {_negated(entry)}, as in --mu mu,-mu")
    return new
