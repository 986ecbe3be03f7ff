"""Rough time and memory of the site tensors and the sparse contraction, on one core."""

import math
from collections.abc import Sequence
from functools import cache, partial

import numpy as np

from exactqcd.algebra.sparse import CHUNK
from exactqcd.methods.costs import PROCESS_BYTES, Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.counting import all_assignments, surviving_assignments
from exactqcd.methods.torus.sparse import merges_links
from exactqcd.model.insertion import Insertion
from exactqcd.model.lattice import Lattice, Site, corners
from exactqcd.model.symmetry import distinct_placements, symmetry_count
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.irrep import IrrepBasis
from exactqcd.tensor.link import LinkEnd, link_states

Box = tuple[int, ...]
"""The number of sites along each axis."""

_MACHINE_BITS = 62
_BITS_PER_BYTE = 7.5
"""In a Python integer."""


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
    growth = 1.0 if basis.name == "irrep" else 1 + order / fitted.ORDERS_PER_LINK_STATES
    states = len(unexcited_link(basis).k) * growth
    box = tuple(len(set(coordinates)) for coordinates in zip(*sites, strict=True))
    return Cost(_box_seconds(basis, lattice, states, box), _box_memory(basis, lattice, states, box))


def _halves(box: Box) -> list[Box]:
    """As `sparse.bisect` cuts it, the smaller first."""
    axis = box.index(max(box))
    return [(*box[:axis], n, *box[axis + 1 :]) for n in (box[axis] // 2, (box[axis] + 1) // 2)]


def _legs(lattice: Lattice, pair: float, box: Box) -> float:
    """Two parallel links count as `pair` legs."""
    ends = [0 if n == extent else pair if extent == 2 else 2 for n, extent in zip(box, lattice.extents, strict=True)]
    return sum(count * math.prod(box) / n for count, n in zip(ends, box, strict=True))


def _windings(basis: LinkBasis, lattice: Lattice, box: Box) -> int:
    can_wind = box[0] == lattice.extents[0] and (basis.group.special or basis.flavors > 1)
    return 1 + math.prod(box[1:]) if can_wind else 1


def _box_seconds(basis: LinkBasis, lattice: Lattice, states: float, whole: Box) -> float:
    colours, flavors = basis.group.colours, basis.flavors
    pair = 1.0 if merges_links(basis, lattice) else fitted.PARALLEL_LEGS
    legs = partial(_legs, lattice, pair)

    def monomials(box: Box) -> float:
        windings = _windings(basis, lattice, box)
        mass_powers = 1 + colours * (math.prod(box) - 1) / fitted.QUARKS_PER_MASS_POWER
        return power(mass_powers * math.sqrt(windings), flavors) * (mass_powers if basis.variables.has_gamma else 1)

    @cache
    def seconds(box: Box) -> float:
        if math.prod(box) == 1:
            return fitted.PLACED_SITE_SECONDS + (fitted.MERGED_AXIS_SECONDS * lattice.dimension if pair == 1 else 0)
        parts = _halves(box)
        shared = (sum(map(legs, parts)) - legs(box)) / 2
        products = power(states, legs(box) + shared) * math.prod(map(monomials, parts))
        products *= fitted.PRODUCT_FILL**flavors
        entries = power(states, legs(box)) * monomials(box) * fitted.ENTRY_FILL**flavors
        slowdown = 1 + (math.prod(box) * colours * flavors / fitted.LONG_INTEGER_QUARKS) ** fitted.LONG_INTEGER_POWER
        own = fitted.CONTRACTION_SECONDS + fitted.SPARSE_PRODUCT_SECONDS * (products + entries) * slowdown
        return own + sum(map(seconds, parts))

    return seconds(whole)


def _box_memory(basis: LinkBasis, lattice: Lattice, states: float, whole: Box) -> float:
    """The peak in bytes over all the products that make the box, from counts of their entries."""
    colours, flavors = basis.group.colours, basis.flavors
    legs = partial(_legs, lattice, 1 if merges_links(basis, lattice) else 2)
    log_states, log_pauli = math.log(states), math.log(_share_of_pairs(unexcited_link(basis), colours))
    # U(Nc) has one charge less, since no link carries a net quark.
    charges = flavors if basis.group.special else max(0, flavors - 1)
    log_neutral = charges * math.log(fitted.NEUTRAL_SHARE)

    def log_entries(box: Box) -> float:
        sites = math.prod(box)
        inside = math.prod(n if n == extent else max(n - 2, 0) for n, extent in zip(box, lattice.extents, strict=True))
        on_legs = legs(box) * log_states + max(0, legs(box) - (sites - inside)) * log_pauli + log_neutral
        mass_powers = 1 + colours * max(0, sites - fitted.SITES_FILLED_BY_A_LEG * legs(box)) / 2
        monomials = flavors * math.log(mass_powers * _windings(basis, lattice, box))
        if basis.variables.has_gamma:
            monomials += math.log(mass_powers)
        return on_legs + monomials

    @cache
    def peak(box: Box) -> float:
        if math.prod(box) == 1:
            return 0
        parts = _halves(box)
        shared = (sum(map(legs, parts)) - legs(box)) / 2
        # Two entries meet if they agree on the shared legs, which carry no net charge if they are all the legs.
        agreeing = shared * log_states + (0 if legs(box) else log_neutral)
        agreeing += log_pauli * max(0, shared - math.prod(parts[0]))
        products = power(math.e, sum(map(log_entries, parts)) - agreeing)
        entries = min(products, power(math.e, log_entries(box)))
        # Products come in chunks, and one is still held while the next is formed.
        held = min(products, fitted.CHUNKS_HELD * CHUNK) + fitted.COPIES_OF_A_SUM * entries
        bits = fitted.SPARSE_BITS_PER_QUARK * math.prod(box) * colours * flavors
        integer = fitted.LONG_INTEGER_BYTES + bits / _BITS_PER_BYTE if bits > _MACHINE_BITS else 0
        entry_bytes = fitted.PRODUCT_BYTES + fitted.INDEX_BYTES * (legs(box) + 2 * flavors) + integer
        return max(held * entry_bytes, *map(peak, parts))

    return peak(whole)


@cache
def _share_of_pairs(link: LinkEnd, colours: int) -> float:
    """Of the states of two links at one site, those that Pauli's principle allows."""
    hops = np.hstack([link.k, link.kbar])[:: 1 + len(link.k) // 500]
    return float((hops[:, None] + hops[None, :] <= colours).all(axis=2).mean())
