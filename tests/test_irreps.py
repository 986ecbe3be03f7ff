"""The irreps, their character coefficients and the link projectors."""

from itertools import product

import pytest
from flint import fmpq, fmpq_mat

from exactqcd.groups import irreps
from exactqcd.groups.haar import haar_integral
from exactqcd.groups.invariants import projector
from exactqcd.model.theory import Group
from exactqcd.tensor.irrep import IrrepBasis

HIGHEST = [(3,), (4, 0), (1, 0, 0), (2, 1, 0), (4, 2, 0), (2, 0, -3), (2, 1, 1, 0), (3, 1, 0, -1)]


def matrix(operator):
    dense = fmpq_mat(len(operator), len(operator))
    for state, image in enumerate(operator):
        for target, value in image:
            dense[target, state] = value
    return dense


def diagonal(entries):
    return matrix([[(i, entry)] for i, entry in enumerate(entries)])


def commutator(a, b):
    return a * b - b * a


@pytest.mark.parametrize(
    "rep", [*map(irreps.irrep, HIGHEST), irreps.irrep((3, 1, 0)).dual, irreps.exterior_power(4, 2)]
)
def test_commutation_relations_and_adjoints(rep):
    colours = len(rep.weights[0])
    e, f = [*map(matrix, rep.raising)], [*map(matrix, rep.lowering)]
    h = [diagonal([weight[i] for weight in rep.weights]) for i in range(colours)]
    zero, metric = 0 * h[0], diagonal(rep.norms)
    assert all(norm > 0 for norm in rep.norms)
    for i, j in product(range(colours - 1), repeat=2):
        assert commutator(e[i], f[j]) == (h[i] - h[i + 1] if i == j else zero)
        assert commutator(h[j], e[i]) == ((j == i) - (j == i + 1)) * e[i]
        serre = commutator(e[i], commutator(e[i], e[j])) if abs(i - j) == 1 else commutator(e[i], e[j])
        assert serre == zero
        assert metric * f[i] == e[i].transpose() * metric


@pytest.mark.parametrize("highest", HIGHEST)
def test_patterns_are_as_many_as_weyls_formula_says(highest):
    assert len(irreps.irrep(highest).weights) == irreps.dimension(highest)


@pytest.mark.parametrize("name", ["U1", "U2", "SU2", "SU3", "U3", "SU4"])
def test_pieri_walks_add_up_at_the_identity(name):
    group = Group.parse(name)
    walks = irreps.pieri_walks(group, 6)
    assert sum(count * irreps.dimension(r) for r, count in walks.items()) == (2 * group.colours) ** 6
    assert all(walks[irreps.conjugate(group, r)] == count for r, count in walks.items())


def test_su3_singlets_are_oeis_a151366():
    group = Group.parse("SU3")
    assert [irreps.pieri_walks(group, n)[0, 0, 0] for n in range(10)] == [1, 0, 2, 2, 12, 30, 130, 462, 1946, 7980]


def test_u1_weights_are_bessel_series():
    assert IrrepBasis(Group.parse("U1"), 1, 2).weight((-1,), 5) == [0, fmpq(1, 2), 0, fmpq(1, 16), 0, fmpq(1, 384)]


@pytest.mark.parametrize(
    ("name", "forward", "backward"), [("U2", 2, 2), ("SU2", 3, 1), ("SU3", 2, 2), ("SU3", 3, 0), ("SU3", 0, 3)]
)
def test_projectors_equal_the_weingarten_integral(name, forward, backward):
    group = Group.parse(name)
    n, defining = group.colours, irreps.exterior_power(group.colours, 1)
    factors = [defining] * forward + [defining.dual] * max(backward - 1, 0)
    source = irreps.irrep((int(backward > 0),) + (0,) * (n - 1))
    vectors, duals, weight = projector(factors, source, group.special)
    scales = [fmpq(1)]  # the source's Gelfand–Tsetlin states are these multiples of the unit vectors
    for root in range(len(source.weights) - 1):
        scales.append(scales[-1] / source.lowering[root][root][0][1])
    indices = list(product(range(n), repeat=forward + backward))
    for a, b in product(indices[::2], indices):
        key_a, key_b = (index + (0,) * (backward == 0) for index in (a, b))
        projected = sum(
            v.get(key_a, 0) * weight[r, s] * w.get(key_b, 0) for r, v in enumerate(vectors) for s, w in enumerate(duals)
        )
        u, u_dagger = zip(a[:forward], b[:forward], strict=True), zip(b[forward:], a[forward:], strict=True)
        assert projected * scales[key_b[-1]] / scales[key_a[-1]] == haar_integral(group, list(u), list(u_dagger))


def test_no_invariant_without_the_right_charge():
    cubed = [irreps.exterior_power(3, 1)] * 3
    assert projector(cubed, irreps.irrep((0, 0, 0)), special=False) is None
    assert projector(cubed[:2], irreps.irrep((0, 0, 0)), special=True) is None
