"""A proven bound on what a sum over assignments of irreps leaves out, on a two-dimensional torus.

docs/methods/errors.md derives |amplitude| ≤ (`quark_bound`) × (gauge-invariant states of one row) × Π_P 1/d_P.
`GaugeTail` sums the last two factors, times Π_P c_P(|β|), over all assignments past a given order.
"""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate, count, product
from typing import Self

from flint import arb, arb_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.groups.characters import CharacterCoefficients
from exactqcd.groups.irreps import canonical, is_dominant
from exactqcd.model.lattice import Lattice
from exactqcd.model.theory import Group
from exactqcd.tensor.basis import Label, LinkBasis

MAX_IRREPS = 1500
"""About how many irreps are followed one by one. The rest is bounded in a lump, which is valid but less sharp."""

_BOUND_BITS = 40
_SMALL_GAMMA = Fraction(1, 2**20)


def quark_bound(
    colours: int, lattice: Lattice, mass: arb, mu: arb, mass_radius: arb, gamma: Fraction = Fraction(1)
) -> arb:
    """The product of the norms of one flavour's transfer matrices, on any gauge field.

    It holds for |Re μ| ≤ `mu` and every complex mass within `mass_radius` of the real `mass`,
    and for every complex γ of modulus |`gamma`| at most.
    """
    factor = arb(to_fmpq(abs(gamma) if gamma else _SMALL_GAMMA))

    def energy(hop_squared: int) -> arb:
        return (((mass * mass + arb(hop_squared) / 4).sqrt() + mass_radius) / factor).asinh()

    per_mode = energy(4).max(mu)
    if lattice.extents[1] >= 3:  # the spatial hop's eigenvalues then have mean square 2, and `energy` is concave
        per_mode = per_mode.min(energy(2) + mu)
    return (colours * lattice.volume * (per_mode + factor.log())).exp().upper()


@cache
def fock_weights(group: Group, flavors: int) -> dict[Label, int]:
    """The weights of the quark and antiquark states at one site, with their multiplicities.

    An irrep occurs in R ⊗ (those states) at most as often as its difference from R is a weight.
    """
    weights: Counter[Label] = Counter()
    for weight in product(range(-flavors, flavors + 1), repeat=group.colours):
        weights[canonical(group, weight)] += math.prod(math.comb(2 * flavors, flavors + w) for w in weight)
    return dict(weights)


def largest_irrep_order(basis: LinkBasis, lattice: Lattice, order: int, has_loop: bool = False) -> int:
    """No surviving assignment up to that order holds an irrep of a higher order than this."""
    drops = [_stride(basis) * distance for distance in _distances(lattice, has_loop)]
    return next(n for n in count() if sum(max(0, n + 1 - drop) for drop in drops) > order)


class GaugeTail:
    """Bounds on Σ (states of the first row) Π_P c_P/d_P over surviving assignments, for β ≥ 0.

    The order of an assignment is the power of β at which Π_P c_P starts. As the order rises,
    the bound falls to a floor of about 2^-bits times the term of the trivial assignment,
    or to a higher one if it `is_capped` by `MAX_IRREPS`. If it `has_loop`, it holds with tr P / Nc inserted.
    """

    def __init__(
        self, basis: LinkBasis, lattice: Lattice, coefficients: CharacterCoefficients, bits: int, has_loop: bool = False
    ) -> None:
        self._has_loop = has_loop
        self._basis, self._lattice, self._coefficients = basis, lattice, coefficients
        self._steps = fock_weights(basis.group, basis.flavors)
        self._most_states = max(self._steps.values())
        with working_precision(coefficients.precision):
            weights, floor = self._follow_irreps(coefficients.value(basis.trivial) ** lattice.volume / arb(2) ** bits)
        self.is_capped = len(weights) > MAX_IRREPS
        with working_precision(_BOUND_BITS):
            floor *= self._most_states ** lattice.extents[1]
            sums = accumulate(reversed(self._by_order(weights)[1:]), initial=floor)
            self._past = [bound.upper() for bound in sums][::-1]
        self._beta, self._floor = coefficients.beta, self._past[-1]

    def at(self, beta: Fraction) -> Self:
        """The bounds at a smaller β ≥ 0, at almost no cost.

        The sum past order n starts at β^(n+1) and has no negative Taylor coefficient, so it falls at least that fast.
        """
        if beta == self._beta:
            return self
        assert 0 <= beta < self._beta
        lowered = copy.copy(self)
        with working_precision(_BOUND_BITS):
            ratio = arb(to_fmpq(beta / self._beta))
            lowered._past = [(bound * ratio**power).upper() for power, bound in enumerate(self._past, 1)]
        lowered._beta = beta
        return lowered

    def past(self, order: int) -> arb:
        """The bound for all assignments of a higher order, infinitely many."""
        return self._past[min(order, len(self._past) - 1)]

    def order_for(self, tolerance: arb) -> int:
        """The lowest order whose bound is within the tolerance, or else close to the floor."""
        goal = tolerance.lower().max(2 * self._floor).upper()
        return next((order for order, bound in enumerate(self._past) if bound <= goal), len(self._past) - 1)

    def _follow_irreps(self, negligible: arb) -> tuple[dict[Label, arb], arb]:
        """c_R/d_R for the irreps up to some order, and a bound on the assignments that hold any other irrep."""
        basis = self._basis
        weights: dict[Label, arb] = {}
        shells: list[arb] = []
        # Σ d_R c_R over the irreps not yet followed, which exceeds their Σ c_R/d_R.
        rest = arb(to_fmpq(self._coefficients.beta)).exp()
        for order in count():
            shells.append(arb(0))
            for label in basis.labels(order)[len(weights) :]:
                value, dimension = self._coefficients.value(label), basis.schur_dimension(label)
                weights[label] = (value / dimension).abs_upper()
                shells[-1] += weights[label]
                rest -= value * dimension
            floor = self._with_a_large_irrep(shells, rest.abs_upper())
            if floor <= negligible or not rest > 0 or len(weights) > MAX_IRREPS:
                break
        return weights, floor

    def _with_a_large_irrep(self, shells: Sequence[arb], rest: arb) -> arb:
        """One plaquette lies past all `shells`. The others cannot be far below, as each step changes little."""
        at_least = list(accumulate(reversed(shells), initial=rest))
        stride = _stride(self._basis)
        bound = arb(self._lattice.volume)
        for distance in _distances(self._lattice, self._has_loop):
            bound *= at_least[min(stride * distance, len(shells))]
        return bound.upper()

    def _by_order(self, weights: dict[Label, arb]) -> list[arb]:
        """The sum over the followed irreps, by order, asking only neighbours on one path to be compatible.

        The path winds through all plaquettes row by row. On the first row it counts the states at each site.
        """
        orders = {label: self._basis.lowest_order(label) for label in weights}
        paths = {label: arb_poly([weight]).left_shift(orders[label]) for label, weight in weights.items()}
        for place in range(1, self._lattice.volume):
            counted = place < self._lattice.extents[1]
            longer = {}
            for label, weight in weights.items():
                arriving = arb_poly()
                for neighbour, states in _neighbours(self._basis.group, self._basis.flavors, label):
                    if neighbour in paths:
                        arriving += paths[neighbour] * states if counted else paths[neighbour]
                longer[label] = (arriving * weight).left_shift(orders[label])
            paths = longer
        return list((sum(paths.values(), arb_poly()) * self._most_states).coeffs())  # the site that closes the row


@cache
def _neighbours(group: Group, flavors: int, label: Label) -> tuple[tuple[Label, int], ...]:
    steps = fock_weights(group, flavors).items()
    moved = ((tuple(a + b for a, b in zip(label, step, strict=True)), states) for step, states in steps)
    return tuple((neighbour, states) for neighbour, states in moved if is_dominant(neighbour))


def _distances(lattice: Lattice, has_loop: bool) -> list[int]:
    """How many links must be crossed to get from one plaquette to each plaquette, at most.

    Those of a Polyakov loop allow larger steps, so the way does not cross them.
    """
    time, space = lattice.extents
    return [min(t, time - t) + (x if has_loop else min(x, space - x)) for t, x in lattice.sites]


@cache
def _stride(basis: LinkBasis) -> int:
    """The most that the orders of neighbouring irreps can differ by."""
    return max(basis.lowest_order(step) for step in fock_weights(basis.group, basis.flavors) if is_dominant(step))
