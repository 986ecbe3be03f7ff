"""Zeros of the cut Z: against mpmath and closed forms, with multiplicities and exact parts, and in every format."""

import csv
import json
import pickle
from fractions import Fraction

import mpmath
import published
import pytest
from test_latex import assert_fits

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.api.render import ZEROS_FORMATS
from exactqcd.cli.main import main
from exactqcd.results.roots import digits
from exactqcd.results.roots.pieces import VARIABLES

Z = published.series()
DIGITS = 25
X, A, B = map(Polynomial.variable, VARIABLES)


@pytest.fixture(autouse=True)
def precision():
    with mpmath.workdps(70):
        yield


def assert_rounds(found, expected, multiplicity=1):
    """The zeros are these numbers, each part rounded to nearest, and printed as 0 only if it vanishes."""

    def rounded(part):
        return 0 if abs(part) < 1e-55 else Fraction(mpmath.nstr(part, DIGITS))

    wanted = sorted((rounded(mpmath.re(x)), rounded(mpmath.im(x)), multiplicity) for x in expected)
    assert [(*map(Fraction, zero.value), zero.multiplicity) for zero in found] == wanted


def appendix_b():
    """The paper's terms as (order, multiple of mu in the cosh, power of m, coefficient)."""
    for n, order in enumerate(published.APPENDIX_B):
        for k, values in order.items():
            for j, value in enumerate(map(Fraction, values.split())):
                yield n, k, 2 * j, mpmath.mpf(value.numerator) / value.denominator


def roots(terms):
    coefficients = [0] * (max(power for power, _ in terms) + 1)
    for power, value in terms:
        coefficients[power] += value
    return mpmath.polyroots(coefficients[::-1], maxsteps=500, extraprec=300)


@pytest.mark.parametrize("mu", ["0", "0.75", "0.25i", "0.5+0.25i"])
def test_zeros_in_mass_and_beta_against_mpmath(mu):
    y = mpmath.mpc(complex(mu.replace("i", "j")))
    in_mass = [(j, c * mpmath.cosh(k * y) * 2**n) for n, k, j, c in appendix_b()]
    assert_rounds(xq.zeros("mass", source=Z, mu=mu, beta=2, digits=DIGITS), roots(in_mass))
    in_beta = [(n, c * mpmath.cosh(k * y) / 4**j) for n, k, j, c in appendix_b() if n <= 3]
    assert_rounds(xq.zeros("beta", "2x2", 3, mu=mu, mass="1/4", digits=DIGITS), roots(in_beta))


@pytest.mark.parametrize("mass", [0, 1])
def test_zeros_in_mu_against_mpmath(mass):
    terms = [(2 + sign * k // 6, c * mass**j * 3**n) for n, k, j, c in appendix_b() for sign in (1, -1)]
    found = xq.zeros("mu", source=Z, mass=mass, beta=3, digits=DIGITS)
    assert found.period == 6
    assert_rounds(found, [mpmath.log(w) / 6 for w in roots(terms)])


@pytest.mark.parametrize(("boundary", "imag"), [("antiperiodic", "pi/12"), ("periodic", "0")])
def test_one_dimension_in_mu(boundary, imag):
    """Z = sinh(4x)/sinh x ± 2 cosh(3 L mu) for SU(3), with x = L arsinh m."""
    x = 4 * mpmath.asinh(0.5)
    real, edge = mpmath.acosh(mpmath.sinh(4 * x) / mpmath.sinh(x) / 2) / 12, mpmath.pi / 12 * (imag != "0")
    found = xq.zeros("mu", "4", 0, mass=0.5, boundary=boundary, digits=DIGITS)
    assert_rounds(found, [mpmath.mpc(sign * real, edge) for sign in (1, -1)])
    assert {(zero.exact_real, zero.exact_imag) for zero in found} == {(None, imag)}


def test_one_dimension_in_mass():
    """Z = sinh(3x)/sinh x for U(2) vanishes at x = i pi j/3, unless 3 divides j."""
    expected = [1j * mpmath.sin(mpmath.pi * j / 12) for j in range(-5, 6) if j % 3]
    assert_rounds(xq.zeros("mass", "4", 0, group="U2", mu=1, digits=DIGITS), expected)


def test_known_multiple_zeros():
    """On one site two flavours of U(1) have Z = 4 m1 m2 - 2 cosh(mu1 - mu2), and SU(3) has 8 m^3 + 4 m at mu = 0."""
    (double,) = xq.zeros("mu", "1", 0, group="U1", flavors=2, mass="1,1/2", mu="mu,0")
    assert (str(double.value), double.multiplicity, double.exact_real) == ("0", 2, "0")
    assert [str(zero.value) for zero in xq.zeros("mass", "1", 0, mu=0, digits=1)] == ["0-0.7i", "0", "0+0.7i"]


def test_multiplicities_with_transcendental_coefficients():
    """With a = exp(1/2) and b = exp(i/3). The last root is 1e-40 from the real axis, and must not be put on it."""
    tiny = Fraction(1, 10**40)
    z = X**2 * (X - A) ** 3 * ((X**2 + B + B**-1) * (X - B)) ** 2 * (X - 1 - B * tiny)
    found = digits.zeros_of(z, (Fraction(1, 2), Fraction(1, 3)), DIGITS, None)
    b = mpmath.expj(mpmath.mpf(1) / 3)
    height = mpmath.sqrt(2 * b.real)
    expected = {1: [1 + b / 10**40], 2: [0, b, 1j * height, -1j * height], 3: [mpmath.exp(0.5)]}
    for count, values in expected.items():
        assert_rounds([zero for zero in found if zero.multiplicity == count], values, count)
    assert len(found) == 6


def test_close_roots_are_kept_apart_and_off_the_axis():
    z = (X**2 - A) ** 2 + Fraction(1, 10**100)
    expected = [s * mpmath.sqrt(mpmath.e + t * 1j / mpmath.mpf(10) ** 50) for s in (1, -1) for t in (1, -1)]
    assert_rounds(digits.zeros_of(z, (Fraction(1), Fraction(0)), DIGITS, None), expected)


def test_a_tie_is_rounded_exactly_or_refused():
    units, eighth = (Fraction(0), Fraction(0)), Fraction(1, 8)
    found = digits.zeros_of((X - eighth) * ((X + 3 * eighth) ** 2 + eighth**2), units, 2, None)
    assert [(str(zero.value), zero.exact_real, zero.exact_imag) for zero in found] == [
        ("-0.38-0.12i", "-3/8", "-1/8"),
        ("-0.38+0.12i", "-3/8", "1/8"),
        ("0.12", "1/8", "0"),
    ]
    with pytest.raises(xq.TooLargeError, match="could not be certified"):
        digits.zeros_of((X - eighth) ** 4 + 4 * (X - eighth) ** 2 + 2, units, 2, None)


def test_flavours_move_together_unless_one_has_a_number():
    """For U(1) on two sites, Z = (4 m1^2 + 2)(4 m2^2 + 2) + 2 cosh(2 mu1 - 2 mu2)."""
    given = {"group": "U1", "flavors": 2, "mu": "0.5,0", "digits": DIGITS}
    c = 2 * mpmath.cosh(1)
    assert_rounds(xq.zeros("mass", "2", 0, **given), roots([(4, 16), (2, 16), (0, 4 + c)]))
    assert_rounds(xq.zeros("mass", "2", 0, mass=[1, "m"], **given), roots([(2, 24), (0, 12 + c)]))


def test_a_saved_sector_is_named():
    """Against the coefficient of cosh(6 mu) in appendix B."""
    found = xq.zeros("mass", order=0, source=Z.derive(quarks=3), digits=DIGITS)
    assert_rounds(found, roots([(0, 16), (2, 160), (4, 384), (6, 256)]))
    assert "canonical Z (quarks = 3)" in xq.render(found) and found.quarks == (3,)


def test_every_format_has_the_caveat_and_the_digits(tmp_path):
    found, none = xq.zeros("mu", "4", 0, mass=0.5, digits=60), xq.zeros("mu", "2", 0, group="U1", mass=1)
    assert pickle.loads(pickle.dumps(found)) == found != none and len({found, none}) == 2
    for name in ZEROS_FORMATS:
        assert "zeros of the cut series" in xq.render(found, name) and "-pi/12 < Im mu" in xq.render(found, name)
        assert "zeros of the cut series" in xq.render(none, name) and "no zeros" in xq.render(none, name)
    rows = list(csv.DictReader(line for line in xq.render(found, "csv").splitlines() if line[0] != "#"))
    for table in (rows, json.loads(xq.render(found, "json"))["zeros"]):
        read = [(Fraction(row["real"]), Fraction(row["imag"]), row["exact_imag"]) for row in table]
        assert read == [(*map(Fraction, zero.value), "pi/12") for zero in found]
    assert_fits(xq.render(found, "latex", standalone=True, width=30), tmp_path)
    with pytest.raises(xq.InputError, match="no format 'c'"):
        xq.render(found, "c")


def test_the_picture_has_every_zero():
    found = xq.zeros("mass", source=Z, mu=0.5, beta=1)
    (panel,) = xq.plot(found).axes
    assert [complex(*point) for point in panel.collections[0].get_offsets()] == found.values.tolist()
    assert "cut at order" in panel.get_title()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_command(folder, capsys):
    (folder / "z.json").write_text(xq.render(Z, "json"))
    point = "--in mu --order 2 --mass 0.1 --beta 1"
    for start in ("--from z.json", "--lattice 2x2"):
        assert main(f"zeros {point} {start} --format csv --digits 9".split()) == 0
        assert capsys.readouterr().out == xq.render(xq.zeros("mu", "2x2", 2, mass=0.1, beta=1, digits=9), "csv")
    assert main(f"zeros {point} --from z.json -o z.svg".split()) == 0
    assert b"<svg" in (folder / "z.svg").read_bytes()
    assert main(f"zeros {point} --lattice 2x2 --no-cache --dry-run".split()) == 0
    assert "route:" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--lattice 2 --order 0", "--in"),
        ("--in mu --order 0", "lattice is missing"),
        ("--in mu --lattice 2 --order 0", "give --mass"),
        ("--in mass --lattice 2 --order 0", "give --mu"),
        ("--in mass --lattice 2x2 --order 1 --mu 0", "give --beta"),
        ("--in mu --lattice 2 --order 0 --mass 1 --mu 0", "leave out --mu"),
        ("--in beta --lattice 2 --order 0 --mass 1 --mu 0 --beta 1", "leave out --beta"),
        ("--in mu --lattice 2 --order 0 --mass 0:1:1", "is a range"),
        ("--in mass --lattice 2 --order 0 --flavors 2 --mass m1,m2 --mu 0", "in one variable"),
        ("--in mass --lattice 2x2 --order 0 --flavors 0", "pure gauge"),
        ("--in beta --lattice inf^2 --order 2 --flavors 0", "finite lattice"),
        ("--in beta --lattice 1 --order 0 --mass 0 --mu 0", "vanishes for every beta"),
        ("--in mass --lattice 16x16 --order 0 --mu 0", "768 zeros are past the limit"),
        ("--in mass --lattice 4x4 --order 0 --mu 0 --digits 9000", "digits in all"),
        ("--in mass --lattice 2 --order 0 --group SU2 --flavors 2 --mu 1,0.123456789", "fewer digits"),
        ("--in mu --lattice 2 --order 0 --mass 1 --format csv -o z.png", "names a picture"),
        ("--in mu --from density.json --mass 1 --beta 1", "need a series of z"),
        ("--in mu --from sector.json --mass 1 --beta 1", "has no mu"),
        ("--in mass --from half.json --mu 0 --beta 1", "this result has a number"),
        ("--in beta --from half.json --mu 0 --order 5", "ends at order 4"),
        ("--in beta --from half.json --mu 0 --cross-check", "leave out --cross-check"),
        ("--in beta --from hops.json --mu 0 --mass 1", "all its hops"),
        ("--in mu --from zeros.json", "holds zeros"),
        ("--from zeros.json --digits 30", "leave out --digits"),
        ("--from zeros.json --group SU2", "this result is for SU3"),
    ],
)
def test_bad_input_names_its_cause(arguments, cause, folder, capsys):
    saved = {
        "density.json": lambda: Z.derive("density", 0),
        "sector.json": lambda: Z.derive(quarks=0),
        "half.json": lambda: Z.derive(mass=0.5),
        "hops.json": lambda: xq.partition_function("4", 0, hops=2),
        "zeros.json": lambda: xq.zeros("beta", source=Z, mass=1, mu=0),
    }
    for name in saved.keys() & arguments.split():
        (folder / name).write_text(xq.render(saved[name](), "json"))
    assert main(["zeros", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
