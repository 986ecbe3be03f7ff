"""--hops as users meet it: quantities, tables, errors, the cache and refusals."""

import math
import pickle
import sys
from fractions import Fraction
from pathlib import Path

import pytest
import sympy

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.methods import pipeline
from exactqcd.methods.clusters import expansion
from exactqcd.model.lattice import Lattice

sys.path.insert(0, str(Path(__file__).parents[1] / "benchmarks"))
import calibrate_errors  # noqa: E402

QUANTITIES = ["z", "lnz", "condensate", "density", "plaquette", "chiral-susceptibility", "number-susceptibility"]


@pytest.mark.parametrize(
    ("text", "extents"),
    [
        ("4^4", (4,) * 4),
        ("48x32^3", (48, 32, 32, 32)),
        ("2xINF^2", (2, math.inf, math.inf)),
        ((math.inf, 3), (math.inf, 3)),
    ],
)
def test_lattices_with_powers_and_infinite_extents(text, extents):
    assert Lattice.parse(text).extents == extents
    assert Lattice.parse(str(Lattice.parse(text))).extents == extents


@pytest.mark.parametrize("variable", ["u", "kappa"])
@pytest.mark.parametrize(
    ("quantity", "of_flavor", "moved", "count"),
    [
        ("condensate", None, "m1 m2", 1),
        ("chiral-susceptibility", None, "m1 m2", 2),
        ("chiral-susceptibility", 2, "m2", 2),
        ("density", 1, "mu1", 1),
        ("number-susceptibility", None, "mu1 mu2", 2),
    ],
)
def test_an_observable_is_the_derivative_of_the_cut_logarithm(quantity, of_flavor, moved, count, variable):
    lnz = xq.series("lnz", "2xinf", 1, flavors=2, hops=8, variable=variable)
    point, t = {"m1": 3, "m2": 4, "mu1": sympy.Rational(1, 5), "mu2": sympy.Rational(1, 7)}, sympy.Symbol("t")
    values = {name: value + t if name in moved.split() else value for name, value in point.items()}
    for f in "12":
        m = values.pop(f"m{f}")
        values[variable + f] = (sympy.sqrt(m**2 + 3) - m) / 3 if variable == "u" else sympy.S.One / (2 * m)
    derived = lnz.derive(quantity, mass=[3, 4], mu=["1/5", "1/7"], of_flavor=of_flavor)
    for term, ours in zip(lnz, derived, strict=True):
        expected = float(term.to_sympy().subs(values).diff(t, count).subs(t, 0).evalf(30))
        assert ours.evaluate() == pytest.approx(expected, rel=1e-13) != 0
        assert float(ours.to_sympy().evalf(30)) == pytest.approx(expected, rel=1e-13)
        assert float(ours.estimated().ball.real) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("mu", ["0.3", "0.4i", "0.2+0.1i"])
@pytest.mark.parametrize("quantity", QUANTITIES)
def test_every_quantity_and_expansion_meets_the_exact_torus_within_its_error(quantity, mu):
    common = {"expansion": "A,B", "mass": 2, "mu": mu, "beta": "0:2:1"}
    ours, exact = xq.table(quantity, "4x4", "1,2", hops=16, **common), xq.table(quantity, "4x4", "1,2", **common)
    assert (ours.hops, ours.variable, exact.hops) == (16, "u", None)
    for row, true in zip(ours, exact, strict=True):
        difference = complex(row.value) - complex(true.value)
        if quantity == "lnz":
            difference = complex(difference.real, math.remainder(difference.imag, 2 * math.pi / 16))
        assert abs(difference) <= row.error <= 1e-4 * abs(complex(true.value)) + 1e-5


def test_no_digit_is_printed_that_the_error_puts_in_doubt_by_more_than_two_places():
    for row in xq.table("condensate", "inf^4", 2, hops=12, mass="0.1:3:0.1", mu=0, beta=1):
        assert -2 <= row.value.real.as_tuple().exponent - row.error.adjusted() <= 0


def test_an_error_below_the_working_precision_is_not_lost():
    term = xq.series("condensate", "infxinf", 0, hops=8, mass="1e30")[0]
    assert 0 < term.estimated().error < 1e-300
    assert term.rounded(200).real == term.evaluate(digits=200)


def test_z_of_a_large_lattice_is_not_given_where_the_volume_magnifies_its_error():
    with pytest.raises(xq.InputError, match="ask for lnz"):
        xq.table("z", "48x32^3", 0, hops=8, mass=1, mu=0, beta=0)
    with pytest.raises(xq.InputError, match="ask for lnz"):
        xq.series("z", "48x32^3", 0, hops=8)[0].evaluate(mass=1, mu=0, digits=5)


def test_few_digits_widen_the_error():
    (row,) = xq.table("condensate", "inf^4", 2, hops=12, mass=5, mu=0, beta=1, digits=3)
    exact = xq.series("condensate", "inf^4", 2, hops=12).evaluate(mass=5, beta=1)
    assert len(row.value.real.as_tuple().digits) == 3
    assert 1e-6 < abs(float(row.value) - exact) <= row.error


@pytest.mark.thorough
def test_the_estimates_cover_the_true_errors_without_being_far_above():
    tori = [("SU3", 1, "4x4", 3, 16), ("SU3", 1, "2x2x2", 2, 10), ("U2", 1, "2x2", 4, 12)]
    cases = [case for torus in tori for case in calibrate_errors.cases(torus, 120) if case.true]
    ratios = sorted(case.estimated / case.true for case in cases)
    assert len(ratios) > 200
    assert ratios[len(ratios) // 200] >= 1
    assert ratios[len(ratios) // 2] <= 30


@pytest.mark.parametrize(
    ("lattice", "keywords", "cause"),
    [
        ("inf^4", {"mass": 1, "mu": 1.4}, "onset of baryons"),
        ("4^4", {"mass": 0.1, "mu": -0.7}, "onset of baryons"),
        ("inf^4", {"mass": 0.1, "mu": 0.4, "group": "SU2"}, "onset of baryons"),
        ("inf^2", {"mass": 0.2, "mu": [0.5, -0.5], "group": "U1", "flavors": 2}, "onset of mesons"),
        ("inf^4", {"mass": 0, "mu": 0}, "do not fall"),
        ("inf^4", {"mass": -9, "mu": 0, "variable": "kappa"}, "positive masses"),
        ("inf^4", {"mass": 2, "mu": 0, "variable": "kappa"}, "do not fall"),
        ("inf^4", {"mass": 1, "mu": 0, "flavors": 1000}, "do not fall"),
    ],
)
def test_where_the_series_does_not_apply_there_are_no_digits(lattice, keywords, cause):
    with pytest.raises(xq.InputError, match=f"does not apply.*{cause}"):
        xq.table("lnz", lattice, 1, hops=8, beta=1, **keywords)
    with pytest.raises(xq.InputError, match=cause):
        xq.series("lnz", lattice, 1, hops=8, **keywords)[0].evaluate()


def test_a_table_keeps_its_rows_below_the_onset():
    table = xq.table("density", "4^4", 1, hops=12, mass=1, mu="0:2:0.5", beta=1)
    assert [row.value is None for row in table] == [False, False, False, True, True]
    assert (float(table[0].value), table[0].error) == (0, 0)
    assert "onset of baryons" in table.notes[0]


def test_a_density_that_the_cut_cannot_see_still_has_an_error():
    (cut,), (exact,) = (xq.table("density", "8x4", 0, mass=1, mu=0.5, beta=0, hops=hops) for hops in (12, None))
    assert float(cut.value) == 0 < float(exact.value) < cut.error < 1000 * float(exact.value)


@pytest.mark.parametrize(
    ("quantity", "lattice", "hops", "keywords"),
    [
        ("number-susceptibility", "4x2", 6, {"group": "U1", "flavors": 2, "of_flavor": 1, "mu": 0}),
        ("density", "4x2", 6, {"group": "U1", "flavors": 2, "mu": ["0.4i", 0], "of_flavor": 1}),
        ("lnz", "4x4", 1, {"variable": "kappa", "mu": 0}),
        ("condensate", "8", 0, {"variable": "kappa", "mu": 0}),
    ],
)
def test_terms_that_the_cut_is_too_low_to_show_are_in_the_error(quantity, lattice, hops, keywords):
    (cut,) = xq.table(quantity, lattice, 0, mass=4, beta=0, hops=hops, **keywords)
    (exact,) = xq.table(quantity, lattice, 0, mass=4, beta=0, **keywords | {"variable": None})
    assert cut.error / 1000 < abs(complex(cut.value) - complex(exact.value)) < cut.error


def test_a_small_power_of_the_determinant_has_errors_linear_in_it():
    few, many = (xq.series("lnz", "inf^2", 0, group="SU2", flavors="1/100", hops=hops, mass=4)[0] for hops in (6, 12))
    assert 0 < abs(few.evaluate() - many.evaluate()) < few.error()


def test_values_are_fractions_where_u_is_rational():
    (_, f1) = xq.series("lnz", "inf^4", 1, hops=8)
    assert f1.evaluate(mass=3) == 2 * Fraction(1, 7) ** 4 + 2 * Fraction(1, 7) ** 8
    assert f1.substitute(mass=3) == f1.evaluate(mass=3)
    assert f1.substitute(mass=1) != f1.substitute(mass=2) != f1


def test_results_are_values():
    series = xq.series("plaquette", "4xinf^3", 1, hops=8, flavors="1/2")
    copy = pickle.loads(pickle.dumps(series))
    assert (copy, hash(copy), copy.theory.flavors, copy.hops) == (series, hash(series), Fraction(1, 2), 8)
    assert series == xq.series("lnz", "4xinf^3", 2, hops=8, flavors=0.5).derive("plaquette")
    assert series != xq.series("plaquette", "4xinf^3", 1, hops=6, flavors="1/2")


def test_many_flavours_with_their_own_masses_cost_no_more():
    masses = [1 + f / 8 for f in range(24)]
    (row,) = xq.table("plaquette", "inf^4", 0, hops=4, flavors=24, mass=masses, mu=0, beta=0, digits=30)
    expected = sum(((math.sqrt(m * m + 7) - m) / 7) ** 4 for m in masses) / 3
    assert abs(float(row.value) - expected) <= row.error
    term = xq.series("plaquette", "inf^4", 0, hops=4, flavors=24, mass=masses)[0]
    assert term.evaluate() == pytest.approx(expected, rel=1e-14)


def test_without_quarks_a_large_lattice_needs_no_hops():
    infinite = xq.series("plaquette", "inf^4", 7, flavors=0, cache=False)
    assert list(xq.series("plaquette", "48x32^3", 7, flavors=0, cache=False)) == list(infinite)
    assert list(xq.series("plaquette", "4^4", 7, flavors=0, hops=8)) == list(infinite)
    assert "clusters" in str(xq.plan("z", "4^4", 4, flavors=0, cache=False))
    assert (
        xq.table("plaquette", "inf^4", 7, flavors=0, beta=1)[0].value
        == xq.table("plaquette", "4^4", 7, flavors=0, beta=1)[0].value
    )


def test_a_large_lattice_is_the_infinite_one_and_a_second_lattice_reuses_the_weights(monkeypatch):
    theory = {"group": "U2", "hops": 10}
    infinite = xq.series("lnz", "inf^4", 2, **theory)
    weighed = []
    original = expansion.WEIGHTS["irrep"]
    monkeypatch.setitem(
        expansion.WEIGHTS, "irrep", lambda shape, *rest: weighed.append(shape) or original(shape, *rest)
    )
    xq.series("lnz", "inf^3", 2, jobs=1, basis="irrep", **theory)
    reused = len(weighed)
    xq.series("lnz", "inf^3", 2, jobs=1, basis="irrep", cache=False, **theory)
    assert reused == 0 < len(weighed)
    monkeypatch.setattr(pipeline, "_run", None)
    assert list(xq.series("lnz", "48x32^3", 2, **theory)) == list(infinite)
    assert xq.series("lnz", "inf^4", 1, group="SU2", hops=8)[1].to_sympy() != 0


def test_a_cached_sum_is_not_taken_for_another_question():
    xq.series("lnz", "infxinf", 1, group="SU2", hops=10)
    for lattice, flavors in (("4xinf", 1), ("infx4", 1), ("33xinf", 1), ("infxinf", 2)):
        question = {"group": "SU2", "hops": 10, "flavors": flavors}
        assert xq.series("lnz", lattice, 1, **question) == xq.series("lnz", lattice, 1, cache=False, **question)


@pytest.mark.thorough
def test_processes_checkpoints_and_dask_give_the_same(monkeypatch, caplog):
    from distributed import Client
    from test_dask import ON_LOOPBACK

    question = ("lnz", "4xinf^2", 3)
    expected = xq.series(*question, group="U2", hops=10, cache=False)
    assert xq.series(*question, group="U2", hops=10, cache=False, jobs=2) == expected
    with Client(n_workers=1, **ON_LOOPBACK) as client:
        assert xq.series(*question, group="U2", hops=10, cache=False, scheduler=client) == expected
    with monkeypatch.context() as patch, pytest.raises(TypeError):
        patch.setattr(expansion, "_placed", None)
        xq.series(*question, group="U2", hops=10, jobs=1)
    with caplog.at_level("INFO", "exactqcd"):
        assert xq.series(*question, group="U2", hops=10, jobs=1) == expected
    assert "resuming" in caplog.text


def test_a_cross_check_sets_the_two_weights_against_each_other(monkeypatch):
    routes = xq.series("lnz", "inf^3", 2, hops=8, flavors=2, cross_check=True).routes
    assert [(route.basis, route.order, route.hops) for route in routes] == [("permutation", 2, 8), ("irrep", 2, 8)]
    original = expansion.WEIGHTS["irrep"]
    monkeypatch.setitem(expansion.WEIGHTS, "irrep", lambda *job: {k: -v for k, v in original(*job).items()})
    with pytest.raises(xq.DisagreementError):
        xq.series("lnz", "inf^3", 2, hops=8, cross_check=True, cache=False, jobs=1)


def test_a_dry_run_prices_a_large_lattice_like_the_infinite_one(capsys):
    plans = [xq.plan("lnz", lattice, 2, hops=16, cache=False) for lattice in ("48x32^3", "inf^4")]
    assert plans[0].seconds == plans[1].seconds > 0
    command = "table lnz --lattice 6^4 --order 2 --hops 14 --mass 1 --mu 0 --beta 1 --dry-run"
    assert main(command.split()) == 0
    assert "14 hops" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("series lnz --lattice inf^4 --order 1", "needs --hops"),
        ("table lnz --lattice 4xinf^2 --order 1 --mass 1 --mu 0 --beta 1", "needs --hops"),
        ("series z --lattice inf^4 --order 1 --hops 4", "infinite"),
        ("series z --lattice 4xinf --order 1 --flavors 0", "infinite"),
        ("series lnz --lattice 4^4 --order 1 --hops -2", "--hops must be"),
        ("series lnz --lattice 4^4 --order 1 --hops 500", "limit of 48"),
        ("series lnz --lattice 4^4 --order 8 --hops 40", "would fit"),
        ("series lnz --lattice inf^4 --order 60 --flavors 0", "would fit"),
        ("series lnz --lattice inf^4 --order 500 --hops 4", "limit of 100"),
        ("series lnz --lattice 4^0 --order 1 --hops 4", "power of 1 or more"),
        ("series lnz --lattice inf^99 --order 1 --hops 4", "dimensions"),
        ("series lnz --lattice 2x2,4x4 --order 1", "mixes separators"),
        ("series lnz --lattice 4^4 --order 1 --hops 4 --variable kappa --mass 0", "infinite at mass 0"),
        ("table lnz --lattice 4^4 --order 1 --hops 4 --variable kappa --mass 0:9:3 --mu 0 --beta 1", "at mass 0"),
        ("series lnz --lattice 4^4 --order 1 --hops 4 --variable x", "unknown variable"),
        ("series lnz --lattice 2x2 --order 1 --variable u", "--hops"),
        ("series lnz --lattice 2x2 --order 1 --flavors 1/2", "need --hops"),
        ("series lnz --lattice 2x2 --order 1 --flavors nf", "need --hops"),
        ("series lnz --lattice 2x2 --order 1 --hops 4 --flavors=-1/2", "0 or more"),
        ("series lnz --lattice 2x2 --order 1 --hops 4 --flavors 1/2 --mass 1,2 --format latex", "several values"),
        ("series condensate --lattice 2x2 --order 1 --hops 4 --flavors 3/2 --of-flavor 1", "share one mass"),
        ("table lnz --lattice 4^4 --order 1 --hops 4 --flavors nf --mass 1 --mu 0 --beta 1", "number for --flavors"),
        ("table lnz --lattice inf^4 --order 1 --hops 4 --expansion A --mass 1 --mu 0 --beta 1", "infinite"),
        ("table lnz --lattice 2x2 --hops 4 --expansion exact --mass 1 --mu 0 --beta 1", "sums all hops"),
        ("table lnz --lattice 8x8 --expansion exact --mass 1 --mu 0 --beta 1", "--hops"),
        ("table lnz --lattice inf --expansion exact --mass 1 --mu 0 --beta 1", "--hops"),
        ("series lnz --lattice 4^4 --order 1 --hops 4 --method ring", "sum over clusters"),
        ("series lnz --lattice 2x2 --order 1 --method clusters", "needs --hops"),
        ("series z --lattice 4^4 --order 0", "--hops"),
        ("series z --lattice 8x8 --order 2", "--hops"),
        ("series lnz --lattice 48x32^3 --order 0", "--hops"),
        ("series lnz --lattice 4x4 --order 0 --flavors 4", "--hops"),
        ("series lnz --lattice 1 --order 0 --flavors 1/2 --hops 48", "would fit"),
        ("series lnz --lattice 2x2 --order 0 --flavors 31 --hops 8", "make a table"),
        ("table z --lattice 1000000^3 --order 1 --hops 8 --mass 1000 --mu 0 --beta 1", "ask for lnz"),
        ("tensor --dim 2 --order 0 --trace 4xinf", "infinite"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(arguments, cause, capsys):
    assert main(arguments.split()) == 2
    assert cause in capsys.readouterr().err


def test_a_series_with_hops_has_no_canonical_sectors():
    with pytest.raises(xq.InputError, match="all its hops"):
        xq.series("z", "4x4", 0, hops=4).derive(quarks=0)
