"""Rough time and memory of the site tensors and the sparse contraction, on one core."""

import math
from collections.abc import Sequence
from functools import cache

from exactqcd.methods.costs import PROCESS_BYTES, Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.box_memory import BoxMemory
from exactqcd.methods.torus.counting import all_assignments, surviving_assignments
from exactqcd.methods.torus.sparse import bisect, merges_links
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice, Site, corners
from exactqcd.model.symmetry import distinct_placements, symmetry_count
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.link import LinkEnd, link_states


def unexcited_link(basis: LinkBasis) -> LinkEnd:
    """The states of a link without plaquettes, in the basis that has the fewest."""
    return link_states(IrrepBasis(basis.group, basis.flavors, 1), ()).end


def _site_entries(basis: LinkBasis) -> float:
    """Terms of a colour factor without plaquettes: each quark picks a leg or the mass, and flavours pair up."""
    colours, flavors = basis.group.colours, basis.flavors
    return power(2 * basis.dimension + 1, colours * flavors) * power(math.factorial(flavors), colours)


def site_cost(basis: LinkBasis, order: int) -> Cost:
    """One typical site tensor."""
    colours, d = basis.group.colours, basis.dimension
    growth = 1.0 if d == 1 or order == 0 else fitted.EXCITED_SITE_GROWTH
    if d > 2:
        growth *= power(colours, order / 2)
    if basis.name != "irrep" and d > 1:
        permutations = max(1.0, power(math.factorial(order), 2) / fitted.FREE_PERMUTATIONS)
        growth *= permutations * power(max(basis.flavors, 1), colours * order)
    states = power(colours + 1, 2 * basis.flavors)
    pairs = power(d + 1, 2 * colours * basis.flavors) + states * fitted.PAIRS_PER_LINK_STATE
    entries = _site_entries(basis) * growth
    seconds = fitted.SITE_SECONDS + fitted.SITE_PAIR_SECONDS * pairs * growth + fitted.SITE_ENTRY_SECONDS * entries
    hops = fitted.SITE_ENTRY_BYTES + fitted.SITE_HOP_BYTES * d * basis.flavors
    memory = max(fitted.SITE_ENTRY_BYTES * entries, hops * _crowded_site_entries(basis, order))
    return Cost(seconds, PROCESS_BYTES + memory)


def _crowded_site_entries(basis: LinkBasis, order: int) -> float:
    """The largest site tensor of several flavours, which has the whole order on its corners."""
    colours, flavors = basis.group.colours, basis.flavors
    if flavors < 2:
        return 0
    share = fitted.SU2_SITE_SHARE if basis.group.special and colours == 2 else fitted.SITE_SHARE
    full = fitted.FULL_SITE_GROWTH * power(colours * flavors, colours - 1)
    growth = min(power(fitted.CROWDED_SITE_GROWTH, order), full) if basis.dimension > 1 else 1
    return _site_entries(basis) * share * growth


def setup_cost(basis: LinkBasis, lattice: Lattice, order: int, most: float) -> Cost:
    """All the site tensors of a job that visits at most `most` sites."""
    sites = min(most, all_assignments(basis, len(corners(basis.dimension)), order))
    one = site_cost(basis, order * lattice.most_shared_corners + basis.static)
    # Across an extent of 1 hardly any two site tensors share a link, so each pays for its own.
    seconds = sites * one.seconds * lattice.most_shared_corners**2
    tensors = min(sites, fitted.KEPT_SITES) * fitted.KEPT_ENTRY_BYTES * _site_entries(basis)
    if lattice.most_shared_corners > 1:  # then every label crowds a site
        crowded = _crowded_site_entries(basis, order * lattice.most_shared_corners)
        tensors += len(basis.labels(order)) * fitted.KEPT_ENTRY_BYTES * crowded
    states = len(basis.labels(order)) * len(unexcited_link(basis).k)
    links = fitted.LINK_BYTES * states * min(order, fitted.FULL_LINK_ORDER)
    return Cost(seconds, one.memory + tensors + links)


def orbit_count(
    basis: LinkBasis, lattice: Lattice, order: int, insertion: Insertion | None = None
) -> tuple[float, Cost]:
    """The number of orbits of assignments, and the cost of finding them."""
    assignments = surviving_assignments(basis, lattice, order, range(len(lattice.plaquettes)))
    placements = distinct_placements(insertion, lattice)
    symmetries = symmetry_count(lattice, placements[0])
    orbits = len(placements) * min(assignments, 1 + order**2 + fitted.ORBIT_EXCESS * assignments / symmetries)
    weights = len(basis.labels(order)) * (fitted.LABEL_SECONDS + order * fitted.LABEL_ORDER_SECONDS)
    size = fitted.ASSIGNMENT_BYTES + fitted.EXCITED_PLAQUETTE_BYTES * min(order, len(lattice.plaquettes))
    return orbits, Cost(weights + assignments * fitted.ASSIGNMENT_SECONDS, assignments * size)


def box_cost(basis: LinkBasis, lattice: Lattice, sites: Sequence[Site], order: int) -> Cost:
    """Contracting a box of sites of one assignment as sparse tensors."""
    colours, flavors, extents = basis.group.colours, basis.flavors, lattice.extents
    states = len(unexcited_link(basis).k) * (
        1.0 if basis.name == "irrep" else 1 + order / fitted.ORDERS_PER_LINK_STATES
    )
    pair = 1.0 if merges_links(basis, lattice) else fitted.PARALLEL_LEGS

    def shape(box: Sequence[Site]) -> tuple[int, ...]:
        return tuple(len(set(coordinates)) for coordinates in zip(*box, strict=True))

    def legs(box: tuple[int, ...]) -> float:
        ends = [0 if n == extent else pair if extent == 2 else 2 for n, extent in zip(box, extents, strict=True)]
        return sum(count * math.prod(box) / n for count, n in zip(ends, box, strict=True))

    def monomials(box: tuple[int, ...]) -> float:
        windings = 1 + math.prod(box[1:]) * (box[0] == extents[0] and (basis.group.special or flavors > 1))
        mass_powers = 1 + colours * (math.prod(box) - 1) / fitted.QUARKS_PER_MASS_POWER
        return power(mass_powers * math.sqrt(windings), flavors) * (mass_powers if basis.variables.has_gamma else 1)

    def entries(box: tuple[int, ...]) -> float:
        return power(states, legs(box)) * monomials(box) * fitted.ENTRY_FILL**flavors

    @cache
    def seconds(box: tuple[int, ...]) -> float:
        if math.prod(box) == 1:
            return fitted.PLACED_SITE_SECONDS + fitted.MERGED_AXIS_SECONDS * lattice.dimension * (pair == 1)
        axis = box.index(max(box))
        parts = [(*box[:axis], n, *box[axis + 1 :]) for n in map(len, bisect([(x,) for x in range(box[axis])]))]
        shared = (sum(map(legs, parts)) - legs(box)) / 2
        products = power(states, legs(box) + shared) * math.prod(map(monomials, parts))
        products *= fitted.PRODUCT_FILL**flavors
        slowdown = 1 + (math.prod(box) * colours * flavors / fitted.LONG_INTEGER_QUARKS) ** fitted.LONG_INTEGER_POWER
        own = fitted.CONTRACTION_SECONDS + fitted.SPARSE_PRODUCT_SECONDS * (products + entries(box)) * slowdown
        return own + sum(map(seconds, parts))

    box = shape(sites)
    return Cost(seconds(box), BoxMemory(basis, lattice, unexcited_link(basis), states).peak(box))
