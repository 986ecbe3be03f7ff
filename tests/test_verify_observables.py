"""`verify` with anisotropy, loops and correlators. The right values are tables from `series`, in users' layouts."""

import io
import json
import math
from functools import cache
from pathlib import Path

import pytest
import sympy
import verifying

import exactqcd as xq
from exactqcd.reading.reader import read_data
from exactqcd.verification.flags import Flags
from exactqcd.verification.settings import settings_of

run = verifying.run
ROWS = json.loads((Path(__file__).parent / "data" / "large-lattices.json").read_text())["observables"]
CUT = "--lattice 2x2 --mass 0.3 --mu 0.2 --order 1 --expansion B"


@cache
def right(quantity, beta=0.5, lattice="2x2", **changes):
    point = {"mass": 0.3, "mu": 0.2} | changes
    value = complex(xq.series(quantity, lattice, 1, **point).evaluate(beta=beta))
    return value if value.imag else value.real


def read(text, quantity=None, lattice="4x6", **flags):
    """What the first row is taken for, by what differs from the default."""
    flags = Flags.parse(lattice, flags)
    data = read_data(io.StringIO(text), quantity, shape=flags.size or flags.distance)
    row, (kind, theory, *_) = data.rows[0], settings_of(data, flags)[0]
    parts = {"beta": row.beta, "gamma": theory.gamma, "r": theory.beta_ratio}
    parts |= {"shape": kind.size or kind.distance, "imag": row.imag and row.imag.value, "error": row.real.error}
    assert row.real.value == 7
    return " ".join([kind.name, *(f"{name}={x}" for name, x in parts.items() if x not in (None, 1))]).replace(", ", ",")


W, C = {"quantity": "wilson-loop"}, {"quantity": "meson-correlator"}


@pytest.mark.parametrize(
    ("text", "given", "meaning"),
    [
        ("gamma pbp\n1.5 7", {}, "condensate gamma=3/2"),
        ("# γ = 1/3, beta_ratio = 2\npbp\n7", {}, "condensate gamma=1/3 r=2"),
        ("beta_s beta_t plaq\n2 6 7", {}, "plaquette beta=2 r=3"),
        ("# beta = 9\nβ_σ β_τ plaq\n2 6 7", {}, "plaquette beta=2 r=3"),
        ("betas,betat,plaq\n0,0,7", {}, "plaquette beta=0"),
        ("beta beta_s beta_t plaq\n2 2 0 7", {}, "plaquette beta=2 r=0"),
        ("# beta_s = 2\nbeta_t plaq\n1 7", {}, "plaquette beta=2 r=1/2"),
        ("beta_t plaq\n6 7", {"beta": 2}, "plaquette r=3"),
        ("beta_s plaq\n2 7", {"beta_ratio": 4}, "plaquette beta=2 r=4"),
        ("beta beta_t/beta_s plaq\n2 3 7", {}, "plaquette beta=2 r=3"),
        (
            '{"gamma": 2, "beta_s": 2, "beta_t": 8, "xi": 3.1, "runs": [{"plaq": 7}]}',
            {},
            "plaquette beta=2 gamma=2 r=4",
        ),
        ('{"betas": [2, 3], "runs": [{"beta": 2, "plaq": 7}]}', {}, "plaquette beta=2"),
        ("# betas = 2, 3; acceptance ratio = 0.8, R = 2, size = 4x4, dt = 2\nbeta plaq\n2 7", {}, "plaquette beta=2"),
        ("size plaq\n4x6 7", {"lattice": None}, "plaquette"),
        ("xi r pbp\n1 1 7", {}, "condensate"),
        ("ssplaq stplaq\n7 8", {"quantity": "spatial-plaquette", "lattice": "4^4"}, "spatial-plaquette"),
        (
            "plaq plaq_s dplaq_s plaq_t dplaq_t\n5 6 2 7 3",
            {"quantity": "temporal-plaquette"},
            "temporal-plaquette error=3",
        ),
        ("ploop_re ploop_im\n7 2", {}, "polyakov imag=2"),
        ("L ploop\n6 7", {}, "polyakov"),
        ("Re(L) err Im(L) err\n7 3 2 3", {"quantity": "polyakov"}, "polyakov imag=2 error=3"),
        ("P† err P err\n6 2 7 3", {"quantity": "polyakov"}, "polyakov error=3"),
        ("|ploop| ploop ploop*\n5 7 6", {"quantity": "polyakov"}, "polyakov"),
        ("ploop ploop_dag ploop_dag_err\n6 7 2", {"quantity": "anti-polyakov"}, "anti-polyakov error=2"),
        ("L L̄\n6 7", {"quantity": "anti-polyakov"}, "anti-polyakov"),
        ("# R T W dW\n1 2 7 3", W, "wilson-loop shape=(2,1) error=3"),
        ("t,r,W(r t),err\n1,2,7,3", W, "wilson-loop shape=(1,2) error=3"),
        ("size wloop\n3x2 7", {}, "wilson-loop shape=(3,2)"),
        ("# R = 3, T = 2\nwloop\n7", {}, "wilson-loop shape=(2,3)"),
        ("# sample size = 10x10, loop size = 2x1\nwloop\n7", {}, "wilson-loop shape=(2,1)"),
        ("observable R T value\nwloop 1 2 7", {}, "wilson-loop shape=(2,1)"),
        ("W11 W11_err W22 W22_err\n5 2 7 3", W | {"size": "2x2"}, "wilson-loop shape=(2,2) error=3"),
        ("W(1,1) W(2,1)\n5 7", W | {"size": "2x1"}, "wilson-loop shape=(2,1)"),
        ("# t x corr err\n2 -1 7 3", C, "meson-correlator shape=(2,-1) error=3"),
        ("dz dy dx dt C\n3 2 1 0 7", C | {"lattice": "4^4"}, "meson-correlator shape=(0,1,2,3)"),
        ("t x y z value\n1 2 0 0 7", C, "meson-correlator shape=(1,2)"),
        ("distance C\n1,0 7", C, "meson-correlator shape=(1,0)"),
        ('distance,C\n"(1, 2)",7', C, "meson-correlator shape=(1,2)"),
        ('[{"distance": [1, 2], "value": 7}]', C, "meson-correlator shape=(1,2)"),
        ("# distance = 0 1\nbeta C\n1 7", C, "meson-correlator shape=(0,1)"),
    ],
)
def test_what_names_mean(text, given, meaning):
    assert read(text, **given) == meaning


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("xi pbp\n2 7", {}, "state both gamma"),
        ("xi gamma pbp\n2 1.5 7", {}, "state both gamma"),
        ("# xi_0 = 2.4\n# xi_f = 1\npbp\n7", {}, "state both gamma"),
        ("# gauge anisotropy = 2\npbp\n7", {}, "state both gamma"),
        ("# gamma = sqrt(2)\npbp\n7", {}, "cannot read"),
        ("ratio pbp\n2 7", {}, "name it beta_ratio"),
        ("size r wloop\n1x2 2 7", {}, "name it beta_ratio"),
        ("gamma plaq\n2 7", {"flavors": 0}, "quarks alone"),
        ("gamma pbp\n2 7", {"gamma": 3}, "contradicts .*gamma"),
        ("beta beta_s beta_t plaq\n2 1 4 7", {}, "may or may not be the spatial"),
        ("beta beta_t plaq\n2 4 7", {}, "may or may not be the spatial"),
        ("beta_s plaq\n2 7", {}, "no beta_t"),
        ("beta_t plaq\n2 7", {}, "no beta_s"),
        ("beta_s beta_t plaq\n0 2 7", {}, "beta_s = 0"),
        ("beta_s beta_t plaq\n1 2 7", {"beta_ratio": 3}, "contradicts the ratio 3"),
        ("wloop\n7", {}, "needs .*size"),
        ("R wloop\n2 7", {}, "but not size_t"),
        ("R wloop\n2 7", {"size": "2x1"}, "contradicts the size 2,1"),
        ("size wloop\n1x2 7", {"size": "2x1"}, "contradicts .*2x1.*time first"),
        ("# size = 4x6\nwloop\n7", {}, "may be that of the lattice"),
        ("L T R wloop\n6 4 1 7", {}, "may be the lattice's extent"),
        ("t T R wloop\n6 4 1 7", {}, "could each be the size_t"),
        ("R T wloop\n1.5 1 7", {}, "whole numbers"),
        ("R T wloop\n0 1 7", {}, "line 2: .*1 or more"),
        ("W11 W22\n7 7", W, "choose one with"),
        ("W12 W21\n7 7", W | {"size": "2x1"}, "whether time comes first"),
        ("t corr\n1 7", C, "time slice"),
        ("t x y corr\n1 0 2 7", C, "contradicts the distance"),
        ("distance corr\n1 7", C, "one entry for each axis"),
        ("corr\n7", {}, "does not say what"),
        ("plaquettes\n7", {}, "no header"),
        ("P L\n7 7", {"quantity": "polyakov"}, "could each be the value"),
        ("L loopy\n6 7", {"quantity": "polyakov"}, "may or may not be the value"),
        ("beta |ploop|\n1 7", {"quantity": "polyakov"}, "no column is named value"),
        ("quarks z\n3 7", {}, "canonical"),
    ],
)
def test_what_is_ambiguous_is_refused(text, given, message):
    with pytest.raises(xq.InputError, match=message):
        read(text, **given)


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['quantity']}-{row['group']}")
def test_the_rows_of_an_independent_program(row):
    given = {name: row[name] for name in ("quantity", "lattice", "group", "gamma", "beta_ratio", "mass", "mu")}
    given["size" if row["quantity"] == "wilson-loop" else "distance"] = row["size"]
    for factor, verdict in ((1, "agrees"), (1 + 1e-8, "disagrees")):
        data = {"order": [0, 1], "value": [row["series"][0], factor * row["series"][1]]}
        assert xq.verify(data, **given, rtol=1e-10).verdict == verdict


def test_each_row_has_its_own_anisotropy(run):
    rows = [(1, 0.5, 0.5), (1.5, 0.5, 1), (1.5, 0.25, 1), (2, 0.25, 0.25)]
    lines = [f"{g} {s} {t} {right('temporal-hopping', s, gamma=g, beta_ratio=t / s):.9f}\n" for g, s, t in rows]
    text = "gamma beta_s beta_t thop\n" + "".join(lines)
    status, output = run(text, f"{CUT} --format json")
    report = json.loads(output[output.index("{") : output.rindex("}") + 1])
    assert (status, report["version"], report["gamma"]) == (0, 2, None)
    assert [row["beta_ratio"] for row in report["rows"]] == ["1", "2", "4", "1"]
    assert run(text.replace("beta_s beta_t", "beta_t beta_s"), CUT)[0] == 1
    assert run(text, f"{CUT} --select gamma=1.5 --gamma 3/2")[0] == 0


def test_an_isotropic_report_is_still_version_1():
    data = {"beta": [0.5], "value": [right("condensate")], "gamma": [1]}
    report = xq.verify(data, "condensate", "2x2", mass=0.3, mu=0.2, order=1, expansion="B")
    document = json.loads(report.to_json())
    assert (document["version"], document["verdict"], "gamma" in document) == (1, "agrees", False)


def test_flags_settle_an_anisotropy_in_a_comment(run):
    text = f"# xi = 2.2\nbeta pbp\n0.5 {right('condensate', gamma=1.5):.8f}\n"
    assert [run(text, f"{CUT} --gamma 1.5 {more}")[0] for more in ("", "--beta-ratio 1")] == [2, 0]
    assert (
        run(text.replace("xi = 2.2", "beta_s = 1, beta_t = 1").replace("beta pbp", "_ pbp"), f"{CUT} --beta 2")[0] == 2
    )


def test_samples_of_different_loops_are_different_chains(run):
    lines = [
        f"{step} 1 {time} {right('wilson-loop', size=(time, 1)) + 0.01 * math.sin(step**2):.6f}\n"
        for step in range(200)
        for time in (1, 2)
    ]
    status, output = run("traj R T W\n" + "".join(lines), f"{CUT} --beta 0.5 --quantity wilson-loop --samples")
    assert (status, "2 of 2" in output) == (0, True), output


def _subtracted():
    sigma = xq.series("condensate", "2x2", 1, mass=0.3, mu=0.2)
    first, second = (float(term.evaluate()) for term in sigma)
    return right("meson-correlator", distance=(1, 0)) - (first**2 + 2 * 0.5 * first * second) / 4


@pytest.mark.parametrize(
    ("flags", "value", "convention"),
    [
        ("polyakov", lambda: 3 * right("polyakov"), "trace-loop"),
        ("polyakov", lambda: -3 * right("anti-polyakov"), "trace-loop,boundary-sign,conjugate-loop"),
        ("anti-polyakov", lambda: math.exp(-0.4) * right("anti-polyakov"), "loop-fugacity"),
        ("wilson-loop --size 2x1 --gamma 2", lambda: right("wilson-loop", size=(1, 2), gamma=2), "swapped-size"),
        ("meson-correlator --distance 1,0", lambda: 4 * _subtracted(), "sigma-correlator,subtracted"),
        ("temporal-hopping", lambda: 2 * right("temporal-hopping"), "total,dimer-density"),
        ("temporal-plaquette", lambda: 3 - 3 * right("plaquette"), "gauge-constant,trace-plaquette"),
        ("lnz --beta-ratio 3", lambda: right("lnz", beta_ratio=3) - 1.5, "gauge-constant"),
        ("condensate --gamma 2", lambda: right("condensate", gamma=2**0.5), "gamma-squared"),
        ("condensate --gamma 4", lambda: right("condensate", gamma=2), "gamma-squared"),
        ("condensate --gamma 2", lambda: right("condensate", gamma=4), "gamma-root"),
        ("condensate --gamma 2", lambda: right("condensate", 0.25, gamma=2, beta_ratio=4), "gauge-gamma"),
        ("condensate --gamma 2", lambda: right("condensate", gamma=2, mu=0.05), "spatial-mu"),
        ("condensate --beta-ratio 4", lambda: right("condensate", beta_ratio=0.25), "inverse-ratio"),
    ],
    ids=lambda entry: entry if isinstance(entry, str) else "",
)
def test_conventions_are_named_and_applied(flags, value, convention, run):
    text, flags = f"beta value\n0.5 {value():.9f}\n", f"{CUT} --quantity {flags}"
    status, output = run(text, flags)
    assert (status, f"--convention {convention}\n" in output) == (1, True), output
    assert run(text, f"{flags} --convention {convention}")[0] == 0


def test_a_code_that_ignores_gamma_is_found_out(run):
    status, output = run(f"gamma beta pbp\n2 0.5 {right('condensate'):.8f}\n", CUT)
    assert (status, "fit if gamma has no effect" in output) == (1, True), output


@pytest.mark.parametrize("mu", ["0.2i", "i*pi/5"])
def test_a_complex_loop_with_its_fugacity(mu):
    turn = complex(sympy.exp(2 * sympy.I * (0.2 if mu == "0.2i" else sympy.pi / 5)))
    given = {"mass": 0.3, "mu": mu, "beta": 0.5, "order": 1, "expansion": "B", "rtol": 1e-10}
    data = {"ploop": [turn * right("polyakov", mu=mu)]}
    assert xq.verify(data, lattice="2x2", **given).fits[0].flags == "--convention loop-fugacity"


@pytest.mark.parametrize("form", ["text", "csv", "json", "latex"])
@pytest.mark.parametrize(
    "given",
    [
        {"quantity": "meson-correlator", "distance": "1,-1", "gamma": "1/3", "beta_ratio": 2},
        {"quantity": "wilson-loop", "size": "1x2"},
        {"quantity": "temporal-hopping", "gamma": 2},
        {"quantity": "polyakov"},
        {"quantity": "anti-polyakov"},
        {"quantity": "temporal-plaquette", "beta_ratio": 3},
    ],
    ids=lambda given: given["quantity"],
)
def test_our_own_tables_are_read_back(given, form, run):
    table = xq.table(**given, lattice="2x2", group="U1", mass=0.3, mu=0.2, beta="0:1:1", order=1, expansion="B")
    status, output = run(xq.render(table, form), "")
    assert (status, output.splitlines()[1].startswith(given["quantity"])) == (0, True), output


@pytest.mark.parametrize("form", ["text", "csv", "json", "latex"])
def test_our_own_rows_without_a_value_are_skipped_and_a_canonical_z_is_refused(form, run):
    given = {"group": "U1", "mass": "0:1:1", "beta": 0, "order": 0, "expansion": "A"}
    status, output = run(xq.render(xq.table("condensate", 1, **given, mu=0), form), "")
    assert (status, "1 row(s) without a value not used" in output) == (0, True), output
    status, output = run(xq.render(xq.table("z", 2, **given, quarks=0), form), "--quantity z --mu 0")
    assert (status, "canonical Z, for a fixed number" in output) == (2, True), output


def test_a_simulation_is_read_back(run):
    given = {"group": "U1", "gamma": 1.5, "beta_ratio": 2, "mass": 0.5, "mu": 0.2, "beta": 0.1, "sweeps": 40}
    names = ["polyakov", "anti-polyakov", "wilson-loop", "meson-correlator", "temporal-hopping"]
    runs = xq.monte_carlo("2x2", **given, quantity=names, size="1x2", distance="1,0")
    for name in names:
        # Left to choose, verify spends its whole budget on the series of these two.
        cut = {"order": 3} if name in ("wilson-loop", "meson-correlator") else {}
        assert xq.verify(runs, name, **cut)
        status, output = run(str(runs), f"--quantity {name}" + " --order 3" * bool(cut))
        assert (status, "gamma 1.5, beta_ratio 2" in output) == (0, True), output
        assert ("proven bound" in output) == (name not in ("wilson-loop", "meson-correlator"))


@pytest.mark.parametrize("order", [1, 3, 4])
def test_a_loop_is_not_taken_for_zero_below_its_area(order):
    """U(1) in two dimensions has (I₁/I₀)^area, and this torus adds less than 1e-12."""
    data = {"beta": [0.5], "value": [0.2424996125808**4]}
    report = xq.verify(data, "wilson-loop", "6x6", size="2x2", group="U1", flavors=0, order=order, atol=1e-6)
    assert report.verdict == "inconclusive"


def test_an_expression_in_gamma():
    m, mu, gamma = sympy.symbols("m mu gamma")
    z = 8 * m**3 + 4 * m * gamma**2 - 2 * gamma**3 * sympy.sinh(3 * mu)
    assert xq.verify(z, "z", "1", order=0) and xq.verify(z, "z", "1", order=0, gamma=2)
    # Right at the one point where the numbers are compared, and nowhere else.
    assert xq.verify(z + 10 * gamma - 13, "z", "1", order=0).verdict == "disagrees"


def test_a_plot_takes_the_rows_of_its_own_loop():
    pytest.importorskip("matplotlib")
    data = {"beta": [0.5, 0.5], "R": [1, 1], "T": [1, 2], "W": [0.3, 0.1]}
    given = {"group": "U1", "mass": 0.3, "mu": 0, "beta": "0:1:0.5", "order": 1, "expansion": "B"}
    axes = xq.plot("wilson-loop", "2x2", size="2x1", **given, data=data).axes[0]
    assert {round(line.get_ydata()[0], 6) for line in axes.lines if len(line.get_ydata()) == 1} == {0.1}
