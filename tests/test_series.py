"""Series of every quantity, made from a known Z and compared with SymPy's and mpmath's own calculus."""

import dataclasses
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import published
import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from samples import ODD, TWO_FLAVOURS, numeric_z, z_of

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.algebra.series import logarithm, product, quotient
from exactqcd.errors import ExactQCDError, InputError, TooLargeError
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.theory import Theory
from exactqcd.reading.roles import assign_roles
from exactqcd.results.rational.answers import answer, z_series

rationals = st.fractions(-3, 3, max_denominator=12)
series_of_rationals = st.lists(rationals.map(lambda x: fmpq(x.numerator, x.denominator)), min_size=1, max_size=14)


def exponential(exponent):
    """exp of a series without a constant term, from its Taylor series."""
    power = total = [exponent[0] * 0 + 1] + [exponent[0] * 0] * (len(exponent) - 1)
    for k in range(1, len(exponent)):
        power = [term / k for term in product(power, exponent)]
        total = [a + b for a, b in zip(total, power, strict=True)]
    return total


@given(series_of_rationals, series_of_rationals.filter(lambda b: b[0]))
def test_quotient_times_divisor(a, b):
    q = [term / b[0] ** (n + 1) for n, term in enumerate(quotient(a, b))]
    assert product(q, b) == a[: len(b)]


@given(series_of_rationals.filter(lambda a: a[0]))
def test_exponential_undoes_logarithm(a):
    log = [fmpq(0), *(term / a[0] ** n for n, term in enumerate(logarithm(a), 1))]
    assert [term * a[0] for term in exponential(log)] == a


@pytest.mark.parametrize("z", [published.series(), ODD, TWO_FLAVOURS], ids=repr)
def test_exp_of_lnz_is_z(z):
    # In the variable β/Z_0 both sides are polynomials.
    f, z0 = z.derive("lnz"), z[0].numerator
    assert f[0].is_logarithm and f[0].base == z0
    exponent = [Polynomial(), *(term.numerator * z.lattice.volume * z0 ** (term.order - term.power) for term in f[1:])]
    assert [term * z0 for term in exponential(exponent)] == [term.numerator * z0**term.order for term in z]


def test_lnz_is_the_papers_formula():
    z, f = [term.to_sympy() for term in published.series()], published.series("lnz")
    z1, z2, z3 = (term / z[0] for term in z[1:4])
    assert f[0].to_sympy() == sympy.log(z[0]) / 4
    y = sympy.Symbol("y")
    waves = {sympy.cosh(6 * k * sympy.Symbol("mu")): (y**k + y**-k) / 2 for k in range(1, 7)}
    field = sympy.QQ.frac_field(sympy.Symbol("m"), y)
    for n, expected in enumerate([z1, z2 - z1**2 / 2, z3 - z1 * z2 + z1**3 / 3], 1):
        assert f[n].power == n
        difference = (f[n].to_sympy() - expected / 4).xreplace(waves)
        assert field.from_sympy(difference) == 0


@pytest.mark.parametrize("name", published.DERIVATIVES[1:])
@pytest.mark.parametrize(
    ("z", "mass", "mu", "of_flavor"),
    [
        (published.series(order=3), ["1/10"], ["1/4"], None),
        (ODD, ["3/10"], ["1/5i"], None),
        (TWO_FLAVOURS, ["3/10", "1/7"], ["1/4", "-2/5"], None),
        (TWO_FLAVOURS, ["3/10", "3/10"], ["1/4", "1/4"], 2),
    ],
)
def test_quantities_against_numerical_derivatives(name, z, mass, mu, of_flavor):
    quantity = QUANTITIES[name]
    of_flavor = of_flavor if quantity.variable in ("mass", "mu") else None
    symbolic = z.derive(name, of_flavor=of_flavor)
    substituted = z.derive(name, of_flavor=of_flavor, mass=mass, mu=mu)
    assert symbolic.derive(mass=mass, mu=mu) == substituted
    assert symbolic.order == z.order - (name == "plaquette")
    with mpmath.workdps(30):
        partition = numeric_z(z, mass, mu, quantity.variable, of_flavor)
        for n, term in enumerate(substituted):
            orders = (n + 1, 0) if name == "plaquette" else (n, quantity.derivatives)
            expected = mpmath.diff(lambda beta, x: mpmath.log(partition(beta, x)), (0, 0), orders)
            expected = complex(expected / math.factorial(n) / z.lattice.volume)
            assert complex(term.evaluate()) == pytest.approx(expected, rel=1e-14, abs=1e-20)
            assert complex(term.to_sympy().evalf(30)) == pytest.approx(expected, rel=1e-14, abs=1e-20)
            assert symbolic[n].evaluate(mass, mu) == term.evaluate()


def test_plaquette_of_pure_gauge_theory_in_three_dimensions():
    # Each of the 3V plaquettes of U(1) gives β²/4, and ⟨cos θ⟩ = β/2 + …
    z = z_of("U1", 0, (2, 2, 2), [Polynomial.constant(value) for value in (1, 0, 6)])
    assert list(z.derive("plaquette")) == [0, Fraction(1, 2)]
    assert list(z.derive("lnz")) == [0, 0, Fraction(3, 4)]
    assert list(z.derive("condensate", mass="0.1")) == list(z.derive("density")) == [0, 0, 0]


@pytest.mark.parametrize("flavor", [None, 0, 1])
def test_a_mass_point_gives_the_same_derivatives(flavor):
    masses, of_flavor = (Fraction(3, 10), Fraction(0)), None if flavor is None else flavor + 1
    question = Question(TWO_FLAVOURS.theory, TWO_FLAVOURS.lattice, 2, MassPoint(masses, 2, flavor))
    taylor = answer(TWO_FLAVOURS, question)
    z = z_series(question, taylor)
    for name in ("condensate", "chiral-susceptibility", "density"):
        assert z.derive(name, of_flavor=of_flavor) == TWO_FLAVOURS.derive(name, 2, of_flavor=of_flavor, mass=masses)
    assert answer(z, question) == taylor
    less = dataclasses.replace(question, order=1, mass=MassPoint(masses, 1, flavor))
    assert answer(z, less) == answer(TWO_FLAVOURS, less)
    for point in (None, MassPoint(masses[::-1]), MassPoint(masses, 3, flavor), MassPoint(masses, 1, int(not flavor))):
        assert answer(z, dataclasses.replace(question, mass=point)) is None
    assert answer(z, dataclasses.replace(question, order=3)) is None
    assert answer(z.derive(mu=0), question) is None


@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=QUANTITIES)
def test_a_quantity_is_one_that_expand_and_the_reader_know(quantity):
    """`expand` would take a third derivative for a second, and a second in beta for a first."""
    assert quantity.derivatives in {None: (0,), "mass": (1, 2), "mu": (1, 2)}.get(quantity.variable, (1,))
    assert assign_roles(["beta", quantity.name], quantity.name) == {"beta": 0, "value": 1}


def test_shared_symbols():
    shared = TWO_FLAVOURS.derive(mass="m", mu="mu")
    m, mu = sympy.symbols("m mu")
    names = dict(zip(sympy.symbols("m1 m2 mu1 mu2"), (m, m, mu, mu), strict=True))
    assert sympy.expand(shared[1].to_sympy() - TWO_FLAVOURS[1].to_sympy().subs(names)) == 0
    assert shared.derive("condensate") == TWO_FLAVOURS.derive("condensate", mass="m", mu="mu")
    with pytest.raises(InputError, match="shared mass"):
        shared.derive("condensate", of_flavor=1)
    with pytest.raises(InputError, match="share the symbol m"):
        shared[0].evaluate(mass=[1, 2], mu=0)
    assert TWO_FLAVOURS.derive(mass="0,m2")[0].to_sympy().free_symbols == set(sympy.symbols("m2 mu1 mu2"))


def test_given_mu_stays_exact():
    z0 = published.series()[0]
    half, sixth = sympy.Rational(3, 2), sympy.Rational(6, 5)
    constant = sympy.Rational(998, 9)
    assert z0.substitute(0, "0.25").to_sympy() == constant + 16 * sympy.cosh(half) + 2 * sympy.cosh(3)
    assert z0.substitute(0, 0.2j).to_sympy() == constant + 16 * sympy.cos(sixth) + 2 * sympy.cos(2 * sixth)
    assert TWO_FLAVOURS.derive(mu="1/2,mu2").derive(mu="1/2,1/3") == TWO_FLAVOURS.derive(mu="1/2,1/3")
    # U(1) depends on the difference of the chemical potentials alone.
    assert TWO_FLAVOURS[0].substitute(mu="0.3,0.1") == TWO_FLAVOURS[0].substitute(mu="0.2,0")
    assert TWO_FLAVOURS[0].substitute(mu="0.3,0.1") != TWO_FLAVOURS[0].substitute(mu="0.3,0")


@pytest.mark.parametrize(
    "mass", ["0.1", "1/10", 0.1, Fraction(1, 10), numpy.float64(0.1), numpy.float32(0.1), sympy.Rational(1, 10)]
)
def test_rational_values_are_fractions(mass):
    value = published.series()[0].evaluate(mass=mass, mu=0)
    terms = [(j, x) for row in published.APPENDIX_B[0].values() for j, x in enumerate(row.split())]
    assert type(value) is Fraction and value == sum(Fraction(x) / 100**j for j, x in terms)


@pytest.mark.parametrize("mu", ["0.2i", "1/5i", "0+0.2j", "2e-1*I", 0.2j, numpy.complex64(0.2j), sympy.I / 5])
def test_ways_to_write_an_imaginary_mu(mu):
    assert Mu.parse(mu) == (0, Fraction(1, 5))


@given(rationals, rationals)
def test_mu_reads_what_it_prints(real, imag):
    assert Mu.parse(str(Mu(real, imag))) == (real, imag)


def test_negative_z_takes_the_principal_logarithm():
    m, y = Polynomial.variable("m"), Polynomial.variable("mu")
    z = z_of("SU3", 1, (1,), [8 * m**3 + 4 * m - y**3 + y**-3])
    assert z.derive("lnz")[0].evaluate(0, 1) == pytest.approx(complex(math.log(2 * math.sinh(3)), math.pi), rel=1e-15)
    with pytest.raises(InputError, match="Z_0 vanishes"):
        z.derive("lnz", mass=0, mu=0)
    with pytest.raises(InputError, match="Z vanishes"):
        z.derive("condensate")[0].evaluate(0, 0)
    with pytest.raises(InputError, match="no plaquettes"):
        z.derive("plaquette")


def test_arrays_are_broadcast():
    sigma = published.series("condensate", 2)
    masses, mus = numpy.array([0, 0.1, 0.5]), numpy.array([[0.0], [0.3]])
    values = sigma.evaluate(masses, mus, beta="1/2")
    assert values.shape == (2, 3) and values.dtype == float and not values[:, 0].any()
    assert values[1, 1] == sigma.evaluate(0.1, 0.3, beta=0.5)
    assert values[1, 1] == pytest.approx(sum(term.evaluate(0.1, 0.3) / 2**term.order for term in sigma), rel=1e-15)
    assert published.series("density")[0].evaluate(0.1, mus * 1j).dtype == complex
    assert TWO_FLAVOURS[0].evaluate((masses, 1), 0).tolist() == [
        float(TWO_FLAVOURS[0].evaluate((m, 1), 0)) for m in masses
    ]
    with pytest.raises(InputError, match="do not fit"):
        sigma[0].evaluate(masses, numpy.zeros(2))


def test_values_past_the_range_of_floats():
    z0 = published.series()[0]
    with pytest.raises(InputError, match="pass digits"):
        z0.evaluate(0, 100)
    assert z0.evaluate(0, 100, digits=20) == Decimal(mpmath.nstr(mpmath.exp(1200, dps=40), 20))


def test_results_are_immutable_values():
    z = published.series()
    assert z == dataclasses.replace(z, routes=()) and hash(z) == hash(published.series())
    assert z != published.series(order=3) and z[1] != z[2] and z != published.series("lnz")
    assert (z.theory, z.lattice, z.order, z[3].order) == (Theory.parse(), Lattice((2, 2)), 4, 3)
    with pytest.raises(dataclasses.FrozenInstanceError):
        z[0].power = 1
    for order in (5, -1):
        with pytest.raises(ExactQCDError, match="orders 0 to 4"):
            z[order]
    f1 = published.series("lnz")[1]
    unreduced = dataclasses.replace(f1, numerator=f1.numerator * f1.base, power=2)
    assert unreduced == f1 and hash(unreduced) == hash(f1) and pickle.loads(pickle.dumps(f1)) == f1


def test_display():
    z, f = published.series(mass=0), published.series("lnz", 2, mass=0)
    assert repr(z[1]) == "5380/243 + 80/9 cosh(6 mu)"
    assert repr(f[1]) == "(1345/243 + 20/9 cosh(6 mu)) / (998/9 + 16 cosh(6 mu) + 2 cosh(12 mu))"
    assert z[1]._repr_latex_() == r"$\displaystyle \frac{5380}{243} + \frac{80}{9} \cosh(6 \mu)$"
    assert all(part in f._repr_latex_() for part in (r"f_{0} &= \frac{1}{4} \ln Z_0", "{Z_0}", "{Z_0^{2}}", "Z_0 &= "))


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda z: z[0].evaluate(mass=1), "depends on mu"),
        (lambda z: z.derive(order=5), "ends at order 4"),
        (lambda z: z.derive("plaquette", 4), "needs Z to order 5"),
        (lambda z: z.derive(mass=1).derive("condensate"), "lacks the derivatives"),
        (lambda z: z.derive(mu=0).derive("density"), "lacks the derivatives"),
        (lambda z: z.derive(mass=1).derive(mass=2), "computed at mass 1"),
        (lambda z: z.derive("condensate", 1).derive("z"), "holds condensate"),
        (lambda z: z.derive("lnz", of_flavor=1), "does not belong to one flavour"),
    ],
)
def test_what_a_series_cannot_give(action, message):
    with pytest.raises(InputError, match=message):
        action(published.series())


def test_too_long_a_formula_is_refused(monkeypatch):
    monkeypatch.setattr("exactqcd.results.rational.jets.MAX_TERMS", 100)
    with pytest.raises(TooLargeError, match="limit of 100 terms"):
        published.series("lnz")
    assert published.series("lnz", mass=1).order == 4
