"""The parts of an action, and how users name them: the closed paths of the gauge field and the species of quarks."""

from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError

MAX_FLAVORS = 31
MAX_ROOTED = 10**9
SYMBOLIC_FLAVORS, C1 = "nf", "c1"
STAGGERED, WILSON = "staggered", "wilson"
GAUGE_ACTIONS = {"wilson": Fraction(0), "symanzik": Fraction(-1, 12), "iwasaki": Fraction(-331, 1000)}
"""The coupling c1 of the rectangles."""
SPIN_COMPONENTS = {2: 2, 4: 4}
"""By the dimension. A staggered field has as many tastes."""


class GaugeTerm(NamedTuple):
    """coupling · β/Nc Re tr U, summed over all closed paths round a rectangle with these sides."""

    sides: tuple[int, int] = (1, 1)
    coupling: int | Fraction | str = 1


class Species(NamedTuple):
    """Quarks of one mass and one μ. Their determinant enters to a `power`, which is a number or the symbol nf.

    A valence quark has the power 0.
    """

    power: int | Fraction | str = 1
    kind: str = STAGGERED


def gauge_terms_of(c1: Fraction | str) -> tuple[GaugeTerm, ...]:
    if c1 == 0:
        return (GaugeTerm(),)
    return GaugeTerm((1, 1), f"1 - 8 {c1}" if isinstance(c1, str) else 1 - 8 * c1), GaugeTerm((2, 1), c1)


def read_c1(gauge_action: Any) -> Fraction | str:
    """From the name of a gauge action, a number or the symbol.

    >>> print(read_c1("Symanzik"), read_c1("-0.331"), read_c1("c1"))
    -1/12 -331/1000 c1
    """
    name = str(gauge_action).strip().lower()
    if gauge_action is None or name == C1:
        return Fraction(0) if gauge_action is None else C1
    if name == "dbw2":
        raise InputError("codes differ on the c1 of DBW2; give your code's number, such as --gauge-action -1.4088")
    try:
        return GAUGE_ACTIONS[name] if name in GAUGE_ACTIONS else to_fraction(gauge_action)
    except InputError:
        raise InputError(
            f"unknown gauge action {shorten(str(gauge_action))!r}; "
            f"use {', '.join(GAUGE_ACTIONS)}, one number for the coupling c1 of the rectangles, or the symbol c1"
        ) from None


def read_kind(fermions: Any) -> str:
    kind = STAGGERED if fermions is None else str(fermions).strip().lower()
    if kind not in (STAGGERED, WILSON):
        raise InputError(
            f"there are no {shorten(str(fermions))!r} fermions here; use {STAGGERED} or {WILSON}, "
            "both with plain links and without a clover term"
        )
    return kind


def species_of(flavors: Any, kind: str = STAGGERED) -> tuple[Species, ...]:
    """Each term of a sum is a species. Of a whole number each flavour is one, unless there are too many.

    >>> [[str(species.power) for species in species_of(text)] for text in ("1/2+1/4", "2", "2+1", "3/4")]
    [['1/2', '1/4'], ['1', '1'], ['2', '1'], ['3/4']]
    """
    powers = _powers(flavors, "flavors")
    if len(powers) == 1 and isinstance(powers[0], int) and powers[0] <= MAX_FLAVORS:
        return (Species(1, kind),) * powers[0]
    return tuple(Species(power, kind) for power in powers)


def flavors_for(tastes: Any, dimension: int) -> str:
    """What --flavors says for these --tastes.

    >>> flavors_for("2+1", 4)
    '1/2+1/4'
    """
    if dimension not in SPIN_COMPONENTS:
        raise InputError(f"tastes are counted in two and four dimensions, not in {dimension}; give --flavors")
    if SYMBOLIC_FLAVORS in (counts := _powers(tastes, "tastes")):
        raise InputError("--tastes takes numbers; the symbol nf goes with --flavors")
    return "+".join(str(Fraction(count) / SPIN_COMPONENTS[dimension]) for count in counts)


def _powers(value: Any, name: str) -> list[int | Fraction | str]:
    is_sum = isinstance(value, str) and "+" in value.strip().lower().replace("e+", "e")[1:]
    powers = [_power(term, name) for term in (value.split("+") if is_sum else [value])]
    if is_sum and (0 in powers or SYMBOLIC_FLAVORS in powers):
        raise InputError(f"each species in {name} {shorten(value)!r} needs a positive number")
    if len(powers) > MAX_FLAVORS:
        raise TooLargeError(f"the number of species is past the limit of {MAX_FLAVORS}")
    return powers


def _power(value: Any, name: str) -> int | Fraction | str:
    if str(value).strip().lower() == SYMBOLIC_FLAVORS:
        return SYMBOLIC_FLAVORS
    try:
        power = to_fraction(value)
    except InputError:
        power = Fraction(-1)
    if power < 0:
        raise InputError(
            f"{name} must be a whole number, 0 or more, not {shorten(repr(value))}; "
            "with --hops also a fraction, a sum such as 2+1, or nf"
        )
    if max(power.numerator, power.denominator) > MAX_ROOTED:
        raise TooLargeError(
            f"{name} and its denominator are limited to {MAX_ROOTED}; write a fraction exactly, as '1/3'"
        )
    return int(power) if power.denominator == 1 else power
