"""The terms of Z on one shape, and from them the shape's weight: the part of ln Z that needs all of the shape."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from flint import fmpq

from exactqcd.methods.clusters.cells import Lazy
from exactqcd.methods.clusters.shapes import STATIC_LOOP, Dart, Shape
from exactqcd.model.question import Cut

Terms = dict[tuple[int, int, int], dict[int, fmpq]]
"""Coefficients by (the edges and faces used, as bits; power of β; hops), then by a tag that adds in a product."""


class Loop(NamedTuple):
    """A quark loop, which runs along each of the shape's `quark_cycles` as often as its `currents` say.

    It stands for Σ_f x_f^hops, with x the hopping parameter, times a factor from the cluster's twist. Only Wilson
    quarks need its `path`. With one staggered flavour, the loops of a term may be added up into one.
    """

    hops: int
    currents: tuple[int, ...]
    in_time: int
    path: tuple[Dart, ...] = ()


Weight = dict[tuple[int, tuple[Loop, ...], int, int], fmpq]
"""Coefficients by the power of β, the quark loops, and the powers of β from temporal plaquettes and from rectangles."""

_Option = TypeVar("_Option")


class TermLimits:
    """What a cut leaves once every edge and face of a shape is paid for. A term past that cannot be completed.

    A static loop counts as a face of one power of β, which `connected_part` takes once and then leaves out.
    """

    def __init__(self, shape: Shape, cut: Cut) -> None:
        self.static = sum(1 << len(shape.edges) + f for f, kind in enumerate(shape.kinds) if kind == STATIC_LOOP)
        cut = cut._replace(order=cut.order + 1) if self.static else cut
        self.shape, self.cut = shape, cut
        on_faces = {dart >> 1 for face in shape.faces for dart in face}
        self.least_hops = [length * (1 if e in on_faces else 2) for e, (_, _, length) in enumerate(shape.edges)]
        self.spare = Cut(cut.order - len(shape.faces), cut.hops - sum(self.least_hops))
        self.face_bits = [1 << len(shape.edges) + f for f in range(len(shape.faces))]
        self.everything = sum(self.face_bits) + sum(1 << e for e, hops in enumerate(self.least_hops) if hops)
        self.allowed = Lazy(self._allowed)

    def _allowed(self, used: int) -> Cut:
        """The highest powers of a term that uses these edges and faces."""
        hops = sum(hops for e, hops in enumerate(self.least_hops) if used >> e & 1)
        return Cut(self.spare.order + (used >> len(self.least_hops)).bit_count(), self.spare.hops + hops)

    def assignments(
        self,
        options: Sequence[Sequence[tuple[int, _Option]]],
        fewest_hops: Callable[[Sequence[tuple[_Option, int]], int], int | None],
    ) -> Iterator[list[_Option]]:
        """The ways to give each face one of its `options`, listed with their powers of β, that the edges can bear.

        `fewest_hops` takes the options on an edge, each with 1 if its face runs backward there, and the most hops.
        """
        shape = self.shape
        sides: list[list[tuple[int, int]]] = [[] for _ in shape.edges]
        for f, face in enumerate(shape.faces):
            for dart in face:
                sides[dart >> 1].append((f, dart & 1))
        settled = [[e for e, on in enumerate(sides) if on and on[-1][0] == f] for f in range(len(shape.faces))]

        def extend(chosen: list[_Option], order: int, hops: int) -> Iterator[list[_Option]]:
            if len(chosen) == len(shape.faces):
                yield chosen
                return
            for power, option in options[len(chosen)]:
                if power - 1 > order:
                    break
                longer, left = [*chosen, option], hops
                for e in settled[len(chosen)]:
                    length = shape.edges[e][2]
                    most = 1 + left // length if length else 0
                    needed = fewest_hops([(longer[f], back) for f, back in sides[e]], most)
                    if needed is None:
                        break
                    left -= max(needed - 1, 0) * length
                else:
                    yield from extend(longer, order - max(power - 1, 0), left)

        return extend([], *self.spare) if min(self.spare) >= 0 else iter(())


def connected_part(z: Terms, budget: TermLimits) -> Iterator[tuple[int, int, int, fmpq]]:
    """The terms of ln(1 + z) that use the whole shape, as (power of β, hops, tag, coefficient).

    That is ln Z less the weights of all smaller clusters. With D for the total degree, D ln Z = Dz − z D ln Z.
    """
    factors = sorted(((hops, order, used, list(tags.items())) for (used, order, hops), tags in z.items() if used))
    by_degree: list[Terms] = [{} for _ in range(sum(budget.cut) + 1)]
    for hops, order, used, pairs in factors:
        by_degree[order + hops][used, order, hops] = {tag: value * (order + hops) for tag, value in pairs}
    allowed, most_hops = budget.allowed, budget.cut.hops
    for degree, terms in enumerate(by_degree):
        for (used, order, hops), tags in terms.items():
            values = [(tag, value) for tag, value in tags.items() if value]
            if used == budget.everything:
                yield from ((order - 1 if budget.static else order, hops, tag, value / degree) for tag, value in values)
            static = used & budget.static
            for more_hops, more_order, also_used, pairs in factors if values else ():
                h = hops + more_hops
                if h > most_hops:
                    break
                top_order, top_hops = allowed[used | also_used]
                if h <= top_hops and (n := order + more_order) <= top_order and not static & also_used:
                    target = by_degree[n + h].setdefault((used | also_used, n, h), {})
                    for tag, value in values:
                        for other, factor in pairs:
                            target[tag + other] = target.get(tag + other, 0) - value * factor
