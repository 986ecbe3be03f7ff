"""The action as data: the gauge group, its closed paths and the species of quarks. β, masses and μ come later."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.action import (
    C1,
    MAX_FLAVORS,
    SPIN_COMPONENTS,
    STAGGERED,
    SYMBOLIC_FLAVORS,
    WILSON,
    GaugeTerm,
    Species,
    flavors_for,
    gauge_terms_of,
    read_c1,
    read_kind,
    species_of,
)

BOUNDARIES = ("antiperiodic", "periodic")
GAMMA, RATIO = "gamma", "r"
"""The symbols for the factor on temporal hops, and for the coupling of temporal plaquettes over β."""
KEYWORDS = ("group", "flavors", "boundary", "gamma", "beta_ratio", "gauge_action", "fermions")
FLAGS = {GAMMA: "--gamma", RATIO: "--beta-ratio", C1: "--gauge-action"}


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
            state["species"] = species_of(state.pop("flavors"))
        self.__dict__.update(state)

    @classmethod
    def parse(
        cls,
        group: Any = "SU3",
        flavors: Any = None,
        boundary: Any = "antiperiodic",
        gamma: Any = None,
        beta_ratio: Any = None,
        gauge_action: Any = None,
        fermions: Any = None,
        *,
        tastes: Any = None,
        dimension: int | None = None,
        has_valence: bool = False,
        rooted: bool = False,
    ) -> Theory:
        """With `rooted`, the flavours may be any positive rational, a sum of such, or the symbol nf.

        `tastes` need the `dimension`.
        """
        if boundary not in BOUNDARIES:
            raise InputError(f"unknown boundary {shorten(str(boundary))!r}; use {' or '.join(BOUNDARIES)}")
        kind, c1 = read_kind(fermions), read_c1(gauge_action)
        if tastes is not None:
            if flavors is not None or kind == WILSON:
                raise InputError("--tastes counts staggered quarks, in place of --flavors; give one of the two")
            flavors = flavors_for(tastes, dimension or 0)
        species = species_of(1 if flavors is None else flavors, kind)
        if has_valence:
            species += (Species(0, kind),)
        gamma, ratio = _number_or(GAMMA, gamma), _number_or(RATIO, beta_ratio)
        if c1 and ratio != 1:
            raise InputError("codes differ on anisotropic rectangles, so --gauge-action does not go with --beta-ratio")
        # Without quarks nothing hops.
        theory = Theory(
            Group.parse(group), species, boundary, gamma if species else Fraction(1), ratio, gauge_terms_of(c1)
        )
        if theory.has_wilson_quarks and dimension not in (None, *SPIN_COMPONENTS):
            raise InputError(f"Wilson quarks are defined here in two and four dimensions, not in {dimension}")
        if not rooted and theory.is_rooted:
            raise theory._needs_hops()
        return theory

    def _needs_hops(self) -> InputError | TooLargeError:
        if isinstance(self.flavors, int) and self.flavors > MAX_FLAVORS:
            return TooLargeError(f"without --hops, the number of flavours is past the limit of {MAX_FLAVORS}")
        where = "--hops, with series, table, plot or verify"
        if self.has_valence:
            return InputError(f"a valence quark needs {where}")
        subject = "species with their own powers" if len(self.species) > 1 else "rooted quarks"
        return InputError(f"flavors must be a whole number, not {shorten(str(self.flavors))}; {subject} need {where}")

    @property
    def keywords(self) -> dict[str, Any]:
        """The options that name this theory, as `parse` takes them."""
        return {name: getattr(self, name) for name in (*KEYWORDS, "has_valence")}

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
        powers = [species.power for species in self.sea]
        return "+".join(map(str, powers)) if self.has_unlike_species else self.determinant_power

    @property
    def sea(self) -> tuple[Species, ...]:
        """The species that act on the gauge field."""
        return self.species[:-1] if self.has_valence else self.species

    @property
    def has_valence(self) -> bool:
        """Whether the last species is only measured."""
        return bool(self.species) and self.species[-1].power == 0

    @property
    def has_unlike_species(self) -> bool:
        """Whether the sea has several species, which are not just whole flavours."""
        return len(self.sea) > 1 and any(species.power != 1 for species in self.sea)

    @property
    def fermions(self) -> str:
        return self.species[0].kind if self.species else STAGGERED

    @property
    def has_wilson_quarks(self) -> bool:
        return self.fermions == WILSON

    @property
    def gauge_action(self) -> Fraction | str:
        """c1, the coupling of the rectangles over β: a number or its symbol."""
        c1 = self.gauge_terms[1].coupling if self.has_rectangles else 0
        return c1 if isinstance(c1, str) else Fraction(c1)

    @property
    def has_rectangles(self) -> bool:
        return len(self.gauge_terms) > 1

    def with_c1(self, c1: Fraction | str) -> Theory:
        return replace(self, gauge_terms=gauge_terms_of(c1))

    @property
    def is_rooted(self) -> bool:
        """Whether some species stands for anything but one flavour: a fraction, several, any number or none."""
        return any(species.power != 1 for species in self.species)

    @property
    def is_papers_action(self) -> bool:
        """Plaquettes and staggered quarks."""
        return self.fermions == STAGGERED and not self.has_rectangles

    @property
    def departures(self) -> str:
        """From the paper's action, for messages."""
        parts = {f"{self.fermions.capitalize()} quarks": self.fermions != STAGGERED, "rectangles": self.has_rectangles}
        return " and ".join(name for name, is_there in parts.items() if is_there)

    @property
    def summary(self) -> str:
        """For a repr."""
        parts = [str(self.group), f"flavors={self.flavors}"]
        parts += ["a valence quark"] if self.has_valence else []
        parts += [f"fermions={self.fermions}"] if self.has_wilson_quarks else []
        return ", ".join([*parts, f"gauge_action={self.gauge_action}"] if self.has_rectangles else parts)

    def check_papers_action(self, subject: str) -> None:
        if not self.is_papers_action:
            raise InputError(f"{subject} has only plaquettes and staggered quarks, and no {self.departures}")

    @property
    def is_isotropic(self) -> bool:
        return self.gamma == self.beta_ratio == 1

    @property
    def symbols(self) -> tuple[str, ...]:
        """Those of the anisotropy and of the rectangles."""
        return tuple(value for value in self._couplings if isinstance(value, str))

    @property
    def _couplings(self) -> tuple[Fraction | str, ...]:
        return self.gamma, self.beta_ratio, self.gauge_action

    def given(self, gamma: Any = None, beta_ratio: Any = None, gauge_action: Any = None) -> Theory:
        """With the user's values in place of the `symbols`; None changes nothing."""
        couplings = []
        for symbol, held, value in zip(FLAGS, self._couplings, (gamma, beta_ratio, gauge_action), strict=True):
            wanted = held if value is None else read_c1(value) if symbol == C1 else _number_or(symbol, value)
            if symbol == GAMMA and not self.has_quarks:
                wanted = held
            if held not in (symbol, wanted):
                flag = FLAGS[symbol]
                raise InputError(f"this result was computed at {flag} {held}, so it cannot give {flag} {wanted}")
            couplings.append(wanted)
        return replace(self, gamma=couplings[0], beta_ratio=couplings[1]).with_c1(couplings[2])

    def values_in(self, other: Theory) -> dict[str, Fraction]:
        """The numbers that another theory has for this one's symbols."""
        pairs = zip(self._couplings, other._couplings, strict=True)
        return {own: value for own, value in pairs if isinstance(own, str) and not isinstance(value, str)}

    @property
    def hopping_variable(self) -> str:
        """The usual one."""
        return "kappa" if self.has_wilson_quarks else "u"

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


def flag_for(symbol: str) -> str:
    """The option that gives this symbol a number."""
    if symbol == SYMBOLIC_FLAVORS:
        return "--flavors"
    if symbol.startswith("kappa"):
        return "--kappa"
    return FLAGS.get(symbol) or ("--mu" if symbol.startswith("mu") else "--mass")


def check_numbers(symbols: Iterable[str], subject: str) -> None:
    """Refuse a symbol of the action where only numbers will do."""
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
