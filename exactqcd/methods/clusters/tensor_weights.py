"""A shape's weight from its tensor network, for one flavour or none, with the faces expanded in characters."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from operator import itemgetter

from flint import fmpq

from exactqcd.algebra.series import product, quotient
from exactqcd.groups.symmetric import sorting_sign
from exactqcd.methods.clusters.cells import Lazy
from exactqcd.methods.clusters.portions import Portion
from exactqcd.methods.clusters.shapes import RECTANGLE, STATIC_LOOP, TEMPORAL, Shape, darts_leaving, quark_cycles
from exactqcd.methods.clusters.terms import Loop, TermLimits, Terms, Weight, connected_part
from exactqcd.methods.clusters.vertices import EdgeEnd, EndState, Slot, fewest_hops, flipped, link_weights, site_value
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group
from exactqcd.tensor.irrep import IrrepBasis

_RADIX = 256
"""The signed digits of a tag: the current along each quark cycle, the hops in time, and the two shares of β."""
_SHARES = {TEMPORAL: 1, RECTANGLE: _RADIX}

_Character = Slot | None
"""What a face carries: an irrep or its dual, or None for the trivial one."""


def tensor_weight(shape: Shape, group: Group, cut: Cut, portion: Portion | None = None) -> Weight:
    budget, z = TermLimits(shape, cut), Terms()

    def fewest(on_edge: Sequence[tuple[_Character, int]], most: int) -> int | None:
        slots = sorted([(character[0], character[1] ^ back) for character, back in on_edge if character])
        return fewest_hops(group, tuple(slots), most)

    def is_high(assignment: Sequence[_Character]) -> bool:
        return 2 * sum(map(dict.__getitem__, lowest_orders, assignment)) > budget.cut.order

    network = _Network(group, budget)
    characters = [_characters(group, 1 + max(budget.spare.order, 0) // area) for area in _sheet_areas(shape)]
    if budget.static:
        characters[shape.kinds.index(STATIC_LOOP)] = [(0, None), (1, _character(group, _basis(group).fundamental))]
    lowest_orders = [{character: order for order, character in options} for options in characters]
    cycles = len(network.digits)
    unit = _RADIX**cycles
    for assignment in (portion or Portion()).taken(budget.assignments(characters, fewest), is_high):
        carried = [(character, shape.kind(f)) for f, character in enumerate(assignment) if character]
        faces = sum(bit for bit, character in zip(budget.face_bits, assignment, strict=True) if character)
        # Charge conjugation gives the assignments whose first complex irrep is a dual one. It would turn a static loop.
        complex_ones = [dual for (irrep, dual), _ in carried if _basis(group).conjugate(irrep) != irrep]
        complex_ones = [] if faces & budget.static else complex_ones
        if complex_ones[:1] == [1]:
            continue
        irreps = tuple(sorted((irrep, kind) for (irrep, _), kind in carried))
        series = _series(group, irreps, len(carried) + budget.spare.order)
        for (edges, hops, tag), amplitude in network.amplitudes(assignment).items():
            images = (tag, (tag + unit // 2) // unit * unit * 2 - tag) if complex_ones else (tag,)
            for order, shares, coefficient in series:
                tags = z.setdefault((faces | edges, order, hops), {})
                for image in images:
                    image += shares * unit * _RADIX
                    tags[image] = tags.get(image, 0) + amplitude * coefficient
    weight: Weight = {}
    for order, hops, tag, value in connected_part(z, budget):
        *currents, in_time, temporal, rectangles = _currents(tag, cycles + 3)
        weight[order, (Loop(hops, tuple(currents), in_time),) if hops else (), temporal, rectangles] = value
    return weight


def _sheet_areas(shape: Shape) -> list[int]:
    """For each face, how many must carry its irrep: two that are alone on an edge without quarks carry the same."""
    sheets = [{f} for f in range(len(shape.faces))]
    for e, (_, _, length) in enumerate(shape.edges):
        faces = [] if length else [f for f, face in enumerate(shape.faces) for dart in face if dart >> 1 == e]
        if len(faces) == 2:
            joined = sheets[faces[0]] | sheets[faces[1]]
            for f in joined:
                sheets[f] = joined
    return list(map(len, sheets))


def _currents(tag: int, count: int) -> tuple[int, ...]:
    digits = []
    for _ in range(count):
        tag, digit = divmod(tag + _RADIX // 2, _RADIX)
        digits.append(digit - _RADIX // 2)
    return tuple(digits)


@cache
def _basis(group: Group) -> IrrepBasis:
    return IrrepBasis(group, 0, 2)


@cache
def _characters(group: Group, order: int) -> list[tuple[int, _Character]]:
    """What a face can carry up to β^order, with the power at which it starts."""
    basis = _basis(group)
    return [(0, None), *((basis.lowest_order(irrep), _character(group, irrep)) for irrep in basis.labels(order)[1:])]


def _character(group: Group, irrep: tuple[int, ...]) -> Slot:
    least = min(irrep, _basis(group).conjugate(irrep))
    return least, int(irrep != least)


@lru_cache(maxsize=4096)
def _series(group: Group, faces: tuple[tuple[tuple[int, ...], int], ...], order: int) -> list[tuple[int, int, fmpq]]:
    """The terms of Π c_R(β)/c_0(β) over faces with their irreps and kinds: power, shares and coefficient."""
    basis, one = _basis(group), [fmpq(1), *[fmpq(0)] * order]
    by_share: dict[int, list[fmpq]] = {}
    for irrep, kind in faces:
        factor = [fmpq(int(n == 1), group.colours) for n in range(order + 1)]
        if kind != STATIC_LOOP:
            factor = quotient(basis.weight(irrep, order), basis.weight(basis.trivial, order))
        share = _SHARES.get(kind, 0)
        by_share[share] = product(by_share.get(share, one), factor)
    terms = [(0, 0, fmpq(1))]
    for share, series in by_share.items():
        terms = [
            (n + k, held + k * share, x * y) for n, held, x in terms for k, y in enumerate(series[: order - n + 1]) if y
        ]
    return terms


@lru_cache(maxsize=1 << 14)
def _site_tensor(group: Group, legs: tuple[EdgeEnd, ...]) -> Lazy[tuple[EndState, ...], int]:
    return Lazy(lambda states: site_value(group, legs, states))


def _picker(places: Sequence[int]) -> Callable[[tuple[EndState, ...]], tuple[EndState, ...]]:
    """Always gives a tuple, which `itemgetter` does not for fewer than two places."""
    if len(places) > 1:
        return itemgetter(*places)
    return itemgetter(slice(places[0], places[0] + 1) if places else slice(0))


class _Network:
    """A shape's tensor network, contracted edge by edge within a budget."""

    def __init__(self, group: Group, budget: TermLimits) -> None:
        self.group, self.budget, self.shape = group, budget, budget.shape
        shape = budget.shape
        self.digits = {cycle[0] >> 1: _RADIX**i for i, cycle in enumerate(quark_cycles(shape))}
        self.leaving = darts_leaving((dart, shape.tail(dart)) for dart in range(2 * len(shape.edges)))
        # For each edge: the sites that it completes with the places of their legs among the open ones, and the rest.
        self.schedule = []
        open_darts: list[int] = []
        for e in range(len(shape.edges)):
            open_darts += [2 * e, 2 * e + 1]
            done = {site: darts for site, darts in self.leaving.items() if darts[-1] >> 1 == e}
            places = [(site, _picker([open_darts.index(dart) for dart in darts])) for site, darts in done.items()]
            kept = [i for i, dart in enumerate(open_darts) if shape.tail(dart) not in done]
            self.schedule.append((places, _picker(kept)))
            open_darts = [open_darts[i] for i in kept]
        self._by_site = [dart for darts in self.leaving.values() for dart in darts]
        self._sign = Lazy(self._sign_of)

    def _sign_of(self, tag: int) -> int:
        """From sorting the link ends with an odd number of quarks by site."""
        odd: set[int] = set()
        for cycle, current in zip(quark_cycles(self.shape), _currents(tag, len(self.digits)), strict=True):
            if current % 2:
                odd ^= {dart >> 1 for dart in cycle}
        return sorting_sign([dart for dart in self._by_site if dart >> 1 in odd])

    def _legs(self, assignment: Sequence[_Character]) -> list[EdgeEnd]:
        """The leg of each dart. Equal slots keep one order at both ends of an edge."""
        entries: list[list[tuple[Slot, tuple[int, int], int]]] = [[] for _ in self._by_site]
        corners = dict.fromkeys(self.leaving, 0)
        for f, (face, character) in enumerate(zip(self.shape.faces, assignment, strict=True)):
            if character is None:
                continue
            for i, dart in enumerate(face):
                site = self.shape.tail(dart)
                entries[dart].append((character, (f, i), corners[site]))
                entries[face[i - 1] ^ 1].append((flipped([character])[0], (f, (i - 1) % len(face)), corners[site]))
                corners[site] += 1
        return [EdgeEnd(tuple([e[0] for e in ends]), tuple([e[2] for e in ends])) for ends in map(sorted, entries)]

    def amplitudes(self, assignment: Sequence[_Character]) -> dict[tuple[int, int, int], fmpq]:
        """The network with these characters on the faces, by (edges with quarks, hops, currents)."""
        group, budget, legs = self.group, self.budget, self._legs(assignment)
        sites = {site: _site_tensor(group, tuple([legs[d] for d in darts])) for site, darts in self.leaving.items()}
        # Hops past an edge's least are an excess. What later edges are sure to need is set aside at the start.
        needs = []
        for e, (_, _, length) in enumerate(self.shape.edges):
            most = 1 + budget.spare.hops // length if length else 0
            hops = fewest_hops(group, legs[2 * e].slots, most) or 0
            needs.append(max(hops * length - budget.least_hops[e], 0))
        spare = budget.spare.hops - sum(needs)
        partial: dict[tuple[tuple[EndState, ...], int, int, int], fmpq] = {((), 0, spare, 0): fmpq(1)}
        for e, (places, kept) in enumerate(self.schedule):
            choices = self._choices(e, legs[2 * e].slots, needs[e], spare)
            tensors = [(sites[site], at) for site, at in places]
            longer: dict[tuple[tuple[EndState, ...], int, int, int], fmpq] = {}
            for (states, edges, left, tag), value in partial.items():
                for excess, bit, current, ends, weight in choices:
                    if excess > left:
                        break
                    both, factor = states + ends, 1
                    for tensor, own_legs in tensors:
                        factor *= tensor[own_legs(both)]
                    if factor:
                        key, term = (kept(both), edges | bit, left - excess, tag + current), value * weight * factor
                        known = longer.get(key)
                        longer[key] = term if known is None else known + term
            partial = longer
        return {
            (edges, budget.allowed[edges].hops - left, tag): value * self._sign[tag]
            for (_, edges, left, tag), value in partial.items()
            if value
        }

    def _choices(
        self, e: int, slots: tuple[Slot, ...], need: int, spare: int
    ) -> list[tuple[int, int, int, tuple[EndState, EndState], fmpq]]:
        """An edge's states by rising excess: (excess, its bit if it has quarks, tag, end states, weight)."""
        length, least = self.shape.edges[e][2], self.budget.least_hops[e]
        most = min((least + need + spare) // length, 2 * self.group.colours) if length else 0
        digit, in_time = self.digits.get(e, 0), self.shape.time_links(e) * _RADIX ** len(self.digits)
        return [
            (max(hops * length - least, 0) - need, (hops > 0) << e, (a[0] - a[1]) * digit + hops * in_time, (a, b), x)
            for hops in range(most + 1)
            for a, b, x in link_weights(self.group, slots, hops)
        ]
