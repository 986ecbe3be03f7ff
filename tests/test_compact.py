"""The short forms: a series through Z_n/Z_0, and a table with its curves side by side."""

import re

import pytest
import sympy
from test_latex import article, compiled

import exactqcd as xq
from exactqcd.cli.main import main

POINT = {sympy.Symbol("m"): sympy.Rational(1, 3), sympy.Symbol("mu"): sympy.Rational(1, 5)}
CASES = [
    ("lnz", {}),
    ("plaquette", {}),
    ("condensate", {}),
    ("number-susceptibility", {}),
    ("chiral-susceptibility", {"mass": "1/3"}),
    ("polyakov", {}),
    ("temporal-hopping", {"gamma": 2}),
    ("plaquette", {"beta_ratio": 3}),
]


def read_back(text):
    """The equations by their left sides, with p for a prime."""
    body = re.sub(r"\n +", " ", re.sub(r"(?m)^#.*\n", "", text)).replace("'", "p").replace("[", "(").replace("]", ")")
    sides = (line.split(" = ") for line in body.splitlines())
    return {left: sympy.sympify(re.sub(r"(?<=[\w)]) (?=[A-Za-z(])", "*", right)) for left, right in sides}


@pytest.mark.parametrize(("name", "given"), CASES)
def test_the_short_form_has_the_value_of_the_long_one(name, given):
    series = xq.series(name, "2x2", 2, group="SU2", **given)
    equations, x = read_back(xq.render(series, compact=True)), sympy.Symbol("x")
    variable = sympy.Symbol("mu" if name.startswith("number") else "m")

    def near_the_point(left):
        """To second order in a step x, from the listed derivatives if there are any."""
        first = equations.get(f"{left}p", equations[left].diff(variable))
        second = equations.get(f"{left}pp", first.diff(variable))
        return (equations[left] + first * x + second * x**2 / 2).subs(POINT).evalf(30)

    values = {}
    for left in filter(re.compile(r"[ZN]_\d+").fullmatch, equations):
        for k in range(3):
            values[left + "p" * k] = near_the_point(left).diff(x, k).subs(x, 0)
            values[left.replace("_", "bar_") + "p" * k] = (
                (near_the_point(left) / near_the_point("Z_0")).diff(x, k).subs(x, 0)
            )
    for term in series:
        short = equations[f"{series.symbol}_{term.order}"].subs(values)
        assert float(short) == pytest.approx(term.evaluate(mass="1/3", mu="1/5"), rel=1e-13)


def test_the_papers_formula_fits_on_a_page(tmp_path):
    series = xq.series("lnz", "2x2", 4)
    short, long = (xq.render(series, "latex", compact=compact).split("{align}")[1] for compact in (True, False))
    assert r"\frac{1}{4} \biggl[\bar{Z}_{2} - \frac{\bar{Z}_{1}^{2}}{2}\biggr]" in short
    assert len(short) < len(long) / 4
    assert "(1 page" in compiled(xq.render(series, "latex", compact=True, standalone=True), tmp_path)


@pytest.mark.parametrize(("name", "given"), CASES[4:7])
def test_it_compiles(name, given, tmp_path):
    series = xq.series(name, "2x2", 3, group="SU2", **given)
    assert "Overfull" not in compiled(xq.render(series, "latex", compact=True, standalone=True, label="eq"), tmp_path)


def test_a_table_has_a_column_for_each_curve(tmp_path):
    given = {"group": "U1", "mass": 1, "mu": 0, "beta": "1:3:1", "digits": 4}
    table = xq.table("condensate", "2x2", [1, 2], expansion="A,B,exact", **given)
    fragment = xq.render(table, "latex", compact=True)
    wide = xq.render(table, "latex", compact=True, width=48)
    lines = [line.removesuffix(r" \\").split(" & ") for line in wide.splitlines() if " & " in line]
    _, *columns = zip(*lines, strict=True)
    curves = [(r"$\Sigma$", f"expansion {name}", rf"to order $\beta^{{{n}}}$") for name in "AB" for n in (1, 2)]
    assert [column[:3] for column in columns] == [*curves, (r"$\Sigma$", "all orders", "")]
    assert [float(cell.strip("$").split("(")[0]) for column in columns for cell in column[3:]] == table.values.tolist()
    assert "Overfull" not in compiled(article(fragment).replace("{amsmath}", "{amsmath,booktabs}"), tmp_path)


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("series lnz --lattice 2x2 --order 1 --format json", "--compact needs --format text or latex"),
        ("series lnz --lattice inf^2 --order 1 --hops 4", "no Z_n"),
        ("table lnz --lattice 2x2 --order 1 --mass 1 --mu 0 --beta 1", "needs --format latex"),
    ],
)
def test_refusals(command, cause, capsys):
    assert main([*command.split(), "--compact"]) == 2
    assert cause in capsys.readouterr().err
