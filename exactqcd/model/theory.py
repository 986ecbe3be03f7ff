"""The action, less its masses, chemical potentials and β: the gauge group, the quarks and the anisotropy."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError

BOUNDARIES = ("antiperiodic", "periodic")
MAX_FLAVORS = 31
MAX_ROOTED = 10**9
SYMBOLIC_FLAVORS = "nf"
GAMMA, RATIO = "gamma", "r"
"""The symbols for the factor on temporal hops, and for the coupling of temporal plaquettes over β."""
FLAGS = {GAMMA: "--gamma", RATIO: "--beta-ratio"}


@dataclass(frozen=True)
class Group:
    """SU(colours) if `special`, otherwise U(colours)."""

    colours: int
    special: bool

    @classmethod
    def parse(cls, name: Any) -> Group:
        """Read ``SU3``, ``SU(3)``, ``su3``, ``U1`` and the like."""
        if isinstance(name, Group):
            return name
        match = re.fullmatch(r"(S?)U(?:(\d{1,6})|\((\d{1,6})\))", str(name).replace(" ", "").upper(), re.ASCII)
        if match:
            group = cls(int(match[2] or match[3]), bool(match[1]))
            if group.colours >= 1 + group.special:
                return group
        raise InputError(f"unknown group {shorten(str(name))!r}; use SU2, SU3, … or U1, U2, …")

    def __str__(self) -> str:
        return f"{'SU' if self.special else 'U'}{self.colours}"


@dataclass(frozen=True)
class Theory:
    """A gauge group with staggered flavours, and the quarks' boundary condition in time.

    Temporal hops have the factor `gamma`, and plaquettes that hold the time axis the coupling `beta_ratio` · β.
    Each is a number or its symbol.
    """

    group: Group
    flavors: int = 1
    boundary: str = "antiperiodic"
    gamma: Fraction | str = Fraction(1)
    beta_ratio: Fraction | str = Fraction(1)

    @classmethod
    def parse(
        cls,
        group: Any = "SU3",
        flavors: Any = 1,
        boundary: Any = "antiperiodic",
        gamma: Any = None,
        beta_ratio: Any = None,
        *,
        rooted: bool = False,
    ) -> Theory:
        """With `rooted`, the number of flavours may be any positive rational, or the symbol nf."""
        if boundary not in BOUNDARIES:
            raise InputError(f"unknown boundary {shorten(str(boundary))!r}; use {' or '.join(BOUNDARIES)}")
        power = _power(flavors)
        anisotropy = _number_or(GAMMA, gamma), _number_or(RATIO, beta_ratio)
        if not power:
            anisotropy = Fraction(1), anisotropy[1]  # without quarks nothing hops
        if rooted and (not isinstance(power, int) or power > MAX_FLAVORS):
            return RootedTheory(Group.parse(group), power, boundary, *anisotropy)
        if not isinstance(power, int):
            raise InputError(
                f"flavors must be a whole number, not {shorten(str(power))}; rooted quarks need --hops, "
                "with series, table, plot or verify"
            )
        if power > MAX_FLAVORS:
            raise TooLargeError(f"without --hops, the number of flavours is past the limit of {MAX_FLAVORS}")
        return Theory(Group.parse(group), power, boundary, *anisotropy)

    @property
    def is_isotropic(self) -> bool:
        return self.gamma == self.beta_ratio == 1

    @property
    def symbols(self) -> tuple[str, ...]:
        """Those of the anisotropy."""
        return tuple(value for value in (self.gamma, self.beta_ratio) if isinstance(value, str))

    def given(self, gamma: Any = None, beta_ratio: Any = None) -> Theory:
        """With the user's values in place of the symbols of the anisotropy; None changes nothing."""
        theory = self
        for name, symbol, value in (("gamma", GAMMA, gamma), ("beta_ratio", RATIO, beta_ratio)):
            if value is not None:
                flag, held = FLAGS[symbol], getattr(self, name)
                wanted = _number_or(symbol, value)
                if name == "gamma" and not self.flavors:
                    continue
                if held not in (symbol, wanted):
                    raise InputError(f"this result was computed at {flag} {held}, so it cannot give {flag} {wanted}")
                theory = replace(theory, **{name: wanted})  # type: ignore[arg-type]
        return theory

    def values_in(self, other: Theory) -> dict[str, Fraction]:
        """The numbers that another theory has for this one's symbols."""
        pairs = (self.gamma, other.gamma), (self.beta_ratio, other.beta_ratio)
        return {own: value for own, value in pairs if isinstance(own, str) and not isinstance(value, str)}

    @property
    def fields(self) -> int:
        """How many masses there are, and chemical potentials."""
        return self.flavors

    @property
    def colours(self) -> int:
        return self.group.colours

    @property
    def masses(self) -> tuple[str, ...]:
        """The names of the mass variables."""
        return self._per_flavour("m")

    @property
    def fugacities(self) -> tuple[str, ...]:
        """The names of the variables that stand for exp(μ_f)."""
        return self._per_flavour("mu")

    def _per_flavour(self, stem: str) -> tuple[str, ...]:
        return (stem,) if self.fields == 1 else tuple(f"{stem}{f + 1}" for f in range(self.fields))


@dataclass(frozen=True)
class RootedTheory(Theory):
    """One staggered determinant to the power `flavors`: a Fraction, a large whole number, or the symbol "nf"."""

    flavors: Any = 1

    @property
    def fields(self) -> int:
        return 1


def check_numbers(symbols: Iterable[str], subject: str) -> None:
    """Refuse a symbol of the anisotropy where only numbers will do."""
    for symbol in sorted(set(symbols) & FLAGS.keys()):
        raise InputError(f"{subject} needs a number for {FLAGS[symbol]}, which is the symbol {symbol} here")


def _number_or(symbol: str, value: Any) -> Fraction | str:
    flag = FLAGS[symbol]
    if value is None:
        return Fraction(1)
    text = str(value).strip() if isinstance(value, str) or getattr(value, "is_Symbol", False) else ""
    if text == symbol:
        return symbol
    if ":" in text or "," in text or isinstance(value, list | tuple):
        raise InputError(
            f"{flag} takes one value, not {shorten(str(value))!r}; with the symbol {symbol}, one result serves all"
        )
    try:
        return to_fraction(value, flag)
    except InputError as error:
        raise InputError(f"{error.args[0]}; the symbol is {symbol}") from None


def _power(flavors: Any) -> int | Fraction | str:
    if str(flavors).strip().lower() == SYMBOLIC_FLAVORS:
        return SYMBOLIC_FLAVORS
    try:
        power = to_fraction(flavors)
    except InputError:
        power = Fraction(-1)
    if power < 0:
        raise InputError(
            f"flavors must be a whole number, 0 or more, not {shorten(repr(flavors))}; "
            "with --hops also a fraction or nf"
        )
    if max(power.numerator, power.denominator) > MAX_ROOTED:
        raise TooLargeError(
            f"flavors and its denominator are limited to {MAX_ROOTED}; write a fraction exactly, as '1/3'"
        )
    return int(power) if power.denominator == 1 else power
