"""Generated Python, C and Fortran for a hopping series are run, and their values compared with `evaluate`."""

import cmath
import math

import pytest
from hopping_specimens import NAMES, NF, has_nf, specimen, wanted
from test_generated_code import RUNNERS, arguments

from exactqcd.api.render import render
from exactqcd.errors import InputError

# At the mass 1e12, u = (sqrt(m^2 + q) - m)/q loses all its digits in a double.
POINTS = [(3.0, 0.3), (1e12, 1e-9), (4.0, 0.25 - 7j)]
COMPILED = ["condensate", "kappa", "nf z", "rooted z", "separate masses", "mixed", "all zero"]
CASES = [("python", name) for name in NAMES] + [(language, name) for language in ("c", "fortran") for name in COMPILED]


def run(language, name, calls, folder):
    return RUNNERS[language](specimen(name), calls, folder, [float(NF)] * has_nf(specimen(name)))


@pytest.mark.parametrize(("language", "name"), CASES)
def test_values(language, name, tmp_path):
    series = specimen(name)
    calls = [(n, *arguments(series, *point)) for point in POINTS for n in range(len(series))]
    symbols = series.parameters.mass_symbols + series.parameters.mu_symbols
    for (n, masses, mus), (value, real) in zip(calls, run(language, name, calls, tmp_path), strict=True):
        reference = complex(wanted(name, n, dict(zip(symbols, masses + mus, strict=True))))
        assert cmath.isclose(value, reference, rel_tol=3e-16 if language == "python" else 1e-14), (n, masses, mus)
        if not any(mu.imag for mu in mus):
            assert math.isnan(real) if reference.imag else real == value.real


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_kappa_has_no_value_at_mass_0_and_no_logarithm_below(language, tmp_path):
    calls = [(1, [0.0], [0j]), (0, [-3.0], [0j]), (2, [3.0], [0j]), (1, [3.0], [0j])]
    *undefined, defined = (real for _, real in run(language, "kappa", calls, tmp_path))
    assert all(map(math.isnan, undefined))
    assert defined == pytest.approx(wanted("kappa", 1, {"m": 3, "mu": 0}), rel=1e-14)


def test_python_raises_there():
    scope = {}
    exec(render(specimen("kappa"), "python", name="f"), scope)
    for error, call in [(ZeroDivisionError, (1, 0, 0)), (ValueError, (0, -3, 0)), (IndexError, (2, 3, 0))]:
        with pytest.raises(error):
            scope["f"](*call)
    assert scope["f"](1, 3, 0) == float(wanted("kappa", 1, {"m": 3, "mu": 0}))


@pytest.mark.parametrize("language", [*RUNNERS, "mathematica"])
def test_the_header_says_where_the_series_does_not_apply(language):
    header = " ".join(
        word for word in render(specimen("kappa"), language).split("\n\n")[0].split() if word not in "#!*"
    )
    for words in ("8 hops in kappa = 1/(2m)", "does not apply", "m <= sqrt(3)", "baryons"):
        assert words in header


@pytest.mark.parametrize(("language", "name"), [("python", "nf"), ("c", "exponential"), ("fortran", "Branches")])
def test_names_that_the_code_uses_are_refused(language, name):
    with pytest.raises(InputError, match="already has a meaning"):
        render(specimen("nf"), language, name=name)
