"""The link integrals and the site tensors of a shape, for one flavour whose quarks never step straight back.

Backtracking is removed by Wick-ordering the quark fields of each link end, in the Gaussian measure of unit mass:
no ψ is then contracted with a ψ̄ of the same link. Only the entries that a cut needs are ever computed.
"""

from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from exactqcd.algebra.sparse import clear_denominators
from exactqcd.groups import irreps
from exactqcd.groups.invariants import highest_vectors
from exactqcd.groups.symmetric import sorting_sign
from exactqcd.model.theory import Group

Slot = tuple[irreps.Weight, int]
"""The irrep of a face on a link, and 1 if the link, as it leaves the site, holds its dual."""
EndState = tuple[int, int, int]
"""The quarks that leave the site along the link, those that arrive, and which invariant vector."""
Fields = dict[int, int]
"""A polynomial in a site's quark fields. Bit 2c of a monomial is ψ̄ of colour c, and bit 2c + 1 is ψ."""


class EdgeEnd(NamedTuple):
    """A link end with its slots in ascending order, and the corner of a face that each slot belongs to."""

    slots: tuple[Slot, ...]
    corners: tuple[int, ...]


def flipped(slots: Sequence[Slot]) -> list[Slot]:
    """The slots as the other end of the link sees them."""
    return [(irrep, 1 - dual) for irrep, dual in slots]


def _factors(group: Group, slots: tuple[Slot, ...], k: int, kbar: int) -> list[irreps.Representation]:
    """Λᵏ ⊗ (Λᵏ̄)* ⊗ the slots."""
    quarks = [irreps.exterior_power(group.colours, k), irreps.exterior_power(group.colours, kbar).dual]
    return quarks + [irreps.irrep(irrep).dual if dual else irreps.irrep(irrep) for irrep, dual in slots]


@cache
def _has_invariants(group: Group, slots: tuple[Slot, ...], k: int, kbar: int) -> bool:
    steps = [irreps.shortest_walk(group, irrep) for irrep, _ in slots]
    flux = k - kbar + sum(-sum(irrep) if dual else sum(irrep) for irrep, dual in slots)
    # Two quick ways to have none: flux is left over, or one irrep is too large to be made from the other factors.
    if (flux % group.colours if group.special else flux) or 2 * max(steps, default=0) > sum(steps) + k + kbar:
        return False
    return irreps.count_invariants(group, _factors(group, slots, k, kbar)) > 0


@cache
def _invariants(group: Group, slots: tuple[Slot, ...], k: int, kbar: int) -> list[dict[tuple[int, ...], int]]:
    """The invariant vectors of the `_factors`, with whole components."""
    if not _has_invariants(group, slots, k, kbar):
        return []
    vectors = highest_vectors(_factors(group, slots, k, kbar), (0,) * group.colours, group.special)
    return [dict(zip(v, clear_denominators(list(v.values()))[0], strict=True)) for v in vectors]


@cache
def fewest_hops(group: Group, slots: tuple[Slot, ...], most: int) -> int | None:
    """The least k + k̄ with which the link's integral is not zero, if that is at most `most`."""
    for hops in range(most + 1):
        if any(_has_invariants(group, slots, k, hops - k) for k in _forward_hops(group, hops)):
            return hops
    return None


def _forward_hops(group: Group, hops: int) -> range:
    return range(max(0, hops - group.colours), min(hops, group.colours) + 1)


@cache
def link_weights(group: Group, slots: tuple[Slot, ...], hops: int) -> list[tuple[EndState, EndState, fmpq]]:
    """The link's integral with k + k̄ = `hops`, as (state at its first end, state at its second, weight)."""
    seen_from_end = flipped(slots)
    order = sorted(range(len(slots)), key=seen_from_end.__getitem__)
    entries = []
    for k in _forward_hops(group, hops):
        kbar = hops - k
        if begin := _invariants(group, slots, k, kbar):
            end = _invariants(group, tuple(sorted(seen_from_end)), kbar, k)
            turned = [{(a[1], a[0], *(a[2 + i] for i in order)): x for a, x in v.items()} for v in begin]
            inverse = fmpq_mat([[sum(x * w.get(a, 0) for a, x in v.items()) for v in turned] for w in end]).inv()
            # Each hop has a minus sign, and sorting the fields by site gives one more for each backward hop.
            entries += [
                ((k, kbar, r), (kbar, k, s), (-1) ** k * weight)
                for r, row in enumerate(inverse.tolist())
                for s, weight in enumerate(row)
                if weight
            ]
    return entries


def site_value(group: Group, legs: Sequence[EdgeEnd], states: Sequence[EndState]) -> int:
    """The integral over a site's quarks of the link ends, multiplied in this order, with all colours summed."""
    fields, order = {0: 1}, []
    for places in _joined(tuple(legs)):
        places = sorted(places, key=lambda i: (legs[i].slots, states[i]))
        names: dict[int, int] = {}
        renamed = [
            EdgeEnd(legs[i].slots, tuple(names.setdefault(c, len(names)) for c in legs[i].corners)) for i in places
        ]
        fields = _product(fields, _singlet(group, tuple(renamed), tuple(states[i] for i in places)), {})
        order += places
    sign = sorting_sign([i for i in order if (states[i][0] + states[i][1]) % 2])
    return sign * sum(value for monomial, value in fields.items() if _pairs(monomial) * 3 == monomial)


@lru_cache(maxsize=1 << 16)
def _joined(legs: tuple[EdgeEnd, ...]) -> list[list[int]]:
    """The groups of legs that corners join. Each group is a colour singlet by itself."""
    groups: list[list[int]] = []
    for i, leg in enumerate(legs):
        touched = [group for group in groups if any(set(leg.corners) & set(legs[j].corners) for j in group)]
        groups = [group for group in groups if group not in touched] + [sorted(sum(touched, [i]))]
    return groups


@lru_cache(maxsize=1 << 18)
def _singlet(group: Group, legs: tuple[EdgeEnd, ...], states: tuple[EndState, ...]) -> Fields:
    """The product of link ends, summed over the colours at their corners."""
    total: dict[tuple[int, ...], Fields] = {(): {0: 1}}
    open_corners: list[int] = []
    waiting, order = list(range(len(legs))), []
    while waiting:
        place = min(waiting, key=lambda i: len(set(legs[i].corners) ^ set(open_corners)))
        waiting.remove(place)
        order.append(place)
        corners = legs[place].corners
        shared = [corner for corner in open_corners if corner in corners]
        new = [corner for corner in corners if corner not in shared and corners.count(corner) == 1]
        by_shared: dict[tuple[int, ...], list[tuple[tuple[int, ...], Fields]]] = {}
        for colours, fields in _link_end(group, legs[place].slots, states[place]).items():
            colour = dict(zip(corners, colours, strict=True))
            if tuple(colour[corner] for corner in corners) == colours:
                entry = tuple(colour[corner] for corner in new), fields
                by_shared.setdefault(tuple(colour[corner] for corner in shared), []).append(entry)
        summed = [open_corners.index(corner) for corner in shared]
        kept = [i for i in range(len(open_corners)) if i not in summed]
        longer: dict[tuple[int, ...], Fields] = {}
        for colours, fields in total.items():
            rest = tuple([colours[i] for i in kept])
            for added, factor in by_shared.get(tuple([colours[i] for i in summed]), ()):
                _product(fields, factor, longer.setdefault(rest + added, {}))
        total, open_corners = longer, [open_corners[i] for i in kept] + new
    sign = sorting_sign([i for i in order if (states[i][0] + states[i][1]) % 2])
    return {monomial: sign * value for monomial, value in total.get((), {}).items() if value}


@cache
def _link_end(group: Group, slots: tuple[Slot, ...], state: EndState) -> dict[tuple[int, ...], Fields]:
    """An invariant vector as Wick-ordered quark fields, by the colours of the slots."""
    k, kbar, r = state
    ends: dict[tuple[int, ...], Fields] = {}
    for (leaving, arriving, *colours), value in _invariants(group, slots, k, kbar)[r].items():
        sets = irreps.colour_sets(group.colours, k)[leaving], irreps.colour_sets(group.colours, kbar)[arriving]
        # The minors go with ψ̄ in ascending colours, then ψ in descending ones.
        bits = [2 * c for c in range(group.colours) if sets[0] >> c & 1]
        bits += [2 * c + 1 for c in reversed(range(group.colours)) if sets[1] >> c & 1]
        monomial, value = sum(1 << bit for bit in bits), value * sorting_sign(bits)
        pairs = [3 << bit for bit in bits if _pairs(monomial) >> bit & 1]
        fields = ends.setdefault(tuple(colours), {})
        for count in range(len(pairs) + 1):
            for contracted in combinations(pairs, count):
                rest = monomial - sum(contracted)
                fields[rest] = fields.get(rest, 0) + (-1) ** count * value
    return ends


def _pairs(monomial: int) -> int:
    """The bits of those ψ̄ whose ψ is there too."""
    return monomial & monomial >> 1 & 0x5555_5555_5555_5555


def _product(left: Fields, right: Fields, total: Fields) -> Fields:
    """Add left · right to `total`."""
    for b, y in right.items():
        crossings = _odd_below(b)
        for a, x in left.items():
            if not a & b:
                total[a | b] = total.get(a | b, 0) + (-x * y if (a & crossings).bit_count() & 1 else x * y)
    return total


@cache
def _odd_below(monomial: int) -> int:
    """The fields that have an odd number of the monomial's below them."""
    return sum(1 << bit for bit in range(64) if (monomial & (1 << bit) - 1).bit_count() & 1)
