"""SymPy expressions are verified exactly. The right ones are the paper's, or follow from one site by hand."""

import published
import pytest
import sympy
from sympy import Rational, cosh, exp, log, sinh

import exactqcd as xq

m, mu, beta = sympy.symbols("m mu beta", positive=True)
ONE_SITE = 8 * m**3 + 4 * m - 2 * sinh(3 * mu)
TINY = Rational(1, 10**80)


@pytest.mark.parametrize(
    ("quantity", "expression"),
    [
        ("z", ONE_SITE),
        ("z", 8 * m**3 + 4 * m - 8 * sinh(mu) ** 3 - 3 * exp(mu) + 3 * exp(-mu)),
        ("lnz", log(ONE_SITE / 2) + log(2)),
        ("lnz", log(ONE_SITE * exp(mu)) - mu),
        ("density", -6 * cosh(3 * mu) / ONE_SITE),
        ("chiral-susceptibility", log(ONE_SITE).diff(m, 2)),
    ],
)
@pytest.mark.parametrize("given", [{}, {"mass": "3/2", "mu": "1/4"}, {"mu": "0.2i"}])
def test_any_form_of_the_right_function_and_no_other(quantity, expression, given):
    assert xq.verify(expression, quantity, "1", order=0, **given)
    assert xq.verify(expression + TINY * m, quantity, "1", order=0, **given).verdict == "disagrees"


def test_a_series_a_list_and_one_coefficient():
    terms = [term.to_sympy() for term in published.series("lnz", 1)]
    assert xq.assert_agrees(terms, "lnz", "2x2")
    assert xq.verify(terms[1], "lnz", "2x2", order=1)
    report = xq.verify(terms[0] + beta * terms[1] * (1 + TINY), "lnz", "2x2")
    assert [(row.place, row.verdict) for row in report.rows] == [("order 0", "agrees"), ("order 1", "disagrees")]


def test_a_function_of_beta_is_expanded():
    theory = {"group": "U1", "flavors": 0}
    assert xq.verify(sympy.sin(beta) / 2, "plaquette", "2x2", order=2, **theory)
    assert not xq.verify(sympy.sin(beta) / 2, "plaquette", "2x2", order=3, **theory)
    assert len(xq.verify(beta / 2 + sympy.O(beta**3), "plaquette", "2x2", **theory).rows) == 3


def test_flavours_may_share_a_symbol():
    m1, m2 = sympy.symbols("m1 m2")
    theory = {"group": "U1", "flavors": 2, "mu": 0, "order": 0}
    assert xq.verify(4 * m1 * m2 - 2, "z", "1", **theory)
    assert xq.verify(4 * m**2 - 2, "z", "1", **theory)
    assert not xq.verify(4 * m1**2 - 2, "z", "1", **theory)


def test_a_convention_is_named_and_what_cannot_be_proven_is_inconclusive():
    assert "fits if the derivative is by 2m" in str(xq.verify(log(ONE_SITE).diff(m) / 2, "condensate", "1", order=0))
    assert xq.verify(ONE_SITE + TINY * sympy.pi, "z", "1", order=0).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("expression", "keywords", "message"),
    [
        (0.5 * m, {"order": 0}, "float"),
        (sympy.Symbol("x"), {"order": 0}, "symbol 'x'"),
        (m, {}, "order"),
        (exp(beta), {}, "not a polynomial"),
        (1 / beta, {"order": 1}, "no finite value"),
        (m, {"order": 0, "rtol": 1}, "exactly"),
    ],
)
def test_bad_expressions(expression, keywords, message):
    with pytest.raises(xq.InputError, match=message):
        xq.verify(expression, "z", "1", **keywords)


def test_text_is_never_an_expression():
    with pytest.raises(xq.InputError, match="cannot read"):
        xq.verify({"value": ["8*m**3"]}, "z", "1", mass=1, mu=0)
