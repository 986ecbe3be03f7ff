"""Generated Python, C and Fortran are run, and their values compared with a plain sum in mpmath."""

import cmath
import math
import subprocess
from functools import cache

import pytest
from specimens import NAMES, require, specimen, symbols, value_of

from exactqcd.api.render import render
from exactqcd.errors import InputError

# Mass and mu; a second flavour gets 0.7 times the mass and -1/2 times mu.
POINTS = [
    (0.1, 0.3),
    (0.0, 0.25),
    (-1.5, 1e-9),
    (0.5, 50.0),
    (1000.0, -300.0),
    (1e-200, 0.5),
    (0.2, 0.4j),
    (2.0, 1 - 7j),
]


def arguments(series, mass, mu):
    masses = [mass, 0.7 * mass][: len(series.parameters.mass_symbols)]
    return masses, [complex(mu), complex(mu) / -2][: len(series.parameters.mu_symbols)]


def last_of(series):
    """The arguments after mu: the anisotropy."""
    return [1.5, -0.25][: len(series.theory.symbols)]


@cache
def cases(name):
    """The calls (n, masses, mus) with the value that each must give."""
    series, found = specimen(name), {}
    for point in POINTS[:: 3 if name == "many terms" else 1]:
        masses, mus = arguments(series, *point)
        for n, term in enumerate(series):
            values = dict(zip(symbols(series), masses + mus + last_of(series), strict=True))
            found[n, tuple(masses), tuple(mus)] = complex(value_of(term, values))
    return found


def run_python(series, calls, _folder, last=()):
    """Every call ends in the real arguments `last`."""
    scope = {}
    exec(render(series, "python", name="f"), scope)

    def real(*args):
        try:
            return scope["f"](*args)
        except ValueError:
            return math.nan

    return [(scope["f_complex"](n, *m, *mu, *last), real(n, *m, *(z.real for z in mu), *last)) for n, m, mu in calls]


def compile_and_run(command, files, folder):
    for name, text in files.items():
        (folder / name).write_text(text)
    built = subprocess.run([*command, *files, "-o", "main", "-lm"], cwd=folder, capture_output=True, text=True)
    assert (built.returncode, built.stderr) == (0, "")
    lines = subprocess.run([folder / "main"], capture_output=True, text=True, check=True).stdout.splitlines()
    return [(complex(re, im), real) for re, im, real in (map(float, line.split()) for line in lines)]


def run_c(series, calls, folder, last=()):
    lines = ['#include <stdio.h>\n#include "f.h"\nint main(void) { double complex z;']
    for n, m, mu in calls:
        head, tail = [str(n), *map(repr, m)], [*map(repr, last)]
        lines.append(f"z = f_complex({', '.join(head + [f'{z.real!r} + {z.imag!r} * I' for z in mu] + tail)});")
        real = f"f({', '.join(head + [repr(z.real) for z in mu] + tail)})"
        lines.append(f'printf("%.17g %.17g %.17g\\n", creal(z), cimag(z), {real});')
    (folder / "f.h").write_text(render(series, "c", name="f"))
    main = "\n".join([*lines, "}\n"])
    flags = ["-std=c99", "-pedantic", "-Wall", "-Wextra"]
    return compile_and_run([require("gcc"), *flags], {"main.c": main}, folder)


def run_fortran(series, calls, folder, last=()):
    def literal(x):
        return f"{x:.17e}".replace("e", "d")

    lines = ["program main", "use f_series"]
    for n, m, mu in calls:
        head, tail = [str(n), *map(literal, m)], [*map(literal, last)]
        both = ", &\n".join(head + [f"({literal(z.real)}, {literal(z.imag)})" for z in mu] + tail)
        real = ", &\n".join(head + [literal(z.real) for z in mu] + tail)
        lines.append(f"print '(3es30.17e3)', f_complex({both}), f({real})")
    files = {"f.f90": render(series, "fortran", name="f"), "main.f90": "\n".join([*lines, "end program\n"])}
    return compile_and_run([require("gfortran"), "-std=f2008", "-pedantic", "-Wall", "-Wextra"], files, folder)


RUNNERS = {"python": run_python, "c": run_c, "fortran": run_fortran}


@pytest.mark.parametrize("language", RUNNERS)
@pytest.mark.parametrize("name", NAMES)
def test_values(name, language, tmp_path):
    expected = cases(name)
    results = RUNNERS[language](specimen(name), list(expected), tmp_path, last_of(specimen(name)))
    for (call, wanted), (value, real) in zip(expected.items(), results, strict=True):
        if cmath.isinf(wanted):
            assert cmath.isinf(value), call
            continue
        # C and Fortran get the nearest doubles, which moves exp(30 mu) or m^400 by many units in the last place.
        assert cmath.isclose(value, wanted, rel_tol=3e-16 if language == "python" else 1e-12, abs_tol=1e-320), call
        if not any(mu.imag for mu in call[2]):
            assert math.isnan(real) if value.imag else real == value.real, call
            assert bool(value.imag) == bool(wanted.imag), call


@pytest.mark.parametrize("language", ["c", "fortran"])
def test_undefined_values_are_nan(language, tmp_path):
    calls = [(3, (0.1,), (0j,)), (-1, (0.1,), (0j,)), (0, (0.0,), (0j,)), (2, (0.0,), (0j,)), (0, (0.1,), (1e7 + 0j,))]
    results = RUNNERS[language](specimen("odd lnz"), calls, tmp_path)
    assert [math.isnan(real) and cmath.isnan(value) for value, real in results] == [True] * len(calls)


def test_python_raises_where_undefined_and_survives_cancellation():
    series, scope = specimen("odd lnz"), {}
    exec(render(series, "python"), scope)
    lnz = scope["exactqcd_lnz"]
    for error, call in [(IndexError, (3, 1, 0)), (ZeroDivisionError, (2, 0, 0)), (ValueError, (0, math.nan, 0))]:
        with pytest.raises(error):
            lnz(*call)
    near_zero = {"m": 0.5, "mu": math.asinh(1.5) / 3}  # Z_0 = 3 - 2 sinh(3 mu)
    assert lnz(2, *near_zero.values()) == float(value_of(series[2], near_zero).real)


@pytest.mark.parametrize("language", [*RUNNERS, "mathematica"])
def test_header_states_theory_and_conventions(language):
    header = render(specimen("given mass"), language).split("\n\n")[0]
    for words in ("SU(3)", "2x2", "antiperiodic", "1/3", "exp(+S)"):
        assert words in header


@pytest.mark.parametrize("language", [*RUNNERS, "mathematica"])
@pytest.mark.parametrize("name", ["f(); g", "2z", "mu", "", "é"])
def test_bad_names_are_refused(language, name):
    with pytest.raises(InputError, match="name"):
        render(specimen("z"), language, name=name)
