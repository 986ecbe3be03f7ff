"""Verdicts against references that are made up here, so that each rule is seen alone."""

import io
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import exactqcd as xq
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import RowPoint, Setting
from exactqcd.model.theory import Theory
from exactqcd.reading.reader import read_data
from exactqcd.results.value import Value
from exactqcd.verification.verdicts import chi_squared_tail, claims_of, compare, conclude, pull_limit

F = Fraction


def judged(values, exact, uncertainty=0, extensive=False, rtol=None, atol=None):
    rows = read_data(io.StringIO("\n".join(["value", *values])), "z").rows
    setting = Setting(QUANTITIES["z" if extensive else "lnz"], Theory.parse(), Lattice((2, 2)))
    claims = claims_of(
        rows, [setting] * len(rows), [RowPoint((), (), F(1))] * len(rows), rtol and F(rtol), atol and F(atol)
    )
    exacts = exact if isinstance(exact, list) else [exact] * len(rows)
    doubt, limit = uncertainty and F(uncertainty), pull_limit(claims)
    compared = [compare(claim, Value(F(x), F(0), doubt), limit) for claim, x in zip(claims, exacts, strict=True)]
    return conclude(claims, compared)[0]


@pytest.mark.parametrize(
    ("values", "exact", "options", "verdict"),
    [
        (["0.8956"], "0.895571", {}, "agrees"),
        (["0.8955"], "0.895571", {}, "agrees"),
        (["0.8957"], "0.895571", {}, "disagrees"),
        (["1"], "0.1", {}, "disagrees"),
        (["0", "0.0"], "0.04", {}, "disagrees"),
        (["0.000"], "0.0004", {}, "agrees"),
        (["0.30000000000000004"], "0.3", {}, "agrees"),
        (["0.30000000001000000"], "0.3", {}, "disagrees"),
        (["2.7e-17"], "0", {}, "agrees"),
        (["2.70e-17"], "1e-17", {"extensive": True}, "disagrees"),
        (["0.0", "0.123456789"], ["0.01", "0.123456789"], {}, "disagrees"),
        (["0.5", "0.123456789"], ["0.51", "0.123456789"], {}, "disagrees"),
        (["0.90", "1.102742"], ["0.8956", "1.102742"], {}, "agrees"),
        (["1.0", "1.102742"], ["1.03", "1.102742"], {}, "disagrees"),
        (["0.05", "12.34"], ["0.054", "12.341"], {}, "agrees"),
        (["5.0e-9", "1.2e3"], ["5.04e-9", "1240"], {}, "agrees"),
        (["1/3"], "0.3333333", {}, "disagrees"),
        (["1.0010"], "1", {"rtol": "2e-3"}, "agrees"),
        (["1.0010"], "1", {"atol": "1e-4"}, "disagrees"),
        (["1.0"], "1.01", {"rtol": "1e-3"}, "disagrees"),
        (["1e-17"], "0", {"rtol": "1e-9"}, "agrees"),
        (["1.0300(100)"], "1", {}, "agrees"),
        (["1.0400(100)"], "1", {}, "disagrees"),
        (["1.0400(100)"] + ["1.0000(100)"] * 99, "1", {}, "agrees"),
        (["1.0200(100)"] * 20, "1", {}, "disagrees"),
        (["1.1 ± 0.001"], "1.13", {}, "disagrees"),
        (["0.8956 ± 1e-7"], "0.895571", {}, "agrees"),
        (["1.1000(100)"], "1", {"uncertainty": "0.08"}, "inconclusive"),
        (["1.2000(100)"], "1", {"uncertainty": "0.08"}, "disagrees"),
        (["1.0000(100)"], "1", {"uncertainty": "0.08"}, "inconclusive"),
        (["1.0200(100)"] * 20, "1", {"uncertainty": "0.015"}, "inconclusive"),
        (["9.0000(100)"], "1", {"uncertainty": None}, "inconclusive"),
        (["1e900 ± 1e-900"], "1", {"extensive": True}, "disagrees"),
    ],
)
def test_verdict(values, exact, options, verdict):
    assert judged(values, exact, **options) == verdict


@pytest.mark.parametrize("rows", [1, 10, 1000])
def test_right_noisy_tables_pass(rows):
    rng = np.random.default_rng(rows)
    tables = [[f"{x:.6f} ± 0.01" for x in rng.normal(1, 0.01, rows)] for _ in range(3 + 300 // rows)]
    assert sum(judged(table, 1) != "agrees" for table in tables) <= len(tables) // 100


@pytest.mark.parametrize(("total", "rows"), [(0.1, 1), (5, 2), (20, 7), (1100, 1000), (1100, 1001)])
def test_chi_squared_tail(total, rows):
    expected = mpmath.gammainc(rows / 2, total / 2, regularized=True)
    assert chi_squared_tail(total, rows) == pytest.approx(float(expected), rel=1e-9)


@pytest.mark.parametrize(
    ("row", "verdict", "ending"),
    [
        ("1.154901749 0.0022 -5.811016638e-18 4.17e-19", "agrees", "; largest pull 0.126, limit 3.49"),
        ("1.154901749 0.0022 -5.811016638e-6 4.17e-7", "disagrees", "; largest pull 13.9, limit 3.49"),
        ("1.154901749 0.0022 -5.000000000e-11 1e-16", "disagrees", "; largest pull 5e+05, limit 3.49"),
        ("1.1551780463900686 1e-16 -5.811016638e-18 4.17e-19", "agrees", ")"),
    ],
)
def test_the_largest_pull_leaves_out_rows_that_agree_by_rounding(row, verdict, ending):
    table = io.StringIO(f"value error value_imag error_imag\n{row}\n")
    report = xq.verify(table, "condensate", "2x2", group="SU2", mass=1, mu="i*pi/6", beta=0)
    assert report.verdict == verdict
    assert next(line for line in str(report).splitlines() if line.startswith("chi^2")).endswith(ending)
