"""The formulas of a hopping series, in every notation, are read back and compared with `evaluate`."""

import re

import pytest
import sympy
from hopping_specimens import NAMES, POINT, arguments, mixed_table, specimen, wanted
from sympy.parsing.mathematica import parse_mathematica
from test_latex import article, assert_fits

import exactqcd as xq
from exactqcd.api.render import FORMATS, TABLE_FORMATS, render


def assert_equal(expression, name, order, values):
    assert not expression.atoms(sympy.Float)
    exact = expression.xreplace({sympy.Symbol(symbol): sympy.sympify(value) for symbol, value in values.items()})
    value = wanted(name, order, digits=40)
    parts = value if isinstance(value, tuple) else (value, 0)
    reference = sympy.Float(str(parts[0]), 40) + sympy.I * sympy.Float(str(parts[1]), 40)
    assert abs(sympy.N(exact, 40) - reference) <= abs(reference) / 10**35


def as_defined(series):
    """`POINT`, with the hopping parameters as the header of the text defines them."""
    variable, definition, *others = re.search(r" in (\w+) = ([^;\n]+)(.*)", render(series)).groups()
    masses = re.findall(r"(\w+) is \w+\((.*?)\)", others[0]) or [(variable, str(series.parameters.mass[0]))]
    function = sympy.Lambda(sympy.Symbol("m"), sympy.sympify(definition.replace("2m", "2*m")))
    return POINT | {name: function(sympy.Rational(POINT.get(mass, mass))) for name, mass in masses}


def assert_sides_equal(sides, name, z0):
    """The sides are Python, but for products without a sign."""
    series, formulas = specimen(name), []
    for side in sides:
        side = re.sub(r"(?<=[\w)])\s+(?=[\w(])", "*", side.strip().replace("[", "(").replace("]", ")"))
        formulas.append(sympy.sympify(side.replace("\n", " "), {"i": sympy.I, z0: formulas[0] if formulas else 0}))
    assert len(formulas) == len(series)
    for n, formula in enumerate(formulas):
        assert_equal(formula, name, n, as_defined(series))


@pytest.mark.parametrize("name", NAMES)
def test_text(name):
    lines = [line for line in render(specimen(name), width=60).splitlines() if not re.match("#| +~", line)]
    assert max(map(len, lines)) <= 60
    equations = re.sub(r"\n +", " ", "\n".join(lines)).splitlines()
    assert_sides_equal([line.split(" = ")[1] for line in equations], name, "Z_0")


@pytest.mark.parametrize("name", NAMES)
def test_latex(name):
    text = re.search(r"(?s)\\begin\{align\}(.*?)\\end\{align\}", render(specimen(name), "latex"))[1]
    text = re.sub(r"O\(\S+?\)", "0", text)
    text = re.sub(r"\\notag|\\\\|&\\q?quad|\\times", " ", re.sub(r"\\bigg?[lr]", "", text)).replace("N_{f}", "nf")
    sides = [re.sub(r"\^\{(\d+)\}", r"^\1", re.sub(r"_\{(\d+)\}", r"\1", side)) for side in re.split(r"\S+ &=", text)]
    sides = [re.sub(r"\\frac\{(.*?)\}\{(.*?)\}", r"((\1)/(\2))", side).replace("\\", "") for side in sides[1:]]
    assert_sides_equal(sides, name, "Z0")


@pytest.mark.parametrize("name", NAMES)
def test_sympy(name):
    series = specimen(name)
    sides = [line.split(" = ") for line in render(series, "sympy").splitlines()]
    assert [left for left, _ in sides] == [f"{series.symbol}_{n}" for n in range(len(series))]
    for term, (_, right) in zip(series, sides, strict=True):
        expression = sympy.sympify(right)
        assert expression.free_symbols == term.to_sympy().free_symbols
        assert_equal(expression, name, term.order, as_defined(series))


@pytest.mark.parametrize("name", NAMES)
def test_mathematica_is_a_function_of_the_mass(name):
    series, known = specimen(name), {}
    statements = parse_mathematica(render(series, "mathematica", name="c")).args
    definitions = [statement.args for statement in statements if statement.func.__name__ == "SetDelayed"]
    assert [left.args[0] for left, _ in definitions] == list(range(len(series)))
    for n, (left, right) in enumerate(definitions):
        assert tuple(str(pattern.args[0]) for pattern in left.args[1:]) == arguments(series)
        local, body = right.args
        body = body.xreplace(dict(assignment.args for assignment in local)).xreplace(known)
        known[sympy.Function("c")(n, *map(sympy.Symbol, arguments(series)))] = body
        assert_equal(body, name, n, POINT)


def test_formulas_are_ordered_as_papers_print_them():
    assert render(specimen("infinite")).splitlines()[2:4] == [
        "f_0 = -3 ln(u) - 9 ln(1 + u^2) + 6 u^8",
        "f_1 = 2 u^4 + 2 u^8",
    ]
    assert specimen("condensate")[0]._repr_latex_() == (
        r"$\displaystyle \frac{6 u}{1 + u^{2}} - \frac{1}{1 + 7 u^{2}} "
        r"\biggl[112 u^{9} + 2940 u^{13} + 12 u^{13} \cosh(12 \mu)\biggr]$"
    )
    assert "+ (56 nf + 84 nf^2 + 28 nf^3) u^8 cosh(6 mu)" in render(specimen("nf"))


def test_a_quotient_that_does_not_fit_starts_a_line():
    lines = render(specimen("separate masses")).splitlines()
    unclosed = [line for line in lines if line.count("[") > line.count("]")]
    assert unclosed and all(line.count("[") == 1 and "]" not in line for line in unclosed)


def test_z0_is_spelt_out_once():
    series = specimen("nf z")
    for text in (render(series), render(series, "latex").split("{align}")[1], series._repr_latex_()):
        assert text.count("exp") == 1


def test_latex_fits(tmp_path):
    notebook = "".join(specimen(name)._repr_latex_() for name in ("infinite", "shared symbols"))
    for width in (32, 22):
        fragments = "".join(render(specimen(name), "latex", width=width) for name in NAMES)
        page = rf"\begin{{list}}{{}}{{\leftmargin=\dimexpr\linewidth-{width}em}}\item {fragments}\end{{list}}"
        assert_fits(article(page + notebook + render(mixed_table(), "latex"), 10, "amsmath,booktabs"), tmp_path)
    for name in ("nf", "mixed"):
        assert_fits(render(specimen(name), "latex", standalone=True), tmp_path)


def test_captions():
    assert r"$N_f$ flavours of staggered quarks on the $2\times\infty$ lattice" in render(specimen("nf"), "latex")
    assert r"6 hops in $\kappa = 1/(2m)$" in render(specimen("rooted z"), "latex", standalone=True)
    assert "1/2 rooted flavours" in render(specimen("rooted z"))
    assert "pure gauge, 4xinf^3 lattice" in render(xq.series("plaquette", "4xinf^3", 1, flavors=0))


@pytest.mark.parametrize("format", [format for format in FORMATS if format not in ("sympy", "json")])
def test_every_format_states_the_cut(format):
    for result in (specimen("all given"), mixed_table())[: 1 + (format in TABLE_FORMATS)]:
        assert "cut after 8 hops in u = (sqrt(m^2 + 3) - m)/3" in render(result, format)
