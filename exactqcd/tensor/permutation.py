"""The paper's link basis: occupation numbers on the plaquettes, and ε and δ tensors at the ends of a link.

A plaquette's label (n, n̄) stands for (tr U_P)^n (tr U_P†)^n̄, the character of U^⊗n ⊗ (U*)^⊗n̄.
Its colour index is the number whose n + n̄ digits in base Nc are the indices of those factors.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations, product
from math import factorial, prod
from typing import ClassVar, NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat

from exactqcd.groups.symmetric import Permutation, sorting_sign
from exactqcd.groups.weingarten import Grouping, epsilons_and_deltas, ungrouped
from exactqcd.model.theory import Group
from exactqcd.tensor.basis import ColourVector, Label, LinkBasis, LinkSector, Slot
from exactqcd.tensor.permutation_range import GroupingClass, Kinds, check_range, index_kinds, range_size, reduced_range

Hops = tuple[int, ...]
"""A number of hopping terms for each flavour."""


class ColourIndex(NamedTuple):
    """Where one colour index of U or U† goes in the key of a `ColourVector`.

    Parts 0 and 1 are the masks of quarks, and `scale` is the bit of the flavour's first colour.
    The later parts are the slots, and `scale` is the value of the index's digit.
    """

    part: int
    scale: int


@dataclass(frozen=True)
class PermutationBasis(LinkBasis):
    name: ClassVar[str] = "permutation"

    @property
    def fundamental(self) -> Label:
        return 1, 0

    def labels(self, order: int) -> Sequence[Label]:
        return [(total - nbar, nbar) for total in range(order + 1) for nbar in range(total + 1)]

    def lowest_order(self, label: Label) -> int:
        return sum(label)

    def weight(self, label: Label, order: int) -> Sequence[fmpq]:
        return [self.plaquette_weight(label) if power == sum(label) else fmpq(0) for power in range(order + 1)]

    def plaquette_weight(self, label: Label) -> fmpq:
        """(1/2Nc)^(n+n̄) / (n! n̄!), the coefficient of β^(n+n̄) in eq. 3.12."""
        n, nbar = label
        return fmpq(1, (2 * self.group.colours) ** (n + nbar) * factorial(n) * factorial(nbar))

    def conjugate(self, label: Label) -> Label:
        return label[::-1]

    def may_touch_each(self, first: Label, others: np.ndarray) -> np.ndarray:
        # Quarks through the shared site must make up the difference in flux, which for SU(Nc) counts modulo Nc.
        difference = (first[0] - first[1]) - (others[:, 0] - others[:, 1])
        if self.group.special:
            difference %= self.group.colours
        return np.abs(difference) <= self.group.colours * self.flavors

    def link_sectors(self, slots: tuple[Slot, ...]) -> Sequence[LinkSector]:
        return _link_sectors(self.group, self.flavors, slots)

    def hops(self, slots: tuple[Slot, ...]) -> Sequence[tuple[Hops, Hops]]:
        """The (k, k̄) of each sector, in the order of `link_sectors`."""
        return list(_hops(self.group, self.flavors, slots))

    def link_range(self, k: Hops, kbar: Hops, slots: tuple[Slot, ...]) -> Sequence[GroupingClass]:
        """The range of r in one sector. The sector's vectors are its pairs (α, π), in this order."""
        return reduced_range(self.group.colours, *_kinds(k, kbar, slots))

    def state_count(self, slots: tuple[Slot, ...]) -> int:
        """The number of (k, k̄, r) on a link."""
        return sum(range_size(self.group.colours, *_kinds(k, kbar, slots)) for k, kbar in self.hops(slots))


def edge_variables(slot: Slot) -> Label:
    """The numbers of factors U and of factors U† that a plaquette puts on the link."""
    return slot.label if slot.forward else slot.label[::-1]


def gauge_occupation(k: Hops, kbar: Hops, slots: tuple[Slot, ...]) -> tuple[int, int]:
    """The paper's g and ḡ (eq. 3.3)."""
    edges = [edge_variables(slot) for slot in slots]
    return sum(k) + sum(n for n, _ in edges), sum(kbar) + sum(nbar for _, nbar in edges)


def hopping_factorials(k: Hops, kbar: Hops) -> int:
    """Π_f k_f! k̄_f!, from the Taylor expansion of the hopping terms."""
    return prod(map(factorial, k + kbar))


def _hops(group: Group, flavors: int, slots: tuple[Slot, ...]) -> Iterator[tuple[Hops, Hops]]:
    # A link filled with quarks is checked first, because the loop below is exponential in the flavours.
    check_range(group.colours, 0, group.colours * flavors)
    for k, kbar in product(product(range(group.colours + 1), repeat=flavors), repeat=2):
        if epsilons_and_deltas(group, *gauge_occupation(k, kbar, slots)):
            yield k, kbar


def _kinds(k: Hops, kbar: Hops, slots: tuple[Slot, ...]) -> tuple[Kinds, Kinds]:
    """The kinds of the indices of U and of U†, the longer first."""
    g, gbar = gauge_occupation(k, kbar, slots)
    on_u, on_u_dagger = index_kinds(k, g), index_kinds(kbar, gbar)
    return (on_u, on_u_dagger) if g >= gbar else (on_u_dagger, on_u)


@cache
def _link_sectors(group: Group, flavors: int, slots: tuple[Slot, ...]) -> Sequence[LinkSector]:
    return tuple(_link_sector(group.colours, k, kbar, slots) for k, kbar in _hops(group, flavors, slots))


def _link_sector(colours: int, k: Hops, kbar: Hops, slots: tuple[Slot, ...]) -> LinkSector:
    classes = reduced_range(colours, *_kinds(k, kbar, slots))
    on_u, on_u_dagger = colour_indices(colours, k, kbar, slots)
    longer, shorter = (on_u, on_u_dagger) if len(on_u) >= len(on_u_dagger) else (on_u_dagger, on_u)
    vectors = tuple(
        end_vector(colours, len(slots), longer, shorter, alpha, pi)
        for alpha, representatives, _ in classes
        for pi in representatives
    )
    weight = fmpq_mat(len(vectors), len(vectors))
    start = 0
    for _, representatives, weights in classes:
        for r, s in product(range(len(representatives)), repeat=2):
            weight[start + r, start + s] = weights[r][s] / hopping_factorials(k, kbar)
        start += len(representatives)
    # I^b and I^e of eq. 4.5 are the same tensor; they differ only in the site that they sit on.
    return LinkSector(k, kbar, vectors, vectors, weight)


def colour_indices(
    colours: int, k: Hops, kbar: Hops, slots: tuple[Slot, ...]
) -> tuple[list[ColourIndex], list[ColourIndex]]:
    """The indices of the factors U and of the factors U†, in the order of the paper's label a (eq. 3.4)."""
    on_u, on_u_dagger = (
        [ColourIndex(part, 1 << f * colours) for f, count in enumerate(hops) for _ in range(count)]
        for part, hops in enumerate((k, kbar))
    )
    for part, ((n, nbar), forward) in enumerate(slots, start=2):
        digits = [ColourIndex(part, colours**place) for place in reversed(range(n + nbar))]
        on_u += digits[:n] if forward else digits[n:]
        on_u_dagger += digits[n:] if forward else digits[:n]
    return on_u, on_u_dagger


def end_vector(
    colours: int,
    slots: int,
    longer: Sequence[ColourIndex],
    shorter: Sequence[ColourIndex],
    alpha: Grouping,
    pi: Permutation,
) -> ColourVector:
    """The product of ε and δ tensors in eq. 4.5, with the quarks' indices antisymmetrised flavour by flavour."""
    gamma = ungrouped(alpha, len(longer))
    # The quarks join in the order of the tensors below, but belong in the order of their label a.
    sign = prod(
        sorting_sign([place for place in places if indices[place].part < 2])
        for indices, places in ((longer, sum(alpha, ()) + gamma), (shorter, pi))
    )
    vector = {(0,) * (2 + slots): sign}
    for block in alpha:
        epsilon = {values: sorting_sign(values) for values in permutations(range(colours))}
        vector = _times(vector, [longer[place] for place in block], epsilon)
    delta: dict[tuple[int, ...], int] = {(colour, colour): 1 for colour in range(colours)}
    for place, partner in zip(gamma, pi, strict=True):
        vector = _times(vector, [longer[place], shorter[partner]], delta)
    return vector


def _times(vector: ColourVector, indices: Sequence[ColourIndex], tensor: dict[tuple[int, ...], int]) -> ColourVector:
    """The outer product with one more tensor; a new quark anticommutes to its place in the ascending order."""
    result: ColourVector = defaultdict(int)
    for (old_key, old_value), (colours, component) in product(vector.items(), tensor.items()):
        key, value = list(old_key), old_value * component
        for (part, scale), colour in zip(indices, colours, strict=True):
            if part >= 2:
                key[part] += scale * colour
                continue
            bit = scale << colour
            if key[part] & bit:
                break
            value *= (-1) ** (key[part] // bit).bit_count()
            key[part] |= bit
        else:
            result[tuple(key)] += value
    return {key: value for key, value in result.items() if value}
