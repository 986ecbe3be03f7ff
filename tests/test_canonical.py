"""Canonical partition functions: against the determinant and closed forms, and never taken for the full Z."""

import json
import pickle
from fractions import Fraction
from importlib.resources import files
from itertools import product

import jsonschema
import numpy as np
import published
import pytest
import sympy
from determinant import determinant_series

import exactqcd as xq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.api.render import FORMATS, TABLE_FORMATS
from exactqcd.cli.main import main
from exactqcd.model.question import Question
from exactqcd.results.rational.answers import answer

Z = published.series(order=2)
SCHEMA = json.loads(files("exactqcd.formats").joinpath("result.schema.json").read_text())


@pytest.mark.parametrize(
    ("group", "flavors", "extents", "boundary"),
    [("SU3", 1, (3,), "antiperiodic"), ("SU3", 1, (1,), "periodic"), ("U1", 2, (2, 2), "antiperiodic")],
)
def test_the_sectors_add_up_to_the_integrated_determinant(group, flavors, extents, boundary):
    z = xq.partition_function(extents, 1, group=group, flavors=flavors, boundary=boundary)
    totals = [Polynomial(), Polynomial()]
    for quarks in product(range(-3, 4), repeat=flavors):
        fugacity = Polynomial(z.theory.fugacities, {tuple(k * extents[0] for k in quarks): 1})
        totals = [
            total + term.numerator * fugacity for total, term in zip(totals, z.derive(quarks=quarks), strict=True)
        ]
    assert tuple(totals) == determinant_series(z.theory, extents, 1)


def test_the_sectors_of_the_paper():
    """Appendix B has 2 cosh(12 mu) and (16 + 160 m^2 + 384 m^4 + 256 m^6) cosh(6 mu) in Z_0."""
    assert xq.partition_function("2x2", 0, quarks=-6, cache=False)[0] == 1
    assert xq.series("z", "2x2", 0, quarks=3, mass=1, cache=False)[0] == (16 + 160 + 384 + 256) // 2


@pytest.mark.parametrize(("colours", "extent"), [(2, 2), (3, 4)])
def test_one_dimension(colours, extent):
    """Z = sinh((Nc+1)x)/sinh x + 2 cosh(Nc L mu) with x = L arsinh m, and exp(arsinh 3/4) = 2."""
    z, e = xq.partition_function([extent], 0, group=f"SU{colours}", mass="3/4"), Fraction(2) ** extent
    expected = {0: (e ** (colours + 1) - e ** -(colours + 1)) / (e - 1 / e), colours: 1, -colours: 1}
    assert [z.derive(quarks=k)[0] for k in range(-5, 6)] == [expected.get(k, 0) for k in range(-5, 6)]


def test_the_boundary_sign_stays():
    assert xq.partition_function("2", 0, quarks=3, boundary="periodic")[0] == -1


def test_a_total_is_the_sum_over_the_flavours():
    z = xq.partition_function("2", 0, group="SU2", flavors=2, mass=[1, 2])
    total = sum(z.derive(quarks=(k, 2 - k))[0].evaluate() for k in range(-2, 5))
    assert total == z.derive(mu="mu", quarks=2)[0] != z.derive(quarks="1,1")[0]
    table = xq.table("z", "2", 0, group="SU2", flavors=2, mass="1,2", mu="mu", quarks=2, beta=0)
    assert table.values.tolist() == [total]


def test_values_of_a_sector():
    sector = Z.derive(quarks=3)
    expected = [float(sector.evaluate(mass=m, beta=2)) for m in (0, 1)]
    assert sector.evaluate(mass=np.array([0, 1]), beta=2) == pytest.approx(expected)
    for keywords in ({"source": sector}, {"source": Z, "quarks": 3}, {"lattice": "2x2", "order": 2, "quarks": "3"}):
        assert xq.table("z", expansion="A,B", mass=[0, 1], beta=2, **keywords).values == pytest.approx(expected * 2)
    assert {str(row.value) for row in xq.table("z", source=Z, quarks=10**30, mass=1, beta=[0, 1])} == {"0"}
    code = {}
    exec(xq.render(sector, "python"), code)
    assert code["exactqcd_z"](0, 1.0) == 408


def test_a_sector_is_not_the_full_z_even_where_their_values_agree():
    z = xq.partition_function("2", 0, group="U1")
    sector = z.derive(quarks=0)
    assert sector[0] == z[0] and sector != z and z.derive(quarks=1) != z.derive(quarks=2)
    assert answer(sector, Question(z.theory, z.lattice, 0)) is None
    assert sector.derive(mass=1).quarks == (0,) and pickle.loads(pickle.dumps(sector)) == sector
    assert xq.table("z", source=sector, mass=1, beta=0) != xq.table("z", source=z, mass=1, mu=0, beta=0)
    with pytest.raises(xq.InputError, match="in place of mu"):
        sector[0].evaluate(mass=1, mu=0)


def test_every_format_names_the_sector():
    sector = Z.derive(quarks=-3, mass=1)
    table = xq.table("z", source=sector, beta=[0, 1])
    texts = [xq.render(sector, name) for name in FORMATS] + [xq.render(table, name) for name in TABLE_FORMATS]
    for text in [*texts, repr(sector), repr(table)]:
        assert any(words in text for words in ("quarks = -3", "quarks -3", '"quarks": [-3]', "quarks=-3")), text
    assert sympy.sympify(xq.render(sector, "sympy").splitlines()[0].split(" = ")[1]) == 408
    assert "-3" in sector._repr_latex_() and "-3" in xq.plot(table).axes[0].get_ylabel()


def test_json_is_version_2_and_reads_back(tmp_path):
    two = xq.partition_function("2", 0, group="U1", flavors=2, quarks=[1, -1])
    for result in (Z.derive(quarks=3), two, xq.table("z", source=two, mass=1, beta=0)):
        document, path = json.loads(xq.render(result, "json")), tmp_path / "k.json"
        jsonschema.validate(document, SCHEMA)
        path.write_text(json.dumps(document))
        assert document["version"] == 2 and xq.load(path) == result
        without = {key: value for key, value in document.items() if key != "quarks"}
        for damaged in (without, *(document | c for c in ({"version": 1}, {"quantity": "lnz"}, {"quarks": [1, 2, 3]}))):
            path.write_text(json.dumps(damaged))
            with pytest.raises(xq.InputError, match="damaged"):
                xq.load(path)


SERIES, TABLE = "series z --lattice 2x2 --order 1", "table z --lattice 2x2 --order 1 --mass 1 --beta 1"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{SERIES} --quarks 3 --mu 0", "not at mu 0"),
        (f"{SERIES} --quarks 3 --mu 0 --dry-run", "not at mu 0"),
        (f"{TABLE} --quarks 3 --mu 0:1:0.5", "takes the place of mu"),
        ("series lnz --lattice 2x2 --order 1 --quarks 3", "does not apply to lnz"),
        (f"{SERIES} --quarks 3,0", "2 entries for 1 flavour"),
        (f"{SERIES} --flavors 2 --quarks 3", "the total with --mu mu"),
        (f"{TABLE} --flavors 2 --mu mu --quarks 3,0", "give their total"),
        (f"{SERIES} --flavors 3 --mu mu1,mu1,mu3 --quarks 3,0", "all share one"),
        (f"{SERIES} --flavors 0 --quarks 0", "pure gauge"),
        (f"{SERIES} --quarks 1.5", "whole numbers"),
        (f"{SERIES} --quarks 3 --hops 4", "all its hops"),
        (f"{TABLE} --quarks 3 --hops 4", "all its hops"),
        (f"{TABLE} --quarks 3 --expansion B,exact", "sums the full Z"),
        (f"{SERIES} --quarks 3 --mass 1 --mass-derivatives 1", "--mass-derivatives"),
        (f"{SERIES} --quarks 3 --format csv", "needs a value for m;"),
        ("series lnz --from k.json", "needs the full Z"),
        ("table condensate --from k.json --mass 1 --beta 1", "needs the full Z"),
        ("table --from k.json --mass 1 --beta 1 --expansion exact", "sums the full Z"),
        ("series --from k.json --quarks 0", "cannot give --quarks 0"),
        ("series --from k.json --mu 0", "in place of mu"),
        ("series --from mu.json --quarks 0", "not at mu 1"),
        ("series --from hops.json --quarks 0", "all its hops"),
        ("plot --from k.json --mass 1 --beta 0,1 --data k.csv -o k.png", "cannot be drawn"),
        ("verify k.csv --quantity z --mu 0", "canonical"),
    ],
)
def test_bad_input_names_its_cause(command, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    saved = {
        "k.json": lambda: Z.derive(quarks=3),
        "k.csv": lambda: Z.derive(quarks=3, mass=1),
        "mu.json": lambda: Z.derive(mu=1),
        "hops.json": lambda: xq.partition_function("4", 0, hops=2),
    }
    for name in saved.keys() & command.split():
        (tmp_path / name).write_text(xq.render(saved[name](), name.split(".")[1]))
    assert main(command.split()) == 2
    assert cause in capsys.readouterr().err


def test_the_commands_pass_the_sector_on(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "z.json").write_text(xq.render(Z, "json"))
    for command in (f"{SERIES} --mass 1", "series --from z.json --mass 1", TABLE.replace("--beta 1", "--beta 0")):
        assert main([*command.split(), "--quarks", "-3", "--format", "csv", "--digits", "3"]) == 0
        assert ",408" in capsys.readouterr().out


def test_verify_does_not_take_a_saved_sector_for_the_whole_z(tmp_path):
    path = tmp_path / "sector.json"
    path.write_text(xq.render(xq.table("z", "2x2", 1, quarks=3, mass=1, beta=1), "json"))
    with pytest.raises(xq.InputError, match="canonical"):
        xq.verify(path, mu=0)
