import json
import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import mpmath
import numpy as np
import pytest
from flint import acb, arb, ctx, fmpq, fmpq_poly

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.groups.characters import CharacterCoefficients
from exactqcd.methods.all_orders import amplitudes
from exactqcd.methods.all_orders.expansion import ExactExpansion
from exactqcd.methods.all_orders.method import AllOrders
from exactqcd.methods.all_orders.summation import JetPoint
from exactqcd.methods.all_orders.tail import GaugeTail, fock_weights, largest_irrep_order, quark_bound
from exactqcd.methods.options import Options
from exactqcd.methods.torus.assignments import assignments
from exactqcd.methods.torus.sparse import amplitude
from exactqcd.model.insertion import PolyakovLoop
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import Request, Setting
from exactqcd.model.theory import Group, Theory
from exactqcd.solver.chooser import choose
from exactqcd.tensor.irrep import IrrepBasis

INDEPENDENT = json.loads((Path(__file__).parent / "data" / "independent.json").read_text())["finite_beta"]
F = Fraction


def exact(quantity, lattice, digits=10, **keywords):
    (row,) = xq.table(quantity, lattice, expansion="exact", digits=digits, **keywords)
    return row


def irrep_basis(group, flavors):
    return IrrepBasis(Group.parse(group), flavors, 2)


def irreps_on(basis, lattice, assignment):
    return [dict(assignment).get(place, basis.trivial) for place in range(lattice.volume)]


def first_row_states(basis, lattice, irreps):
    row = irreps[: lattice.extents[1]]
    steps = [np.subtract(a, b) for a, b in zip(row, row[1:] + row[:1], strict=True)]
    return math.prod(fock_weights(basis.group, basis.flavors).get(tuple(step), 0) for step in steps)


@pytest.mark.parametrize("group", ["U1", "U2", "SU2", "SU3", "SU4"])
@pytest.mark.parametrize("beta", [F(3, 2), F(-2)])
def test_bessel_determinants_equal_the_series_that_counts_walks(group, beta):
    basis, x = irrep_basis(group, 0), fmpq(beta.numerator, beta.denominator)
    coefficients = CharacterCoefficients(basis.group, beta, 70)
    for label in basis.labels(3):
        series = fmpq_poly(list(basis.weight(label, 22)))
        assert abs(coefficients.value(label) - series(x)) < 1e-14
        assert abs(coefficients.slope(label) - series.derivative()(x)) < 1e-14


def test_a_coarse_sum_over_powers_of_the_determinant_still_encloses():
    coarse, fine = (CharacterCoefficients(Group.parse("SU3"), F(3), bits) for bits in (2, 200))
    for label in irrep_basis("SU3", 0).labels(12):
        assert coarse.value(label).contains(fine.value(label))


@pytest.mark.parametrize(
    ("group", "flavors", "lattice", "order"),
    [("SU3", 1, "2x2", 3), ("SU2", 1, "2x3", 2), ("U2", 1, "3x1", 4), ("U1", 2, "1x3", 5), ("SU3", 1, "1x1", 6)],
)
def test_every_amplitude_obeys_the_bound(group, flavors, lattice, order):
    basis, lattice = irrep_basis(group, flavors), Lattice.parse(lattice)
    largest = 0
    for assignment in assignments(basis, lattice, order):
        irreps = irreps_on(basis, lattice, assignment)
        gauge = first_row_states(basis, lattice, irreps) / math.prod(map(basis.schur_dimension, irreps))
        terms = amplitude(basis, lattice, assignment).terms(basis.theory.masses + basis.theory.fugacities)
        for mass, shift, mu in [(0, 0, 0), (0.3, 0.5j, 0.4 + 1j), (30, 0, 0), (0.1, 0, -6), (-1, -0.5, 1)]:
            point = [mass + shift] * flavors + [np.exp(mu)] * flavors
            value = sum(float(c) * math.prod(map(pow, point, powers)) for powers, c in terms.items())
            quarks = quark_bound(basis.group.colours, lattice, arb(mass), arb(abs(mu.real)), arb(abs(shift)))
            bound = gauge * float(quarks) ** flavors
            assert abs(value) <= bound
            largest = max(largest, abs(value) / bound if bound else 0)
    assert largest > 1e-3  # with heavy quarks only the count of states is to spare


@pytest.mark.parametrize(("group", "lattice", "top"), [("SU3", "2x2", 9), ("U1", "3x2", 14), ("SU2", "1x3", 16)])
@pytest.mark.parametrize("bits", [0, 60])  # with no bits, nearly all irreps are bounded in a lump
def test_the_tail_exceeds_the_sum_that_it_bounds(group, lattice, top, bits):
    basis, lattice = irrep_basis(group, 1), Lattice.parse(lattice)
    coefficients = CharacterCoefficients(basis.group, F(2), 100)
    weights = {label: float(coefficients.value(label)) / basis.schur_dimension(label) for label in basis.labels(top)}
    sums, highest = [0.0] * (top + 1), [0] * (top + 1)
    for assignment in assignments(basis, lattice, top):
        irreps = irreps_on(basis, lattice, assignment)
        orders = list(map(basis.lowest_order, irreps))
        sums[sum(orders)] += first_row_states(basis, lattice, irreps) * math.prod(map(weights.get, irreps))
        highest[sum(orders)] = max(highest[sum(orders)], *orders)
    tail = GaugeTail(basis, lattice, coefficients, bits)
    borrowed = GaugeTail(basis, lattice, CharacterCoefficients(basis.group, F(33, 16), 100), bits).at(F(2))
    for order in range(top):
        assert tail.past(order) > sum(sums[order + 1 :])
        assert borrowed.past(order) > sum(sums[order + 1 :])
        assert not bits or borrowed.past(order) < 1.5 * tail.past(order)
        assert highest[order] <= largest_irrep_order(basis, lattice, order)
    assert not bits or tail.past(2) < 20 * sum(sums[3:])


@pytest.mark.parametrize(
    ("theory", "lattice", "top"),
    [
        pytest.param(("SU3", 1), "2x1", 14, marks=pytest.mark.thorough),
        (("SU2", 1, "periodic"), "2x2", 22),
        (("U1", 2), "3x1", 27),
        (("SU2", 0), "3x3", 45),
    ],
)
def test_a_low_cut_encloses_a_much_higher_one(theory, lattice, top):
    theory = Theory.parse(*theory)
    total = ExactExpansion(theory, Lattice.parse(lattice), Options()).sum(False, None)
    points = [(F(3, 10), (F(1, 4), F(0)), F(1)), (F(20), (F(0), F(1, 5)), F(-3, 2)), (F(0), (F(3), F(1)), F(1, 50))]
    for (mass, mu, beta), (variable, count) in product(points, [("mass", 2), ("mu", 2), ("beta", 1)]):
        potentials = (mu, (F(-1, 3), F(0)))[: theory.flavors]
        request = JetPoint((mass,) * theory.flavors, potentials, beta, variable, count, 0 if theory.flavors else None)
        best = total.enclosure(request, top, 96)
        assert best[0].rel_accuracy_bits() > 15
        for order in range(top // 2):
            assert all(
                ball.contains(truth) for ball, truth in zip(total.enclosure(request, order, 64), best, strict=True)
            )


@pytest.mark.parametrize(
    ("theory", "lattice", "loop", "top"),
    [
        (("SU3", 1, "antiperiodic", "3/2"), "2x1", PolyakovLoop(), 10),
        (("SU2", 1, "periodic"), "1x3", PolyakovLoop(-1), 15),
        (("U1", 1, "antiperiodic", "1/5"), "3x2", PolyakovLoop(), 24),
        (("U1", 2, "antiperiodic", -4), "2x2", None, 24),
    ],
)
@pytest.mark.thorough
def test_the_bound_holds_with_gamma_and_a_polyakov_loop(theory, lattice, loop, top):
    theory = Theory.parse(*theory)
    total = ExactExpansion(theory, Lattice.parse(lattice), Options()).sum(True, loop)
    points = [(F(3, 10), (F(1, 4), F(0)), F(1)), (F(20), (F(0), F(1, 5)), F(-3, 2)), (F(1, 9), (F(-3), F(1)), F(1, 50))]
    for mass, mu, beta in points:
        request = JetPoint((mass,) * theory.flavors, (mu, (F(-1, 3), F(0)))[: theory.flavors], beta, "gamma", 1)
        best = total.enclosure(request, top, 96)
        assert best[0].rel_accuracy_bits() > 3
        for order in range(top // 2):
            balls = total.enclosure(request, order, 64)
            assert all(ball.contains(truth) for ball, truth in zip(balls, best, strict=True))


@pytest.mark.parametrize(
    ("quantity", "lattice", "given"),
    [
        ("polyakov", "2x2", {"group": "U1", "gamma": "3/2", "beta_ratio": 2, "mu": "0.25+0.5i"}),
        ("anti-polyakov", "2x2", {"group": "U1", "flavors": 2, "mu": "0.25,-0.5"}),
        ("anti-polyakov", "3x2", {"group": "U1", "mu": "0.25"}),
        ("polyakov", "2x1", {"group": "SU3", "mu": "0.2i"}),
        ("polyakov", "2x2", {"group": "SU2", "mu": "0.2i"}),
        ("polyakov", "2x1", {"group": "SU2", "mu": "0.2i"}),
        ("polyakov", "1x2", {"group": "SU2", "mu": "0.1+0.2i"}),
        ("density", "1x3", {"group": "SU2", "mu": "0.2i"}),
        ("polyakov", "2x2", {"flavors": 0, "mu": 0}),
        ("anti-polyakov", "3", {"gamma": 2, "mu": "0.25"}),
        ("temporal-hopping", "2x2", {"group": "SU2", "mu": "0.25"}),
        ("temporal-plaquette", "2x2", {"group": "U1", "gamma": 0, "beta_ratio": -3, "mu": 0}),
        ("condensate", "2x2", {"group": "U1", "gamma": "1/2", "beta_ratio": 0, "mu": 0}),
    ],
)
def test_the_sum_of_all_orders_continues_the_series(quantity, lattice, given):
    table = xq.table(quantity, lattice, 4, expansion="exact,B", mass="0.3", beta="0.002", digits=10, **given)
    assert not table.notes and table[0].error < 1e-9
    assert table.values[0] == pytest.approx(table.values[1], rel=2e-9)


def u1_quadrature(extents, masses, mus, beta, points):
    """Z by the trapezoidal rule over the link angles outside a maximal tree, straight from the action."""
    nt, nx = extents
    sites = list(product(range(nt), range(nx)))
    free = [(t, x, a) for t, x in sites for a in (0, 1) if (t == nt - 1 if a == 0 else t > 0 or x == nx - 1)]
    angles = np.zeros((nt, nx, 2, points ** len(free)))
    angles[tuple(np.transpose(free))] = np.indices([points] * len(free)).reshape(len(free), -1) * 2 * np.pi / points
    time, space = angles[:, :, 0], angles[:, :, 1]
    weight = np.exp(beta * np.cos(time + np.roll(space, -1, 0) - np.roll(time, -1, 1) - space).sum((0, 1)))
    for mass, mu in zip(masses, mus, strict=True):
        matrix = np.tile(2 * mass * np.eye(nt * nx, dtype=complex), (len(weight), 1, 1))
        for here, (t, x) in enumerate(sites):
            hops = [
                (((t + 1) % nt, x), (-1 if t == nt - 1 else 1) * np.exp(mu + 1j * time[t, x])),
                ((t, (x + 1) % nx), (-1) ** t * np.exp(1j * space[t, x])),
            ]
            for there, hop in hops:
                matrix[:, here, sites.index(there)] += hop
                matrix[:, sites.index(there), here] -= 1 / hop
        weight = weight * np.linalg.det(matrix)
    return weight.mean()


@pytest.mark.parametrize(
    ("extents", "masses", "mus", "beta", "points"),
    [((2, 2), [0.3], [0.25], 0.5, 10), ((3, 1), [0.3, 0.15], [0.25, 0.4j], -1.5, 16)],
)
def test_u1_equals_direct_quadrature(extents, masses, mus, beta, points):
    z = u1_quadrature(extents, masses, mus, beta, points)
    mu = [f"{value.imag}i" if value.imag else value for value in mus]
    given = {"group": "U1", "flavors": len(masses), "mass": masses, "mu": mu, "beta": beta}
    assert complex(exact("z", extents, 12, **given).value) == pytest.approx(z, rel=1e-9)
    coarse = exact("z", extents, 3, **given)
    assert abs(complex(coarse.value) - z) <= coarse.error < abs(z) / 100


def test_every_derivative_equals_a_difference_of_quadratures():
    given = {"group": "U1", "flavors": 2, "mass": [0.3, 0.15], "mu": [0.25, -0.4], "beta": 2}
    h = 1e-4

    def lnz(m=(0, 0), mu=(0, 0), beta=0):
        return math.log(u1_quadrature((2, 1), np.add(given["mass"], m), np.add(given["mu"], mu), 2 + beta, 24).real) / 2

    for first, second, flavor, (up, down) in [
        ("condensate", "chiral-susceptibility", None, (lnz(m=(s, s)) for s in (h, -h))),
        ("condensate", "chiral-susceptibility", 2, (lnz(m=(0, s)) for s in (h, -h))),
        ("density", "number-susceptibility", 1, (lnz(mu=(s, 0)) for s in (h, -h))),
        ("plaquette", None, None, (lnz(beta=s) for s in (h, -h))),
    ]:
        for quantity, expected in [(first, (up - down) / (2 * h)), (second, (up + down - 2 * lnz()) / h**2)]:
            if quantity:
                assert complex(exact(quantity, "2x1", of_flavor=flavor, **given).value) == pytest.approx(expected, 1e-5)


@pytest.mark.parametrize(
    ("row", "digits"), [(INDEPENDENT[0], 7), *(pytest.param(row, 13, marks=pytest.mark.slow) for row in INDEPENDENT)]
)
def test_su3_equals_the_independent_program(row, digits):
    for quantity in ("lnz", "condensate"):
        found = exact(quantity, row["lattice"], digits, mass=row["mass"], mu=row["mu"], beta=row["beta"])
        assert found.error < 10.0 ** (1 - digits)
        assert abs(complex(found.value) - row[quantity]) <= float(found.error) + row["uncertainty"]


@pytest.mark.slow
def test_su3_has_ten_digits_up_to_beta_six():
    for quantity in ("lnz", "condensate", "density", "plaquette", "chiral-susceptibility", "number-susceptibility"):
        table = xq.table(quantity, "2x2", expansion="exact", mass=0.1, mu=0.5, beta="0:6:3", digits=10)
        assert not table.notes and all(row.error < 1e-9 * abs(complex(row.value)) for row in table)


def test_pure_gauge_su2_equals_its_closed_form():
    with mpmath.workdps(50):
        z = mpmath.fsum((2 * mpmath.besseli(d, 7) / 7) ** 6 for d in range(1, 40))
        row = exact("z", "3x2", 30, group="SU2", flavors=0, beta=7)
        assert abs(mpmath.mpf(str(row.value.real)) - z) <= mpmath.mpf(str(row.error)) < z * 1e-29


def test_one_dimension_has_no_beta():
    x = 4 * math.asinh(0.3)
    z = math.sinh(4 * x) / math.sinh(x) + 2 * math.cosh(3)
    assert complex(exact("z", 4, 15, mass=0.3, mu=0.25, beta=500).value) == pytest.approx(z, rel=1e-13)


def test_what_symmetry_forbids_is_exactly_zero():
    for quantity, group, mass, mu in [("condensate", "SU2", 0, 1), ("density", "SU2", 1, 0), ("density", "U1", 1, 50)]:
        row = exact(quantity, "2x2", 3, group=group, mass=mass, mu=mu, beta=0.1)
        assert complex(row.value) == row.error == 0
    given = {"group": "SU2", "mass": 0.1, "mu": "0.2i", "beta": 0.1}
    assert exact("z", "2x2", 3, **given).value.imag == exact("density", "2x2", 3, **given).value.real == 0
    # An odd extent breaks both symmetries.
    assert exact("condensate", "1x1", 3, mass=0, mu=1, beta=0.1).value.real
    assert exact("density", "1x1", 3, mass=1, mu=0, beta=0.1).value.real


def test_at_the_work_limit_the_bound_reached_is_reported(monkeypatch):
    given = {"group": "SU2", "mass": 0.1, "mu": 0}
    truth = exact("lnz", "2x2", 12, beta=1, **given)
    monkeypatch.setattr(amplitudes, "WORK_SECONDS", 0.1)
    table = xq.table("lnz", "2x2", expansion="exact", digits=12, beta=[1, 30], **given)
    assert abs(table[0].value.real - truth.value.real) < table[0].error and 1e-10 < table[0].error < 0.1
    assert table[1].value is None
    assert "12 digits were not reached" in table.notes[0]


def test_amplitudes_are_computed_once_and_damage_is_repaired(private_cache, monkeypatch, caplog):
    given = {"group": "SU2", "mass": 0.1, "mu": 0.3, "beta": 1}
    first = exact("lnz", "2x2", 6, cache=False, **given)
    assert not list(private_cache.iterdir())
    exact("lnz", "2x2", 9, boundary="periodic", **given)
    with monkeypatch.context() as patch:
        patch.setattr(amplitudes, "assignments", None)
        assert exact("lnz", "2x2", 6, **given) == first  # the same error too, whatever else is stored
    (path,) = (private_cache / "amplitudes").glob("*-2.exactqcd.json")
    path.write_text("{}")
    assert exact("lnz", "2x2", 6, **given) == first
    assert "damaged" in caplog.text and xq.cache_info().checkpoints == 0


def test_the_global_precision_is_left_alone():
    before = ctx.prec
    balls = ExactExpansion(Theory.parse("U1"), Lattice((2, 2)), Options()).enclosures([F(1)], [(F(0), F(0))], F(1))
    assert isinstance(next(balls)[0], acb) and ctx.prec == before


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--lattice 2x2x2", "one or two dimensions"),
        ("--lattice 8x8", "limit of 16 sites"),
        ("--lattice 4x4", "one term"),
        ("--lattice 2x2 --group SU50", "colours × flavours"),
        ("--lattice 2x2 --beta 1e6", "limit of 100"),
        ("--lattice 2x2 --max-memory 1MB --no-cache", "raise --max-memory"),
    ],
)
def test_refusals(flags, cause, capsys):
    assert main(f"table lnz --expansion exact --mass 0.1 --mu 0 --beta 1 {flags}".split()) == 2
    assert cause in capsys.readouterr().err


def test_availability():
    def method(lattice):
        return choose(Request.of(Setting(QUANTITIES["z"], Theory.parse(), lattice), 0, all_orders=True), Options())

    assert isinstance(method(Lattice((4, 2))), AllOrders)
    with pytest.raises(xq.ExactQCDError):
        method(Lattice((2, 2, 2)))
