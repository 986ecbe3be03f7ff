"""The reduced link integral of section 4.2 against the unreduced one of section 4.1."""

import random
from itertools import combinations, permutations, product
from math import factorial

import pytest
from flint import fmpq

from exactqcd.errors import TooLargeError
from exactqcd.groups.haar import haar_integral
from exactqcd.groups.symmetric import sorting_sign
from exactqcd.groups.weingarten import grouping_count
from exactqcd.model.theory import Group
from exactqcd.tensor.basis import Slot
from exactqcd.tensor.permutation import PermutationBasis
from exactqcd.tensor.permutation_range import grouping_classes, index_kinds, permutation_classes


def minor_terms(rows, columns, colours):
    """The signed monomials in the product over flavours of det U[rows, columns], for two masks of quarks."""
    per_flavour = []
    for start in range(0, max(rows, columns).bit_length(), colours):
        i, j = ([c for c in range(colours) if mask >> start + c & 1] for mask in (rows, columns))
        per_flavour.append([(sorting_sign(image), list(zip(i, image, strict=True))) for image in permutations(j)])
    for terms in product(*per_flavour):
        yield (-1) ** sum(sign < 0 for sign, _ in terms), [element for _, elements in terms for element in elements]


def unreduced(group, slots, first, second):
    """The left side of the equation in `LinkSector`, one monomial at a time."""
    colours = group.colours
    u, u_dagger = [], []
    for ((n, nbar), forward), a, b in zip(slots, first[2:], second[2:], strict=True):
        for place in range(n + nbar):
            i, j = (index // colours ** (n + nbar - 1 - place) % colours for index in (a, b))
            if (place < n) == forward:
                u.append((i, j))
            else:
                u_dagger.append((j, i))
    return sum(
        sign * other_sign * haar_integral(group, u + quarks, u_dagger + antiquarks)
        for sign, quarks in minor_terms(first[0], second[0], colours)
        for other_sign, antiquarks in minor_terms(second[1], first[1], colours)
    )


def random_key(rng, colours, k, kbar, slots):
    masks = (
        sum(1 << f * colours + c for f, count in enumerate(hops) for c in rng.sample(range(colours), count))
        for hops in (k, kbar)
    )
    return (*masks, *(rng.randrange(colours ** sum(slot.label)) for slot in slots))


@pytest.mark.parametrize(
    "group, flavors, labels",
    [
        ("SU3", 1, [(0, 0), (0, 0)]),
        ("SU3", 1, [(2, 1), (0, 1)]),
        ("SU3", 1, [(0, 2), (2, 0)]),
        ("SU3", 0, [(3, 1), (1, 4)]),
        ("SU2", 2, [(1, 0), (1, 1)]),
        ("SU2", 1, [(1, 0), (0, 1), (1, 1), (0, 0)]),
        ("SU4", 1, [(1, 0), (0, 1)]),
        ("U2", 2, [(1, 1), (1, 0)]),
        ("U1", 3, [(1, 1), (0, 1)]),
    ],
)
def test_reduced_sum_equals_unreduced_sum(group, flavors, labels):
    group, rng = Group.parse(group), random.Random(1)
    slots = tuple(Slot(label, place % 2 == 0) for place, label in enumerate(labels))
    sectors = {(s.k, s.kbar): s for s in PermutationBasis(group, flavors, 2).link_sectors(slots)}
    nonzero = 0
    for k, kbar in product(product(range(group.colours + 1), repeat=flavors), repeat=2):
        sector = sectors.get((k, kbar))
        keys = [random_key(rng, group.colours, k, kbar, slots)]
        if sector:
            support = sorted({key for vector in sector.begin for key in vector})
            keys += rng.choices(support, k=2)
        for first, second in [(keys[0], keys[0]), *combinations(keys, 2)]:
            reduced = sector and sum(
                begin.get(first, 0) * sector.weight[r, s] * end.get(second, 0)
                for (r, begin), (s, end) in product(enumerate(sector.begin), enumerate(sector.end))
            )
            assert (reduced or 0) == unreduced(group, slots, first, second)
            nonzero += bool(reduced)
    assert nonzero >= len(sectors) / 2


def test_classes_cover_the_range_and_have_least_representatives():
    sizes = grouping_classes(3, 2, index_kinds((3,), 7))
    assert sum(sizes.values()) == grouping_count(3, 2, 1) == 70
    assert sizes[(0, 1, 2), (3, 4, 5)] == 1 and sizes[(0, 1, 3), (2, 4, 5)] == 3
    classes = permutation_classes(index_kinds((2, 1), 5), index_kinds((0, 3), 5))
    assert sum(map(len, classes.values())) == factorial(5)
    assert all(representative == min(members) for representative, members in classes.items())


def test_strong_coupling_link_has_four_meson_and_two_baryon_states():
    sectors = PermutationBasis(Group.parse("SU3"), 1, 1).link_sectors(())
    assert [(s.k[0], s.kbar[0], len(s.begin)) for s in sectors] == [
        (k, kbar, 1) for k, kbar in [(0, 0), (0, 3), (1, 1), (2, 2), (3, 0), (3, 3)]
    ]


def test_weights_sum_to_the_exponential_at_the_unit_matrix():
    basis = PermutationBasis(Group.parse("SU3"), 1, 2)
    for n in range(5):
        assert sum(basis.weight(label, 4)[n] * 3 ** sum(label) for label in basis.labels(4)) == fmpq(1, factorial(n))


def test_too_many_indices_are_refused():
    with pytest.raises(TooLargeError, match="limit of 8"):
        PermutationBasis(Group.parse("SU50"), 20, 1).link_sectors(())
