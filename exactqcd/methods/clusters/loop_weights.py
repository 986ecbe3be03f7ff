"""A shape's weight from its quark loops, for any number of flavours, with the faces expanded in powers of β.

The determinant is exp(−Σ_C tr U_C / repeats(C)) over the closed paths that never step straight back, once for each
flavour. The edges of a spanning tree are gauged away, and the others integrated with the Weingarten functions.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import groupby, product

from flint import fmpq

from exactqcd.algebra.series import quotient
from exactqcd.groups.traces import Word, reduced, trace_integral
from exactqcd.methods.clusters.portions import Portion
from exactqcd.methods.clusters.quark_paths import Traffic
from exactqcd.methods.clusters.shapes import RECTANGLE, STATIC_LOOP, TEMPORAL, Dart, Shape, chords, quark_cycles
from exactqcd.methods.clusters.terms import Loop, TermLimits, Terms, Weight, connected_part
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group

_RADIX = 64
"""A tag holds the number of loops of each kind as one digit, and below them the shares of the powers of β."""
_ORDERS = 128
"""Those shares are the power from temporal plaquettes, plus this times the power from rectangles."""
_SHARES = {TEMPORAL: 1, RECTANGLE: _ORDERS}

_Moment = tuple[int, int] | None
"""What a face carries: its power of β and its flux, or None for the constant term."""
_Background = tuple[int, int, int, list[Word], fmpq]
"""The faces that a product of their traces uses, its power of β with the shares of that, its words and coefficient."""
_Product = tuple[tuple[Word, ...], int, fmpq]
"""The words of some quark loops, their tag, and their coefficient."""


def loop_weight(shape: Shape, group: Group, cut: Cut, portion: Portion | None = None, by_path: bool = False) -> Weight:
    """`by_path` keeps different closed paths apart, even where their hops and currents are the same."""
    budget, z = TermLimits(shape, cut), Terms()
    if min(budget.spare) < 0:
        return {}
    letters = {e: 2 * i for i, e in enumerate(chords(shape))}

    def word_of(darts: Sequence[Dart]) -> Word:
        return reduced(tuple(letters[dart >> 1] + (dart & 1) for dart in darts if dart >> 1 in letters))

    def modulo_centre(flux: Sequence[int]) -> tuple[int, ...]:
        return tuple([f % group.colours for f in flux] if group.special else flux)

    # The products of the faces' traces, by the flux with which quarks must balance them.
    backgrounds: dict[tuple[int, ...], list[_Background]] = {}
    faces = [(word_of(face), word_of([dart ^ 1 for dart in reversed(face)])) for face in shape.faces]
    for used, order, shares, powers, value in _face_terms(group, budget):
        words = [
            word for face, pair in zip(faces, powers, strict=True) for word in [face[0]] * pair[0] + [face[1]] * pair[1]
        ]
        joined = [letter for word in words for letter in word]
        balancing = modulo_centre([joined.count(letter + 1) - joined.count(letter) for letter in letters.values()])
        backgrounds.setdefault(balancing, []).append((used, order, shares, words, value))

    traffic, cycles = Traffic(group, budget), [cycle[0] >> 1 for cycle in quark_cycles(shape)]
    closed = traffic.closed_paths()
    kinds: dict[Loop, int] = {}

    @cache
    def power_of(own: int, count: int) -> list[_Product]:
        """The term of this degree in the exponential of the paths that have one traffic."""
        if count > 1:
            return _times(power_of(own, count - 1), power_of(own, 1), fmpq(1, count))
        loop = Loop(traffic.hops(own), tuple(traffic.current(own, e) for e in cycles), traffic.hops_in_time(own))
        paths: dict[tuple[Word, int], fmpq] = {}
        for darts in closed[own]:
            if by_path:
                loop = loop._replace(path=min(darts[i:] + darts[:i] for i, d in enumerate(darts) if d == darts[0]))
            key = word_of(darts), kinds.setdefault(loop, _ORDERS**2 * _RADIX ** len(kinds))
            paths[key] = paths.get(key, 0) - fmpq(1, darts.count(darts[0]))
        return [((word,), tag, value) for (word, tag), value in paths.items()]

    @cache
    def balance_of(total: int) -> tuple[int, int, list[_Background]]:
        """The edges and hops of a product of paths, and the terms of the faces that balance its flux."""
        terms = backgrounds.get(modulo_centre([traffic.current(total, e) for e in letters]), [])
        return (sum(1 << e for e in traffic.edges(total)), traffic.hops(total), terms) if terms else (0, 0, [])

    def is_high(hops: int, term: _Background) -> bool:
        return 2 * (term[1] + hops) > budget.cut.order + budget.cut.hops

    portion = portion or Portion()
    for chosen, total in traffic.products(list(closed)):
        edges, hops, terms = balance_of(total)
        if not terms or hops > budget.allowed[edges].hops:
            continue
        products: list[_Product] = [((), 0, fmpq(1))]
        for own, repeats in groupby(chosen):
            products = _times(products, power_of(own, len(list(repeats))), fmpq(1))
        for used, order, shares, of_faces, value in portion.taken(terms, partial(is_high, hops)):
            for of_quarks, tag, factor in products:
                if integral := trace_integral(group, [*of_quarks, *of_faces]):
                    tags = z.setdefault((used | edges, order, hops), {})
                    tags[tag + shares] = tags.get(tag + shares, 0) + factor * value * integral
    weight, loops = Weight(), list(kinds)
    for order, _, tag, value in connected_part(z, budget):
        tag, shares = divmod(tag, _ORDERS**2)
        weight[order, _counted(loops, tag), shares % _ORDERS, shares // _ORDERS] = value
    return weight


def _counted(loops: Sequence[Loop], tag: int) -> tuple[Loop, ...]:
    """Each loop as often as its digit says."""
    found: list[Loop] = []
    while tag:
        place = (tag.bit_length() - 1) // (_RADIX.bit_length() - 1)
        count, tag = divmod(tag, _RADIX**place)
        found += [loops[place]] * count
    return tuple(sorted(found))


def _times(left: Sequence[_Product], right: Sequence[_Product], factor: fmpq) -> list[_Product]:
    terms: dict[tuple[tuple[Word, ...], int], fmpq] = {}
    for (words, tag, x), (more, other, y) in product(left, right):
        key = tuple(sorted(words + more)), tag + other
        terms[key] = terms.get(key, 0) + x * y * factor
    return [(*key, value) for key, value in terms.items()]


def _face_terms(group: Group, budget: TermLimits) -> Iterator[tuple[int, int, int, list[tuple[int, int]], fmpq]]:
    """The faces used, the power of β and its shares, each face's powers of tr U and tr U†, the coefficient."""
    kinds = list(map(budget.shape.kind, range(len(budget.shape.faces))))
    static = {(1, _least_flux(group, 1)): {(1, 0): fmpq(1, group.colours)}}
    moments = [static if kind == STATIC_LOOP else _moments(group, 1 + budget.spare.order) for kind in kinds]

    def fewest(on_edge: Sequence[tuple[_Moment, int]], most: int) -> int | None:
        fluxes = [-moment[1] if back else moment[1] for moment, back in on_edge if moment]
        hops = abs(_least_flux(group, sum(fluxes)))
        if len(fluxes) == 1 and not hops:  # alone on an edge, a term without flux has the mean zero
            hops = 2
        return hops if hops <= most else None

    options: list[list[tuple[int, _Moment]]] = [[(0, None), *((key[0], key) for key in face)] for face in moments]
    for assignment in budget.assignments(options, fewest):
        used = sum(bit for bit, moment in zip(budget.face_bits, assignment, strict=True) if moment)
        terms: list[tuple[list[tuple[int, int]], fmpq]] = [([], fmpq(1))]
        for moment, of_face in zip(assignment, moments, strict=True):
            factors = of_face[moment] if moment else {(0, 0): fmpq(1)}
            terms = [([*powers, pair], value * factor) for powers, value in terms for pair, factor in factors.items()]
        order = sum(moment[0] for moment in assignment if moment)
        shares = sum(moment[0] * _SHARES.get(kind, 0) for moment, kind in zip(assignment, kinds, strict=True) if moment)
        yield from ((used, order, shares, powers, value) for powers, value in terms)


def _least_flux(group: Group, flux: int) -> int:
    return (flux + group.colours // 2) % group.colours - group.colours // 2 if group.special else flux


@cache
def _moments(group: Group, order: int) -> dict[tuple[int, int], dict[tuple[int, int], fmpq]]:
    """exp(S_P)/⟨exp(S_P)⟩ − 1 by the power of β and the flux, then by the powers of tr U and tr U†."""
    taylor = {
        (i, n - i): fmpq(1, (2 * group.colours) ** n * math.factorial(i) * math.factorial(n - i))
        for n in range(order + 1)
        for i in range(n + 1)
    }
    mean = [fmpq()] * (order + 1)
    for (i, j), value in taylor.items():
        mean[i + j] += value * trace_integral(group, [(0,)] * i + [(1,)] * j)
    inverse = quotient([1] + [0] * order, mean)
    moments: dict[tuple[int, int], dict[tuple[int, int], fmpq]] = {}
    for n in range(1, order + 1):
        for (i, j), value in taylor.items():
            if i + j <= n and inverse[n - i - j]:
                moments.setdefault((n, _least_flux(group, i - j)), {})[i, j] = value * inverse[n - i - j]
    return moments
