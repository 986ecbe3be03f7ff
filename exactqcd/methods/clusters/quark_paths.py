"""The closed paths of quarks on a shape, and their products in the determinant, as far as a cut allows.

Paths are grouped by their traffic: how often they run along each dart, held as the digits of one integer. It decides
whether a product is within the cut, and whether its flux can be balanced, before any word is looked at.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import Any

from exactqcd.methods.clusters.cells import Lazy
from exactqcd.methods.clusters.shapes import Dart
from exactqcd.methods.clusters.terms import TermLimits
from exactqcd.model.theory import Group


class Traffic:
    def __init__(self, group: Group, budget: TermLimits) -> None:
        shape, self._spare, self._most_hops = budget.shape, budget.spare.hops, budget.cut.hops
        self._shape, self._bits = shape, (2 * budget.cut.hops + 1).bit_length()
        self._lengths = [length for _, _, length in shape.edges]
        self._edges = [e for e, length in enumerate(self._lengths) if length]
        self._excess = {
            e: _excess_of_edge(group, self._bits, self._lengths[e], budget.least_hops[e]) for e in self._edges
        }

    def count(self, traffic: int, dart: Dart) -> int:
        return traffic >> self._bits * dart & (1 << self._bits) - 1

    def current(self, traffic: int, edge: int) -> int:
        return self.count(traffic, 2 * edge) - self.count(traffic, 2 * edge + 1)

    def hops(self, traffic: int) -> int:
        return self._along(traffic, self._lengths)

    def hops_in_time(self, traffic: int) -> int:
        return self._along(traffic, self._shape.in_time) if self._shape.in_time else 0

    def _along(self, traffic: int, lengths: Sequence[int]) -> int:
        return sum((self.count(traffic, 2 * e) + self.count(traffic, 2 * e + 1)) * lengths[e] for e in self._edges)

    def edges(self, traffic: int) -> list[int]:
        return [e for e in self._edges if traffic >> 2 * self._bits * e & (1 << 2 * self._bits) - 1]

    def closed_paths(self) -> dict[int, list[tuple[Dart, ...]]]:
        """By their traffic. A path is listed once for every place where its least dart stands."""
        shape, bits, both = self._shape, self._bits, (1 << 2 * self._bits) - 1
        darts = [dart for e in self._edges for dart in (2 * e, 2 * e + 1)]
        steps = {dart: (dart, 1 << bits * dart, bits * (dart & ~1), self._excess[dart >> 1]) for dart in darts}
        onward = {a: [steps[b] for b in darts if shape.tail(b) == shape.tail(a ^ 1) and b != a ^ 1] for a in darts}
        found: dict[int, list[tuple[Dart, ...]]] = {}
        pending: list[tuple[tuple[Dart, ...], int, int]] = [((dart,), steps[dart][1], self._spare) for dart in darts]
        while pending:
            path, traffic, spare = pending.pop()
            for dart, unit, shift, excess in onward[path[-1]]:
                if dart == path[0]:
                    found.setdefault(traffic, []).append(path)
                if dart >= path[0]:
                    more = traffic + unit
                    left = spare + excess[traffic >> shift & both] - excess[more >> shift & both]
                    if left >= 0:
                        pending.append(((*path, dart), more, left))
        return found

    def products(self, traffics: Sequence[int]) -> Iterator[tuple[tuple[int, ...], int]]:
        """Each choice of traffics, with repeats, that stays within the cut; and its sum."""
        both = (1 << 2 * self._bits) - 1
        shifts = {e: (2 * self._bits * e, self._excess[e]) for e in self._edges}
        every = sorted((self.hops(own), own, [shifts[e] for e in self.edges(own)]) for own in traffics)
        pending: list[tuple[tuple[int, ...], int, int, int, list[Any], int]] = [
            ((), 0, self._most_hops, self._spare, every, len(every))
        ]
        while pending:
            chosen, traffic, hops_left, spare, options, count = pending.pop()
            yield chosen, traffic
            fitting = []  # what does not fit now will not fit later
            for option in islice(options, count):
                hops, own, edges = option
                if hops > hops_left:
                    break
                more, left = traffic + own, spare
                for shift, excess in edges:
                    left += excess[traffic >> shift & both] - excess[more >> shift & both]
                    if left < 0:
                        break
                else:
                    fitting.append(option)
                    pending.append(((*chosen, own), more, hops_left - hops, left, fitting, len(fitting)))


@cache
def _excess_of_edge(group: Group, bits: int, length: int, least_hops: int) -> Lazy[int, int]:
    """The hops beyond its least that an edge needs in the end, by the two digits of its traffic so far."""

    def excess(digits: int) -> int:
        backward, forward = divmod(digits, 1 << bits)
        passes, flux = forward + backward, abs(forward - backward)
        if least_hops > length:  # no face is there, so more quarks must balance the flux
            passes += min(flux % group.colours, -flux % group.colours) if group.special else flux
        return max(passes * length - least_hops, 0)

    return Lazy(excess)
