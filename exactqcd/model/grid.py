"""The points of a table: every combination of the given masses, chemical potentials and couplings."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple, Self

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import (
    Mu,
    Parameters,
    as_entries,
    common_unit,
    is_opposite,
    multiple_of,
    per_flavour,
    to_mass,
)

MAX_ROWS = 500_000


class Grid(NamedTuple):
    """Each entry of `masses` and `mus` has one value per flavour."""

    masses: Sequence[tuple[Fraction, ...]]
    mus: Sequence[tuple[Mu, ...]]
    betas: Sequence[Fraction]

    @property
    def size(self) -> int:
        return len(self.masses) * len(self.mus) * len(self.betas)

    @classmethod
    def parse(cls, known: Parameters, mass: QuarkMasses, mu: Any, beta: Any, curves: int = 1) -> Self:
        """Read the user's values and ranges. A mass that is left out must be a number in `known`, and a μ is 0."""
        count = len(mass.theory.sea)
        masses = _sea_axes(mass, known.mass[:count])
        valence = _flavour_axes(mass.valence, known.mass[count:], "valence-mass", to_mass)
        if mu is None and known.mu_symbols:
            mu = [0 if isinstance(entry, str) else entry for entry in known.mu] if len(known.mu) > 1 else 0
        mus, signs = _with_opposites(mu, known)
        betas = _axis(beta.split(",") if isinstance(beta, str) else beta, "beta", lambda x: to_fraction(x, "beta"))
        _check_size(curves * math.prod(map(len, [*masses, *valence, *mus, betas])))
        potentials = _combinations(mus, len(known.mu))
        if -1 in signs:
            potentials = [tuple(value if sign > 0 else -value for sign in signs) for value in mus[0]]
        for row in potentials:
            common_unit(value.imag for value in row)  # refuses a mix with and without π
        return cls(
            [(*sea, *last) for sea in _combinations(masses, count) for last in product(*valence)], potentials, betas
        )


def _sea_axes(mass: QuarkMasses, known: Sequence[Any]) -> list[list[Any]]:
    if not mass.is_kappa and (mass.sea is not None or not mass.theory.has_wilson_quarks):
        return _flavour_axes(mass.sea, known, "mass", to_mass)
    axes = _flavour_axes(mass.sea, known, "kappa", lambda value: to_fraction(value, "kappa"))
    return [list(map(mass.read, axis)) for axis in axes] if mass.is_kappa else axes


def _with_opposites(mu: Any, known: Parameters) -> tuple[list[list[Any]], list[int]]:
    """The axes of μ, and if one of them serves flavours with different signs, the sign of each.

    Beside one value or range, the entries mu and -mu stand for it and for minus it.
    """
    entries = as_entries(mu)
    words = [entry.strip() if isinstance(entry, str) else "" for entry in entries]
    values = [entry for entry, word in zip(entries, words, strict=True) if word not in ("mu", "-mu")]
    if len(values) < len(entries):
        if len(values) != 1 or len(entries) != len(known.mu):
            raise InputError("a table needs one value or range of mu beside the symbols, as in --mu 0:1:0.1,-mu")
        return [_axis(values[0], "mu", Mu.parse)], [-1 if word == "-mu" else 1 for word in words]
    axes = _flavour_axes(mu, known.mu, "mu", Mu.parse)
    return axes, [-1 if is_opposite(entry) else 1 for entry in known.mu] if len(axes) == 1 else []


def _flavour_axes(value: Any, known: Sequence[Any], name: str, read: Callable[[Any], Any]) -> list[list[Any]]:
    """One axis for each flavour, or a single one that all share."""
    if value is None and not any(isinstance(entry, str) for entry in known):
        return [[entry] for entry in known]
    if isinstance(value, str) and len(known) <= 1:  # with one flavour, commas make a list
        value = value.split(",")
    several = "," in value if isinstance(value, str) else isinstance(value, list | tuple) and len(known) > 1
    entries = per_flavour(value, len(known) or 1, name) if several and len(value) != 1 else [value]
    axes = [_axis(entry, name, read) for entry in entries]
    return axes if known else []


def _combinations(axes: list[list[Any]], flavors: int) -> list[tuple[Any, ...]]:
    return [(value,) * flavors for value in axes[0]] if len(axes) == 1 else list(product(*axes))


def _axis(value: Any, name: str, read: Callable[[Any], Any]) -> list[Any]:
    if value is None:
        raise InputError(f"a number for {name} is needed; give --{name}, as a value or a range start:stop:step")
    if hasattr(value, "__array__") and hasattr(value, "__len__"):
        value = value.__array__().ravel()
    elif isinstance(value, Mu) or not isinstance(value, list | tuple | range):
        value = [value]
    _check_size(len(value))
    axis: list[Any] = []
    for entry in value:
        axis += _range(entry, name, read) if isinstance(entry, str) and ":" in entry else [read(entry)]
        _check_size(len(axis))
    if not axis:
        raise InputError(f"the list of values of {name} is empty")
    return axis


def _range(text: str, name: str, read: Callable[[Any], Any]) -> list[Any]:
    """start:stop:step, exactly, with both ends included.

    >>> [str(mu) for mu in _range("0:0.5i:0.25i", "mu", Mu.parse)]
    ['0', '1/4i', '1/2i']
    """
    where, parts = f"the range {shorten(text)!r} of {name}", text.split(":")
    if len(parts) != 3 or not all(map(str.strip, parts)):
        raise InputError(f"{where} is incomplete or empty; write start:stop:step")
    start, stop, step = (value if isinstance(value, Mu) else Mu(value) for value in map(read, parts))
    common_unit(value.imag for value in (start, stop, step))  # refuses a mix with and without π
    if not any(step):
        raise InputError(f"{where} has a step of 0; give a positive step")
    span = Mu(stop.real - start.real, stop.imag - start.imag)
    if span.real * step.imag != span.imag * step.real:
        raise InputError(f"the step of {where} does not lead to its end; an imaginary range is written 0:1i:0.1i")
    if span < Mu(Fraction(0)) or step < Mu(Fraction(0)):
        raise InputError(f"{where} is reversed; write the lower end first, and a positive step")
    count = (multiple_of(span.real, step.real) if step.real else multiple_of(span.imag, step.imag)) + 1
    _check_size(count)
    if name != "mu":
        return [start.real + k * step.real for k in range(count)]
    return [Mu(start.real + k * step.real, start.imag + k * step.imag) for k in range(count)]


def _check_size(rows: int) -> None:
    if rows > MAX_ROWS:
        raise TooLargeError(f"the grid is past the limit of {MAX_ROWS} values; take larger steps or shorter ranges")
