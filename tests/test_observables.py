"""Anisotropy, loops and correlators through the public functions and the command line."""

import json
import math
import pickle
from fractions import Fraction
from itertools import product
from pathlib import Path

import jsonschema
import pytest
import sympy

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.formats import result_json

ROWS = json.loads((Path(__file__).parent / "data" / "large-lattices.json").read_text())["observables"]
SCHEMA = json.loads(Path(result_json.__file__).with_name("result.schema.json").read_text())
M, GAMMA, R, BETA = sympy.symbols("m gamma r beta")
POINT = {"mass": Fraction(3, 10), "mu": 0}


def values(series, **point):
    return [term.evaluate(**point) for term in series]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['quantity']}-{row['lattice']}")
def test_an_independent_program(row):
    given = {key: row[key] for key in ("group", "gamma", "beta_ratio", "mass", "mu")}
    given["distance" if row["quantity"] == "meson-correlator" else "size"] = row["size"]
    series = xq.series(row["quantity"], row["lattice"], len(row["series"]) - 1, **given, cache=False)
    assert values(series) == pytest.approx(row["series"], rel=1e-9)


@pytest.mark.parametrize("extent", [2, 6])
def test_the_polyakov_loop_in_one_dimension(extent):
    a, y = 2 * math.cosh(extent * math.asinh(0.3)), extent * 0.25
    trace = ((a * a - 1) * math.exp(-y) + a * math.exp(2 * y)) / (a**3 - 2 * a + 2 * math.cosh(3 * y))
    assert values(xq.series("polyakov", extent, 1), mass=0.3, mu=0.25) == pytest.approx([trace / 3, 0], rel=1e-13)


@pytest.mark.parametrize(("group", "colours", "size"), [("U1", 1, (2, 1)), ("SU3", 3, (1, 2)), ("SU2", 2, (2, 2))])
def test_the_area_law_in_two_dimensions(group, colours, size):
    """The plaquette of one plaquette's theory is c_fund / (Nc c_0), and the torus is felt only at order V - A."""
    plaquette = xq.series("plaquette", "infxinf", 7, group=group, flavors=0).to_sympy()
    loop = xq.series("wilson-loop", "4x4", 7, group=group, flavors=0, size=size, method="sparse").to_sympy()
    assert loop == sympy.series(plaquette ** math.prod(size), BETA, 0, 8).removeO()
    assert loop.coeff(BETA, math.prod(size)) == sympy.Rational(1, 4 if colours == 2 else 2 * colours**2) ** math.prod(
        size
    )


@pytest.mark.parametrize(
    ("lattice", "theory"),
    [
        ("2x2", {}),
        ("3x2", {"group": "SU2", "beta_ratio": 2}),
        ("2x2x2", {"group": "U1", "gamma": 2, "beta_ratio": "r"}),
    ],
)
def test_the_smallest_wilson_loop_is_the_temporal_plaquette(lattice, theory):
    loop = xq.series("wilson-loop", lattice, 1, size="1x1", **theory)
    assert list(loop) == list(xq.series("temporal-plaquette", lattice, 1, **theory))


def test_the_plaquette_is_the_mean_of_its_kinds():
    names, point = ("plaquette", "temporal-plaquette", "spatial-plaquette"), POINT | {"group": "U1"}
    for ratio in (1, 0, Fraction(-5, 2)):
        every, temporal, spatial = (values(xq.series(name, "3x1x1", 1, beta_ratio=ratio, **point)) for name in names)
        assert every == [(2 * t + s) / 3 for t, s in zip(temporal, spatial, strict=True)] and temporal != spatial
    # Without quarks each kind starts as its own coupling over 2.
    gauge = [xq.series(name, "2x2x2", 1, group="U1", flavors=0, beta_ratio="r")[1].to_sympy() for name in names]
    assert gauge == [R / 3 + sympy.Rational(1, 6), R / 2, sympy.Rational(1, 2)]


@pytest.mark.parametrize(
    ("lattice", "theory"),
    [((2, 2), {}), ((3, 2), {"group": "U1"}), ((4, 2), {"group": "U1", "flavors": 2}), ((2, 2, 2), {"group": "U1"})],
)
def test_the_correlators_add_up_to_the_susceptibility(lattice, theory):
    for flavour in [{}, {"of_flavor": 2}][: theory.get("flavors", 1)]:
        given = POINT | theory | flavour

        def series(name, given=given, **more):
            return values(xq.series(name, lattice, 1, **given, **more))

        correlators = [series("meson-correlator", distance=d) for d in product(*map(range, lattice))]
        total, (s0, s1), volume = map(sum, zip(*correlators, strict=True)), series("condensate"), math.prod(lattice)
        connected = [4 * c - volume * square for c, square in zip(total, (s0 * s0, 2 * s0 * s1), strict=True)]
        assert connected == series("chiral-susceptibility")


def test_the_polyakov_loop_at_mu_is_its_conjugate_at_minus_mu():
    forward, backward = (xq.series(name, "2x2", 2) for name in ("polyakov", "anti-polyakov"))
    assert list(forward.derive(mu="1/3")) == list(backward.derive(mu="-1/3")) != list(backward.derive(mu="1/3"))


def test_the_temporal_hopping_is_the_derivative_and_counts_hops():
    lnz = xq.series("lnz", "2x2", 1, group="SU2", gamma="gamma", mu=0)
    ours = xq.series("temporal-hopping", "2x2", 1, group="SU2", gamma="3/2", mu=0)
    for term, free_energy in zip(ours, lnz, strict=True):
        assert (
            sympy.cancel(
                (GAMMA * free_energy.to_sympy().diff(GAMMA)).subs(GAMMA, sympy.Rational(3, 2)) - term.to_sympy()
            )
            == 0
        )
    # In one dimension each of the Nc quarks of a site either hops in time or meets the mass term.
    hops, condensate = (
        xq.series(name, 4, 0, gamma=2, **POINT)[0].evaluate() for name in ("temporal-hopping", "condensate")
    )
    assert hops + POINT["mass"] * condensate == 3
    assert xq.series("temporal-hopping", "2x2", 1, flavors=0)[1] == 0


@pytest.mark.parametrize("format", ["text", "json", "latex", "c"])
def test_no_anisotropy_gives_the_same_bytes(format):
    plain = xq.render(xq.series("lnz", "2x2", 1), format)
    assert xq.render(xq.series("lnz", "2x2", 1, gamma="1.0", beta_ratio=1, cache=False), format) == plain
    symbolic = xq.partition_function("2x2", 1, gamma="gamma", beta_ratio="r")
    assert xq.render(symbolic.derive("lnz", gamma=1, beta_ratio=1), format) == plain


def test_symbols_give_what_numbers_do():
    given = {"gamma": Fraction(7, 10), "beta_ratio": 3}
    symbolic = xq.partition_function("2x2x2", 2, group="U1", gamma="gamma", beta_ratio="r")
    numerical = xq.partition_function("2x2x2", 2, group="U1", cache=False, **given)
    assert symbolic.derive(**given) == numerical and symbolic[2].substitute(**given) == numerical[2]
    assert symbolic.evaluate(**POINT, beta=2, **given) == numerical.evaluate(**POINT, beta=2)
    assert symbolic[2].evaluate(**POINT, **given) == numerical[2].evaluate(**POINT)
    assert symbolic.to_sympy().free_symbols == {M, GAMMA, R, BETA}
    for name in ("spatial-plaquette", "temporal-hopping"):
        arguments = POINT | given | {"order": 1, "beta": 1, "expansion": "A,B"}
        assert xq.table(name, source=symbolic, **arguments) == xq.table(name, "2x2x2", group="U1", **arguments)
    with pytest.raises(xq.InputError, match="needs a number for `gamma`"):
        symbolic[0].evaluate(**POINT)
    with pytest.raises(xq.InputError, match="computed at `gamma=.7/10.`"):
        numerical.derive(gamma=1)
    for name, flag in [("plaquette", "beta_ratio"), ("temporal-hopping", "gamma")]:
        with pytest.raises(xq.InputError, match=f"fixed `{flag}`"):
            numerical.derive(name)


def test_the_cache_keeps_theories_and_insertions_apart():
    def polyakov(**given):
        return xq.series("polyakov", "2x2", 1, group="SU2", **given)

    first, symbolic, second = polyakov(gamma=2), polyakov(gamma="gamma"), polyakov(gamma=3)
    assert (
        xq.plan("polyakov", "2x2", 1, group="SU2", gamma=5).jobs
        == 0
        < xq.plan("anti-polyakov", "2x2", 1, group="SU2").jobs
    )
    assert first == symbolic.derive(gamma=2) != second == polyakov(gamma=3, cache=False)


def test_expansion_a_of_a_loop_cuts_both_integrals():
    z, loop = (values(xq.series(name, "2x2", 1), **POINT) for name in ("z", "polyakov"))
    a, b = xq.table("polyakov", "2x2", 1, expansion="A,B", beta=2, **POINT).values
    assert a == pytest.approx((loop[0] * z[0] + 2 * (loop[0] * z[1] + loop[1] * z[0])) / (z[0] + 2 * z[1]), rel=1e-14)
    assert b == pytest.approx(loop[0] + 2 * loop[1], rel=1e-14)


def test_sectors_and_zeros_take_the_anisotropy():
    # Three quarks that wind round two sites are six temporal hops.
    assert xq.partition_function(2, 0, gamma="gamma", quarks=3)[0].to_sympy() == GAMMA**6
    zeros = xq.zeros("mass", 2, 0, group="U1", gamma=3, mu=0)
    assert zeros.values == pytest.approx([-3j / math.sqrt(2), 3j / math.sqrt(2)])
    assert json.loads(xq.render(zeros, "json"))["gamma"] == "3" and "gamma = 3" in xq.render(zeros)


@pytest.mark.parametrize(
    ("name", "given", "stated"),
    [
        ("z", {"gamma": "gamma", "beta_ratio": "r"}, "any gamma, beta_ratio = r"),
        ("lnz", {"flavors": 0, "beta_ratio": "r"}, "beta_ratio = r"),
        ("wilson-loop", {"size": (2, 1), "gamma": 1.5}, "size = 2x1"),
        ("meson-correlator", {"distance": "1,-1", "flavors": 2, "of_flavor": 2}, "of flavour 2 at distance = 1,-1"),
        ("anti-polyakov", {}, "dagger"),
    ],
)
def test_results_say_what_they_are_and_are_read_back(name, given, stated):
    series = xq.series(name, "2x2", 2, group="U1", **given)
    numbers = {key: 2 for key in ("gamma", "beta_ratio") if isinstance(given.get(key), str)}
    assert stated in xq.render(series).splitlines()[0]
    for result in (series, xq.table(name, source=series, beta=1, **POINT, **numbers)):
        document = json.loads(text := xq.render(result, "json"))
        jsonschema.validate(document, SCHEMA)
        assert document["version"] == 2 and result_json.loads(text) == result == pickle.loads(pickle.dumps(result))
        with pytest.raises(xq.InputError, match="version 1 cannot hold"):
            result_json.loads(json.dumps(document | {"version": 1}))


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("series wilson-loop --lattice 2x2", "needs --size"),
        ("series wilson-loop --lattice 2x2 --size 2", "two entries"),
        ("series wilson-loop --lattice 2x2x2 --size 1x1x1", "two entries"),
        ("series wilson-loop --lattice 2x2 --size 0x1", "1 or more"),
        ("series wilson-loop --lattice 2x2 --size 1.5x1", "whole numbers"),
        ("series wilson-loop --lattice 2x2 --size 40x40", "passes one site"),
        ("series wilson-loop --lattice 4 --size 1x1", "two dimensions or more"),
        ("series meson-correlator --lattice 2x2", "needs --distance"),
        ("series meson-correlator --lattice 2x2 --distance 1", "one entry for each axis"),
        ("series meson-correlator --lattice 2x2 --distance 1,0 --flavors 0", "no quarks"),
        ("series polyakov --lattice infx2 --hops 8", "infinite"),
        ("series polyakov --lattice 2x2 --size 1x1", "does not apply to polyakov"),
        ("series polyakov --lattice 2x2 --of-flavor 1", "one flavour"),
        ("series z --lattice 2x2 --distance 1,1", "does not apply to z"),
        ("series spatial-plaquette --lattice 2x2", "three or more"),
        ("series z --lattice 2x2 --gamma g", "the symbol is gamma"),
        ("series z --lattice 2x2 --gamma gamma --mass 1 --mu 0 --format csv", "a number for --gamma"),
        ("table z --lattice 2x2 --beta-ratio r --mass 1 --mu 0 --beta 1", "a number for --beta-ratio"),
        ("table z --lattice 2x2 --gamma 1:2:1 --mass 1 --mu 0 --beta 1", "takes one value"),
        ("table wilson-loop --lattice 2x2 --size 1x1 --mass 1 --mu 0 --beta 1 --expansion B,exact", "no proof"),
        ("table meson-correlator --lattice 2 --distance 1 --mass 1 --mu 0 --beta 1 --expansion B,exact", "no proof"),
        ("zeros --in mu --lattice 2x2 --gamma gamma --mass 1 --beta 1", "a number for --gamma"),
    ],
)
def test_refusals_name_their_cause(command, cause, capsys):
    assert main([*command.split(), "--order", "1"]) == 2
    assert cause in capsys.readouterr().err


def test_a_saved_result_gives_no_other_loop_or_theory(tmp_path, capsys):
    loop, table, z = (str(tmp_path / name) for name in ("w.json", "t.json", "z.json"))
    common = "--lattice 2x2 --order 1 --group U1 --format json -o"
    assert main(f"series wilson-loop --size 2x1 --gamma gamma {common} {loop}".split()) == 0
    assert main(f"series z {common} {z}".split()) == 0
    assert main(f"table --from {loop} --gamma 2 --mass 1 --mu 0 --beta 0:1:1 --format json -o {table}".split()) == 0
    assert main(f"plot --from {table} -o {tmp_path / 'w.svg'}".split()) == 0
    assert main(f"series --from {loop} --size 2x1 --gamma 2".split()) == 0
    assert "gamma = 2" in capsys.readouterr().out
    for command in (
        f"series --from {loop} --size 1x1",
        f"table --from {loop} --size 1x1 --gamma 2 --mass 1 --mu 0 --beta 1",
        f"table --from {table} --size 1x1",
        f"table --from {table} --gamma 3",
        f"series --from {z} --gamma 2",
        f"series polyakov --from {z}",
    ):
        assert main(command.split()) == 2, command
