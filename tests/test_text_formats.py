"""Text, SymPy, Mathematica and CSV are read back and compared with the result they came from."""

import csv
import re
from fractions import Fraction

import mpmath
import published
import pytest
import sympy
from specimens import NAMES, specimen, symbols, value_of
from sympy.parsing.mathematica import parse_mathematica

from exactqcd.api.render import render
from exactqcd.api.table import table
from exactqcd.cli.main import main
from exactqcd.errors import InputError


def assert_equal(expression, series, n):
    """Equal to 50 digits at a point where no two symbols agree."""
    values = {name: Fraction(3 + k, 7) for k, name in enumerate(symbols(series))}
    exact = expression.xreplace({sympy.Symbol(name): sympy.Rational(value) for name, value in values.items()})
    with mpmath.workdps(60):
        found, wanted = mpmath.mpc(*sympy.N(exact, 60).as_real_imag()), value_of(series[n], values)
        assert abs(found - wanted) <= abs(wanted) / 10**50
    assert not expression.atoms(sympy.Float)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.thorough
def test_sympy_reads_each_line(name):
    series = specimen(name)
    sides = [line.split(" = ") for line in render(series, "sympy").splitlines()]
    assert [left for left, _ in sides] == [f"{series.symbol}_{n}" for n in range(len(series))]
    for n, (_, right) in enumerate(sides):
        assert_equal(sympy.sympify(right), series, n)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "many terms")) for name in NAMES]
)
def test_mathematica_parses(name):
    series = specimen(name)
    # SymPy's parser takes gamma for its own function, which Mathematica spells Gamma.
    parsed = parse_mathematica(render(series, "mathematica", name="c").replace("gamma", "g"))
    statements = parsed.xreplace({sympy.Symbol("g"): sympy.Symbol("gamma")}).args
    definitions = [statement.args for statement in statements if statement.func.__name__ == "SetDelayed"]
    z0 = {}
    if series.denominator is not None:
        call = sympy.Function("cZ0")(*map(sympy.Symbol, symbols(series))) if symbols(series) else sympy.Symbol("cZ0")
        z0[call] = definitions.pop(0)[1]
    assert [left.args[0] for left, _ in definitions] == list(range(len(series)))
    for n, (left, right) in enumerate(definitions):
        assert [str(pattern.args[0]) for pattern in left.args[1:]] == list(symbols(series))
        assert_equal(right.xreplace(z0), series, n)


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("many terms", "long numbers")])
def test_text_holds_the_whole_formula(name):
    series = specimen(name)
    body = re.sub(r"(?m)^(#| +~).*\n", "", render(series, width=60))
    formulas = {}
    for left, right in (line.split(" = ") for line in re.sub(r"\n +", " ", body).splitlines()):
        right = re.sub(r"(?<=[\w)]) (?=[a-z])", "*", right.replace("[", "(").replace("]", ")"))
        formulas[left] = sympy.sympify(right, {"i": sympy.I, "gamma": sympy.Symbol("gamma"), **formulas})
    for n in range(len(series)):
        assert_equal(formulas[f"{series.symbol}_{n}"], series, n)


def test_text_is_grouped_and_fits():
    heading, *lines = render(specimen("z"), width=72).splitlines()
    assert "SU(3), 1 flavour, 2x2 lattice" in heading
    assert max(map(len, lines)) <= 72
    assert "(256 m^6 + 384 m^4 + 160 m^2 + 16) cosh(6 mu)" in "\n".join(lines)
    assert "469/1458" in "".join(lines)
    assert render(specimen("odd")).splitlines()[1:3] == ["Z_0 = 8 m^3 + 4 m - 2 sinh(3 mu)", "Z_1 = 0"]


def read_csv(text):
    return list(csv.DictReader(line for line in text.splitlines() if not line.startswith("#")))


def test_series_csv():
    rows = read_csv(render(published.series("z", 1, mass=0, mu=0), "csv", digits=6))
    assert rows == [{"order": "0", "value": "128.889"}, {"order": "1", "value": "31.0288"}]
    series = published.series("density", 1, mass="0.1", mu="0.2i")
    for row, term in zip(read_csv(render(series, "csv")), series, strict=True):
        assert complex(float(row["value"]), float(row["value_imag"])) == pytest.approx(value_of(term, {}), rel=1e-15)
    with pytest.raises(InputError, match="give `mu`$"):
        render(specimen("given mass"), "csv")


def test_table_columns():
    values = table("condensate", source=specimen("z"), order=2, mass="1/3", mu=0, beta="0:1:0.25")
    rows = read_csv(render(values, "csv"))
    assert list(rows[0]) == ["mass", "mu", "beta", "expansion", "order", "value", "error"]
    assert [row["beta"] for row in rows] == ["0", "0.25", "0.5", "0.75", "1"]
    assert [float(row["value"]) for row in rows] == list(values.values)
    text = [line.split() for line in render(values).splitlines() if not line.startswith("#")]
    assert text == [list(row.values())[:-1] for row in rows]

    two = table("density", source=specimen("two flavours"), order=0, mass="0.3,0.15", mu="0.2i,-1", beta=1)
    (row,) = read_csv(render(two, "csv"))
    assert list(row)[:4] == ["mass1", "mass2", "mu1", "mu2"]
    assert list(row.values())[:4] == ["0.3", "0.15", "0.2i", "-1"]
    assert complex(float(row["value"]), float(row["value_imag"])) == two.values[0]


def test_table_says_where_z_vanishes():
    values = table("lnz", source=specimen("odd"), order=0, mass="0:1:1", mu=0, beta=0, digits=5)
    assert "Z_0 vanishes" in render(values, "csv")
    assert [row["value"] for row in read_csv(render(values, "csv"))] == ["nan", "2.4849"]
    assert render(values, "mathematica").splitlines()[-4:] == [
        "exactqcdLnzTable = {",
        '    {0, 0, 0, "B", 0, Indeterminate, None},',
        '    {1, 0, 0, "B", 0, 2.4849`5*^0, None}',
        "};",
    ]
    with pytest.raises(InputError, match="a table has no format 'c'"):
        render(values, "c")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--standalone", "--standalone needs --format latex"),
        ("--format latex --label a}b", "label"),
        ("--format latex --width 3", "width"),
        ("--format c --name double", "name"),
        ("--format fortran --name Order", "name"),
    ],
)
def test_bad_options_are_refused_before_any_work(flags, cause, capsys):
    assert main(f"series z --lattice 64x64 --order 9 {flags}".split()) == 2
    assert cause in capsys.readouterr().err
