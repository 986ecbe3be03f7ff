"""The `evaluate` of coefficients and series: Python's numbers and NumPy's arrays, in and out."""

import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Protocol

import numpy

from exactqcd.algebra.numbers import to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.parameters import Parameters, per_flavour
from exactqcd.model.theory import Group
from exactqcd.results.character import MAX_BETA, character_coefficient
from exactqcd.results.rounding import Rounded, bits_for, to_digits

FLOAT_DIGITS = 21
"""Enough that rounding again, to a double, is off by a hair over half a unit in the last place at most."""


class PartialSum(Protocol):
    """A series in β at single points. `variables` are the symbols of the parameters that it depends on."""

    variables: set[str]

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded: ...

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None: ...


def evaluate(evaluator: PartialSum, parameters: Parameters, mass: Any, mu: Any, beta: Any, digits: int | None) -> Any:
    """See `Coefficient.evaluate`."""
    flavors = len(parameters.mass) or 1

    def numbers_for(name: str, entries: Sequence[Any]) -> tuple[Any, ...]:
        values = getattr(parameters.given(**{name: entries}), name)
        for symbol, value in zip(getattr(parameters, name), values, strict=True):
            if isinstance(value, str) and symbol in evaluator.variables:
                raise InputError(f"the value depends on {symbol}; give a number for {name} (--{name})")
        return values

    masses = per_flavour(mass, flavors, "mass")
    mus = parameters.mu_entries(mu) if parameters.mu else per_flavour(mu, flavors, "mu")
    if any(isinstance(entry, numpy.ndarray) for entry in (*masses, *mus, beta)):
        if digits is not None:
            raise InputError("arrays are evaluated to floats; for more digits pass single numbers, or make a table")
        grid = _broadcast(
            _mapped(lambda entries: numbers_for("mass", entries), masses),
            _mapped(lambda entries: numbers_for("mu", entries), mus),
            _mapped(lambda entries: to_fraction(entries[0], "beta"), [beta]),
        )
        values = [_to_complex(evaluator.rounded(Parameters(m, y), b, FLOAT_DIGITS)) for m, y, b in grid]
        array = numpy.array(values, complex).reshape(grid.shape)
        return array if array.imag.any() else array.real.copy()

    point, beta = Parameters(numbers_for("mass", masses), numbers_for("mu", mus)), to_fraction(beta, "beta")
    if digits is not None:
        value = evaluator.rounded(point, beta, to_digits(digits))
        return value if value.imag else value.real
    if (fraction := evaluator.rational(point, beta)) is not None:
        return fraction
    number = _to_complex(evaluator.rounded(point, beta, FLOAT_DIGITS))
    return number if number.imag else number.real


def _broadcast(*entries: Any) -> numpy.broadcast:
    # Anything but an array goes into a box, so that NumPy leaves text and fractions as they are.
    arrays = [entry if isinstance(entry, numpy.ndarray) else numpy.empty((), object) for entry in entries]
    for array, entry in zip(arrays, entries, strict=True):
        if array is not entry:
            array[()] = entry
    try:
        return numpy.broadcast(*arrays)
    except ValueError as error:
        raise InputError(f"the arrays of mass, mu and beta do not fit together: {error}") from None


def _mapped(function: Callable[[Sequence[Any]], Any], entries: Sequence[Any]) -> numpy.ndarray:
    """The function of the entries, element by element, as an array of objects."""
    grid = _broadcast(*entries)
    return numpy.fromiter(map(function, grid), object, grid.size).reshape(grid.shape)


def _to_complex(value: Rounded) -> complex:
    if any(part and not sys.float_info.min <= abs(float(part)) < math.inf for part in value):
        raise InputError(f"the value {value} is outside the range of a float; pass digits= to get it as a Decimal")
    return complex(value)


class SumInCharacter:
    """A `PartialSum` in u_f, as one in β. Since u_f is not rational, it is taken to far more digits than are asked."""

    def __init__(self, in_character: PartialSum, group: Group) -> None:
        self._sum, self._group, self.variables = in_character, group, in_character.variables

    def rounded(self, point: Parameters, beta: Fraction, digits: int) -> Rounded:
        if abs(beta) > MAX_BETA:
            raise TooLargeError(f"|beta| is past the character coefficient's limit of {MAX_BETA}")
        bits = 2 * bits_for(digits) + beta.denominator.bit_length()
        mantissa, exponent = map(int, character_coefficient(self._group, beta, bits).mid().man_exp())
        return self._sum.rounded(point, mantissa * Fraction(2) ** exponent, digits)

    def rational(self, point: Parameters, beta: Fraction) -> Fraction | None:
        return None if beta else self._sum.rational(point, beta)
