"""What a cut in hops leaves out of each coefficient of ln Z / V and of its derivatives: an estimate, not a bound.

The constants are calibrated against exact tori by benchmarks/calibrate_errors.py.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from flint import acb

from exactqcd.errors import InputError
from exactqcd.results.evaluation import describe
from exactqcd.results.hopping.free_energy import Degree, FreeEnergy
from exactqcd.results.hopping.rates import Hadron, hadrons, log_parameter, vacuum_rate
from exactqcd.results.parameters import Mu, Parameters
from exactqcd.results.quantities import Quantity
from exactqcd.results.tail import log_tail, log_total

SAFETY = 3.0
SLOWEST_RATE = math.log(0.985)
"""Terms that fall more slowly than this for each hop count as not falling."""
POWER = 1.5
PRIOR = 1.0
WINDING_PLAQUETTES = 1.0


class DoesNotApplyError(InputError):
    """The hopping series means nothing at the point, for the reason `cause`."""

    def __init__(self, cause: str, where: str) -> None:
        super().__init__(f"the hopping series does not apply at {where}: {cause}")
        self.cause, self.where = cause, where

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return DoesNotApplyError, (self.cause, self.where)


def check_applies(free_energy: FreeEnergy, point: Parameters) -> None:
    if _rate(free_energy, point) > SLOWEST_RATE:
        advice = "a larger mass" + " or --variable u" * (free_energy.variable == "kappa")
        raise DoesNotApplyError(f"its terms do not fall; take {advice}", describe(point))
    for hadron in _hadrons(free_energy, point):
        if hadron.mu and abs(hadron.mu) - hadron.onset > SLOWEST_RATE:
            kind = (
                "baryons"
                if hadron.quarks == free_energy.theory.colours and free_energy.theory.group.special
                else "mesons"
            )
            raise DoesNotApplyError(f"mu is at or past the onset of {kind}", describe(point))


def _numbers(point: Parameters) -> list[tuple[Fraction, float]]:
    pairs = zip(point.mass, point.mu, strict=True)
    return [(mass, float(mu.real)) for mass, mu in pairs if isinstance(mass, Fraction) and isinstance(mu, Mu)]


def _rate(free_energy: FreeEnergy, point: Parameters) -> float:
    return max(vacuum_rate(free_energy, mass) for mass, _ in _numbers(point))


def _hadrons(free_energy: FreeEnergy, point: Parameters) -> list[Hadron]:
    return hadrons(free_energy, list(dict.fromkeys(_numbers(point))))


def log_errors(
    free_energy: FreeEnergy,
    quantity: Quantity,
    of_flavor: int | None,
    point: Parameters,
    terms: Mapping[Degree, Sequence[acb]],
) -> list[list[float]]:
    """The logarithm of each error, by [derivative][order], given the terms of `FreeEnergy.terms`."""
    count = len(terms[Degree(0, 0, 0)])
    sizes = [_Sizes(free_energy, point, of_flavor, quantity.variable if k else None, k) for k in range(count)]
    for degree, jet in terms.items():
        for k, value in enumerate(jet if degree.hops else ()):
            if not value.contains(0):
                sizes[k].seen.append((degree, float(abs(value).log()) + math.log(math.factorial(k))))
    return [[each.error(order) for order in range(free_energy.cut.order + 1)] for each in sizes]


class _Sizes:
    """The sizes of the terms of one derivative of ln Z / V, as logarithms: those `seen`, and those to be expected."""

    def __init__(
        self, free_energy: FreeEnergy, point: Parameters, of_flavor: int | None, variable: str | None, derivatives: int
    ) -> None:
        self.free_energy, self.point, self.variable, self.derivatives = free_energy, point, variable, derivatives
        self.seen: list[tuple[Degree, float]] = []
        self.rate = _rate(free_energy, point)
        self.log_x = max(log_parameter(free_energy.variable, free_energy.branches, mass) for mass, _ in _numbers(point))
        self.flavors = float(free_energy.theory.flavors)
        self.extents = free_energy.lattice.extents

    def error(self, order: int) -> float:
        if order and len(self.extents) == 1:
            return -math.inf
        if self.variable == "mu" and self.derivatives == 1 and self._is_even_in_mu():
            return -math.inf
        hops = self.free_energy.cut.hops
        step = 1 if any(extent % 2 == 1 and extent <= hops + 2 for extent in self.extents) else 2
        first = hops + step - hops % step
        seen = [(degree.hops, size) for degree, size in self.seen if degree.order == order]
        expected = [] if self.variable == "mu" else list(self._first_loops(order))
        power = POWER - self.derivatives * (self.variable == "mass")
        tails = [log_tail([*seen, *(term for term in expected if term[0] < first)], first, step, self.rate, power)]
        tails += [log_tail([term], term[0], step, self.rate, power) for term in expected if term[0] >= first]
        return math.log(SAFETY) + log_total([*tails, *self._unseen_windings(order)])

    def _is_even_in_mu(self) -> bool:
        """Then every first derivative vanishes at μ = 0."""
        return self.extents[0] % 2 != 1 and not any(any(mu) for mu in self.point.mu)

    def _log_by_mass(self, hops: int) -> float:
        """What the derivatives in the mass do to a term: each gives a factor of about 2 hops · x."""
        return self.derivatives * (math.log(2 * hops) + self.log_x) if self.variable == "mass" else 0

    def _log_by_order(self, order: int, plaquettes: float) -> float:
        """What so many powers of β do to a loop that runs past this many plaquettes."""
        return order * math.log(plaquettes / (2 * self.free_energy.theory.colours)) - math.lgamma(order + 1)

    def _first_loops(self, order: int) -> Iterator[tuple[int, float]]:
        """The shortest closed paths of quarks with their natural size, in case the cut is too low to show them."""
        planes, pairs = math.comb(len(self.extents), 2), self.flavors**2
        loops = [(2 * extent, pairs / extent, order) for extent in self.extents if extent < math.inf]
        if planes:
            loops.append((8, planes * pairs, order))
        if planes and order:
            loops.append((4, planes * self.flavors, order))
        for hops, count, powers in loops:
            size = math.log(PRIOR * count) + hops * self.log_x + self._log_by_mass(hops)
            yield hops, size + self._log_by_order(powers, 2)

    def _unseen_windings(self, order: int) -> Iterator[float]:
        """Hadrons that go round time more often than the cut allows."""
        time = self.extents[0]
        for hadron in _hadrons(self.free_energy, self.point) if time < math.inf else ():
            length = hadron.quarks * time
            first = self.free_energy.cut.hops // length + 1
            if first == 1:
                yield self._wound(hadron, 1, hadron.energy, order)
            first = max(first, 2)
            rate = min(length * (abs(hadron.mu) - hadron.onset), SLOWEST_RATE)
            yield log_tail(
                [(first, self._wound(hadron, first, hadron.onset, order))], first, 1, rate, 1 - self.derivatives
            )

    def _wound(self, hadron: Hadron, windings: int, energy: float, order: int) -> float:
        """The Boltzmann factor of a hadron and its antiparticle, for each site."""
        time = self.extents[0]
        hops = windings * hadron.quarks * time
        by_mu = self.derivatives * math.log(hops) if self.variable == "mu" else 0
        plaquettes = 1 + WINDING_PLAQUETTES * hops * (len(self.extents) - 1) * math.exp(2 * self.log_x)
        factors = by_mu + self._log_by_mass(hops) + self._log_by_order(order, plaquettes)
        return (
            math.log(2 * self.flavors**hadron.quarks / (windings * time)) + hops * (abs(hadron.mu) - energy) + factors
        )
