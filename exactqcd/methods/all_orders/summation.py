"""Z and its derivatives at finite β: Σ over assignments of Π_P c_P(β) × amplitude, with the tail in the radius."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Protocol

from flint import acb, arb, arb_mat, fmpq_mat

from exactqcd.algebra.angles import Angle, TimesPi, to_complex_ball
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.algebra.precision import working_precision
from exactqcd.groups.characters import CharacterCoefficients
from exactqcd.methods.all_orders.tail import GaugeTail, quark_bound
from exactqcd.model.insertion import PolyakovLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.symmetry import z_is_even_in_mu
from exactqcd.model.theory import GAMMA, Group, Theory
from exactqcd.tensor.basis import Label, LinkBasis

Amplitudes = Mapping[tuple[Label, ...], Polynomial]
"""The summed amplitudes of the assignments of one order, by the irreps whose c_R multiply them."""

MAX_EXTRA_BITS = 1000
"""How far past the digits asked for Z is followed, for a quantity that nearly cancels."""

_GUARD_BITS = 48
_TAIL_BITS = 5


class AmplitudeSource(Protocol):
    def reachable(self, order: int) -> int:
        """That order, or the highest one within the work limit if that is lower."""

    def up_to(self, order: int) -> Sequence[Amplitudes]: ...


@dataclass(frozen=True)
class JetPoint:
    """Z and `count` derivatives in `variable` (mass, mu, beta or gamma), of one `flavor` or of all together."""

    masses: tuple[Fraction, ...]
    potentials: tuple[tuple[Fraction, Angle], ...]
    beta: Fraction
    variable: str | None = None
    count: int = 0
    flavor: int | None = None

    @property
    def moving(self) -> list[int]:
        return [f for f in range(len(self.masses)) if self.flavor in (None, f)]


class CharacterSum:
    """The resummed character expansion of one theory on one lattice of one or two dimensions.

    β is the coupling of every plaquette. With a `loop`, the amplitudes hold it, and Z stands for Z⟨tr P⟩/Nc.
    """

    def __init__(
        self,
        theory: Theory,
        lattice: Lattice,
        basis: LinkBasis,
        source: AmplitudeSource,
        loop: PolyakovLoop | None = None,
    ) -> None:
        self._loop, self._gamma = loop, Fraction(theory.gamma)
        self.theory, self.lattice, self._basis, self._source = theory, lattice, basis, source
        self._matrices: dict[int, tuple[list[Exponents], fmpq_mat]] = {}
        # A table comes back to the same β for every mass and μ.
        self._coefficients = lru_cache(256)(lambda beta, bits: CharacterCoefficients(theory.group, beta, bits + 32))
        self._sharp_tail = lru_cache(1024)(
            lambda beta, bits: GaugeTail(basis, lattice, self._coefficients(beta, bits), bits, loop is not None)
        )
        # Building a tail takes milliseconds, so nearby values of β share one until the bound limits the digits.
        self._tail = lru_cache(256)(lambda beta, bits: self._sharp_tail(_rounded_up(beta), bits).at(beta))
        self._resummed = lru_cache(16384)(self._resum)

    def enclosures(self, request: JetPoint, digits: int) -> Iterator[tuple[acb, ...]]:
        """Ever tighter balls around (Z, ∂Z, …), until the work limit. The first aims at `digits` digits of Z."""
        request = self._without_common_potential(request)
        if request.count == 1 and not any(self._nonzero_parts(request, 1)):
            digits = 0  # it is enough to know that Z is not 0
        start = accuracy = math.ceil(digits * math.log2(10))
        order = int(request.variable == "beta" and self.lattice.dimension == 2)
        beta, size = abs(request.beta), None
        while accuracy <= start + MAX_EXTRA_BITS:
            bits = 32 * math.ceil((accuracy + _GUARD_BITS) / 32)  # in steps, so that what is cached is met again
            with working_precision(bits):
                size = size or self._partial_sums(request, order, bits)[0].abs_upper()
                wanted = self._order_for(request, order, bits, size / arb(2) ** accuracy)
                reachable = max(order, self._source.reachable(wanted))
                order = wanted if reachable == wanted else self._worth_doing(request, order, reachable, bits)
                is_last = order < wanted or (self.lattice.dimension == 2 and self._tail(beta, bits).is_capped)
                balls = self.enclosure(request, order, bits, sharp=is_last)
                size = balls[0].mid().abs_upper()
            yield balls
            if is_last:
                return
            accuracy += max(3, (accuracy - start) // 2)

    def enclosure(self, request: JetPoint, order: int, bits: int, sharp: bool = False) -> tuple[acb, ...]:
        """The sum over the assignments up to `order`, widened by the bound on all others."""
        with working_precision(bits):
            sums, tails = self._partial_sums(request, order, bits), self._tails(request, order, bits, sharp)
            balls = []
            for k, (value, tail) in enumerate(zip(sums, tails, strict=True)):
                real, imaginary = self._nonzero_parts(request, k)
                error = arb(0, tail)
                balls.append(acb(value.real + error if real else 0, value.imag + error if imaginary else 0))
        return tuple(balls)

    def _without_common_potential(self, request: JetPoint) -> JetPoint:
        """U(Nc) has no baryons, so only differences of chemical potentials count; the bound is then sharper."""
        if self.theory.group.special or not request.potentials or self._loop:
            return request
        real, imaginary = (sum(parts, Fraction(0)) / len(parts) for parts in zip(*request.potentials, strict=True))
        return replace(request, potentials=tuple((a - real, b - imaginary) for a, b in request.potentials))

    def _nonzero_parts(self, request: JetPoint, k: int) -> tuple[bool, bool]:
        """Whether symmetry allows a real and an imaginary part in the k-th derivative."""
        moving = request.moving
        is_even_in_mass = self.lattice.is_even and not any(request.masses[f] for f in moving)
        if k and request.variable == "mass" and (not moving or (k % 2 and is_even_in_mass)):
            return False, False
        if k and request.variable == "gamma" and not (moving and self._gamma):
            return False, False
        in_mu = request.variable == "mu"
        if k and in_mu:
            if not moving or (not self.theory.group.special and len(moving) == self.theory.flavor_count):
                return False, False
            if k % 2 and self._is_own_mirror_image(request):
                return False, False
        if not any(imaginary for _, imaginary in request.potentials):
            return True, False
        is_even = z_is_even_in_mu(self.theory.group, self.lattice)
        if self._loop:  # the centre would change its sign, so only reflecting time will do, and only if tr P is real
            is_even = self.theory.group == Group(2, True) and self.lattice.extents[0] % 2 == 0
        if is_even and not any(real for real, _ in request.potentials):
            return (False, True) if in_mu and k % 2 else (True, False)
        return True, True

    def _is_own_mirror_image(self, request: JetPoint) -> bool:
        """Whether a symmetry turns the moving μ round and leaves the point where it is."""
        group, potentials = self.theory.group, request.potentials
        # On an even lattice, a quark of SU(2) can be conjugated by itself.
        if group == Group(2, True) and self.lattice.is_even and not any(any(potentials[f]) for f in request.moving):
            return True
        # Z has the period 2πi / (Nc Nt) in a common μ, so it is even about each half of that too.
        common = potentials[0][1]
        if isinstance(common, TimesPi) and (common.factor * group.colours * self.lattice.extents[0]).denominator == 1:
            potentials = tuple((real, imaginary - common) for real, imaginary in potentials)
        quarks = [(f in request.moving, request.masses[f], *mu) for f, mu in enumerate(potentials)]
        mirrored = [(moves, mass, -real, -imaginary) for moves, mass, real, imaginary in quarks]
        return z_is_even_in_mu(group, self.lattice) and Counter(quarks) == Counter(mirrored)

    def _partial_sums(self, request: JetPoint, order: int, bits: int) -> list[acb]:
        terms = self._resummed(request.beta, order, bits, False)
        point = [acb(to_fmpq(mass)) for mass in request.masses]
        point += [to_complex_ball(*mu).exp() for mu in request.potentials]
        point.append(acb(to_fmpq(self._gamma)))
        sums = [_evaluate(terms, point)]
        for _ in range(request.count):
            in_beta = request.variable == "beta"
            terms = self._resummed(request.beta, order, bits, True) if in_beta else _differentiate(terms, request)
            sums.append(_evaluate(terms, point))
        return sums

    def _resum(self, beta: Fraction, order: int, bits: int, slope: bool) -> dict[Exponents, arb]:
        """The partial sum, or its β derivative, as a polynomial in the masses, the fugacities and γ."""
        coefficients = self._coefficients(beta, bits)
        terms: dict[Exponents, arb] = {}
        for level, amplitudes in enumerate(self._source.up_to(order)):
            if level not in self._matrices:
                self._matrices[level] = _as_matrix(amplitudes, (*self.theory.masses, *self.theory.fugacities, GAMMA))
            monomials, matrix = self._matrices[level]
            if monomials:
                weights = arb_mat([[_weight(coefficients, labels, slope) for labels in amplitudes]])
                for powers, value in zip(monomials, (weights * arb_mat(matrix)).entries(), strict=True):
                    terms[powers] = terms.get(powers, 0) + value
        return terms

    def _order_for(self, request: JetPoint, order: int, bits: int, tolerance: arb) -> int:
        """The lowest order, from `order` on, that leaves out no more of Z than `tolerance`."""
        if self.lattice.dimension == 1:
            return 0
        if not tolerance > 0:  # nothing is known yet about the size of Z
            return order + 1 if request.beta else order
        return max(order, self._tail(abs(request.beta), bits).order_for(tolerance / self._quarks(request, 0)))

    def _worth_doing(self, request: JetPoint, order: int, limit: int, bits: int) -> int:
        """The order at the work limit, unless a cheap estimate of Z shows that no digit would come of it."""
        cheap = max(order, limit // 3)
        estimate = self._partial_sums(request, cheap, bits)[0].abs_upper()
        return cheap if self._tails(request, limit, bits, sharp=True)[0] > 3 * estimate > 0 else limit

    def _tails(self, request: JetPoint, order: int, bits: int, sharp: bool) -> list[arb]:
        beta, tail = abs(request.beta), self._sharp_tail if sharp else self._tail
        if self.lattice.dimension == 1 or (beta == 0 and (request.variable != "beta" or order >= request.count)):
            return [arb(0)] * (request.count + 1)
        gauge = tail(beta, bits).past(order)
        if request.variable != "beta" or request.count == 0:
            return [gauge * self._quarks(request, k) for k in range(request.count + 1)]
        # The gauge tail T has no negative Taylor coefficient, so T'(β) ≤ T(β + h)/h.
        step = beta / 16 if beta else Fraction(1, 16)
        slope = tail(beta + step, bits).past(order) / to_fmpq(step)
        return [bound * self._quarks(request, 0) for bound in (gauge, slope)]

    def _quarks(self, request: JetPoint, k: int) -> arb:
        """The quark factor of the bound on a k-th derivative, from Cauchy's estimate on a circle."""
        if k and request.variable == "gamma":  # Bernstein's inequality, for a polynomial of this degree
            return self.theory.colours * self.theory.flavor_count * self.lattice.volume * self._quarks(request, 0)
        moving = request.moving if k else []
        radius = arb(max(k, 1)) / (self.theory.colours * self.lattice.volume * max(len(moving), 1))
        if request.variable == "mass" and moving:
            radius *= to_fmpq(max(1, min(abs(request.masses[f]) for f in moving)))
        bound = math.factorial(k) / radius**k
        for f, (mass, (mu, _)) in enumerate(zip(request.masses, request.potentials, strict=True)):
            in_m, in_mu = (radius if f in moving and request.variable == name else arb(0) for name in ("mass", "mu"))
            bound *= quark_bound(
                self.theory.colours, self.lattice, arb(to_fmpq(mass)), in_mu + to_fmpq(abs(mu)), in_m, self._gamma
            )
        return bound


def _rounded_up(beta: Fraction) -> Fraction:
    """The next value with about `_TAIL_BITS` significant bits.

    >>> _rounded_up(Fraction(1001, 1000)), _rounded_up(Fraction(6)), _rounded_up(Fraction(0))
    (Fraction(33, 32), Fraction(6, 1), Fraction(0, 1))
    """
    step = Fraction(2) ** (beta.numerator.bit_length() - beta.denominator.bit_length() - _TAIL_BITS)
    return math.ceil(beta / step) * step


def _weight(coefficients: CharacterCoefficients, labels: Sequence[Label], slope: bool) -> arb:
    """Π_P c_P, or its derivative in β."""
    value, derivative = arb(1), arb(0)
    for label in labels:
        if slope:
            derivative = derivative * coefficients.value(label) + value * coefficients.slope(label)
        value *= coefficients.value(label)
    return derivative if slope else value


def _as_matrix(amplitudes: Amplitudes, variables: Sequence[str]) -> tuple[list[Exponents], fmpq_mat]:
    rows = [amplitude.terms(variables) for amplitude in amplitudes.values()]
    monomials = sorted(set().union(*rows))
    return monomials, fmpq_mat(len(rows), len(monomials), [row.get(powers, 0) for row in rows for powers in monomials])


def _differentiate(terms: Mapping[Exponents, arb], request: JetPoint) -> dict[Exponents, arb]:
    if request.variable == "gamma":
        return {powers: value * powers[-1] for powers, value in terms.items()}
    derivative: dict[Exponents, arb] = {}
    for powers, value in terms.items():
        for f in request.moving:
            if request.variable == "mass":
                factor, lowered = powers[f], (*powers[:f], powers[f] - 1, *powers[f + 1 :])
            else:
                factor, lowered = powers[len(request.masses) + f], powers
            if factor:
                derivative[lowered] = derivative.get(lowered, 0) + factor * value
    return derivative


def _evaluate(terms: Mapping[Exponents, arb], point: Sequence[acb]) -> acb:
    values = (
        math.prod((x**p for x, p in zip(point, powers, strict=True) if p), start=c) for powers, c in terms.items()
    )
    return sum(values, acb(0))
