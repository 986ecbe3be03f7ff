"""A table's parameters and values as the text of its cells, which printing and every format share."""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

from flint import fmpz

from exactqcd.model.kappa import name_as_given
from exactqcd.model.mu import mu_text
from exactqcd.model.parameters import Mu
from exactqcd.model.theory import Theory
from exactqcd.results.rounding import Rounded, decimal_text

UNDEFINED = "nan"


@lru_cache(maxsize=4096)
def exact_text(value: Fraction | Mu | str) -> str:
    """A parameter as the command line reads it back: a decimal if it has one, otherwise a fraction.

    >>> [exact_text(x) for x in (Fraction(1, 10), Fraction(1, 3), Fraction(50), Mu(Fraction(1), Fraction(-1, 5)))]
    ['0.1', '1/3', '50', '1-0.2i']
    """
    if isinstance(value, str | float):  # the mass at κ = 0 is infinite
        return str(value)
    if isinstance(value, Mu):
        return mu_text(*value, exact_text)
    places = value.denominator.bit_length()
    digits, remainder = divmod(fmpz(value.numerator) * fmpz(10) ** places, value.denominator)
    if remainder or value.denominator == 1:
        return str(value)
    kept = str(digits).rstrip("0")
    return format(Decimal(f"{kept}e{len(str(digits)) - len(kept) - places}"), "g")


def anisotropy(theory: Theory) -> list[tuple[str, str]]:
    """The name and the text of γ and of the ratio, where they are not 1."""
    return [(name, exact_text(value)) for name in ("gamma", "beta_ratio") if (value := getattr(theory, name)) != 1]


def mass_names(theory: Theory, masses: Sequence[Any]) -> list[str]:
    """Those of their columns, which say how they were given."""
    count = len(theory.sea)
    stems = [name_as_given(mass) for mass in masses[:count]] or ["mass"] * count
    sea = stems if count == 1 else [f"{stem}{f}" for f, stem in enumerate(stems, 1)]
    return [*sea, "valence_mass"] if theory.has_valence else sea


def part_text(value: Rounded | None, place: int) -> str:
    return UNDEFINED if value is None else error_text(value[place])


def error_text(number: Decimal) -> str:
    return "inf" if number.is_infinite() else decimal_text(number)


def aligned(columns: dict[str, list[str]]) -> list[str]:
    """The header and the rows, with "-" in empty cells."""
    padded = []
    for name, cells in columns.items():
        width = max(map(len, [name, *cells]))
        padded.append([(cell or "-").rjust(width) for cell in (name, *cells)])
    return list(map("  ".join, zip(*padded, strict=True)))
