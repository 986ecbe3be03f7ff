"""`verify` from end to end. The tables come from the paper's formulas and from independent programs."""

import io
import json
import math
import shlex
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import published
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import RowPoint, Setting
from exactqcd.model.theory import Theory
from exactqcd.solver.best import Best
from exactqcd.solver.budget import Budget

CHECKS = json.loads((Path(__file__).parent / "data" / "independent.json").read_text())


@pytest.fixture(autouse=True)
def shared_cache(private_cache, tmp_path_factory, monkeypatch):
    monkeypatch.setenv("EXACTQCD_CACHE", str(tmp_path_factory.getbasetemp() / "verify"))


@pytest.fixture
def run(tmp_path, capsys):
    def run(text, flags):
        (tmp_path / "runs.dat").write_text(text)
        status = main(["verify", str(tmp_path / "runs.dat"), *shlex.split(flags)])
        return status, "".join(capsys.readouterr())

    return run


def truncated(polynomials):
    terms = [
        (n, *powers, int(c.p) / int(c.q))
        for n, z in enumerate(polynomials)
        for powers, c in z.terms(("m", "mu")).items()
    ]
    return lambda m, mu, beta: sum(c * m**a * mpmath.exp(b * mu) * beta**n for n, a, b, c in terms)


Z = truncated(published.Z[:3])


def lnz(m, mu, beta):
    return mpmath.log(Z(m, mu, beta)) / 4


def sigma(m, mu, beta):
    return mpmath.diff(lambda x: lnz(x, mu, beta), m)


def density(m, mu, beta):
    return mpmath.diff(lambda x: lnz(m, x, beta), mu)


def values_of(function):
    points = [(0.1, 0.2, 0.1), (0.3, 0.5, 0.25), (0.7, 0.1, 0.4)]
    return "mass mu beta value\n" + "".join(f"{m} {mu} {b} {float(function(m, mu, b)):.11e}\n" for m, mu, b in points)


def coefficients_of(function):
    series = mpmath.taylor(lambda beta: function(0.3, 0.25, beta), 0, 2)
    return "mass mu order value\n" + "".join(f"0.3 0.25 {n} {float(c):.11e}\n" for n, c in enumerate(series))


PLANTED = [
    ("condensate", "half-condensate", lambda *x: sigma(*x) / 2),
    ("condensate", "double-mass", lambda m, *x: sigma(m / 2, *x)),
    ("condensate", "half-mass", lambda m, *x: sigma(2 * m, *x)),
    ("condensate", "half-condensate,double-mass", lambda m, *x: sigma(m / 2, *x) / 2),
    ("condensate", "total", lambda *x: 4 * sigma(*x)),
    ("condensate", "baryon-mu", lambda m, mu, b: sigma(m, mu / 3, b)),
    ("condensate", "beta-over-2nc", lambda m, mu, b: sigma(m, mu, 6 * b)),
    ("condensate", "beta-times-2nc", lambda m, mu, b: sigma(m, mu, b / 6)),
    ("density", "baryon-density,baryon-mu", lambda m, mu, b: density(m, mu / 3, b) / 3),
    ("lnz", "hopping-half", lambda *x: lnz(*x) - 3 * math.log(2)),
    ("lnz", "gauge-constant", lambda m, mu, b: lnz(m, mu, b) - b),
    ("lnz", "free-energy", lambda *x: -lnz(*x)),
    ("lnz", "hopping-half,gauge-constant,free-energy,total", lambda m, mu, b: -4 * (lnz(m, mu, b) - b - math.log(8))),
    ("z", "hopping-half", lambda *x: Z(*x) / 2**12),
    ("z", "gauge-constant", lambda m, mu, b: Z(m, mu, b) * mpmath.exp(-4 * b)),
]


def assert_named(run, text, flags, mend):
    status, output = run(text, flags)
    assert status == 1
    assert [line.split("convention: ")[1] for line in output.splitlines() if "convention: " in line] == [mend]
    assert run(text, f"{flags} {mend}")[0] == 0


@pytest.mark.parametrize(("quantity", "names", "function"), PLANTED, ids=[case[1] for case in PLANTED])
def test_planted_conventions_are_named(run, quantity, names, function):
    flags = f"--quantity {quantity} --lattice 2x2"
    assert_named(run, values_of(function), f"{flags} --expansion A --order 2", f"--convention {names}")
    assert_named(run, coefficients_of(function), flags, f"--convention {names}")


@pytest.mark.parametrize("expansion", ["A", "B", None])
def test_a_convention_may_turn_one_rows_mass_into_anothers(expansion):
    """The second row is wanted at mass 0.1 too, and to a higher order than the first."""
    rows = []
    for mass, order in ((0.1, 0), (0.2, 2)):
        given = {"mass": mass / 2, "mu": 0}
        if expansion is None:
            rows.append({"mass": mass, "order": order, "value": published.series("lnz")[order].evaluate(**given)})
        else:
            (row,) = xq.table("lnz", source=published.series(), order=order, expansion=expansion, beta=1, **given)
            rows.append({"mass": mass, "order": order, "beta": 1, "value": float(row.value)})
    assert xq.verify(rows, "lnz", "2x2", mu=0, expansion=expansion, convention="double-mass")


def test_the_gauge_constant_is_absent_from_expansion_b_to_order_zero():
    given = {"mass": 0.1, "mu": 0, "beta": 1, "expansion": "B", "order": 0, "convention": "gauge-constant"}
    assert xq.verify({"value": float(lnz(0.1, 0, 0))}, "lnz", "2x2", **given)


def test_periodic_quarks_are_named(run):
    text = coefficients_of(lambda m, mu, beta: Z(m, mu + 0.5j * mpmath.pi, beta).real)  # exp(2μ) changes sign
    assert_named(run, text, "--quantity z --lattice 2x2", "--boundary periodic")


def test_swapped_time_and_space_are_named(run):
    (row,) = [row for row in CHECKS["series"] if row["lattice"] == "4x2"]
    text = "order z\n" + "".join(f"{n} {z:.10g}\n" for n, z in enumerate(row["z"][:2]))
    assert_named(run, text, "--quantity z --lattice 2x4 --mass 0.3 --mu 0.25", "--lattice 4x2")


def one_plaquette(beta):
    """The plaquette of pure U(1) on 2×2, from the Bessel functions of its character expansion."""
    bessel = [(mpmath.besseli(n, beta), mpmath.besseli(abs(n), beta, derivative=1)) for n in range(-12, 13)]
    return float(sum(c**3 * slope for c, slope in bessel) / sum(c**4 for c, _ in bessel))


@pytest.mark.parametrize(
    ("name", "function"),
    [("gauge-constant", lambda beta: 1 - one_plaquette(beta)), ("beta-over-2nc", lambda beta: one_plaquette(2 * beta))],
)
def test_conventions_at_all_orders(run, name, function):
    text = "beta plaq\n" + "".join(f"{beta} {function(beta):.8f}\n" for beta in (0.5, 1.5))
    assert_named(run, text, "--quantity plaquette --lattice 2x2 --group U1 --flavors 0", f"--convention {name}")


def test_an_unexplained_difference_names_nothing(run):
    status, output = run(coefficients_of(lambda *x: 1.001 * sigma(*x)), "--quantity condensate --lattice 2x2")
    assert status == 1
    assert "None of the usual" in output


@pytest.mark.thorough
def test_monte_carlo_passes_and_fails_when_shifted(run):
    simulation = xq.monte_carlo("2x2", mass=0.1, mu="0:0.5:0.5", beta=2, sweeps=60, seed=1)
    assert 0.79 < simulation[1]["phase"] < 0.85  # the paper's lowest is 0.81
    assert run(str(simulation), "--quantity condensate --lattice 2x2")[0] == 0
    shifted = [record | {"condensate": record["condensate"] + 10 * record["error"]} for record in simulation]
    report = xq.verify(shifted, "condensate", "2x2")
    assert [row.verdict for row in report.rows] == ["disagrees"] * 2
    assert not report


@pytest.mark.parametrize(
    "theory",
    [
        {
            "lattice": "2x1",
            "group": "SU2",
            "flavors": 2,
            "mass": "0.5,0.8",
            "mu": "0.2,-0.1",
            "of_flavor": 2,
            "beta": 1,
        },
        {"lattice": "3x1", "group": "SU2", "boundary": "periodic", "mass": 0.8, "mu": "0.3i", "beta": 1},
        {"lattice": "2x1x1", "group": "U1", "mass": 0.5, "mu": 0.2, "beta": 0.05},
    ],
    ids=lambda theory: theory["lattice"],
)
@pytest.mark.thorough
def test_every_quantity_agrees_with_monte_carlo(theory):
    simulation = xq.monte_carlo(**theory, quantity="all", sweeps=60)
    for name in simulation.measurements[0].estimates:
        xq.assert_agrees(simulation, name, **theory)


def test_independent_values_at_finite_beta():
    rows = [{"beta": row["beta"], "value": f"{row['condensate']:.5f}"} for row in CHECKS["finite_beta"][:2]]
    report = xq.verify(rows, "condensate", "2x2", mass=0.1, mu=0)
    assert report and {row.source for row in report.rows} == {"all orders"}


@pytest.mark.parametrize("order", range(5))
@pytest.mark.parametrize("quantity", ["lnz", "condensate"])
def test_a_right_code_is_not_blamed_for_a_short_series(run, quantity, order):
    text = "beta value\n" + "".join(f"{row['beta']} {row[quantity]:.8f}\n" for row in CHECKS["finite_beta"])
    status, output = run(text, f"--quantity {quantity} --lattice 2x2 --mass 0.1 --mu 0 --order {order}")
    assert status == 3
    assert "not converged" in output


@pytest.mark.parametrize(
    "quantity",
    [
        name if name == "condensate" else pytest.param(name, marks=pytest.mark.thorough)
        for name in published.DERIVATIVES
    ],
)
def test_the_truncation_estimate_covers_the_next_orders(quantity):
    setting = Setting(QUANTITIES[quantity], Theory.parse(), Lattice((2, 2)))
    orders = [order - setting.quantity.extra_orders for order in (2, 4)]
    for mass in ("0", "0.1", "1", "5"):
        for mu in ("0", "0.4", "2", "0.5i"):
            for beta in ("0.01", "0.3", "-0.3"):
                point = RowPoint((Fraction(mass),), (Mu.parse(mu),), Fraction(beta))
                near, far = (
                    Best(setting, [point], Budget(Options()), n).within(point, Fraction(1, 10**25)) for n in orders
                )
                assert near.error is not None or beta != "0.01"
                if near.error is not None:
                    assert abs(complex(near.real - far.real, near.imag - far.imag)) <= near.error


@pytest.mark.thorough
def test_without_an_exact_expansion_the_series_decides_where_it_can():
    (row,) = [row for row in CHECKS["series"] if (row["lattice"], row["group"]) == ("2x2x2", "U1")]
    right = math.log(np.polynomial.Polynomial(row["z"])(0.02)) / 8

    def verdict(beta, value):
        return xq.verify({"beta": beta, "value": f"{value:.3f}"}, "lnz", "2x2x2", group="U1", mass=0.3, mu=0.25).verdict

    assert [verdict(0.02, right), verdict(0.02, right + 0.01), verdict(3, 5)] == ["agrees", "disagrees", "inconclusive"]


def test_imaginary_parts():
    value = complex(density(0.3, mpmath.mpc(0, 0.2), 1))
    options = {"mass": 0.3, "mu": "0.2i", "beta": 1, "expansion": "A", "order": 2}
    assert xq.verify({"value": [value]}, "density", "2x2", **options)
    assert not xq.verify({"value": [value.conjugate()]}, "density", "2x2", **options)
    assert (
        xq.verify({"value": [value.imag]}, "density", "2x2", **options).fits[0].flags == "--convention imaginary-part"
    )
    assert "only their real parts" in str(xq.verify({"value": [0.0]}, "density", "2x2", **options))


def test_a_tolerance_of_zero_compares_fractions():
    z = 8 * Fraction("0.3") ** 3 + 4 * Fraction("0.3")
    report = xq.verify({"value": [z, z + Fraction(1, 10**80)]}, "z", 1, mass=0.3, mu=0, rtol=0)
    assert [row.verdict for row in report.rows] == ["agrees", "disagrees"]


def test_a_zero_of_z_is_not_passed():
    assert xq.verify({"value": [1.0]}, "lnz", 1, mass=0, mu=0).verdict == "inconclusive"


@pytest.mark.parametrize("command", ["table --beta 0:1:0.5 --expansion A,B,exact --digits 6", "series"])
def test_our_own_output_from_standard_input(capsys, monkeypatch, command):
    flags = ["--lattice", "2x2", "--group", "U1", "--mass", "0.3", "--mu", "0.1"]
    assert main([*command.split(), "condensate", *flags, "--order", "2", "--format", "csv"]) == 0
    monkeypatch.setattr("sys.stdin", io.StringIO(capsys.readouterr().out))
    assert main(["verify", "-", "--quantity", "condensate", *flags]) == 0


def test_json_and_plot(run, tmp_path):
    text = coefficients_of(lambda *x: sigma(*x) / 2)
    status, _ = run(
        text, f"--quantity condensate --lattice 2x2 --format json -o {tmp_path}/a.json --plot {tmp_path}/a.svg"
    )
    report = json.loads((tmp_path / "a.json").read_text())
    assert (status, report["verdict"], report["fits"][0]["flags"]) == (1, "disagrees", "--convention half-condensate")
    assert float(report["rows"][0]["exact"]) == pytest.approx(float(sigma(0.3, 0.25, 0)), rel=1e-13)
    assert "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("", "", "no rows"),
        ("beta value\n", "", "no rows"),
        ("beta value\n1 2\n2 NaN\n", "--mass 1 --mu 0", "line 3, column 2"),
        ("beta value\n1 2\n", "--mu 1", "--mass"),
        ("value\n2\n", "--mass 1 --mu 0", "--beta"),
        ("beta order value\n1 2 3\n", "--mass 1 --mu 0", "--expansion"),
        ("beta value\n1 2\n", "--mass 1 --mu 0 --expansion B", "--order"),
        ("beta value\n1 2\n", "--mass 1 --mu 0 --expansion exact --lattice 2x2x2", "dimensions"),
        ("beta value\n1 2\n", "--rtol -1", "rtol"),
        ("beta value\n1 2\n", "--convention half-condensat", "did you mean half-condensate"),
        ("beta value\n1 2\n", "--convention free-energy", "does not apply"),
        ("beta value\n1 2\n", "--convention half-mass,double-mass", "contradict"),
        ("beta value\n1 2\n", "--plot a.gif", ".pdf"),
        ("beta value\n1 2\n", "--mass 1 --mu 0 --lattice 8x8x8x8 --order 2", "--hops"),
        ("order value\n500 2\n", "--mass 1 --mu 0", "limit"),
    ],
)
def test_bad_input(run, text, flags, message):
    status, output = run(text, f"--quantity condensate --lattice 2x2 {flags}")
    assert status == 2
    assert message in output


def test_the_assertion():
    grid = {"mass": [0.1, 0.4], "mu": 0.2, "beta": "0:1:0.5", "expansion": "A", "order": 2}
    assert len(xq.assert_agrees(lambda m, mu, beta: float(sigma(m, mu, beta)), "condensate", "2x2", **grid).rows) == 6
    xq.assert_agrees(lambda m, mu, beta: (float(sigma(m, mu, beta)) + 0.01, 0.01), "condensate", "2x2", **grid)
    xq.assert_agrees(
        lambda mass, order: published.series()[order].evaluate(mass, 0), "z", "2x2", mass=0.5, mu=0, order=2
    )
    with pytest.raises(AssertionError, match="half-condensate"):
        xq.assert_agrees(lambda m, mu, beta: float(sigma(m, mu, beta)) / 2, "condensate", "2x2", **grid)
    with pytest.raises(AssertionError, match="nan"):
        xq.assert_agrees(lambda beta: math.nan, "condensate", "2x2", **grid)
    with pytest.raises(AssertionError, match="INCONCLUSIVE"):
        xq.assert_agrees(lambda: 0.6554477750, "condensate", "2x2", mass=0.1, mu=0, beta=4, order=2)
    with pytest.raises(xq.InputError, match="name its arguments"):
        xq.assert_agrees(lambda x: 1, "condensate", "2x2", **grid)
