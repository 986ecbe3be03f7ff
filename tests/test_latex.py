"""LaTeX is compiled, must have no overfull line, and is read back into the formula."""

import re
import subprocess

import pytest
import sympy
from specimens import NAMES, as_z, made_up, require, specimen
from test_text_formats import assert_equal

from exactqcd.api.render import render
from exactqcd.api.series import series
from exactqcd.api.table import table
from exactqcd.formats.latex_notes import escape


def compiled(text, folder):
    """The log of a run without errors."""
    (folder / "page.tex").write_text(text)
    command = [require("pdflatex"), "-interaction=batchmode", "-halt-on-error", "-no-shell-escape", "page.tex"]
    status = subprocess.run(command, cwd=folder, capture_output=True).returncode
    log = (folder / "page.log").read_text("latin-1")
    assert status == 0, log[-2000:]
    return log


def assert_fits(text, folder):
    assert re.findall(r"(?:Overfull|Float too large|Missing character).*", compiled(text, folder)) == []


def article(body, size=10, packages="amsmath"):
    return f"\\documentclass[{size}pt]{{article}}\\usepackage{{{packages}}}\\begin{{document}}\n{body}\\end{{document}}"


@pytest.mark.parametrize("name", ["z", "lnz", "one of two", "partly given", "long numbers", "pure gauge"])
def test_documents_fit(name, tmp_path):
    assert_fits(render(specimen(name), "latex", standalone=True), tmp_path)


def test_a_computed_two_flavour_result_fits(tmp_path):
    assert_fits(render(series("lnz", "2x2", 2, group="U1", flavors=2), "latex", standalone=True), tmp_path)


@pytest.mark.parametrize("size", [10, 11, 12])
def test_fragments_fit_the_standard_class_with_amsmath_alone(size, tmp_path):
    names = NAMES if size == 11 else [name for name in NAMES if name != "many terms"]
    assert_fits(article("".join(render(specimen(name), "latex") for name in names), size), tmp_path)


def test_narrow_columns_and_long_parameters(tmp_path):
    long_mu = specimen("odd").derive(mass="0." + "37" * 100, mu="0." + "19" * 100)
    for result in (specimen("lnz"), long_mu, as_z([made_up(5, 0, 1, 2, 8)], flavors=5)):
        assert_fits(render(result, "latex", standalone=True, width=24), tmp_path)


@pytest.mark.slow
def test_thirty_thousand_terms_do_not_exhaust_tex(tmp_path):
    assert_fits(render(as_z([made_up(1, 300, 50, 30, 9)]), "latex", standalone=True), tmp_path)


def test_an_overfull_line_is_noticed(tmp_path):
    assert "Overfull" in compiled(article(render(specimen("z"), "latex", width=60)), tmp_path)


def test_labels_can_be_referred_to(tmp_path):
    compiled(article(render(specimen("lnz"), "latex", label="eq:su3")), tmp_path)
    labels = re.findall(r"newlabel\{(.*?)\}\{\{(\d+)\}", (tmp_path / "page.aux").read_text())
    assert labels == [("eq:su3:Z0", "1"), *((f"eq:su3:f{n}", str(n + 2)) for n in range(5))]


def read_back(fragment):
    """The right sides of the equations, by rewriting the LaTeX as Python."""
    text = "".join(re.findall(r"(?s)\\begin\{align\}(.*?)\\end\{align\}", fragment))
    text = re.sub(r"\\backslash \\notag(?: \\\\)?\s*(?:\\hphantom\{.*?\}\})?\s*&\\q?quad ", "", text)
    text = re.sub(r"\\hphantom\{.*?\}\}|\\notag|\\\\|&\\q?quad|\\times", " ", re.sub(r"\\bigg?[lr]", "", text))
    for right in re.split(r"\S+ &=", text)[1:]:
        right = re.sub(r"\^\{(\d+)\}", r"^\1", re.sub(r"_\{(\d+)\}", r"\1", right)).replace(r"\ln Z0", "log(Z0)")
        right = re.sub(r"\\frac\{(.*?)\}\{(.*?)\}", r"((\1)/(\2))", right).translate(str.maketrans("[]", "()", "\\"))
        yield re.sub(r"(?<=[\w)])\s+(?=[\w(])", "*", right.strip()).replace("\n", " ")


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("many terms", "long numbers")])
def test_no_digit_is_lost_in_breaking(name):
    result = specimen(name)
    sides = [
        sympy.sympify(side, {"i": sympy.I, "gamma": sympy.Symbol("gamma")})
        for side in read_back(render(result, "latex"))
    ]
    z0 = sides.pop(0) if result.denominator is not None else 1
    assert len(sides) == len(result)
    for n, side in enumerate(sides):
        assert_equal(side.xreplace({sympy.Symbol("Z0"): z0}), result, n)


def test_tables_fit(tmp_path):
    z, two = specimen("z"), specimen("two flavours")
    tables = [
        table("condensate", source=z, order=4, mass="0.1", mu=0, beta="0:5:0.25"),
        table("z", source=z, order="1,2", expansion="A,B", mass="1/3", mu="0:50:10", beta="0:4:1"),
        table("density", source=two, order=1, mass="0:1:1,0.15", mu="0:1i:1i,1:2:1", beta="0:1:1"),
        table("lnz", source=specimen("odd"), order=0, mass="-1:1:1", mu=0, beta=0, digits=300),
    ]
    fragments = [render(values, "latex", label=f"tab:{k}") for k, values in enumerate(tables)]
    assert r"\toprule" in fragments[0] and f"$0.25$ & ${tables[0][1].value}$" in fragments[0]
    assert_fits(
        article("".join(fragments) + escape("\\input{x} 5% a_b ^ ~ # & $ β 字"), 12, "amsmath,booktabs,longtable"),
        tmp_path,
    )
    assert_fits(render(tables[1], "latex", standalone=True), tmp_path)
