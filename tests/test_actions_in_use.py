"""The other actions as users meet them: flags, formats, saved files, verdicts and refusals."""

import json
import pickle
import shlex
import subprocess
from fractions import Fraction
from importlib.resources import files

import jsonschema
import numpy as np
import pytest
import sympy
from specimens import require

import exactqcd as xq
from exactqcd.cli.main import main

SCHEMA = json.loads((files("exactqcd.formats") / "result.schema.json").read_text(encoding="utf-8"))
WILSON = dict(fermions="wilson", flavors=2)
TABLES = [
    "plaquette --fermions wilson --flavors 2 --kappa 0:0.1:0.05 --gauge-action iwasaki",
    "condensate --fermions wilson --mass 1,2",
    "condensate --fermions wilson --flavors 2 --kappa 0.1 --valence-mass 1,2",
    "condensate --flavors 0 --valence-mass 1,2",
    "density --tastes 2+1 --mass 1:2:1,3 --mu 0.1,0.2 --of-flavor 2",
    "rectangle --flavors 0 --gauge-action symanzik",
    "rectangle --mass 2",
]
SERIES = [
    dict(quantity="lnz", hops=8, fermions="wilson", flavors="nf", gauge_action="c1"),
    dict(quantity="condensate", hops=8, **WILSON, kappa="0.1,kappa2", mu="mu"),
    dict(quantity="condensate", hops=8, fermions="wilson", kappa=0, valence_mass="m", mu=0),
    dict(quantity="condensate", hops=8, tastes="2+1", valence_mass=1),
    dict(quantity="rectangle", hops=6),
    dict(quantity="z", flavors=0, gauge_action="c1"),
    dict(quantity="plaquette", flavors=0, gauge_action="iwasaki"),
]


def run(words):
    return main(shlex.split(words))


def made(keywords):
    return xq.series(keywords["quantity"], "4^4", 2, **{k: v for k, v in keywords.items() if k != "quantity"})


def saved(result, folder):
    text = xq.render(result, "json")
    jsonschema.validate(json.loads(text), SCHEMA)
    assert json.loads(text)["version"] == 3
    (folder / "result.json").write_text(text, encoding="utf-8")
    return xq.load(folder / "result.json")


@pytest.mark.parametrize("keywords", SERIES, ids=str)
def test_a_series_is_saved_and_written_in_every_format(keywords, tmp_path):
    result = made(keywords)
    assert saved(result, tmp_path) == result == pickle.loads(pickle.dumps(result))
    theory = result.theory
    for format in ("text", "latex", "mathematica", "python", "c", "fortran"):
        text = xq.render(result, format)
        assert text == xq.render(xq.load(tmp_path / "result.json"), format)
        assert ("Wilson" in text.partition("lattice")[0], "rectangles" in text) == (
            theory.has_wilson_quarks,
            theory.has_rectangles,
        )
        assert not (theory.has_wilson_quarks and "2 m psibar" in text)
    lines = xq.render(result, "sympy").splitlines()
    assert [
        sympy.expand(sympy.sympify(line.split("=")[1]) - term.to_sympy())
        for line, term in zip(lines, result, strict=True)
    ] == [0] * 3


def test_generated_functions_take_kappa_and_c1(tmp_path):
    result = made(dict(quantity="condensate", hops=8, **WILSON, kappa="kappa1,0.05", mu="mu", gauge_action="c1"))
    expected = result[2].evaluate(kappa=(0.1, None), mu=0.2, gauge_action=-0.25)
    names = {}
    exec(xq.render(result, "python", name="sigma"), names)
    assert names["sigma"](2, kappa1=0.1, mu=0.2, c1=-0.25) == pytest.approx(expected, rel=1e-14)
    programs = {
        "gcc": ("c", "c", '#include <stdio.h>\nint main(void) { printf("%.17g", sigma(2, 0.1, 0.2, -0.25)); }\n'),
        "gfortran": ("fortran", "f90", "program p\nuse sigma_series\nprint *, sigma(2, 0.1d0, 0.2d0, -0.25d0)\nend\n"),
    }
    for compiler, (format, suffix, driver) in programs.items():
        require(compiler)
        (tmp_path / f"p.{suffix}").write_text(xq.render(result, format, name="sigma") + driver)
        subprocess.run([compiler, f"p.{suffix}", "-o", "p", "-lm"], cwd=tmp_path, check=True)
        assert float(subprocess.check_output([tmp_path / "p"])) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("question", TABLES)
def test_our_own_tables_are_verified_in_their_own_action(question, tmp_path, capsys):
    for format in ("text", "csv", "json"):
        path = tmp_path / f"table.{format}"
        assert run(f"table {question} --lattice 4^4 --beta 0.3,0.4 --budget 0 --format {format} -o {path}") == 0
        ours = xq.load(tmp_path / "table.json") if format == "json" else None
        report = xq.verify(path, budget=0)
        assert report.verdict != "disagrees"
        assert all(abs(row.deviation) <= (row.error or 1e-15) for row in report.rows)
    assert report.variant.setting.theory == ours.theory
    assert json.loads(report.to_json())["version"] == 3
    assert saved(ours, tmp_path) == ours == pickle.loads(pickle.dumps(ours))
    for format in ("latex", "mathematica"):
        assert ("kappa" in xq.render(ours, format)) == ours.theory.has_wilson_quarks


def test_kappa_and_the_bare_mass_name_the_same_quark():
    by_mass, by_kappa = (
        xq.table("condensate", "4^4", beta=1, **WILSON, **given) for given in ({"mass": 1}, {"kappa": 0.1})
    )
    assert by_mass.rows == by_kappa.rows
    assert (by_mass["mass1"][0], by_kappa["kappa1"][0]) == (1, 0.1)
    series = xq.series("condensate", "inf^4", 1, hops=8, fermions="wilson")
    assert series[1].evaluate(kappa="1/10") == series[1].evaluate(mass=1) == series.derive(kappa=0.1)[1].evaluate()
    assert series[0].evaluate(kappa=np.array([0, 0.1])).tolist() == [0, float(series[0].evaluate(mass=1))]
    assert series[1].error(kappa=0.1) == series[1].error(mass=1) > 0


def test_at_kappa_zero_the_quarks_are_gone():
    (static,), (gauge,) = (
        xq.table("plaquette", "inf^4", beta=2, **given) for given in (WILSON | {"kappa": 0}, {"flavors": 0})
    )
    assert static.value.real == pytest.approx(gauge.value.real, abs=gauge.error)


def test_past_the_critical_kappa_or_the_onset_there_is_no_value():
    rows = xq.table("density", "4^4", beta=1, kappa="0.1:0.3:0.2", mu="0.5:2:1.5", **WILSON)
    assert [row.value is None for row in rows] == [False, True, True, True]
    assert "critical kappa" in rows.notes[1] and "at kappa 3/10" in rows.notes[1] and "onset" in rows.notes[0]


def test_a_plot_runs_along_kappa_or_the_valence_mass(tmp_path):
    (tmp_path / "run.dat").write_text("kappa plaquette error\n0.15 0.063501 0.000117\n")
    axes = xq.plot("plaquette", "4^4", beta=1, kappa="0:0.16:0.04", data=tmp_path / "run.dat", **WILSON).axes[0]
    assert "kappa" in axes.get_xlabel() and "Wilson" in axes.get_title()
    assert {tuple(line.get_xdata()) for line in axes.lines} >= {(0, 0.04, 0.08, 0.12, 0.16), (0.15,)}
    axes = xq.plot("condensate", "4^4", beta=1, mass=1, valence_mass="1:2:0.5").axes[0]
    assert axes.get_xlabel() == "$m_{v}$"


@pytest.mark.parametrize(
    ("table", "flags", "status"),
    [
        ("plaquette error\n0.063501 0.000117", "--fermions wilson --flavors 2 --kappa 0.15 --beta 1", 0),
        ("plaquette error\n0.063501 0.000117", "--fermions wilson --flavors 2 --kappa 0.14 --beta 1", 1),
        ("kappa plaquette error\n0.15 0.063501 0.000117", "--fermions wilson --flavors 2 --beta 1", 0),
        ("kappa plaquette error\n0.15 0.063501 0.000117", "--flavors 2 --beta 1 --mass 1", 2),
        ("# kappa = 0.15\nplaquette error\n0.063501 0.000117", "--fermions wilson --kappa 0.1 --beta 1", 2),
        ("kappa mass plaquette error\n0.15 1 0.063501 0.000117", "--fermions wilson --flavors 2 --beta 1", 2),
        ("# Iwasaki action\nplaquette error\n0.087734 0.000145", "--flavors 0 --beta 0.4", 0),
        ("c1 plaquette error\n-0.331 0.087734 0.000145", "--flavors 0 --beta 0.4 --gauge-action symanzik", 2),
        ("plaquette error\n0.087734 0.000145", "--flavors 0 --beta 0.4", 1),
        ("# fermions = clover\nplaquette error\n0.0635 0.0001", "--flavors 2 --mass 1 --beta 1", 2),
        ("pbp error\n0.837419 0.001279", "--tastes 2+1 --mass 0.5,1 --of-flavor 1 --beta 1", 0),
        ("mass pbp error\n0.5 0.837419 0.001279", "--tastes 2+1 --of-flavor 1 --beta 1", 2),
        ("pbp error\n1.636979 0.006", "--flavors 0 --valence-mass 0.5 --beta 2", 0),
        ("valence_mass pbp error\n0.5 1.636979 0.006", "--flavors 0 --beta 2", 0),
        ("valence_mass pbp error\n0.5 1.636979 0.006", "--flavors 0 --beta 2 --valence-mass 1", 2),
    ],
)
def test_verdicts(table, flags, status, tmp_path, capsys):
    (tmp_path / "run.dat").write_text(table + "\n")
    assert run(f"verify {tmp_path / 'run.dat'} --lattice 4^4 --budget 0 {flags}") == status


def test_a_function_of_kappa_is_called_with_kappa():
    def plaquette(kappa, order):
        return 16 * Fraction(str(kappa)) ** 4 / 6, 1e-9

    given = dict(fermions="wilson", kappa="0.01:0.02:0.01", order=0, hops=8)
    assert xq.assert_agrees(plaquette, "plaquette", "inf^4", **given)
    with pytest.raises(AssertionError, match="DISAGREES"):
        xq.assert_agrees(lambda kappa: (kappa**4, 1e-10), "plaquette", "inf^4", **given)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("table plaquette --lattice 4^3 --fermions wilson --kappa 0.1 --beta 1", "Wilson quarks are defined here"),
        ("table plaquette --lattice 4^4 --fermions wilson --kappa 0.1 --mass 1 --beta 1", "--mass and --kappa"),
        ("table plaquette --lattice 4^4 --kappa 0.1 --beta 1", "--fermions wilson"),
        ("table plaquette --lattice 4^4 --fermions wilson --beta 1", "give --kappa"),
        ("table plaquette --lattice 4^4 --fermions wilson --mass -4 --beta 1", "infinite at mass -4"),
        ("table plaquette --lattice 4^4 --fermions clover --mass 1 --beta 1", "clover"),
        ("table plaquette --lattice 4^4 --tastes 2+1 --mass 1 --beta 1", "2 species"),
        ("table plaquette --lattice 4^4 --tastes 2+1 --mass 1,2,3 --beta 1", "2 species"),
        ("table plaquette --lattice 4^3 --tastes 2 --mass 1 --beta 1", "tastes are counted in two and four"),
        ("table plaquette --lattice 4^4 --tastes 4 --flavors 1 --mass 1 --beta 1", "one of the two"),
        ("table plaquette --lattice 4^4 --flavors 2+0 --mass 1 --beta 1", "positive number"),
        ("table plaquette --lattice 4^4 --mass 1 --valence-mass 1 --beta 1", "goes with the condensate"),
        ("table plaquette --lattice 4^4 --flavors 0 --gauge-action dbw2 --beta 1", "DBW2"),
        ("table plaquette --lattice 4^4 --flavors 0 --gauge-action c1 --beta 1", "needs a number for --gauge-action"),
        ("table plaquette --lattice 4^4 --flavors 0 --gauge-action 0.1 --beta-ratio 2 --beta 1", "anisotropic rect"),
        ("table plaquette --lattice 2x2 --flavors 0 --gauge-action 0.1 --expansion exact --beta 1", "no rectangles"),
        ("table z --lattice 2x2 --fermions wilson --kappa 0.1 --quarks 0 --beta 1", "no Wilson quarks"),
        ("table meson-correlator --distance 1,0 --lattice 2x2 --fermions wilson --kappa 0.1 --beta 1", "no Wilson"),
        ("series lnz --lattice 2x2 --fermions wilson --order 1", "Wilson quarks, so with quarks it needs --hops"),
        ("series lnz --lattice 4xinf --gauge-action 0.1 --mass 1 --mu 0 --order 1", "rectangles, so with quarks it"),
        ("series rectangle --lattice 2x2 --order 1", "rectangles, so with quarks it needs --hops"),
        ("series lnz --lattice 2x2 --flavors 2+1 --order 1", "species with their own powers need --hops"),
        ("series lnz --lattice 2x2 --fermions wilson --order 1 --hops 4 --variable u", "Wilson quarks have kappa"),
        ("series lnz --lattice 1x2 --fermions wilson --order 1 --hops 4 --cross-check", "have only one route"),
        ("series lnz --lattice 2x2 --flavors 0 --gauge-action 0.1 --order 1 --method ring", "sum over clusters"),
        ("series lnz --lattice inf^2 --flavors 0 --gauge-action 0.1 --order 1 --coupling character", "rectangles"),
        ("montecarlo --lattice 2x2 --fermions wilson --mass 1 --beta 1", "no Wilson quarks"),
        ("montecarlo --lattice 2x2 --fermions wilson --kappa 0.1 --beta 1", "--kappa is for Wilson quarks"),
        ("montecarlo --lattice 2x2 --quantity rectangle --mass 1 --beta 1", "does not measure the rectangle"),
        ("zeros --lattice 2x2 --order 1 --gauge-action iwasaki --in beta --mass 1 --mu 0", "no rectangles"),
        ("tensor --order 1 --gauge-action symanzik", "no rectangles"),
        ("tensor --order 1 --tastes 1", "rooted quarks need"),
    ],
)
def test_what_is_not_modelled_is_refused_by_name(words, cause, capsys):
    try:
        status = run(words)
    except SystemExit as ended:
        status = ended.code
    assert status == 2 and cause in capsys.readouterr().err


def test_a_saved_result_keeps_its_action(tmp_path, capsys):
    path = tmp_path / "f.json"
    assert (
        run(f"series lnz --lattice 4^4 --fermions wilson --gauge-action c1 --order 2 --hops 8 --format json -o {path}")
        == 0
    )
    point = "--kappa 0.1 --beta 0.5 --gauge-action iwasaki --format csv"
    capsys.readouterr()
    assert run(f"table rectangle --from {path} {point}") == 0
    from_file = capsys.readouterr().out
    assert run(f"table rectangle --lattice 4^4 --fermions wilson --order 1 --hops 8 {point}") == 0
    assert capsys.readouterr().out == from_file
    assert run(f"table rectangle --from {path} {point} --fermions staggered") == 2
    with pytest.raises(xq.InputError, match="lacks the derivative"):
        xq.series("lnz", "inf^4", 3, flavors=0, gauge_action="iwasaki").derive("plaquette")
