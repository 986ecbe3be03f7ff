"""The two arithmetics in which a program runs: residues for the result, majorants for a proven bound on it.

Arrays are indexed by (power of the mass displacement, point, row, column).
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra import modular
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.sparse import Array, common_divisor
from exactqcd.methods.torus.ring.half_layers import Half
from exactqcd.model.question import MassPoint

Bilinear = Callable[[Array, Array], Array]
_ONE = fmpq(1)


class Operand(NamedTuple):
    """For majorants: the true entries are whole multiples of `unit`, and at most `array * 2^exponent` in size."""

    array: Array
    exponent: int = 0
    unit: fmpq = _ONE


class Arithmetic(ABC):
    shape: tuple[int, int]
    """The lengths of the two leading axes."""

    @abstractmethod
    def terms(self, half: Half) -> Operand:
        """The value of each term of a half."""

    def multiply(self, left: Array, right: Array, operation: Bilinear = np.matmul, terms: int = 0) -> Array:
        """A bilinear operation that sums at most `terms` products, or by default over the last axis of `left`."""
        self.admit(terms or left.shape[-1])
        product = self.tidy(operation(left[:1], right))
        for k in range(1, len(left)):
            product[k:] += self.tidy(operation(left[k : k + 1], right[:-k]))
        return self.tidy(product) if len(left) > 1 else product

    @abstractmethod
    def admit(self, terms: int) -> None:
        """Announce a sum of that many products."""

    def tidy(self, array: Array) -> Array:
        """Bring a sum of entries back into range."""
        return array

    def value(self, array: Array, *factors: Operand) -> Operand:
        """Wrap an array that was formed from the factors' arrays with whole coefficients."""
        return Operand(array)

    @abstractmethod
    def add(self, factor: fmpq, term: Operand, total: Operand | None) -> Operand:
        """factor · term + total."""

    def signs(self, signs: Array) -> Array:
        """What multiplying by ±1 amounts to."""
        return signs

    @abstractmethod
    def fourier(self, length: int) -> tuple[Array, Array]:
        """ω^(kg) and ω^(-kg) / length by (k, g), for the momenta k that are kept and a root of unity ω."""


class Residues(Arithmetic):
    """Modulo a prime, at several points (2m_f…, exp μ_f…) at once; with a `mass`, as Taylor polynomials about it."""

    def __init__(self, prime: int, points: Sequence[Sequence[int]], mass: MassPoint | None) -> None:
        self.prime = prime
        self.shape = (1 + (mass.derivatives if mass else 0), len(points))
        self._points, self._mass = points, mass
        self._longest_sum = modular.longest_sum(prime)
        self._powers: dict[tuple[int, int], Array] = {}
        self._monomials: dict[tuple[int, ...], Array] = {}

    def _power(self, variable: int, power: int) -> Array:
        """The Taylor polynomial of one variable's power. Only masses move, and their powers are not negative."""
        if (variable, power) not in self._powers:
            mass, prime = self._mass, self.prime
            moves = mass is not None and variable < len(mass.values) and mass.moves(variable)
            taylor = np.zeros((*self.shape, 1))
            for k in range(min(self.shape[0], power + 1) if moves else 1):
                factor = math.comb(power, k) * 2**k if k else 1
                taylor[k, :, 0] = [factor * pow(point[variable], power - k, prime) % prime for point in self._points]
            self._powers[variable, power] = self.tidy(taylor)
        return self._powers[variable, power]

    def _monomial(self, powers: tuple[int, ...]) -> Array:
        if powers not in self._monomials:
            monomial = self._power(0, powers[0]) if powers else np.ones((*self.shape, 1))
            for variable, power in enumerate(powers[1:], 1):
                if power:
                    monomial = self.multiply(monomial, self._power(variable, power), np.multiply)
            self._monomials[powers] = monomial
        return self._monomials[powers]

    def terms(self, half: Half) -> Operand:
        monomials = np.concatenate([self._monomial(powers) for powers in half.monomials], axis=-1)
        monomials = self.tidy(monomials * modular.centred(half.scale, self.prime))
        terms = monomials.take(half.monomial_of_term, axis=-1)
        terms *= (half.values % self.prime).astype(np.float64)
        return Operand(self.tidy(terms))

    def admit(self, terms: int) -> None:
        if terms > self._longest_sum:
            raise OverflowError(f"a sum of {terms} products modulo {self.prime} would be rounded")

    def tidy(self, array: Array) -> Array:
        return modular.reduce(array, self.prime)

    def add(self, factor: fmpq, term: Operand, total: Operand | None) -> Operand:
        array = term.array * modular.centred(factor, self.prime)
        if total is not None:
            array += total.array
        return Operand(self.tidy(array))

    def fourier(self, length: int) -> tuple[Array, Array]:
        root = modular.root_of_unity(length, self.prime)
        powers = self.tidy(np.array([pow(root, n, self.prime) for n in range(length)], dtype=np.float64))
        exponents = np.outer(range(length), range(length))
        return powers[exponents % length], self.tidy(powers[-exponents % length] * pow(length, -1, self.prime))


class Majorants(Arithmetic):
    """Upper bounds on the sum of the magnitudes of each entry's coefficients, with their common denominator.

    Symbolic variables count as 1. With a `mass`, the coefficient of dm^k counts `radius`^k times. Exponents are
    kept apart, so nothing overflows, and small entries are raised to a floor, so nothing underflows. Only positive
    numbers are added, which keeps the relative rounding error far below the bit that the caller adds.
    """

    shape = (1, 1)
    _FLOOR = 2.0**-400

    def __init__(self, flavors: int, mass: MassPoint | None, radius: fmpq) -> None:
        self.longest_sum = 1
        self._denominators = [1] * flavors
        self._log_masses = np.zeros(flavors)
        for f, value in enumerate(mass.values if mass else ()):
            doubled = 2 * to_fmpq(value)
            moves = mass is not None and mass.derivatives > 0 and mass.moves(f)
            self._denominators[f] = int(doubled.q)
            self._log_masses[f] = log2(max(abs(doubled) + (2 * radius if moves else 0), fmpq(1, 1024)))

    def terms(self, half: Half) -> Operand:
        mass_powers = np.array(half.monomials, dtype=np.int64)[:, : len(self._denominators)]
        sizes = np.abs(half.values)
        logs = np.array([math.log2(size) for size in sizes]) if sizes.dtype == object else np.log2(sizes)
        logs += (mass_powers @ self._log_masses)[half.monomial_of_term] + log2(half.scale)
        exponent = math.ceil(logs.max())
        cleared = math.prod(
            q ** int(power) for q, power in zip(self._denominators, mass_powers.max(axis=0), strict=True)
        )
        return Operand(np.exp2(np.maximum(logs - exponent, -400))[None, None], exponent, abs(half.scale) / cleared)

    def admit(self, terms: int) -> None:
        self.longest_sum = max(self.longest_sum, terms)

    def value(self, array: Array, *factors: Operand) -> Operand:
        return self._scaled(array, sum(f.exponent for f in factors), math.prod((f.unit for f in factors), start=_ONE))

    def _scaled(self, array: Array, exponent: int, unit: fmpq) -> Operand:
        shift = math.frexp(array.max())[1]
        array *= 2.0**-shift
        return Operand(np.maximum(array, self._FLOOR, out=array), exponent + shift, unit)

    def add(self, factor: fmpq, term: Operand, total: Operand | None) -> Operand:
        size, unit = term.exponent + log2(factor), term.unit * abs(factor)
        exponent = math.ceil(size) if total is None else max(math.ceil(size), total.exponent)
        array = term.array * 2.0 ** max(size - exponent, -400)
        if total is not None:
            array += total.array * 2.0 ** max(total.exponent - exponent, -400)
            unit = common_divisor(unit, total.unit)
        return self._scaled(array, exponent, unit)

    def signs(self, signs: Array) -> Array:
        return np.abs(signs)

    def fourier(self, length: int) -> tuple[Array, Array]:
        """For a matrix without negative entries, no momentum adds more to the trace than momentum 0."""
        return np.ones((1, length)), np.full((1, length), 1 / length)


def log2(number: fmpq) -> float:
    """log2 of the magnitude, also past the range of a float."""
    return math.log2(abs(int(number.p))) - math.log2(int(number.q))
