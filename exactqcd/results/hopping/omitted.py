"""What a cut in hops leaves out of each coefficient of ln Z / V and of its derivatives: an estimate, not a bound.

The constants are calibrated against exact tori by benchmarks/calibrate_errors.py.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain

from flint import acb

from exactqcd.errors import InputError
from exactqcd.model.insertion import PolyakovLoop, WilsonLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.quantities import Quantity
from exactqcd.model.request import strongest_ratio
from exactqcd.results.evaluation import describe
from exactqcd.results.hopping.free_energy import Degree, FreeEnergy
from exactqcd.results.hopping.rates import Hadron, hadrons, log_fastest_hop, loop_kinds, quark_states, vacuum_rate
from exactqcd.results.hopping.symbols import alike_quarks
from exactqcd.results.radius import usual_radius
from exactqcd.results.tail import log_tail, log_total

SAFETY = 4.0
POWER, POWER_PER_AXIS = 1.5, 0.5
"""Besides their rate, the terms of ln Z / V fall like this power of the hops; more with each long axis past two."""
SHORT_EXTENT = 3
FIRST_SURFACES, GROWTH_PER_ORDER = 3, math.log(1.6)
"""From this order on, the places that a loop can take on a surface outgrow the radius by this factor for each order."""
PAST_THE_RADIUS = 1.5
"""`usual_radius` is on the small side by about this factor."""
SLOWEST_RATE = math.log(0.985)
"""Terms that fall more slowly than this for each hop count as not falling."""
WILSON_TURN = -math.log(2) / 2
"""A Wilson quark that turns a corner weighs √2 κ, and one that goes straight on 2κ."""
_BY_HOPS = ("mass", "gamma", "source")
"""A derivative in these brings down a factor that grows with the hops."""
NOT_FALLING = "its terms do not fall; take a larger mass"


class DoesNotApplyError(InputError):
    """The hopping series means nothing at the point, for the reason `cause`."""

    def __init__(self, cause: str, where: str) -> None:
        super().__init__(f"the hopping series does not apply at {where}: {cause}")
        self.cause, self.where = cause, where

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return DoesNotApplyError, (self.cause, self.where)


def first_omitted(hops: int, lattice: Lattice, quantity: Quantity) -> int:
    """The lowest power of the hopping parameter that the cut changes; for Z, in its logarithm.

    Only an odd extent has loops of odd length, and each derivative in the mass raises every power by one.
    """
    is_bipartite = all(extent == math.inf or extent % 2 == 0 for extent in lattice.extents)
    power = hops + 2 - hops % 2 if is_bipartite else hops + 1
    return power + (quantity.derivatives if quantity.variable == "mass" else 0)


def check_applies(free_energy: FreeEnergy, point: Parameters, of_flavor: int | None, u_f: float = 0) -> None:
    """At a character coefficient `u_f` a quark also gains from detours round plaquettes, which lower each onset."""
    is_wilson = free_energy.theory.has_wilson_quarks
    if not is_wilson and any(mass < 0 for mass, _ in _numbers(point)):
        raise DoesNotApplyError("it is a series for positive masses", describe(point))
    log_hop = min(max(log_fastest_hop(free_energy, mass) for mass, _ in _numbers(point)), 0)
    u_squared = math.exp(2 * log_hop + (2 * WILSON_TURN if is_wilson else 0))
    detours = 2 * (free_energy.lattice.dimension - 1) * u_squared * u_f / (1 - u_f)
    if is_wilson and _rate(free_energy, point) + detours > SLOWEST_RATE:
        raise DoesNotApplyError("its terms do not fall near or past the critical kappa", describe(point))
    if _rate(free_energy, point) > SLOWEST_RATE:
        cause = f"{NOT_FALLING} or --variable u" if free_energy.variable == "kappa" else NOT_FALLING
        raise DoesNotApplyError(cause, describe(point))
    for hadron in _hadrons(free_energy, point, of_flavor):
        if hadron.mu and abs(hadron.mu) - hadron.onset + detours > SLOWEST_RATE:
            is_baryon = hadron.quarks == free_energy.theory.colours and free_energy.theory.group.special
            kind = "baryons" if is_baryon else "mesons"
            raise DoesNotApplyError(f"mu is at or past the onset of {kind}", describe(point))


def _numbers(point: Parameters) -> list[tuple[Fraction, float]]:
    pairs = zip(point.mass, point.mu, strict=True)
    return [(mass, float(mu.real)) for mass, mu in pairs if not isinstance(mass, str) and isinstance(mu, Mu)]


def _rate(free_energy: FreeEnergy, point: Parameters) -> float:
    return max(vacuum_rate(free_energy, mass) for mass, _ in _numbers(point))


def _hadrons(free_energy: FreeEnergy, point: Parameters, of_flavor: int | None) -> list[Hadron]:
    numbers = _numbers(point)
    return hadrons(free_energy, [numbers[kind.flavor] for kind in alike_quarks(free_energy.theory, point, of_flavor)])


def natural_sizes(
    free_energy: FreeEnergy,
    quantity: Quantity,
    of_flavor: int | None,
    point: Parameters,
    terms: Mapping[Degree, Sequence[acb]],
) -> list["NaturalSizes"]:
    """For each derivative, given the terms of `FreeEnergy.terms`."""
    count = len(terms[Degree(0, 0, 0)])
    sizes = [NaturalSizes(free_energy, point, of_flavor, quantity if k else None, k) for k in range(count)]
    for degree, jet in terms.items():
        for k, value in enumerate(jet if degree.hops else ()):
            if not value.contains(0):
                sizes[k].seen.append((degree, float(abs(value).log()) + math.log(math.factorial(k))))
    return sizes


class NaturalSizes:
    """The sizes of the terms of one derivative of ln Z / V, as logarithms: those `seen`, and those to be expected."""

    def __init__(
        self,
        free_energy: FreeEnergy,
        point: Parameters,
        of_flavor: int | None,
        quantity: Quantity | None,
        derivatives: int,
    ) -> None:
        self.free_energy, self.point, self.derivatives = free_energy, point, derivatives
        self.variable = quantity.variable if quantity else None
        self.static = quantity.insertion(free_energy.lattice) if quantity else None
        theory = quantity.theory_to_differentiate(free_energy.theory) if quantity else free_energy.theory
        self.has_rectangles = theory.has_rectangles
        self.seen: list[tuple[Degree, float]] = []
        self.rate = _rate(free_energy, point)
        self.log_x = max(log_fastest_hop(free_energy, mass) for mass, _ in _numbers(point))
        self.flavors = quark_states(free_energy)
        self.is_wilson = free_energy.theory.has_wilson_quarks
        self.extents = free_energy.lattice.extents
        self.hadrons = _hadrons(free_energy, point, of_flavor) if self.extents[0] < math.inf else []

    def vanishes(self, order: int) -> bool:
        """Whether nothing is left out, whatever the cut."""
        is_odd_in_mu = self.variable == "mu" and self.derivatives == 1 and self._is_even_in_mu()
        is_static = all(mass == math.inf for mass in self.point.mass)
        return is_odd_in_mu or is_static or (order > 0 and len(self.extents) == 1)

    def expected(self, order: int) -> tuple[list[tuple[int, float]], list[tuple[int, float]]]:
        """The hops and the size of the first loops, and those of the hadrons that wind round time."""
        loops = [*self._first_loops(order), *self._along_static_loop(order), *self._with_a_plaquette_more(order)]
        return loops, list(self._windings_within_reach(order))

    def _with_a_plaquette_more(self, order: int) -> Iterator[tuple[int, float]]:
        """If the cut is too low to show an order at all, the terms of the one before stand in for it."""
        if not any(degree.order == order for degree, _ in self.seen):
            step = -math.log(PAST_THE_RADIUS * usual_radius(self.free_energy.theory, self.free_energy.lattice))
            yield from ((degree.hops, size + step) for degree, size in self.seen if 0 < degree.order == order - 1)

    def error(self, order: int) -> float:
        if self.vanishes(order):
            return -math.inf
        hops = self.free_energy.cut.hops
        step = 1 if any(extent % 2 == 1 and extent <= hops + 2 for extent in self.extents) else 2
        first = hops + step - hops % step
        long_axes = sum(extent > SHORT_EXTENT for extent in self.extents)
        power = POWER + POWER_PER_AXIS * max(long_axes - 2, 0) - (self.derivatives if self.variable in _BY_HOPS else 0)
        growth = max(order - FIRST_SURFACES, 0) * GROWTH_PER_ORDER
        expected = [(h, size + growth) for h, size in chain(*self.expected(order))]
        known = [(degree.hops, size) for degree, size in self.seen if degree.order == order]
        if order >= FIRST_SURFACES:  # the few terms that the cut shows of a high order may all be small
            log_radius = math.log(usual_radius(self.free_energy.theory, self.free_energy.lattice))
            lower = [(degree, size) for degree, size in self.seen if 0 < order - degree.order <= 2]
            known += [(degree.hops, size - (order - degree.order) * log_radius) for degree, size in lower]
        known += [term for term in expected if term[0] < first]
        tails = [log_tail(known, first, step, self.rate, power), *self.further_windings(order)]
        tails += [log_tail([term], term[0], step, self.rate, power) for term in expected if term[0] >= first]
        return math.log(SAFETY * (max(order, 1) if self.variable == "beta" else 1)) + log_total(tails)

    def _is_even_in_mu(self) -> bool:
        """Then every first derivative vanishes at μ = 0."""
        return self.extents[0] % 2 != 1 and not any(any(mu) for mu in self.point.mu)

    def _by_mass(self, hops: int) -> float:
        """Each derivative in the mass gives a term a factor of about 2 hops · x, and that in γ one of hops."""
        if self.variable == "gamma":
            return math.log(hops)
        return self.derivatives * (math.log(2 * hops) + self.log_x) if self.variable == "mass" else 0

    def _by_order(self, order: int, plaquettes: float = 2) -> float:
        """What so many powers of β do to a loop that has this many oriented plaquettes to choose from.

        Those fall like 1/order!, but surfaces that hang on the loop only as the radius of convergence says.
        """
        theory = self.free_energy.theory
        plaquettes *= max(1, float(strongest_ratio(theory, self.free_energy.lattice)))
        own = order * math.log(plaquettes / (2 * theory.colours)) - math.lgamma(order + 1)
        return max(own, -order * math.log(PAST_THE_RADIUS * usual_radius(theory, self.free_energy.lattice)))

    def _first_loops(self, order: int) -> Iterator[tuple[int, float]]:
        """The shortest closed paths of quarks with their natural size, in case the cut is too low to show them."""
        kinds = loop_kinds(self.free_energy)
        planes, pairs = math.comb(len(self.extents), 2), max(kinds, kinds**2)
        loops = [(2 * extent, pairs / extent) for extent in self.extents if extent < math.inf]
        corners = math.exp(4 * WILSON_TURN) if self.is_wilson else 1
        if planes:
            loops.append((8, planes * pairs * corners**2))
        if planes and order:
            loops.append((4, planes * kinds * corners))
        if planes and order and self.has_rectangles:
            loops.append((6, 2 * planes * kinds * corners))
        is_reexpanded = self.free_energy.variable == "kappa" or self.free_energy.by_axis
        if is_reexpanded and not order and not self.is_wilson:  # there and back, which u sums
            loops.append((2, self.free_energy.theory.colours * self.flavors * len(self.extents)))
        for hops, count in loops if self.variable != "mu" and self.static is None else ():
            yield hops, math.log(count) + hops * self.log_x + self._by_mass(hops) + self._by_order(order)

    def _along_static_loop(self, order: int) -> Iterator[tuple[int, float]]:
        """A quark that runs against the loop, or round what the plaquettes leave of its area; or a baryon's rest."""
        theory, static = self.free_energy.theory, self.static
        kinds = math.log(loop_kinds(self.free_energy))
        if isinstance(static, WilsonLoop):
            sides = [min(side, extent) for side, extent in zip((static.time, static.space), self.extents, strict=False)]
            area = math.prod(sides)
            left = 2 * math.ceil(2 * math.sqrt(max(area - order, 1)))
            for hops in {left, 2 * sum(sides)} if order else {2 * sum(sides)}:
                yield hops, kinds + hops * self.log_x + self._by_order(order, 2 + area)
            for axis, extent in enumerate(self.extents[:2]):  # the other way round the torus
                if extent < math.inf:
                    hops = 2 * (int(extent) + (sides[1 - axis] if sides[axis] < extent else 0) - sides[axis] % extent)
                    yield hops, kinds + hops * self.log_x + self._by_order(order, 2 + area)
        elif static is not None:
            mu = max(abs(mu) for _, mu in _numbers(self.point))
            for quarks in {1, max(1, theory.colours - 1) if theory.group.special else 1}:
                hops = quarks * self.extents[0]
                size = quarks * kinds + hops * (self.log_x + mu)
                yield hops + 2 if order else hops, size + self._by_order(order, 2 + hops * len(self.extents))

    def against_polyakov_loop(self, order: int) -> Iterator[tuple[int, float]]:
        """The quarks that wind round time so that their flux, with the loop's, is that of whole baryons."""
        assert isinstance(self.static, PolyakovLoop)
        theory, time = self.free_energy.theory, int(self.extents[0])
        baryons = self.free_energy.cut.hops // (time * theory.colours) + 2 if theory.group.special else 0
        energy = min((hadron.energy for hadron in self.hadrons), default=-self.log_x)
        for net in (number * theory.colours - self.static.winding for number in range(-baryons, baryons + 1)):
            hops, kinds = abs(net) * time, abs(net) * math.log(self.flavors) - math.log(theory.colours)
            size = kinds - hops * energy + max(net * time * mu for _, mu in _numbers(self.point))
            if order:  # to feel β, a quark must take a detour
                size += math.log(2 * hops * (len(self.extents) - 1)) + 2 * self.log_x + self._by_order(order)
            yield hops + 2 if order else hops, size

    def zero_mode(self) -> float:
        """The pion at rest on a finite lattice, whose terms go on like those of −ln(1 − rate²)/2V at order 0."""
        if self.variable not in (None, "mass") or math.inf in self.extents:
            return -math.inf
        first = self.free_energy.cut.hops // 2 + 1
        height = 2 * math.log(loop_kinds(self.free_energy)) - math.log(2 * first * math.prod(self.extents))
        size = height + 2 * first * self.rate + self._by_mass(2 * first)
        return log_tail([(first, size)], first, 1, 2 * self.rate, 1 - self.derivatives)

    def _windings_within_reach(self, order: int) -> Iterator[tuple[int, float]]:
        """Hadrons that go round time once, or as often as the cut allows. To feel β, a quark must take a detour."""
        for hadron in self.hadrons:
            length = hadron.quarks * self.extents[0]
            for windings in range(1, max(self.free_energy.cut.hops // length, 1) + 1):
                hops, size = windings * length, self._wound(hadron, windings, hadron.energy)
                if order:
                    detours = math.log(hops * (len(self.extents) - 1)) + 2 * self.log_x
                    yield hops + 2, size + detours + self._by_order(order, 2 + math.exp(detours))
                else:
                    yield hops, size

    def further_windings(self, order: int) -> Iterator[float]:
        """Hadrons that go round time more often. Their series ends at the onset."""
        for hadron in self.hadrons:
            length = hadron.quarks * self.extents[0]
            first = max(self.free_energy.cut.hops // length, 1) + 1
            size = self._wound(hadron, first, hadron.onset) + self._by_order(order)
            rate = length * min(abs(hadron.mu) - hadron.onset, SLOWEST_RATE)
            yield log_tail([(first, size)], first, 1, rate, 1 - self.derivatives)

    def _wound(self, hadron: Hadron, windings: int, energy: float) -> float:
        """The Boltzmann factor of a hadron and its antiparticle, for each site."""
        steps = windings * self.extents[0]
        hops = steps * hadron.quarks
        derivatives = self.derivatives * math.log(hops) if self.variable == "mu" else self._by_mass(hops)
        kinds = math.lgamma(self.flavors + hadron.quarks) - math.lgamma(self.flavors) - math.lgamma(hadron.quarks + 1)
        if isinstance(self.static, PolyakovLoop):  # the loop may stand in for one quark
            spared = self.extents[0] * max(energy - abs(hadron.mu), 0) if windings > 1 else 0
            kinds += math.log(steps) + spared
        return math.log(2 / steps) + kinds + hops * (abs(hadron.mu) - energy) + derivatives
