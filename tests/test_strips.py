"""Strips against an independent program, against exact long lattices and against the hopping series."""

import json
import sys
from importlib.resources import files
from pathlib import Path

import jsonschema
import pytest

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods.strips import layers, spectrum
from exactqcd.store.entries import CacheFolder, digest

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))
import calibrate_strips  # noqa: E402
from calibrate_strips import Strip  # noqa: E402

INDEPENDENT = json.loads((Path(__file__).parent / "data" / "large-lattices.json").read_text())["strips"]
SCHEMA = json.loads(files("exactqcd.formats").joinpath("result.schema.json").read_text(encoding="utf-8"))


def floats(series):
    return [complex(term) for term in series]


@pytest.mark.parametrize("row", INDEPENDENT, ids=lambda row: str(row["width"]))
@pytest.mark.parametrize("quantity", ["lnz", "condensate"])
def test_the_strips_of_an_independent_program(row, quantity):
    found = xq.series(quantity, f"infx{row['width']}", 2, group=row["group"], mass=row["mass"], mu=0)
    assert floats(found) == pytest.approx(row[quantity], abs=1e-8)
    assert all(0 < term.error() < 1e-10 * abs(float(term)) for term in found)


@pytest.mark.parametrize(
    "strip",
    [
        pytest.param(Strip("{}x2", 2, "1/2", ("0", "1.6"), (60, 64)), marks=pytest.mark.thorough),
        pytest.param(Strip("2x{}", 2, "2", ("1.2", "0.3i"), (18, 20)), marks=pytest.mark.thorough),
        pytest.param(
            Strip("1x{}", 2, "2", ("0.4",), (20, 22), {"group": "SU2", "gamma": "3/2", "beta_ratio": "2"}),
            marks=pytest.mark.thorough,
        ),
        Strip("{}x3", 1, "2", ("0",), (20, 22), {"group": "U1"}),
    ],
    ids=lambda strip: strip.lattice,
)
def test_long_exact_lattices_agree_within_the_estimates(strip):
    found = list(calibrate_strips.ratios(strip))
    assert len(found) >= 8 * len(strip.mus) and 1e-3 < max(found) <= 1


@pytest.mark.parametrize(
    ("quantity", "mass", "on_2x60"),
    [
        ("lnz", 0.5, [1.9990128, 0.0130839]),
        ("number-susceptibility", 0.3, [-0.5842602]),
        ("density", 0.3, [0j, 0j]),
    ],
)
def test_a_real_eigenvector_of_complex_layers(quantity, mass, on_2x60):
    strip = xq.series(quantity, "2xinf", len(on_2x60) - 1, mass=mass, mu="i*pi/6")
    assert floats(strip) == pytest.approx(on_2x60, abs=2e-7)
    assert all(term.error() < 1e-9 for term in strip)


def test_values_that_lost_an_imaginary_part_are_not_read_from_the_cache():
    found = xq.series("lnz", "2xinf", 0, mass=1, mu="0.5i")
    key = digest(layers.StripPoint(found.theory, found.lattice, 0, (1.0,), (0.5j,)), "irrep")
    real_key = digest(layers.StripPoint(found.theory, found.lattice, 0, (1.0,), (0.5 + 0j,)), "irrep")
    xq.cache_clear()
    for stale in (key, real_key):
        CacheFolder("results").write(stale, [[[[[7.0, 0.0]]]]] * 2)
    assert floats(xq.series("lnz", "2xinf", 0, mass=1, mu="0.5i")) == pytest.approx(floats(found))
    assert floats(xq.series("lnz", "2xinf", 0, mass=1, mu="0.5")) == pytest.approx([7])


@pytest.mark.parametrize(
    ("quantity", "lattice", "keywords"),
    [
        ("density", "2xinf", {"mu": 1}),
        pytest.param("lnz", "3xinf", {"mu": "0.4i"}, marks=pytest.mark.thorough),
        ("condensate", "4xinf", {"mu": 0.5, "boundary": "periodic"}),
        pytest.param(
            "density",
            "2xinf",
            {"mu": [0.5, -0.2], "group": "U1", "flavors": 2, "of_flavor": 2},
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_heavy_quarks_follow_the_hopping_series(quantity, lattice, keywords):
    cut = xq.series(quantity, lattice, 2, mass=6, hops=12, **keywords)
    for strip, term in zip(xq.series(quantity, lattice, 2, mass=6, **keywords), cut, strict=True):
        assert abs(complex(strip) - complex(term)) <= term.error() + strip.error() < abs(complex(term)) / 20


def test_temporal_hopping_completes_the_count_of_quarks():
    """In two dimensions at γ = 1 both axes of the infinite plane are alike: m Σ + 2 h = Nc at order 0."""
    given = {"lattice": "infx6", "order": 1, "mass": 8, "mu": 0, "group": "U2"}
    sigma, hopping = (floats(xq.series(name, **given)) for name in ("condensate", "temporal-hopping"))
    assert [8 * s + 2 * h for s, h in zip(sigma, hopping, strict=True)] == pytest.approx([2, 0], abs=1e-10)
    assert abs(hopping[1]) > 1e-6


def test_one_first_row_serves_for_its_shifts(monkeypatch):
    given = {"lattice": "4xinf", "order": 3, "group": "SU2", "mass": 0.1, "mu": 0.3, "cache": False}
    expected, honest = floats(xq.series("lnz", **given)), layers.FlowBlock
    monkeypatch.setattr(layers, "FlowBlock", lambda members, shifts, *rest: honest(members, 1, *rest))
    assert floats(xq.series("lnz", **given)) == pytest.approx(expected, rel=1e-12)


def test_at_zero_temperature_the_density_is_a_staircase(capsys):
    assert main("series density --lattice infx2 --order 0 --mass 0.1 --mu 0:1.5:0.75 --format csv".split()) == 0
    values = [float(line.split(",")[3]) for line in capsys.readouterr().out.splitlines()[4:]]
    assert values == pytest.approx([0, 3, 3], abs=1e-12)


def test_eigenvalues_that_cannot_be_told_apart_are_reported(capsys):
    """Where the empty and the full sector cross, the density jumps from 0 to 3."""
    crossing = float(xq.series("lnz", "infx2", 0, mass=0.1, mu=0)[0]) / 3
    with pytest.raises(xq.InputError, match="too close to tell apart"):
        xq.series("density", "infx2", 1, mass=0.1, mu=crossing)
    beside = xq.table("density", "infx2", 0, mass=0.1, mu=[crossing - 1e-8, crossing, crossing + 1e-8], beta=0)
    assert beside.values[::2] == pytest.approx([0, 3], abs=1e-9) and beside[1].value is None
    assert "too close" in beside.notes[0]


def test_a_pair_within_one_block_is_reported(monkeypatch):
    monkeypatch.setattr(spectrum, "_NEAR", 0.99)
    monkeypatch.setattr(spectrum, "_APART_IN_A_BLOCK", 0.99)
    with pytest.raises(xq.InputError, match="too close"):
        xq.series("lnz", "2xinf", 0, group="U2", mass=0.01, mu=0)


def test_a_result_is_stored_and_says_that_its_error_is_an_estimate(tmp_path):
    series = xq.series("plaquette", "2xinf", 1, mass=0.5, mu="0.1i")
    table = xq.table("plaquette", source=series, beta="0:2:1", digits=10)
    assert table.values[2] == pytest.approx(series.evaluate(beta=2), rel=1e-9) and table[2].error < 1e-10
    assert table == xq.table("plaquette", "2xinf", 1, mass=0.5, mu="0.1i", beta="0:2:1", digits=10)
    for result, formats in ((series, "text csv json"), (table, "text csv json latex mathematica")):
        assert all("estimate" in xq.render(result, format) for format in formats.split())
        (path := tmp_path / "strip.json").write_text(xq.render(result, "json"))
        jsonschema.validate(json.loads(path.read_text()), SCHEMA)
        assert xq.load(path) == result
    assert xq.plan("plaquette", "2xinf", 1, mass=0.5, mu="0.1i").jobs == 0
    with pytest.raises(xq.InputError, match="only lnz gives another quantity"):
        series.derive("condensate")
    with pytest.raises(xq.InputError):
        series[0].evaluate(mass=1)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("lnz --lattice 4xinf --mu 0", "give --mass, or else --hops"),
        ("lnz --lattice infx4 --mass 1", "give --mu, or else --hops"),
        ("lnz --lattice 4xinf --mass 1 --mu 0 --gamma gamma", "give --gamma"),
        ("lnz --lattice 10xinf --mass 1 --mu 0", "limit of width 9"),
        ("lnz --lattice infx1000 --mass 1 --mu 0 --group U1", "limit of width 24"),
        ("lnz --lattice 8xinf --mass 1 --mu 0 --order 12", "would fit"),
        ("z --lattice 4xinf --mass 1 --mu 0", "ask for lnz"),
        ("polyakov --lattice 4xinf --mass 1 --mu 0", "ln Z / V and its derivatives"),
        ("lnz --lattice 4xinf --mass 1 --mu 0 --format c", "no formulas"),
        ("lnz --lattice 4xinf --mass 1 --mu 0 --method ring", "leave it out"),
        ("lnz --lattice 4xinf --mass 1 --mu 90", "range of a float"),
        ("lnz --lattice 2x2xinf --mass 1 --mu 0", "needs --hops"),
        ("lnz --lattice 2x2 --mass 0:1:0.5 --mu 0 --format latex", "text or csv"),
    ],
)
def test_refusals_name_what_would_work(flags, cause, capsys):
    assert main(["series", "--order", "1", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [("2x2", {}), ("2xinf", {}), ("4^4 --hops 8", {"hops": 8})],
)
def test_a_range_in_series_has_a_row_for_each_point_and_order(flags, keywords, capsys):
    assert main(f"series condensate --order 2 --mass 2,3 --mu 0:0.2:0.2 --format csv --lattice {flags}".split()) == 0
    header, *rows = [line.split(",") for line in capsys.readouterr().out.splitlines() if line[0] != "#"]
    assert header == ["mass", "mu", "order", "value", *["error"] * (flags != "2x2")]
    expected = [
        [mass, mu, str(term.order), str(term.rounded())]
        for mass in "23"
        for mu in ("0", "0.2")
        for term in xq.series("condensate", flags.split()[0], 2, mass=mass, mu=mu, **keywords)
    ]
    assert [row[:4] for row in rows] == expected


@pytest.mark.thorough
def test_verify_checks_light_quarks_against_the_strip(tmp_path):
    flags, path = {"quantity": "density", "lattice": "2xinf", "mass": 0.05}, tmp_path / "density.csv"
    assert (
        main(f"series density --lattice 2xinf --order 2 --mass 0.05 --mu 0.3,0.6 --format csv -o {path}".split()) == 0
    )
    assert xq.verify(path).verdict == "agrees"
    value = xq.series(**flags, order=4, mu=0.6).evaluate(beta=0.3)
    for factor, verdict in ((1, "agrees"), (1.01, "disagrees")):
        path.write_text(f"mu,beta,density,error\n0.6,0.3,{value * factor},{value / 2000}\n")
        report = xq.verify(path, **flags)
        assert report.verdict == verdict and "on the strip" in str(report) and "estimate" in str(report)
