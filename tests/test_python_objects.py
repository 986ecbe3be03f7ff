"""Tables and coefficients as NumPy, pandas, notebooks and SymPy meet them."""

import copy
import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import sympy

import exactqcd as xq

M, MU = sympy.symbols("m mu")


@pytest.fixture(scope="module")
def table():
    given = {"group": "U1", "flavors": 2, "mass": "1/3,0.5", "mu": "0.1+0.2i,0", "beta": "0:1:0.5", "digits": 6}
    return xq.table("density", "2x1", 1, expansion="B,exact", of_flavor=1, **given)


def test_a_table_prints_every_row_and_says_what_its_errors_are(table):
    title, header, *rows, remark, note = str(table).splitlines()
    assert (note,) == table.notes
    assert "density with of_flavor=1" in title and remark == "The error is, for exact: a proven bound"
    assert header.split() == [
        "mass1",
        "mass2",
        "mu1",
        "mu2",
        "beta",
        "expansion",
        "order",
        "value",
        "value_imag",
        "error",
    ]
    assert [float(row.split()[7]) for row in rows] == list(table["value"])
    assert repr(table).splitlines()[1:] == str(table).splitlines()[1:]


def test_a_long_table_is_shown_by_its_ends():
    table = xq.table("plaquette", "2x2", 1, flavors=0, beta="1:100:1")
    table = replace(table, notes=())
    assert (len(str(table).splitlines()), len(repr(table).splitlines())) == (102, 63)
    assert repr(table).splitlines()[-1].split()[0] == "100" and table._repr_html_().count("<tr>") == 62


def test_the_html_holds_the_cells_and_escapes_the_notes(table):
    page = ElementTree.fromstring(f"<div>{replace(table, notes=('a <b> & c',))._repr_html_()}</div>")
    assert [float(row[7].text) for row in page.find("table/tbody")] == list(table["value"])
    assert page.findall("p")[-1].text == "a <b> & c"


def test_columns_are_plain_floats(table):
    assert table["beta"].tolist() == [0, 0.5, 1] * 2 and table["mass1"][0] == 1 / 3
    assert (table["mu1"][0], table["mu1_imag"][0]) == (0.1, 0.2) and "mu2_imag" not in table.columns
    assert np.isnan(table["order"]).tolist() == (table["expansion"] == "exact").tolist() == [False] * 3 + [True] * 3
    assert np.isnan(table["error"][:3]).all() and (table["error"][3:] < 1e-5).all()
    assert np.array_equal(np.asarray(table), table["value"] + 1j * table["value_imag"])
    assert table[np.int64(1)] is table.rows[1] and table[:2] == table.rows[:2]
    with pytest.raises(KeyError, match="^this table has no column 'bta'; choose from mass1"):
        table["bta"]


def test_pandas(table, monkeypatch):
    frame = table.to_pandas()
    assert list(frame) == list(table.columns) and frame["value"].tolist() == table["value"].tolist()
    assert set(frame.drop(columns="expansion").dtypes) == {np.dtype(float)}
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match=r"pip install .*\[pandas\]"):
        table.to_pandas()


USES = [
    lambda c: sympy.diff(c, MU),
    lambda c: sympy.Matrix([c, -c, +c]),
    lambda c: (2 * c + c / 3 - 1) ** 2 / (1 - c) + 1 / c + M * c + c * c + 2**c + abs(c),
    lambda c: sympy.lambdify(sorted(c.free_symbols, key=str), c)(0.5, 0.25),
    lambda c: (sympy.latex(c), sympy.pretty(c), sympy.sstr(c), sympy.srepr(c), sympy.ccode(c)),
    lambda c: (c.subs(MU, 0), c.diff(MU), c.has(MU)),
    lambda c: sympy.N(c, subs={M: 1, MU: 0}),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("hops", [None, 4])
def test_a_coefficient_acts_as_its_expression(use, hops):
    coefficient = xq.series("density", "2", 0, group="SU2", hops=hops)[0]
    assert use(coefficient) == use(coefficient.to_sympy())


def test_a_derivative_in_the_mass_sees_it_within_u():
    whole, cut = (xq.series("density", "2", 0, group="SU2", hops=hops)[0] for hops in (None, 4))
    assert sympy.diff(whole, M) == sympy.diff(whole.to_sympy(), M) != 0
    assert sympy.diff(cut, M) == sympy.diff(cut.to_sympy().subs("u", sympy.sqrt(M**2 + 1) - M), M) != 0


def test_a_coefficient_stays_itself():
    z = xq.partition_function("2", 0, group="U1", mass="1/2")[0]
    assert float(z) == complex(z) == 3 and copy.deepcopy(z) == z
    with pytest.raises(AttributeError, match="evalute"):
        z.evalute()
    with pytest.raises(TypeError):
        z + "1"
