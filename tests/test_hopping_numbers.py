"""Values with estimated errors, in columns and in figures. No test depends on the size of an estimate."""

import dataclasses
import re
from decimal import Decimal

import numpy
import pytest
from hopping_specimens import mixed_table, specimen
from test_text_formats import read_csv

import exactqcd as xq
from exactqcd.api.render import render
from exactqcd.cli.main import main
from exactqcd.errors import InputError
from exactqcd.reading.reader import read_data
from exactqcd.results.rounding import Rounded


def test_series_show_each_value_with_its_error():
    series = specimen("all given")
    text, rows = render(series), read_csv(render(series, "csv"))
    assert list(rows[0]) == ["order", "value", "error", "value_imag"]
    for row, term in zip(rows, series, strict=True):
        value, error = term.rounded(), term.value(17).error
        assert tuple(Decimal(row[name]) for name in ("value", "value_imag", "error")) == (*value, error)
        assert Decimal(row["value"]).as_tuple().exponent >= error.adjusted() - 2
        assert f"~ {value} +/- {row['error']} (estimate)" in text
    assert "error is an estimate, not a bound" in render(series, "csv")


def test_a_coefficient_that_the_cut_leaves_empty_is_not_shown_as_exact():
    text = render(xq.series("plaquette", "inf^3", 0, hops=2, mass=2))
    assert re.search(r"P_0 = 0\n +~ 0 \+/- \S*[1-9]", text)


def test_many_digits_are_all_correct():
    series = xq.series("condensate", "infxinf", 0, hops=8, mass="1e30")
    (row,) = read_csv(render(series, "csv", digits=200))
    assert Decimal(row["value"]) == series[0].evaluate(digits=200)


def test_no_digits_where_the_series_does_not_apply():
    series = specimen("condensate").derive(mass=1, mu=5)
    text = render(series)
    assert "does not apply" in text and "onset of baryons" in text and "~" not in text
    assert text.splitlines()[-1] == render(specimen("condensate")).splitlines()[-1]
    with pytest.raises(InputError, match="onset of baryons"):
        render(series, "csv")


@pytest.mark.parametrize("flags", ["--lattice infx2", "--lattice 2x2 --group U1"])
def test_csv_needs_no_mu_where_nothing_depends_on_it(flags, capsys):
    command = f"series lnz --order 1 --hops 4 --mass 2 --format csv {flags}".split()
    tables = []
    for extra in ([], ["--mu", "0"]):
        assert main([*command, *extra]) == 0
        tables.append(read_csv(capsys.readouterr().out))
    assert tables[0] == tables[1] and len(tables[0]) == 2


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--mu 0", "m; give --mass"), ("--mass 2", "mu; give --mu"), ("--mass 2 --mu 0 --flavors nf", "for --flavors")],
)
def test_csv_is_refused_before_any_work(flags, cause, capsys):
    assert main(f"series lnz --lattice 4^4 --order 30 --hops 40 --format csv {flags}".split()) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize("format", ["text", "csv", "latex", "mathematica"])
def test_tables_tell_estimates_from_bounds(format):
    text = render(mixed_table(), format)
    assert "A and B the error is an estimate" in text and "exact the error is a proven bound" in text
    assert "onset of baryons" in text
    alone = render(dataclasses.replace(mixed_table(), rows=mixed_table().rows[:2]), format)
    assert "error is an estimate" in alone and "proven" not in alone


@pytest.mark.parametrize("format", ["text", "csv"])
@pytest.mark.parametrize("variable", ["u", "kappa"])
def test_our_own_tables_can_be_read(format, variable, tmp_path):
    theory = {"hops": 4, "variable": variable, "flavors": "1/2"}
    values = xq.table("condensate", "2xinf^2", 1, mass="4:5:1", mu=0, beta=1, **theory)
    (tmp_path / "t.dat").write_text(render(values, format))
    rows = read_data(tmp_path / "t.dat", "condensate").rows
    assert [(row.mass, row.real.value, row.real.error) for row in rows] == [
        (row.mass, row.value.real, row.error) for row in values
    ]
    figure = xq.plot(values, data=tmp_path / "t.dat")  # which compares the file's theory and lattice with the table's
    assert figure.axes[0].containers


@pytest.mark.parametrize(
    ("value", "error", "written"),
    [
        ("1.69836", "0.00043", "1.69836`4*^0"),
        ("1.7", "0.00043", "1.7`2*^0"),
        ("1.8", "5.2", "1.8`1*^0"),
        ("0", "0.00043", "0``3"),
        ("0", "0", "0"),
    ],
)
def test_mathematica_marks_no_more_digits_than_are_known(value, error, written):
    row = mixed_table()[0]._replace(value=Rounded(Decimal(value)), error=Decimal(error))
    assert f'"A", 1, {written}, ' in render(dataclasses.replace(mixed_table(), rows=(row,)), "mathematica")


def test_a_figure_has_a_band_of_the_estimate_and_a_gap():
    values = xq.table("density", "2xinf", 1, hops=6, flavors="1/2", mass=2, mu="0.5:3:0.5", beta=1)
    (axes,) = xq.plot(values).axes
    known = [row for row in values if row.value is not None]
    assert 1 < len(known) < len(values)
    assert numpy.isnan(axes.lines[0].get_ydata()[len(known) :]).all()
    assert axes.get_xlim()[1] >= 3
    corners = axes.collections[0].get_paths()[0].vertices
    for row in known:
        edges = sorted({y - float(row.value) for x, y in corners if x == row.mu[0].real})
        assert edges == pytest.approx([-float(row.error), float(row.error)], rel=0.2)
    assert "estimated error" in axes.get_legend().get_texts()[-1].get_text()
    assert r"6 hops in $u = (\sqrt{m^2 + 3} - m)/3$" in axes.get_title()


def test_a_curve_does_not_plunge_where_the_error_leaves_no_digit():
    pairs = [("0", "0.001"), ("0.50", "0.12"), ("0", "40")]
    rows = [
        mixed_table()[0]._replace(beta=k, value=Rounded(Decimal(v)), error=Decimal(e)) for k, (v, e) in enumerate(pairs)
    ]
    (axes,) = xq.plot(dataclasses.replace(mixed_table(), rows=tuple(rows))).axes
    numpy.testing.assert_array_equal(axes.lines[0].get_ydata(), [0, 0.5, numpy.nan])
    assert max(axes.collections[0].get_paths()[0].vertices[:, 1]) == 40


def test_an_estimate_past_the_floats_keeps_its_band():
    rows = tuple(row._replace(error=Decimal("1e999")) for row in mixed_table()[0:3:2])
    (axes,) = xq.plot(dataclasses.replace(mixed_table(), rows=rows)).axes
    heights = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert min(heights) < axes.get_ylim()[0] < axes.get_ylim()[1] < max(heights) < numpy.inf
