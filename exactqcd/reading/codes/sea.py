"""The sea quarks of a run, from the factors of the determinant that its log lists."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError

PRINTED = Fraction(1, 10**5)
"""Logs give their parameters to six digits or more, so two that are closer than this are the same."""
_SIMPLE = 100


class OtherTheoryError(InputError):
    """A log is of a theory that we lack, or of another than the user says."""


class SeaFactor(NamedTuple):
    """det^power of one mass or κ. A `twist` is a twisted mass, and only factors of one `form` cancel in it."""

    power: Fraction
    is_tastes: bool
    mass: Fraction
    is_kappa: bool
    twist: Fraction = Fraction(0)
    form: str = ""


def printed(text: Any) -> Fraction:
    """A parameter. One with six decimals or more that rounds a simple fraction stands for that fraction.

    >>> print(printed("-0.666667"), printed("1.666666666666667"), printed("0.333"), printed("1.234561"))
    -2/3 5/3 333/1000 1234561/1000000
    """
    number = to_fraction(re.sub("[dD]", "e", text) if isinstance(text, str) else text)
    simple, digits = number.limit_denominator(_SIMPLE), len(str(number.denominator))
    return simple if digits >= 6 and abs(simple - number) * 10**5 <= abs(number) / 2 else number


def is_close(first: Any, second: Any) -> bool:
    return bool(first == second or abs(first - second) <= PRINTED * max(abs(first), Fraction(1, 10)))


def factors_of(quark: Mapping[str, Any], known: Mapping[str, Any]) -> Iterator[SeaFactor]:
    """From one entry of a rule's `quarks`. Fields that are lists give a factor for each of their places."""
    names = {"count": "tastes" if "tastes" in quark else "flavors", "mass": "kappa" if "kappa" in quark else "mass"}
    defaults = {"times": 1, "over": 1, "twist": 0}
    columns = [_amounts(quark.get(key, defaults.get(key)), known) for key in (*names.values(), *defaults)]
    length = max(map(len, columns))
    if any(len(column) not in (1, length) for column in columns):
        raise InputError("its lists differ in length")
    for place in range(length):
        count, mass, times, over, twist = (column[place % len(column)] for column in columns)
        if not over:
            raise InputError("it divides a number of flavours by 0")
        form = quark.get("form", "") if twist else ""
        yield SeaFactor(count * times / over, "tastes" in quark, mass, "kappa" in quark, abs(twist), form)


def _amounts(entry: Any, known: Mapping[str, Any]) -> list[Fraction]:
    """A number, a field, ``field[index]``, or a list of those to add up."""
    if isinstance(entry, list):
        return [sum((amount for part in entry for amount in _amounts(part, known)), Fraction(0))]
    reference = re.fullmatch(r"([^\W\d]\w*)(?:\[(\w+)\])?", str(entry))
    if not reference:
        return [to_fraction(entry)]
    name, index = reference.groups()
    for needed in filter(None, (name, index)):
        if needed not in known:
            raise InputError(f"no line above it gives {shorten(needed)!r}")
    amounts = list(map(printed, str(known[name]).split()))
    if index is None and amounts:
        return amounts
    if index is None or printed(known[index]) not in range(len(amounts)):
        raise InputError(f"no line above it gives the entry of {shorten(name)!r} that it refers to")
    return [amounts[int(printed(known[index]))]]


def multiplied(factors: Sequence[SeaFactor]) -> list[SeaFactor]:
    """What is left when those of one mass are multiplied out."""
    left: list[SeaFactor] = []
    for factor in factors:
        for place, other in enumerate(left):
            is_alike = (other.is_tastes, other.is_kappa, other.form) == (factor.is_tastes, factor.is_kappa, factor.form)
            if is_alike and is_close(other.mass, factor.mass) and is_close(other.twist, factor.twist):
                left[place] = other._replace(power=other.power + factor.power)
                break
        else:
            left.append(factor)
    left = [factor for factor in left if factor.power]
    if any(factor.twist for factor in left):
        raise OtherTheoryError("its quarks have a twisted mass, for which there is no reference")
    if any(factor.power < 0 for factor in left):
        raise OtherTheoryError(
            "a determinant is left in the denominator of its weight, for which there is no reference"
        )
    return left
