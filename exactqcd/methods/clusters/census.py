"""A lattice's clusters, counted by shape and twist."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

from exactqcd.methods.clusters.cells import Cells, Cluster
from exactqcd.methods.clusters.phases import staggered_twists
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.shapes import Shape, Twist, shape_of
from exactqcd.methods.clusters.spin import wilson_twists


class ClusterCensus(dict[Shape, dict[Twist, Fraction]]):
    """How many clusters there are for each site of the lattice, or for one position of a static loop."""

    def add(self, question: LoopSumQuestion, cells: Cells, cluster: Cluster, times: Sequence[int], n: Fraction) -> None:
        """So many clusters like this one, shared evenly among these choices of the time axis."""
        twists = wilson_twists if question.theory.has_wilson_quarks else staggered_twists
        # The listing keeps every symmetry. Only the shapes differ with the choice of the time axis.
        choices = [(time, [time]) for time in times] if question.by_axis else [(None, list(times))]
        for time, alike in choices:
            shape, edges = shape_of(cells, cluster, time)
            counts = self.setdefault(shape, {})
            for twist, share in twists(cells, question.extents, shape, edges, alike).items():
                counts[twist] = counts.get(twist, 0) + share * n / len(choices)

    def encode(self) -> list[Any]:
        return [
            (shape, [(twist, count.numerator, count.denominator) for twist, count in counts.items()])
            for shape, counts in self.items()
        ]

    @classmethod
    def of_parts(cls, parts: Iterable[list[Any]]) -> "ClusterCensus":
        """The sum of encoded ones, as JSON returns them."""
        census = cls()
        for part in parts:
            for shape, counts in part:
                known = census.setdefault(Shape.decode(shape), {})
                for lists, numerator, denominator in counts:
                    twist = tuple(map(tuple, lists))
                    known[twist] = known.get(twist, 0) + Fraction(numerator, denominator)
        return census
