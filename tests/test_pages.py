"""LaTeX that goes into a paper as it is: tables of coefficients, errors in parentheses, and sentences that are true."""

import dataclasses
import io
import math
import re
from decimal import Decimal
from fractions import Fraction

import pytest
import sympy
from hopping_specimens import NAMES, mixed_table, specimen
from test_latex import article, assert_fits, compiled

import exactqcd as xq
from exactqcd.formats.latex_notes import escape
from exactqcd.reading.printed_numbers import read_number
from exactqcd.results.rounding import with_error

PACKAGES = "amsmath,booktabs,longtable"


def printed(result, **options):
    return re.sub(r"(?m)^%.*\n", "", xq.render(result, "latex", **options))


def as_sympy(cell):
    text = re.sub(r"\\bigg?[lr]|\$", "", cell).replace("N_{f}", "nf").replace("[", "(").replace("]", ")")
    text = re.sub(r"\^\{(\d+)\}", r"**\1", re.sub(r"_\{(\d+)\}", r"\1", text))
    text = re.sub(r"\\frac\{(.*?)\}\{(.*?)\}", r"((\1)/(\2))", text).replace("\\", "")
    return sympy.sympify(re.sub(r"(?<=[\w)]) +(?=[\w(])", "*", text), {"i": sympy.I})


def entries(text):
    """Each as (heading of its column, first cell of its row, its own cell)."""
    for block in text.split(r"\toprule")[1:]:
        heading, *rows = (line.removesuffix(r" \\").split(" & ") for line in block.splitlines() if " & " in line)
        for key, *cells in rows:
            yield from ((name, key, cell) for name, cell in zip(heading[1:], cells, strict=True))


@pytest.mark.parametrize("name", ["condensate", "infinite", "kappa", "nf", "odd", "all zero"])
def test_a_column_of_coefficients_sums_to_the_formula(name):
    series, sums = specimen(name), {}
    for heading, term, factor in entries(printed(series, compact=True, width=300)):
        order = int(re.findall(r"\d+", heading)[-1])
        sums[order] = sums.get(order, 0) + as_sympy(term) * as_sympy(factor)
    for coefficient in series:
        difference = coefficient.to_sympy() - sums.get(coefficient.order, 0)
        point = {symbol: sympy.Rational(1, k) for k, symbol in enumerate(difference.free_symbols, 3)}
        assert abs(difference.evalf(30, subs=point)) < 1e-20


def test_a_wide_table_goes_on_in_blocks_and_loses_nothing():
    series = xq.series("lnz", "inf^4", 8, hops=12)
    narrow, wide = (printed(series, compact=True, width=width, standalone=True) for width in (48, 300))
    assert narrow.count(r"\toprule") > wide.count(r"\toprule") == 1
    assert len({frozenset(entry for entry in entries(text) if entry[2] != "$0$") for text in (narrow, wide)}) == 1


def test_a_series_without_quarks_has_a_row_for_each_order():
    plain = xq.series("plaquette", "inf^4", 5, flavors=0)
    found = {as_sympy(order): as_sympy(cell) for _, order, cell in entries(printed(plain, compact=True))}
    assert found == {term.order: term.to_sympy() for term in plain if term != 0}
    series = xq.series("rectangle", "inf^4", 3, flavors=0, gauge_action="c1")
    cells = entries(printed(series, compact=True))
    total = sum(as_sympy(term) * as_sympy(cell) * sympy.Symbol("beta") ** as_sympy(k) for term, k, cell in cells)
    assert sympy.expand(total - series.to_sympy()) == 0


@pytest.mark.parametrize(
    ("quantity", "lattice", "hops", "theory", "power"),
    [
        ("lnz", "inf^4", 12, {}, 14),
        ("lnz", "inf^4", 7, {}, 8),
        ("lnz", "1x3", 4, {}, 5),
        ("condensate", "inf^2", 4, {}, 7),
        ("chiral-susceptibility", "inf^2", 4, {"variable": "kappa"}, 8),
        ("condensate", "inf^4", 4, {"fermions": "wilson"}, 7),
        ("polyakov", "2xinf", 4, {}, 6),
    ],
)
def test_the_order_that_is_left_out_is_the_first_that_more_hops_change(quantity, lattice, hops, theory, power):
    short, long = (xq.series(quantity, lattice, 2, hops=count, **theory) for count in (hops, hops + 2))
    x = sympy.Symbol(short.variable)
    change = (long.to_sympy() - short.to_sympy()).subs({"mu": sympy.log(2), "beta": 1}).rewrite(sympy.exp)
    assert min(sympy.Poly(sympy.numer(sympy.together(change)), x).monoms()) == (power,)
    omitted = rf"O({sympy.latex(x)}^{{{power}}})"
    assert printed(short).count(omitted) == 1 + len(short)
    assert omitted in printed(short, compact=True) and omitted in short._repr_latex_()


@pytest.mark.parametrize("value", ["0", "0.839", "-12.5", "1.2e3", "1.234567e-9", "7e+40", "0." + "123" * 20])
@pytest.mark.parametrize("error", ["0.011", "3.1e-12", "4.5e2", "1e-80", "9.9e39"])
def test_parentheses_keep_the_value_and_never_lessen_the_error(value, error):
    read = read_number(with_error(Decimal(value), Decimal(error)))
    assert read.value == Fraction(value)
    assert Fraction(error) <= read.error < Fraction(error) + (read.unit or math.inf)


def test_a_caption_says_what_kind_each_error_is():
    table = mixed_table()
    text = printed(table)
    assert re.search(r"For A and B the error is an estimate, not a bound.*all orders the error is a proven bound", text)
    assert r"does not apply at $m = 1$, $\mu = 3$" in text and "--" not in text.split(r"\centering")[0]
    assert f"${with_error(table[0].value.real, table[0].error)}$" in text
    best = xq.table("plaquette", "8^4", mass=1, beta="0:1:1", budget=0)
    assert "covers every cut, and is an estimate, not a bound" in printed(best) and "kind" not in printed(best)
    kinds = ("exact", "bound")
    rows = tuple(type(row).of(row, kind, "all orders") for row, kind in zip(best, kinds, strict=True))
    mixed = printed(dataclasses.replace(best, rows=rows))
    assert re.search(r"\$[\d.]+\$ & exact", mixed) and re.search(r"\(\d+\)\$ & bound", mixed)


def test_numbers_that_fit_are_not_broken_beside_rows_without_a_value():
    assert "undefined" in printed(mixed_table()) and "backslash" not in printed(mixed_table())


@pytest.mark.parametrize(
    "given",
    [
        {"lattice": "4xinf^3", "order": 4, "flavors": 0, "group": "SU2"},
        {"lattice": "2x2", "order": 1, "expansion": "A,B", "group": "U1", "boundary": "periodic", "mass": 1},
        {"lattice": "inf^4", "order": 1, "hops": 8, "flavors": "1/2+1/4", "mass": "1,2"},
        {"lattice": "4^4", "order": 1, "hops": 8, "fermions": "wilson", "kappa": 0.1, "gauge_action": "iwasaki"},
    ],
    ids=str,
)
def test_a_table_is_verified_with_its_comments_and_from_its_caption_alone(given):
    table = xq.table("plaquette", **given, beta="0:1:1")
    for text in (xq.render(table, "latex"), printed(table)):
        report = xq.verify(io.StringIO(text), "plaquette", budget=0)
        setting = report.rows[0].setting
        assert (report.verdict, setting.theory, setting.lattice) == ("agrees", table.theory, table.lattice)


def test_the_symbols_that_are_used_are_defined_and_no_others():
    meanings = {"N_{f}": "number of flavours", r"\mu": "chemical potential", "m_{2}": "mass of flavour", "V": "sites"}
    for name in NAMES:
        for compact in (False, True):
            before, _, rest = printed(specimen(name), compact=compact).partition("Here ")
            definitions, _, after = rest.partition(".")
            used = (before + after).replace("N_f", "N_{f}").replace("m_{1}", "m_{2}")
            assert {x for x in meanings if x in used} == {x for x in meanings if meanings[x] in definitions}, name


def test_notes_from_a_file_are_escaped(tmp_path):
    notes = ("\\input{x} 5% a_b ^ ~ # & $ β 字\n\\undefined", "at mass 1/0, mu }, beta 1", "at mass 1/0, mu *, beta i")
    table = dataclasses.replace(mixed_table(), notes=notes * 20)
    assert escape(r"\input{x} 5%") in printed(table)
    assert_fits(xq.render(table, "latex", standalone=True), tmp_path)


def combinations():
    def loop(size):
        return xq.series("wilson-loop", "inf^4", 5, size=size, flavors=0)

    z = xq.series("z", "2x2", 2)
    hot, cold = (xq.series("lnz", lattice, 1, hops=12) for lattice in ("4xinf^3", "inf^4"))
    in_uf = xq.series("plaquette", "inf^4", 5, flavors=0, coupling="character")
    creutz = -(loop("2x2") * loop("1x1") / loop("2x1") ** 2).log()
    return [z / z[0], creutz, hot - cold, z.derive(quarks=3) / z.derive(quarks=0), z.log(), cold**2, in_uf.log()]


def test_combined_series_are_typeset(tmp_path):
    series = combinations()
    ratio, creutz, thermal, _, _, square, in_uf = map(printed, series)
    assert "$A/A_{0} = " in ratio and r"D_{1} &= 4096 m^{12}" in ratio and r"c_{1} &= \frac{1}{D_{1}}" in ratio
    assert r"-\ln(A \, B/C^{2})" in creutz and r"c_{1} &= -\frac{1}{12}" in creutz and "2 in time and 1 in" in creutz
    assert r"4\times\infty^{3}" in thermal and thermal.count("O(u^{13})") == 2
    assert r"9 (\ln(u))^{2}" in square and r"c_{0} &= \ln(u_f)" in in_uf
    assert_fits(article("".join(xq.render(each, "latex", label=f"c{k}") for k, each in enumerate(series))), tmp_path)
    notebook = [each._repr_latex_() for each in series]
    assert "k=" not in notebook[3] and "ln Z" not in notebook[2]
    assert "Missing" not in compiled(article("\n\n".join(notebook)), tmp_path)


@pytest.mark.parametrize("size", [pytest.param(10, marks=pytest.mark.thorough), 12])
def test_tables_of_every_length_fit(size, tmp_path):
    series = [*map(specimen, NAMES), xq.series("lnz", "inf^2", 2, hops=32), xq.series("lnz", "inf^4", 20, flavors=0)]
    series.append(xq.series("lnz", "4^4", 0, hops=22, flavors="nf", fermions="wilson"))
    values = xq.table("condensate", "2x2", [1, 2, 3], expansion="A,B", mass=1, beta="0:0.45:0.01")
    tables = [dataclasses.replace(values, rows=values.rows[:count], notes=()) for count in range(18, 40, 2)]
    pages = [xq.render(each, "latex", compact=True, label=f"t{k}") for k, each in enumerate([*series, *tables, values])]
    assert_fits(article("\\clearpage\n".join(pages), size, PACKAGES), tmp_path)
    numbers = re.findall(r"newlabel\{t\d+\}\{\{(\d+)\}", (tmp_path / "page.aux").read_text())
    assert numbers == [str(k + 1) for k in range(len(pages))]


@pytest.mark.thorough
def test_the_catalogue_s_series_from_clusters_fit_as_equations_and_as_tables(tmp_path):
    series = [each for each in xq.reference_list().values() if each.quantity == "lnz"]
    pages = [xq.render(each, "latex", compact=compact) for each in series for compact in (False, True)]
    assert_fits(article("\\clearpage\n".join(pages), 11, PACKAGES), tmp_path)
