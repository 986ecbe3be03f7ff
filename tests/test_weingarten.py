"""Characters, Weingarten functions and Haar integrals: outside values, orthogonality and the group's own laws."""

import json
import random
from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, permutations, product
from math import comb, factorial, prod

import haarpy
import pytest
from determinant import SU2Link
from hypothesis import given
from hypothesis import strategies as st

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.groups.symmetric import character_table, cycle_type, partitions, sorting_sign


def class_size(cycles):
    return factorial(sum(cycles)) // prod(length**count * factorial(count) for length, count in Counter(cycles).items())


@pytest.mark.parametrize("p", range(10))
def test_characters_are_orthogonal(p):
    table = character_table(p, p)
    for a, b in product(partitions(p), repeat=2):
        assert sum(class_size(c) * table[c][a] * table[c][b] for c in table) == factorial(p) * (a == b)
        assert sum(table[a][irrep] * table[b][irrep] for irrep in table) * class_size(a) == factorial(p) * (a == b)


def test_characters_equal_haarpy():
    for cycles, column in character_table(6, 3).items():
        assert column == {irrep: haarpy.murn_naka_rule(irrep, cycles) for irrep in partitions(6) if len(irrep) <= 3}


def test_cycle_types_fill_their_classes():
    assert Counter(map(cycle_type, permutations(range(6)))) == {c: class_size(c) for c in partitions(6)}


@pytest.mark.parametrize("colours, p", list(product((1, 2, 3, 7), range(1, 7))))
def test_weingarten_equals_haarpy(colours, p):
    expected = {cycles: haarpy.weingarten_unitary(cycles, colours) for cycles in partitions(p)}
    assert xq.weingarten(p, group=f"U{colours}") == expected


def test_published_weingarten_values():
    assert xq.weingarten(4, group="U3")[1, 1, 1, 1] == Fraction(61, 2880)
    assert xq.weingarten(6, group="U3")[(1,) * 6] == Fraction(809, 537600)
    for p, q in product(range(4), range(3)):
        assert xq.weingarten(p, q, group="SU3") == xq.weingarten(p, group=f"U{3 + q}")
    assert xq.weingarten(4, 1, group="SU3") != xq.weingarten(4, group="U4")


def test_haar_integral_equals_haarpy():
    rng = random.Random(2)
    for colours, p in product((2, 3, 4), (1, 2, 3, 4, 4, 5)):
        i, j = (tuple(rng.choices(range(colours), k=p)) for _ in range(2))
        m, el = tuple(rng.sample(i, p)), tuple(rng.sample(j, p))
        ours = xq.haar_integral(zip(i, j, strict=True), zip(el, m, strict=True), group=f"U{colours}")
        assert ours == haarpy.haar_integral_unitary((i, j), (m, el), colours)


def test_su2_integral_equals_the_integral_over_the_sphere():
    variable = {(0, 0): 0, (1, 1): 1, (0, 1): 2, (1, 0): 3}
    for g, gbar in product(range(7), range(4)):
        for u, conjugates in product(*(combinations_with_replacement(variable, count) for count in (g, gbar))):
            powers = Counter([variable[e] for e in u] + [variable[e] ^ 1 for e in conjugates])
            expected = (-1) ** (u + conjugates).count((1, 0)) * SU2Link().integral([powers[i] for i in range(4)])
            assert str(xq.haar_integral(u, [(j, i) for i, j in conjugates], group="SU2")) == str(expected)


def trace_moment(g, gbar):
    """⟨(tr U)^g (tr U†)^ḡ⟩ for SU(3)."""
    diagonal = [(0, 0), (1, 1), (2, 2)]
    return sum(
        prod(factorial(len(m)) // prod(map(factorial, Counter(m).values())) for m in monomials)
        * xq.haar_integral(*monomials)
        for monomials in product(*(combinations_with_replacement(diagonal, count) for count in (g, gbar)))
    )


def test_published_su3_trace_moments():
    assert [trace_moment(n, n) for n in range(8)] == [1, 1, 2, 6, 23, 103, 513, 2761]  # OEIS A005802
    assert [trace_moment(3 * n, 0) for n in range(6)] == [1, 1, 5, 42, 462, 6006]  # OEIS A005789
    real_part = [sum(comb(n, g) * trace_moment(g, n - g) for g in range(n + 1)) for n in range(10)]
    assert real_part == [1, 0, 2, 2, 12, 30, 130, 462, 1946, 7980]  # OEIS A151366


@st.composite
def neutral_monomials(draw, groups):
    """A group and a monomial whose integral is not zero for a trivial reason."""
    group = draw(st.sampled_from(groups))
    colours = int(group[-1])
    pairs = draw(st.lists(st.tuples(*[st.integers(0, colours - 1)] * 2), max_size=4))
    epsilons = list(range(colours)) * draw(st.integers(0, 2 if group[0] == "S" else 0))
    rows, columns = (draw(st.permutations([pair[side] for pair in pairs] + epsilons)) for side in (0, 1))
    monomials = list(zip(rows, columns, strict=True)), [(j, i) for i, j in pairs]
    return group, colours, *(monomials if draw(st.booleans()) else monomials[::-1])


@given(neutral_monomials(["U1", "U2", "U3", "SU2", "SU3", "SU4"]), st.data())
def test_unitarity_under_the_integral(monomial, data):
    group, colours, u, u_dagger = monomial
    i = data.draw(st.integers(0, colours - 1))
    total = sum(xq.haar_integral([*u, (i, j)], [*u_dagger, (j, i)], group=group) for j in range(colours))
    assert total == xq.haar_integral(u, u_dagger, group=group)
    if u and colours > 1:
        # Moving a factor to another row gives the off-diagonal element of U U† a charge to cancel.
        (row, column), other = u[0], (u[0][0] + 1) % colours
        moved = [(other, column), *u[1:]]
        assert not sum(
            xq.haar_integral([*moved, (row, j)], [*u_dagger, (j, other)], group=group) for j in range(colours)
        )


@given(neutral_monomials(["SU2", "SU3", "SU4"]))
def test_unit_determinant_under_the_integral(monomial):
    group, colours, u, u_dagger = monomial
    total = sum(
        sorting_sign(columns) * xq.haar_integral([*u, *enumerate(columns)], u_dagger, group=group)
        for columns in permutations(range(colours))
    )
    assert total == xq.haar_integral(u, u_dagger, group=group)


def test_high_powers_of_one_element():
    assert xq.haar_integral([(0, 1)] * 14, [(1, 0)] * 14, group="SU5") == Fraction(1, comb(18, 4))


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: xq.weingarten(-1), xq.InputError, "p must be"),
        (lambda: xq.weingarten(2, 1, group="U3"), xq.InputError, "q must be 0"),
        (lambda: xq.weingarten(500), xq.TooLargeError, "p = 24"),
        (lambda: xq.weingarten(2, 10**50), xq.TooLargeError, "limit"),
        (lambda: xq.haar_integral([(1, 3)]), xq.InputError, "indices 0 to 2"),
        (lambda: xq.haar_integral([(0, -1)]), xq.InputError, "pairs"),
        (lambda: xq.haar_integral((0, 1)), xq.InputError, "pairs"),
        (lambda: xq.haar_integral([(0, 0), (1, 1), (2, 2)] * 100), xq.TooLargeError, "limit of 200"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_command(capsys):
    assert main(["weingarten", "--group", "SU3", "-p", "3", "-q", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["Wg(1,1,1) = 7/360", "Wg(2,1) = -1/180", "Wg(3) = 1/360"]
    assert main(["weingarten", "--group", "U3", "-p", "2", "--format", "csv"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["cycle_type,value", "1 1,1/8", "2,-1/24"]
    assert main(["weingarten", "-p", "2", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["values"][1] == {"cycle_type": [2], "value": "-1/24"}
    assert main(["weingarten", "-p", "two"]) == 2
    assert "p must be a whole number" in capsys.readouterr().err
