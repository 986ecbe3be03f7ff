"""Rough time and memory of the modular contraction round a ring, on one core."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from exactqcd.methods.costs import Cost, power
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.costs import box_cost, orbit_count, setup_cost, unexcited_link
from exactqcd.methods.torus.counting import all_assignments, surviving_assignments
from exactqcd.methods.torus.reconstruction import Pace
from exactqcd.methods.torus.ring.program import Program
from exactqcd.methods.torus.ring.residues import RingContraction
from exactqcd.methods.torus.ring.sector import EVALUATED_HALVES
from exactqcd.methods.torus.sparse import merges_links
from exactqcd.model.insertion import static_winding
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint
from exactqcd.tensor.basis import LinkBasis

_FLOAT_BYTES = 8
_BATCH_ENTRIES = 1 << 18
_BATCH_BYTES = 6e7
_PASSES = {"layer": 0, "product": 1, "add": 2, "trace": 2, "blocks": 4, "left": 4, "right": 4, "close": 1}


class Census(NamedTuple):
    """The work in a program, counted in whole matrices."""

    steps: float
    layers: float
    products: float
    passes: float
    alive: float
    writing: Cost = Cost(0, 0)
    """The cost of writing the program down."""


class RingCost(NamedTuple):
    cost: Cost
    paces: list[Pace]
    jobs: float
    widest: float


def rough_census(contraction: RingContraction) -> Census:
    """A guess from the number of assignments alone."""
    basis, ring, order = contraction.basis, contraction.ring, contraction.order
    if not contraction.transfer:
        orbits, listing = orbit_count(basis, ring.lattice, order, contraction.insertion)
        layers = 2 + orbits * (min(len(ring) / 2, order) if ring.is_straight else len(ring))
        writing = Cost(listing.seconds + orbits * ring.lattice.volume * fitted.ORBIT_SITE_SECONDS, listing.memory)
        products = fitted.ORBIT_PRODUCTS_PER_LAYER * layers + math.log2(len(ring))
        alive = fitted.ORBIT_MATRICES + orbits / fitted.ORBITS_PER_MATRIX
        return Census(fitted.STEPS_PER_LAYER * layers, layers, products, 2 * layers, alive, writing)
    two_rows = tuple(i for i, (site, _, _) in enumerate(ring.lattice.plaquettes) if ring.layer_of(site) < 2)
    top, below = (surviving_assignments(basis, ring.lattice, n, two_rows) for n in (order, order - 1))
    layers = 2 * top / ring.shifts + fitted.LAYERS_PER_LOWER_ROW * below
    chain = len(ring) * (1 + order**3 / fitted.CUBED_ORDERS_PER_STEP)
    writing = Cost(
        layers * ring.width * fitted.LAYER_SITE_SECONDS + chain * fitted.CHAIN_STEP_SECONDS,
        layers * fitted.LAYER_BYTES + chain * fitted.CHAIN_STEP_BYTES,
    )
    products = fitted.TRANSFER_PRODUCTS_PER_LAYER * (layers - fitted.LAYERS_PER_LOWER_ROW) + chain / ring.shifts**2
    alive = fitted.TRANSFER_MATRICES + order + below / 2
    return Census(fitted.STEPS_PER_LAYER * layers + 2 * chain, layers, products, 2 * products, alive, writing)


def exact_census(program: Program, shifts: int, writing: Cost) -> Census:
    size = {"matrix": 1.0, "blocks": 1 / shifts, "number": 0.0}
    work: defaultdict[tuple[str, str], float] = defaultdict(float)
    alive: dict[int, float] = {}
    held = peak = passes = 0.0
    for node, step, released in program.schedule:
        work[step.operation, step.shape] += 1
        alive[node] = size[step.shape]
        passes += _PASSES[step.operation] * (alive[node] or alive[step.operands[0]])
        peak = max(peak, held := held + alive[node])
        held -= sum(alive.pop(operand) for operand in released)
    products = work["product", "matrix"] + work["close", "blocks"] / shifts + work["product", "blocks"] / shifts**2
    return Census(
        len(program.schedule), work["layer", "matrix"], products, passes, peak + fitted.SCRATCH_MATRICES, writing
    )


def _row_counts(contraction: RingContraction, sites: int) -> Counter[tuple[int, ...]]:
    """The number of unexcited states of that many links, by the quarks that they carry."""
    link = Counter(map(tuple, unexcited_link(contraction.basis).charges.tolist()))
    counts = Counter({(0,) * contraction.basis.flavors: 1})
    for _ in range(sites):
        counts, before = Counter(), counts
        for flow, count in before.items():
            for step, states in link.items():
                counts[tuple(a + b for a, b in zip(flow, step, strict=True))] += count * states
    return counts


def _as_if_unexcited(contraction: RingContraction, quarks: tuple[int, ...]) -> tuple[int, ...]:
    """A sector with about as many rows. A static quark that goes round the ring stands in for one that hops."""
    static = static_winding(contraction.insertion) if contraction.ring.runs_along_time else 0
    return (quarks[0] + static, *quarks[1:]) if quarks else ()


def prime_count(basis: LinkBasis, lattice: Lattice, order: int, mass: MassPoint | None) -> float:
    heights = [max(abs(2 * m.numerator), m.denominator) for m in mass.values] if mass else []
    per_quark = basis.flavors * (fitted.BITS_PER_QUARK + fitted.BITS_PER_QUARK_AND_AXIS * lattice.dimension)
    per_quark += sum(math.log2(height) for height in heights)
    bits = lattice.volume * basis.group.colours * per_quark + fitted.BITS_PER_ORDER * order
    return 1 + bits / fitted.BITS_PER_PRIME


def _halves_cost(contraction: RingContraction, census: Census) -> Cost:
    """Building the exact halves of all layers, which each process does once."""
    basis, ring, order = contraction.basis, contraction.ring, contraction.order
    half, halves = box_cost(basis, ring.lattice, ring.halves[0][0], order), 2 * census.layers
    if not merges_links(basis, ring.lattice):
        plaquettes = {p for site in ring.halves[0][0] for p in ring.lattice.plaquettes_at[site]}
        halves = min(halves, 4 * all_assignments(basis, len(plaquettes), order))
    sites = setup_cost(basis, ring.lattice, order, census.layers * ring.width)
    kept = half.memory / fitted.HALF_SHRINKAGE + fitted.HALF_BYTES
    return Cost(
        census.writing.seconds + sites.seconds + halves * (half.seconds + fitted.HALF_SECONDS),
        census.writing.memory + sites.memory + half.memory + halves * kept,
    )


def ring_cost(contraction: RingContraction, census: Census) -> RingCost:
    ring, jet = contraction.ring, contraction.jet
    seconds, memory = _halves_cost(contraction, census)
    rows, half_rows = _row_counts(contraction, ring.width), _row_counts(contraction, (ring.width + 1) // 2)
    bond = power(len(unexcited_link(contraction.basis).k), min(ring.width, 2)) / fitted.BOND_SECTORS
    half_entries = float(half_rows.total()) ** 2 * bond
    primes = prime_count(contraction.basis, ring.lattice, contraction.order, contraction.mass)
    paces, jobs, matrices = [], 0.0, 0.0
    for sector in contraction.sectors():
        n, points = float(rows[_as_if_unexcited(contraction, sector.quarks)] + 1), len(sector)
        entries = jet * (n * n * census.alive + EVALUATED_HALVES * half_entries)
        batch = max(1, int(min(points, _BATCH_ENTRIES / (jet * n * n), _BATCH_BYTES / (_FLOAT_BYTES * entries))))
        flops = 2 * n * n * (census.products * n + fitted.PAULI_SHARE * census.layers * bond)
        passes = n * n * census.passes + 2 * fitted.PAULI_SHARE * (n * n + half_entries) * census.layers
        calls = census.steps + len(half_rows) ** 2 * fitted.PAULI_SHARE * census.layers / 2
        arithmetic = flops * fitted.FLOP_SECONDS + passes * fitted.MATRIX_ENTRY_SECONDS
        each = jet * (jet + 1) / 2 * (arithmetic + calls * fitted.CALL_SECONDS / batch)
        paces.append(Pace(batch, each))
        solving = fitted.SYSTEM_ENTRY_SECONDS * points**2 + fitted.ELIMINATION_SECONDS * points**3
        seconds += each * (primes * points + 2) + primes * solving
        jobs += primes * math.ceil(points / paces[-1].points_per_job) + 2
        memory += primes * points * (fitted.POINT_BYTES + fitted.RESIDUE_BYTES * jet * (contraction.order + 1))
        matrices = max(matrices, _FLOAT_BYTES * batch * entries + fitted.SYSTEM_ENTRY_BYTES * points**2)
    return RingCost(Cost(seconds, memory + matrices), paces, jobs, max(rows.values()))
