"""Figures hold the table's numbers, labelled, and the data points that belong with them."""

import io
import sys
from xml.etree import ElementTree

import numpy
import pytest
from specimens import specimen
from test_codes import milc_gauge, milc_set, noisy

from exactqcd.api.plot import plot
from exactqcd.api.render import render
from exactqcd.api.table import table
from exactqcd.cli.main import main
from exactqcd.errors import InputError, MissingExtraError

PANEL = {"order": "1,4", "expansion": "A,B", "mass": "0.1", "mu": 0, "beta": "0:5:0.5"}


def condensate(**changes):
    return plot("condensate", source=specimen("z"), **PANEL | changes)


@pytest.mark.parametrize(
    ("changes", "label", "end"),
    [
        ({}, r"$\beta$", 5),
        ({"beta": 2, "mu": "0:1:0.1"}, r"$\mu$", 1),
        ({"beta": 2, "mu": "0:0.5i:0.05i"}, r"$\mathrm{Im}\,\mu$", 0.5),
        ({"beta": 2, "mass": "0:2:0.2"}, "$m$", 2),
    ],
)
def test_curves_are_the_table(changes, label, end):
    (axes,) = condensate(**changes).axes
    values = table("condensate", source=specimen("z"), **PANEL | changes).values.reshape(4, 11)
    assert (axes.get_xlabel(), axes.get_ylabel()) == (label, r"$\Sigma$")
    assert "SU(3), 1 flavour, 2×2" in axes.get_title()
    assert [line.get_label() for line in axes.lines] == ["A, order 1", "A, order 4", "B, order 1", "B, order 4"]
    for line, expected in zip(axes.lines, values, strict=True):
        numpy.testing.assert_allclose(line.get_xydata().T, [numpy.linspace(0, end, 11), expected], rtol=1e-15)


def test_a_second_range_gives_a_family_and_complex_values_two_panels():
    figure = plot("density", source=specimen("two flavours"), order=1, mass="1:2:1,0.2", mu="0:1i:0.25i,0.3", beta=1)
    assert [axes.get_ylabel() for axes in figure.axes] == [r"$\mathrm{Re}\,n$", r"$\mathrm{Im}\,n$"]
    assert [line.get_label() for line in figure.axes[1].lines] == [f"B, order 1, $m_{{1}} = {m}$" for m in (1, 2)]


def test_values_beyond_floats_are_scaled_and_zeros_of_z_are_gaps():
    (axes,) = plot("z", source=specimen("z"), order=0, mass=0, mu=100, beta="0:1:1").axes
    assert axes.get_ylabel() == r"$Z\ /\ 10^{521}$"
    assert axes.lines[0].get_ydata()[0] == pytest.approx(10 ** (1200 / numpy.log(10) - 521))
    (axes,) = plot("condensate", source=specimen("odd"), order=0, mass="-1:1:1", mu=0, beta=0).axes
    assert list(numpy.isnan(axes.lines[0].get_ydata())) == [False, True, False]


def test_exact_expansion():
    """Pure U(1) on 2x2 has Z = sum over n of I_n(beta)^4."""
    import mpmath

    (line,) = plot("z", "2x2", expansion="exact", group="U1", flavors=0, beta="0:2:1").axes[0].lines
    expected = [float(sum(mpmath.besseli(n, beta) ** 4 for n in range(-15, 16))) for beta in (0, 1, 2)]
    assert line.get_label() == "exact"
    numpy.testing.assert_allclose(line.get_ydata(), expected, rtol=1e-4)


def test_only_data_at_the_plot_s_parameters_are_drawn(tmp_path):
    data = tmp_path / "_$\\bad{$.csv"
    data.write_text("m,beta,value,error\n0.1,1,1.03,0.02\n0.2,1,9,1\n0.10000000000000001,2,0.9,0.01\n0.1,7,9,1\n")
    (points,) = condensate(data=data, ylim="0:1.5", output=tmp_path / "a.png").axes[0].containers
    assert points[0].get_xydata().tolist() == [[1, 1.03], [2, 0.9]]
    numpy.testing.assert_allclose(points[2][0].get_segments()[0], [[1, 1.01], [1, 1.05]])
    with pytest.raises(InputError, match="no row of"):
        condensate(data=data, mass="0.3")
    with pytest.raises(InputError, match="no column for mu"):
        condensate(data=data, beta=1, mu="0:1:0.5")


@pytest.mark.parametrize("cut", [{"order": 2, "hops": 12}, {"budget": 0}])
def test_an_estimate_is_a_smooth_curve_in_a_smooth_band(cut):
    asked = {"quantity": "condensate", "lattice": "inf^4", "mass": "0.3", "beta": "1:1.1:0.01", **cut}
    values = table(**asked)
    for figure in (plot(**asked), plot(values)):
        (axes,) = figure.axes
        y, corners = axes.lines[0].get_ydata(), axes.collections[0].get_paths()[0].vertices
        top = [max(corners[corners[:, 0] == x, 1]) for x in axes.lines[0].get_xdata()]
        assert (abs(y - values.values) < values["error"] / 5).all()
        for curve in (y, top):
            numpy.testing.assert_allclose(numpy.diff(curve), numpy.diff(curve).mean(), rtol=0.2)
        assert axes.get_ylim()[0] < min(corners[:, 1]) < max(top) < axes.get_ylim()[1]


def points_of(figure):
    return {bars.get_label(): bars[0].get_xydata().round(4).tolist() for bars in figure.axes[0].containers}


def test_each_set_of_data_has_its_own_marker_and_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.dat").write_text("beta value error\n1 1.03 0.02\n")
    (tmp_path / "b.dat").write_text("0.9 2\n")
    figure = condensate(data=["a.dat", "b.dat", {"beta": [3], "value": [0.8]}], columns=[None, "value,beta", None])
    assert points_of(figure) == {"a.dat": [[1, 1.03]], "b.dat": [[2, 0.9]], "data 3": [[3, 0.8]]}
    assert len({bars[0].get_marker() for bars in figure.axes[0].containers}) == 3
    assert points_of(condensate(data=[{"beta": 1, "value": 1}, {"beta": 2, "value": 0.9}])) == {
        "data": [[1, 1], [2, 0.9]]
    }
    flags = "plot condensate --lattice 2x2 --order 1 --mass 0.1 --beta 0:2:1 --data a.dat --data b.dat -o a.svg"
    assert main([*flags.split(), "--columns", "", "--columns", "value,beta", "--title", "50% of $m$"]) == 0
    assert all(f"<!-- {text} -->" in (tmp_path / "a.svg").read_text() for text in ("a.dat", "b.dat", "50% of $m$"))


def test_logs_and_chains_are_averaged(caplog):
    drawn = {"quantity": "plaquette", "lattice": "inf^4", "order": 4, "flavors": 0, "beta": "0:2:1"}
    log = milc_gauge(milc_set(1, 0.06), milc_set(2, 0.13, seed=5))
    assert points_of(plot(**drawn, data=io.StringIO(log))) == {"data": [[1, 0.06], [2, 0.13]]}
    assert "not for the curves' lattice" in caplog.text
    assert points_of(plot(**drawn, data=io.StringIO(log), code="milc", select="beta=2")) == {"data": [[2, 0.13]]}
    chain = io.StringIO("".join(f"PLAQ 1 {x}\nOTHER 1 7\n" for x in [9, *noisy(0.06)]))
    figure = plot(**drawn, data=chain, grep="PLAQ", columns="_,beta,value", samples=True, discard=1)
    assert points_of(figure) == {"data": [[1, 0.06]]}


def test_the_title_can_be_left_out():
    assert condensate(title="").axes[0].get_title() == ""


def test_a_dry_run_prints_the_plan_of_the_table(tmp_path, capsys):
    flags = "condensate --lattice 4x4 --order 2 --mass 1 --beta 0:1:1 --no-cache --dry-run".split()
    assert main(["table", *flags]) == 0
    plan = capsys.readouterr().out
    assert main(["plot", *flags, "-o", str(tmp_path / "a.pdf")]) == main(["plot", *flags]) == 0
    assert capsys.readouterr().out == 2 * plan and "jobs" in plan and not list(tmp_path.iterdir())


def test_command_writes_each_type_reproducibly(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "z.json").write_text(render(specimen("z"), "json"))
    (tmp_path / "t.json").write_text(render(table("condensate", source=specimen("z"), **PANEL), "json"))
    flags = "condensate --from z.json --order 1,4 --expansion A,B --mass 0.1 --mu 0 --beta 0:5:0.5"
    for name in ("a.pdf", "a.svg", "a.PNG"):
        assert main(f"plot {flags} -o {name}".split()) == 0
    assert main(["plot", "--from", "t.json", "-o", "b.pdf"]) == 0
    assert not [record for record in caplog.records if record.name.startswith("fontTools")]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert (tmp_path / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().tag.endswith("svg")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--beta 1 -o a.pdf", "needs a range"),
        ("--beta 0:1:1 -o a.jpg", ".pdf, .svg or .png"),
        ("--beta 1:0:1 -o a.pdf", "reversed"),
        ("--beta 0:1:1 --ylim 2:1 -o a.pdf", "ylim"),
        ("--beta 0:1:1 --data absent.dat -o a.pdf", "absent.dat"),
        ("--beta 0:1:1", "give -o FILE"),
        ("--beta 0:1:1 --samples -o a.pdf", "--data, which is missing"),
        ("--beta 0:1:1 --data a --data b --data c --grep x --grep y -o a.pdf", "once for each"),
        (r"--beta 0:1:1 --title $\nonsense$ -o a.pdf", "cannot be typeset"),
    ],
)
def test_bad_input_is_refused_before_any_work(flags, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(f"plot condensate --lattice 64x64 --order 9 --mass 1 --mu 0 {flags}".split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(MissingExtraError, match=r"\[plot\]"):
        condensate()
