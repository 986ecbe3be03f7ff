"""The irrep basis: exp(S_P) = Σ_R c_R(β) χ_R(U_P), with links as projectors onto invariant vectors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import product
from operator import itemgetter

import numpy as np
from flint import fmpq, fmpq_mat

from exactqcd.algebra.sparse import clear_denominators
from exactqcd.groups import irreps
from exactqcd.groups.invariants import Vector, projector
from exactqcd.tensor.basis import ColourVector, Label, LinkBasis, LinkSector, Slot


class IrrepBasis(LinkBasis):
    """Labels are highest weights: Nc falling integers, the last of them 0 for SU(Nc)."""

    name = "irrep"

    @property
    def fundamental(self) -> Label:
        return 1, *[0] * (self.group.colours - 1)

    def labels(self, order: int) -> Sequence[Label]:
        return [irrep for n in range(order + 1) for irrep in irreps.first_reached(self.group, n)]

    def lowest_order(self, label: Label) -> int:
        return irreps.shortest_walk(self.group, label)

    def weight(self, label: Label, order: int) -> Sequence[fmpq]:
        """c_R(β) = Σ_n (β/2Nc)^n / n! times the number of Pieri walks of n steps that end at R."""
        return [
            fmpq(irreps.pieri_walks(self.group, n)[label], (2 * self.group.colours) ** n * math.factorial(n))
            for n in range(order + 1)
        ]

    def conjugate(self, label: Label) -> Label:
        return irreps.conjugate(self.group, label)

    def may_touch_each(self, first: Label, others: np.ndarray) -> np.ndarray:
        """The quarks of one site change each row of a highest weight by at most the number of flavours."""
        change = (others - first).T.copy()
        if self.group.special:
            return change.max(axis=0) - change.min(axis=0) <= 2 * self.flavors
        return np.abs(change).max(axis=0) <= self.flavors

    def schur_dimension(self, label: Label) -> int:
        return irreps.dimension(label)

    @property
    def depth(self) -> int | None:
        """How far below its highest state an irrep is needed.

        In two dimensions the colour trace at a site is a single loop, started on one irrep's highest state
        (Schur's lemma). Only that site's quarks, static ones included, move the weight from there, so the cost
        of a site does not grow with the irreps.
        """
        if self.dimension != 2:
            return None
        colours = self.group.colours
        return 2 * self.flavors * (colours**2 // 4) + 2 * self.static * (colours - 1)

    def link_sectors(self, slots: tuple[Slot, ...]) -> Sequence[LinkSector]:
        # One order of the slots serves every axis. The largest backward irrep comes last.
        order = sorted(range(len(slots)), key=lambda i: (not slots[i].forward, irreps.dimension(slots[i][0]), slots[i]))
        sectors = _sorted_sectors(self, tuple(slots[i] for i in order))
        restore = itemgetter(0, 1, *(2 + order.index(i) for i in range(len(slots))))

        def restored(vectors: Sequence[ColourVector]) -> list[ColourVector]:
            return [{restore(key): value for key, value in vector.items()} for vector in vectors]

        return [replace(sector, begin=restored(sector.begin), end=restored(sector.end)) for sector in sectors]


@lru_cache(maxsize=2048)
def _sorted_sectors(basis: IrrepBasis, slots: tuple[Slot, ...]) -> list[LinkSector]:
    colours, flavors = basis.group.colours, basis.flavors
    *others, last = slots if slots and not slots[-1].forward else [*slots, Slot(basis.trivial, False)]
    plaquettes = [
        irreps.irrep(label, basis.depth) if forward else irreps.irrep(label, basis.depth).dual
        for label, forward in others
    ]
    sectors = []
    for hops in product(range(colours + 1), repeat=2 * flavors):
        k, kbar = hops[:flavors], hops[flavors:]
        quarks = [irreps.exterior_power(colours, n) for n in k] + [irreps.exterior_power(colours, n).dual for n in kbar]
        if found := projector(quarks + plaquettes, irreps.irrep(last.label, basis.depth), basis.group.special):
            begin, begin_scales = _colour_vectors(found.vectors, hops, colours)
            end, end_scales = _colour_vectors(found.duals, hops, colours)
            sectors.append(LinkSector(k, kbar, begin, end, begin_scales * found.inverse_pairing * end_scales))
    return sectors


def _colour_vectors(
    vectors: Sequence[Vector], hops: Sequence[int], colours: int
) -> tuple[list[ColourVector], fmpq_mat]:
    """The vectors with integer components and quark sets as masks, and the diagonal matrix of their scales."""
    flavors = len(hops) // 2

    @cache
    def masks(states: tuple[int, ...]) -> tuple[int, int]:
        sets = [irreps.colour_sets(colours, hops[i])[s] << i % flavors * colours for i, s in enumerate(states)]
        return sum(sets[:flavors]), sum(sets[flavors:])

    converted, scales = [], fmpq_mat(len(vectors), len(vectors))
    for r, vector in enumerate(vectors):
        values, scales[r, r] = clear_denominators(list(vector.values()))
        converted.append({masks(a[: len(hops)]) + a[len(hops) :]: v for a, v in zip(vector, values, strict=True)})
    return converted, scales
