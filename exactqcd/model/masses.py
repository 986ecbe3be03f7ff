"""What --mass, --kappa and --valence-mass say together."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.kappa import mass_at
from exactqcd.model.parameters import as_entries, per_flavour, to_mass
from exactqcd.model.theory import Theory


class QuarkMasses(NamedTuple):
    """As they were typed: those of the `sea`, which are values of κ if `is_kappa`, and that of a `valence` quark."""

    theory: Theory
    dimension: int
    sea: Any = None
    is_kappa: bool = False
    valence: Any = None

    @classmethod
    def parse(cls, theory: Theory, dimension: int, keywords: Mapping[str, Any]) -> Self:
        mass, kappa, valence = map(keywords.get, ("mass", "kappa", "valence_mass"))
        if mass is not None and kappa is not None:
            raise InputError("--mass and --kappa each fix the other; give one of the two")
        if kappa is not None and theory.has_quarks and not theory.has_wilson_quarks:
            raise InputError("--kappa is for Wilson quarks; add --fermions wilson, or give --mass for staggered ones")
        if valence is not None and not theory.has_valence:
            raise InputError("this result has no valence quark; leave out --valence-mass")
        if theory.has_valence and valence is None and mass is not None and len(as_entries(mass)) == theory.flavor_count:
            *sea, valence = as_entries(mass)  # as a result lists them
            mass = sea or None
        masses = cls(theory, dimension, mass if kappa is None else kappa, kappa is not None, valence)
        if masses.sea is not None and not _is_symbol(masses.sea):
            check_one_each(theory, len(as_entries(masses.sea)), masses.name)
        return masses

    @property
    def name(self) -> str:
        return "kappa" if self.is_kappa else "mass"

    def read(self, value: Any) -> Any:
        """The mass for a number of the `sea`."""
        return mass_at(to_fraction(value, "kappa"), self.dimension) if self.is_kappa else to_mass(value)

    def entries(self) -> Any:
        """One for each species, as `Parameters.given` takes them: a mass, an array of masses, a symbol or None."""
        if not (self.is_kappa or self.theory.has_valence):
            return self.sea
        count = len(self.theory.sea)
        sea = list(map(self._entry, per_flavour(self.sea, count or 1, self.name)))
        if not self.theory.has_valence:
            return sea
        if len(as_entries(self.valence)) > 1:
            raise InputError(f"--valence-mass takes one value here, not {shorten(str(self.valence))!r}; make a table")
        (valence,) = as_entries(self.valence)
        return [*sea[:count], self.theory.masses[-1] if _is_symbol(valence) else valence]

    def _entry(self, value: Any) -> Any:
        if value is None or not self.is_kappa:
            return value
        if isinstance(value, numpy.ndarray):
            return numpy.frompyfunc(self.read, 1, 1)(value)
        text = str(value).strip()
        if text.count(":") == 2:
            raise InputError(f"kappa {shorten(text)!r} is a range; ranges go to table, plot and the command series")
        return text.replace("kappa", "m") if re.fullmatch(r"kappa\d*", text) else self.read(value)


def check_one_each(theory: Theory, count: int, name: str = "mass") -> None:
    """Whole flavours may share one number. With species such as 2+1, a second one has more likely been forgotten."""
    if theory.has_unlike_species and count != len(theory.sea):
        values = "1 value" if count == 1 else f"{count} values"
        raise InputError(
            f"{values} of {name} for the {len(theory.sea)} species of flavors {theory.flavors}; give one for each"
        )


def _is_symbol(value: Any) -> bool:
    return not isinstance(value, numpy.ndarray) and str(value).strip() in ("m", "kappa")
