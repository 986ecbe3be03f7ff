"""A shape's weight from its quark loops, for any number of flavours, with the faces expanded in powers of β.

The determinant is exp(−Σ_C tr U_C / repeats(C)) over the closed paths that never step straight back, once for each
flavour. The edges of a spanning tree are gauged away, and the others integrated with the Weingarten functions.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from flint import fmpq

from exactqcd.algebra.series import quotient
from exactqcd.groups.traces import Word, reduced, trace_integral
from exactqcd.methods.clusters.shapes import RECTANGLE, STATIC_LOOP, TEMPORAL, Dart, Shape, chords, quark_cycles
from exactqcd.methods.clusters.terms import Loop, TermLimits, Terms, Weight, connected_part
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group

_RADIX = 64
"""A tag holds the number of loops of each kind as one digit, and above them the shares of the powers of β."""
_ORDERS = 128
"""Those shares are the power from temporal plaquettes, plus this times the power from rectangles."""
_SHARES = {TEMPORAL: 1, RECTANGLE: _ORDERS}

_Moment = tuple[int, int] | None
"""What a face carries: its power of β and its flux, or None for the constant term."""


class _Path(NamedTuple):
    hops: int
    edges: int
    word: Word
    loop: Loop


def loop_weight(shape: Shape, group: Group, cut: Cut, by_path: bool = False) -> Weight:
    """`by_path` keeps different closed paths apart, even where their hops and currents are the same."""
    budget, z = TermLimits(shape, cut), Terms()
    if min(budget.spare) < 0:
        return {}
    letters = {e: 2 * i for i, e in enumerate(chords(shape))}

    def word_of(darts: Sequence[Dart]) -> Word:
        return reduced(tuple(letters[dart >> 1] + (dart & 1) for dart in darts if dart >> 1 in letters))

    def flux_of(words: Sequence[Word]) -> tuple[int, ...]:
        flux = [sum(word.count(letter) - word.count(letter + 1) for word in words) for letter in letters.values()]
        return tuple(f % group.colours for f in flux) if group.special else tuple(flux)

    # The products of the faces' traces, by the flux with which quarks must balance them.
    backgrounds: dict[tuple[int, ...], list[tuple[int, int, int, list[Word], fmpq]]] = {}
    faces = [(word_of(face), word_of([dart ^ 1 for dart in reversed(face)])) for face in shape.faces]
    for used, order, shares, powers, value in _face_terms(group, budget):
        words = [
            word for face, pair in zip(faces, powers, strict=True) for word in [face[0]] * pair[0] + [face[1]] * pair[1]
        ]
        balancing = flux_of([tuple(letter ^ 1 for letter in word) for word in words])
        backgrounds.setdefault(balancing, []).append((used, order, shares, words, value))

    paths: dict[_Path, fmpq] = {}
    cycles = [cycle[0] for cycle in quark_cycles(shape)]
    for darts, hops, edges in _closed_paths(budget):
        currents = tuple(darts.count(chord) - darts.count(chord + 1) for chord in cycles)
        loop = Loop(hops, currents, sum(shape.in_time[dart >> 1] for dart in darts) if shape.in_time else 0)
        if by_path:
            loop = loop._replace(path=min((*darts[i:], *darts[:i]) for i, dart in enumerate(darts) if dart == darts[0]))
        path = _Path(hops, edges, word_of(darts), loop)
        paths[path] = paths.get(path, 0) - fmpq(1, darts.count(darts[0]))
    kinds = {loop: _RADIX**i for i, loop in enumerate(sorted({path.loop for path in paths}))}
    top = _RADIX ** len(kinds)

    for chosen, hops, edges, factor in _products(sorted(paths.items()), budget):
        words, tag = [path.word for path in chosen], sum(kinds[path.loop] for path in chosen)
        for used, order, shares, of_faces, value in backgrounds.get(flux_of(words), ()):
            if integral := trace_integral(group, words + of_faces):
                tags = z.setdefault((used | edges, order, hops), {})
                tags[tag + shares * top] = tags.get(tag + shares * top, 0) + factor * value * integral
    weight, loops = Weight(), list(kinds)
    for order, _, tag, value in connected_part(z, budget):
        shares, tag = divmod(tag, top)
        weight[order, _counted(loops, tag), shares % _ORDERS, shares // _ORDERS] = value
    return weight


def _counted(loops: Sequence[Loop], tag: int) -> tuple[Loop, ...]:
    """Each loop as often as its digit says."""
    found: list[Loop] = []
    while tag:
        place = (tag.bit_length() - 1) // (_RADIX.bit_length() - 1)
        count, tag = divmod(tag, _RADIX**place)
        found += [loops[place]] * count
    return tuple(reversed(found))


def _closed_paths(budget: TermLimits) -> Iterator[tuple[list[Dart], int, int]]:
    """Each closed path once for every place where its least dart stands, with its hops and its edges as bits."""
    shape = budget.shape
    darts = [dart for dart in range(2 * len(shape.edges)) if shape.edges[dart >> 1][2]]
    onward = {a: [b for b in darts if shape.tail(b) == shape.tail(a ^ 1) and b != a ^ 1] for a in darts}
    # An edge off the faces costs two hops, of which this path may supply just one.
    pending = [([dart], shape.edges[dart >> 1][2], 1 << (dart >> 1)) for dart in darts]
    while pending:
        path, hops, edges = pending.pop()
        if hops <= budget.allowed[edges].hops:
            for dart in onward[path[-1]]:
                if dart == path[0]:
                    yield path, hops, edges
                if dart >= path[0]:
                    pending.append(([*path, dart], hops + shape.edges[dart >> 1][2], edges | 1 << (dart >> 1)))


def _products(paths: Sequence[tuple[_Path, fmpq]], budget: TermLimits) -> Iterator[tuple[list[_Path], int, int, fmpq]]:
    """The terms of the exponential of Σ coefficient · path, with their hops and edges. The paths are sorted."""
    pending: list[tuple[list[_Path], int, int, fmpq, int]] = [([], 0, 0, fmpq(1), 0)]
    while pending:
        chosen, hops, edges, factor, first = pending.pop()
        yield chosen, hops, edges, factor
        for place in range(first, len(paths)):
            path, coefficient = paths[place]
            if hops + path.hops > budget.cut.hops:
                break
            if hops + path.hops <= budget.allowed[edges | path.edges].hops:
                more = factor * coefficient / (chosen.count(path) + 1)
                pending.append(([*chosen, path], hops + path.hops, edges | path.edges, more, place))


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
