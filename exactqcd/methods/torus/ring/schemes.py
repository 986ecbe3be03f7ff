"""Two ways to sum a ring's trace over all assignments of labels, with the orders in β kept apart.

Both leave out the `background_weight`. With even extents the results are still to be averaged over μ → -μ.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations

from flint import fmpq, fmpq_poly

from exactqcd.methods.torus.assignments import Assignment, assignments, labels_at, relative_weight, surviving_orbits
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.layers import Quarter, Slice
from exactqcd.methods.torus.ring.program import Node, Program, ProgramWriter
from exactqcd.model.insertion import Insertion
from exactqcd.model.placement import NOTHING, Placement, marks_at
from exactqcd.model.symmetry import distinct_placements
from exactqcd.tensor.basis import Label, LinkBasis

Terms = list[tuple[Node, fmpq_poly]]
"""Σ node · series in β."""


def _slice(
    basis: LinkBasis, ring: Ring, place: int, excited: Mapping[int, Label], placement: Placement = NOTHING
) -> Slice:
    labels = tuple(labels_at(basis, ring.lattice, excited, site) for site in ring.sites(place))
    return Slice(place % 2, labels, tuple(marks_at(placement, ring.lattice, site) for site in ring.sites(place)))


def _coefficient(writer: ProgramWriter, terms: Terms, power: int) -> Node | None:
    return writer.sum((node, series[power]) for node, series in terms)


@lru_cache(maxsize=4)
def by_orbits(basis: LinkBasis, ring: Ring, order: int, insertion: Insertion | None = None) -> Program:
    """One trace for each of the `distinct_placements` and each orbit of assignments under the symmetries left."""
    writer = ProgramWriter()

    def chain(nodes: Sequence[Node]) -> Node:
        middle = len(nodes) // 2
        return writer.product(chain(nodes[:middle]), chain(nodes[middle:])) if middle else nodes[0]

    def layer(t: int, assignment: Assignment, placement: Placement) -> Node:
        if ring.is_straight:
            return writer.layer(_slice(basis, ring, t, dict(assignment), placement))
        return writer.layer(Quarter(t, assignment, placement))

    terms = []
    for placement in distinct_placements(insertion, ring.lattice):
        for assignment, size in surviving_orbits(basis, ring.lattice, order, placement):
            layers = [layer(t, assignment, placement) for t in range(len(ring))]
            trace = writer.trace(chain(layers[: len(ring) // 2]), chain(layers[len(ring) // 2 :]))
            terms.append((trace, relative_weight(basis, ring.lattice, assignment, order) * size))
    return writer.finish([_coefficient(writer, terms, n) for n in range(order + 1)])


def transfer_applies(ring: Ring, order: int) -> bool:
    """The ring must repeat every two layers, and every assignment must leave some row of plaquettes unexcited."""
    return ring.is_straight and len(ring) % 2 == 0 and len(ring) > order


@lru_cache(maxsize=4)
def by_transfer(basis: LinkBasis, ring: Ring, order: int) -> Program:
    """A transfer matrix on the unexcited row space, in a number of products linear in the ring's length.

    Each run of excited rows is folded into an operator O[s, j] that spans s layers and has order j. Marking one of
    the n powers of β in an assignment picks one run, so with G[l, n] the sum of all open chains,

        n Z_n = Σ_start Σ_{s, j} j tr(O[s, j] G[L - s, n - j]).

    These operators commute with shifts within the layers, so they are kept as one block for each momentum.
    """
    writer, length = ProgramWriter(), len(ring)
    rows = _Rows(basis, ring, order, writer)
    starts = [0] if ring.lattice.is_even else [0, 1]
    runs = [rows.folded_runs(parity, order if parity in starts else order - 1) for parity in (0, 1)]
    links = [{(1, 0): writer.blocks(rows.layer(parity, (), ()))} | runs[parity] for parity in (0, 1)]
    chains = [_open_chains(writer, links[parity:] + links[:parity], length, order) for parity in (0, 1)]
    outputs: list[Node | None] = [writer.trace(chains[0][length - 1, 0], links[1][1, 0])]
    for n in range(1, order + 1):
        terms = []
        for start in starts:
            for (span, j), run in runs[start].items():
                weight = fmpq(j * length, n * len(starts))
                if (length - span, n - j) in chains[(start + span) % 2]:
                    terms.append((writer.trace(run, chains[(start + span) % 2][length - span, n - j]), weight))
                elif (span, j) == (length, n):
                    terms.append((writer.trace(run), weight))
        outputs.append(writer.sum(terms))
    return writer.finish(outputs)


def _open_chains(
    writer: ProgramWriter, links: Sequence[Mapping[tuple[int, int], Node]], length: int, order: int
) -> dict[tuple[int, int], Node]:
    """G by (layers, order), from the operators that start an even or an odd number of layers along."""
    chains: dict[tuple[int, int], Node] = {}

    def endings(layers: int, n: int) -> Iterator[Node]:
        """The terms of G[layers, n], one for each operator that can come last."""
        for parity in (0, 1):
            for (span, j), last in links[parity].items():
                layers_before, order_before = layers - span, n - j
                if layers_before % 2 != parity:
                    continue
                if (layers_before, order_before) == (0, 0):
                    yield last
                elif (layers_before, order_before) in chains:
                    yield writer.product(chains[layers_before, order_before], last)

    # The marked run has at least one power of β, so the chains stop one short of the order.
    for layers in range(1, length):
        for n in range(max(order, 1)):
            total = writer.sum((term, 1) for term in endings(layers, n))
            if total is not None:
                chains[layers, n] = total
    return chains


class _Rows:
    """Row t holds the plaquettes based in layer t. Its labels are written as an assignment to row 0."""

    def __init__(self, basis: LinkBasis, ring: Ring, order: int, writer: ProgramWriter) -> None:
        self.basis, self.ring, self.writer = basis, ring, writer
        self.may_meet = cache(self._may_meet)
        lattice = ring.lattice
        place = {plaquette: i for i, plaquette in enumerate(lattice.plaquettes)}
        first = {i: plaquette for plaquette, i in place.items() if ring.layer_of(plaquette[0]) == 0}

        def moved(axis: int, distance: int) -> dict[int, int]:
            return {i: place[lattice.step(site, axis, distance), a, b] for i, (site, a, b) in first.items()}

        self.in_row = {t: moved(ring.axes[0], t) for t in (-1, 0, 1)}
        self.shifts = [moved(ring.shift_axis or 0, distance) for distance in range(ring.shifts)]
        self.by_order: list[list[tuple[Assignment, fmpq_poly]]] = [[] for _ in range(order + 1)]
        for row in sorted(assignments(basis, lattice, order, list(first)))[1:]:
            if weight := relative_weight(basis, lattice, row, order):
                lowest = sum(basis.lowest_order(label) for _, label in row)
                self.by_order[lowest].append((row, weight))

    def _may_meet(self, around: tuple[Label, ...]) -> bool:
        return self.basis.dimension != 2 or all(self.basis.may_touch(*pair) for pair in combinations(around, 2))

    def _slice(self, place: int, below: Assignment, above: Assignment) -> Slice:
        t = place % 2
        excited = {self.in_row[t - 1][p]: label for p, label in below} | {self.in_row[t][p]: x for p, x in above}
        return _slice(self.basis, self.ring, t, excited)

    def layer(self, place: int, below: Assignment, above: Assignment) -> Node:
        return self.writer.layer(self._slice(place, below, above))

    def _extended(self, terms: Terms, place: int, below: Assignment, above: Assignment) -> Terms:
        layer = self._slice(place, below, above)
        if not all(map(self.may_meet, layer.labels)):
            return []
        join = self.writer.product if above else self.writer.close
        return [(join(node, self.writer.layer(layer)), series) for node, series in terms]

    def folded_runs(self, start: int, order: int) -> dict[tuple[int, int], Node]:
        """O by (span, order) for the runs that begin in a layer of parity `start`."""
        # The first row is taken up to shifts; keeping only the momentum blocks averages over the others.
        open_runs: dict[Assignment, Terms] = {}
        for row, weight in (entry for rows in self.by_order[: order + 1] for entry in rows):
            orbit = {tuple(sorted((shift[p], label) for p, label in row)) for shift in self.shifts}
            if row == min(orbit) and all(map(self.may_meet, self._slice(start, (), row).labels)):
                first = self.writer.left(self.layer(start, (), row))
                open_runs[row] = [(first, weight.truncate(order + 1) * len(orbit) / len(self.shifts))]
        runs = {}
        for span in range(2, order + 2):
            place = start + span - 1
            closed = [term for row, terms in open_runs.items() for term in self._extended(terms, place, row, ())]
            for j in range(1, order + 1):
                if (run := _coefficient(self.writer, closed, j)) is not None:
                    runs[span, j] = run
            open_runs = self._grown(open_runs, place, order)
        return runs

    def _grown(self, open_runs: Mapping[Assignment, Terms], place: int, order: int) -> dict[Assignment, Terms]:
        """The open runs after one more excited row, by that row."""
        grown: dict[Assignment, Terms] = {}
        for below, terms in open_runs.items():
            for rows in self.by_order[: order + 1 - min(_lowest(series) for _, series in terms)]:
                for above, weight in rows:
                    weighted = [(node, w) for node, series in terms if (w := (series * weight).truncate(order + 1))]
                    grown.setdefault(above, []).extend(self._extended(weighted, place, below, above))
        return {row: self._fewest(terms, order) for row, terms in grown.items() if terms}

    def _fewest(self, terms: Terms, order: int) -> Terms:
        """The same sum with one node per power of β, if that is shorter."""
        powers = range(min(_lowest(series) for _, series in terms), order + 1)
        if len(terms) <= len(powers):
            return terms
        merged = {j: _coefficient(self.writer, terms, j) for j in powers}
        return [(node, fmpq_poly([0] * j + [1])) for j, node in merged.items() if node is not None]


def _lowest(series: fmpq_poly) -> int:
    return next(power for power, coefficient in enumerate(series.coeffs()) if coefficient)
