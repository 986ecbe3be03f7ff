"""The action as data: the gauge group, its closed paths and the species of quarks. β, masses and μ come later."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError

BOUNDARIES = ("antiperiodic", "periodic")
MAX_FLAVORS = 31
MAX_ROOTED = 10**9
SYMBOLIC_FLAVORS = "nf"
GAMMA, RATIO = "gamma", "r"
"""The symbols for the factor on temporal hops, and for the coupling of temporal plaquettes over β."""
KEYWORDS = ("group", "flavors", "boundary", "gamma", "beta_ratio")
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


class GaugeTerm(NamedTuple):
    """coupling · β/Nc Re tr U, summed over all closed paths round a rectangle with these sides."""

    sides: tuple[int, int] = (1, 1)
    coupling: int | Fraction | str = 1


class Species(NamedTuple):
    """Quarks of one mass and one μ. Their determinant enters to a `power`, which is a number or the symbol nf."""

    power: int | Fraction | str = 1
    kind: str = "staggered"


@dataclass(frozen=True)
class Theory:
    """Stored results are keyed by the whole of it, so a new field keeps them apart with no further change.

    `boundary` is the quarks' condition in time. Temporal hops have the factor `gamma`, and plaquettes that hold the
    time axis the coupling `beta_ratio` · β. Each is a number or its symbol.
    """

    group: Group
    species: tuple[Species, ...] = (Species(),)
    boundary: str = "antiperiodic"
    gamma: Fraction | str = Fraction(1)
    beta_ratio: Fraction | str = Fraction(1)
    gauge_terms: tuple[GaugeTerm, ...] = (GaugeTerm(),)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "flavors" in state:  # as earlier releases pickled it
            state["species"] = _species_of(state.pop("flavors"))
        self.__dict__.update(state)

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
        if not rooted and not isinstance(power, int):
            raise InputError(
                f"flavors must be a whole number, not {shorten(str(power))}; rooted quarks need --hops, "
                "with series, table, plot or verify"
            )
        if not rooted and isinstance(power, int) and power > MAX_FLAVORS:
            raise TooLargeError(f"without --hops, the number of flavours is past the limit of {MAX_FLAVORS}")
        return Theory(Group.parse(group), _species_of(power), boundary, *anisotropy)

    @property
    def keywords(self) -> dict[str, Any]:
        """The options that name this theory, as `parse` takes them."""
        return {name: getattr(self, name) for name in KEYWORDS}

    @property
    def has_quarks(self) -> bool:
        return bool(self.species)

    @property
    def flavor_count(self) -> int:
        """How many masses there are, and chemical potentials."""
        return len(self.species)

    @property
    def determinant_power(self) -> Any:
        """That of all species together: a whole number, a Fraction or the symbol nf."""
        powers: list[Any] = [species.power for species in self.species]
        return SYMBOLIC_FLAVORS if SYMBOLIC_FLAVORS in powers else sum(powers)

    @property
    def flavors(self) -> Any:
        """What --flavors says, for messages and files. Code asks for one of the three meanings above."""
        return self.determinant_power

    @property
    def is_rooted(self) -> bool:
        """Whether some species stands for a fraction of a flavour, for more than `MAX_FLAVORS`, or for any number."""
        return any(species.power != 1 for species in self.species)

    @property
    def is_papers_action(self) -> bool:
        """Plaquettes and staggered quarks."""
        return self.gauge_terms == (GaugeTerm(),) and all(species.kind == "staggered" for species in self.species)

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
                if name == "gamma" and not self.has_quarks:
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
        return (stem,) if self.flavor_count == 1 else tuple(f"{stem}{f + 1}" for f in range(self.flavor_count))


def _species_of(power: int | Fraction | str) -> tuple[Species, ...]:
    """Each whole flavour has its own mass and μ, unless there are too many."""
    is_whole = isinstance(power, int) and power <= MAX_FLAVORS
    return (Species(),) * int(power) if is_whole else (Species(power),)


def flag_for(symbol: str) -> str:
    """The option that gives this symbol a number."""
    if symbol == SYMBOLIC_FLAVORS:
        return "--flavors"
    return FLAGS.get(symbol) or ("--mu" if symbol.startswith("mu") else "--mass")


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
