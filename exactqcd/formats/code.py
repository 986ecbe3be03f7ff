"""A series as a self-contained function in Python, C or Fortran: tables filled into templates/."""

import keyword
import re
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from importlib.resources import files
from string import Template
from typing import Any

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.errors import InputError
from exactqcd.formats.c_names import is_taken_in_c
from exactqcd.formats.captions import caveat_lines, comment, convention_lines, heading
from exactqcd.formats.code_tables import Code, CodeRow, FlatTables, flatten_tables, literal
from exactqcd.formats.kinds.register import view_of
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.results.base import Series
from exactqcd.results.character import COUPLING_SYMBOLS

LARGEST_MU = "1e6"
_WIDTH = 110
_EXTENSIONS = {"python": "py", "c": "c", "fortran": "f90"}

_C_WORDS = "auto case char default extern float goto inline main register short signed sizeof switch unsigned volatile"

_RANGE = "Nothing overflows or underflows unless the result itself does."
_CANCELLATION = (
    "The relative error is about that of a double unless the terms of a polynomial cancel to more than {} digits, "
    "as they do next to its zeros."
)
_NAN = (
    "The result is NaN for any other n, for |mu| > {mu}, {undefined}, and "
    "from {name} where the coefficient is not real."
)


def check_name(name: str, language: str, kind: str = "whole", symbols: Sequence[str] = ()) -> None:
    """Refuse a function name that the generated code for this kind of series could not carry."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError("the name must be a letter, then at most 39 letters, digits or underscores")
    code = re.sub(r'(?s:/\*.*?\*/|""".*?""")|[#!] .*|\$\w+', "", _template(language, kind).template)
    # Single letters in the templates are local variables, which may share the function's name.
    taken = {*re.findall(r"\w\w+", code.lower()), *map(str.lower, keyword.kwlist), *_C_WORDS.split(), *symbols}
    if kind == "hopping":
        taken.add(SYMBOLIC_FLAVORS)
    if name.lower() in taken or re.fullmatch(r"(?i)mu?\d*|n|i", name):
        raise InputError(f"the name {name!r} already has a meaning in the generated code; choose another")
    if language == "c" and is_taken_in_c(name):
        raise InputError(f"the name {name!r} already has a meaning in C, math.h or complex.h; choose another")


def to_python(series: Series, name: str) -> str:
    program, mus = view_of(series).code(), series.parameters.mu_symbols
    precision = (
        "The coefficients are stored exactly and a float counts as its shortest decimal. Sums are formed in decimal "
        "arithmetic, whose precision is raised (up to 1600 digits; what cancels beyond counts as zero) until the "
        f"result is right to the last digit of a float, relative to its modulus. {_RANGE} "
        "Needs only the standard library."
    )
    fields = dict(
        denominator_powers=list(program.denominator_powers),
        polynomials="\n".join(
            line for rows in program.tables.polynomials for line in ["    [", *map(_python_row, rows), "    ],"]
        ),
        arguments=", ".join(["n", *view_of(series).arguments]),
        mass_values=", ".join(_reals(program, lambda number: f'"{to_fmpq(number)}"')),
        potential_values=", ".join(f"({mu}.real, {mu}.imag)" for mu in mus) or "(0, 0)",
    )
    return _fill("python", series, program, name, precision, fields)


def _python_row(row: CodeRow) -> str:
    text = " ".join(map(str, row.numbers)) + " "
    strings = re.findall(r".{1,100} |.{100}", text)
    head = f'        ({row.is_sinh}, {row.multiples}, "{row.offset[0]}", "{row.offset[1]}", {row.powers},'
    return "\n".join([head, *(f'         "{string}"' for string in strings)]) + "),"


def to_c(series: Series, name: str) -> str:
    program, mus, arguments = view_of(series).code(), series.parameters.mu_symbols, view_of(series).arguments
    flat = _flat_tables(program, series)
    precision = (
        f"C99; link with -lm. Sums are formed in long double with a separate exponent. {_RANGE} "
        + _CANCELLATION.format("about 3 (x86-64; 18 with a 128-bit long double, none where it is a double)")
    )
    complex_parameters = [f"double complex {x}" if x in mus else f"double {x}" for x in arguments]
    fields = dict(
        denominator_powers=_wrapped(program.denominator_powers),
        first_rows=_wrapped(flat.first_rows),
        rows="\n".join(f"    {{{_list(head)}, {{{_list(m)}}}, {{{_list(k)}}}}}," for head, m, k in flat.rows),
        numbers="\n".join(f"    {{{mantissa}L, {exponent}}}," for mantissa, exponent in flat.numbers),
        real_parameters=", ".join(["int n", *(f"double {x}" for x in arguments)]),
        complex_parameters=", ".join(["int n", *complex_parameters]),
        arguments=", ".join(["n", *arguments]),
        mass_values=", ".join(_reals(program, lambda number: f"{literal(number)}L")),
        potential_values=", ".join(mus) or "0",
    )
    return _fill("c", series, program, name, precision, fields)


def to_fortran(series: Series, name: str) -> str:
    program, mus, arguments = view_of(series).code(), series.parameters.mu_symbols, view_of(series).arguments
    flat = _flat_tables(program, series)
    precision = (
        f"Fortran 2008; use {name}_series. Sums are formed in quadruple precision, if the compiler has it, with a "
        f"separate exponent. {_RANGE} {_CANCELLATION.format('about 17')}"
    )
    data = [
        *_data("denominator_power", program.denominator_powers),
        *_data("first_row", flat.first_rows),
        *(_statement(f"rows(:, {r})", sum(row, ())) for r, row in enumerate(flat.rows)),
        *_data("mantissas", [f"{mantissa}_wp" for mantissa, _ in flat.numbers]),
        *_data("exponents", [exponent for _, exponent in flat.numbers]),
    ]
    reals = _reals(program, lambda number: f"{literal(number)}_wp")
    assignments = [f"    all_masses({f}) = {real}" for f, real in enumerate(reals, 1)]
    assignments += [f"    all_potentials({f}) = {mu}" for f, mu in enumerate(mus or ["0"], 1)]
    fields = dict(
        last_row=len(flat.rows) - 1,
        last_number=len(flat.numbers) - 1,
        data="\n".join(data),
        arguments=_wrapped(["n", *arguments], " &"),
        complex_arguments=_wrapped(["n", *(f"cmplx({x},kind=real64)" if x in mus else x for x in arguments)], " &"),
        real_declarations=_declarations(arguments, ()),
        complex_declarations=_declarations(arguments, mus),
        assignments="\n".join(assignments),
    )
    return _fill("fortran", series, program, name, precision, fields)


def _declarations(arguments: Sequence[str], complexes: Sequence[str]) -> str:
    return "\n".join(f"    {'complex' if x in complexes else 'real'}(real64), intent(in) :: {x}" for x in arguments)


def _reals(program: Code, spell: Callable[[Fraction], str]) -> list[str]:
    return [real if isinstance(real, str) else spell(real) for real in program.reals] or ["0"]


def _data(array: str, values: Sequence[Any], size: int = 200) -> Iterator[str]:
    """DATA statements that keep within Fortran's 255 continuation lines."""
    for start in range(0, len(values), size):
        part = values[start : start + size]
        yield _statement(f"{array}({start}:{start + len(part) - 1})", part)


def _statement(target: str, values: Sequence[Any]) -> str:
    line = f"  data {target} / {_list(values)} /"
    return line if len(line) <= _WIDTH else f"  data {target} / &\n{_wrapped(values, ' &')} /"


def _flat_tables(program: Code, series: Series) -> FlatTables:
    """A series that is zero gets a row that no polynomial uses, since C has no empty arrays."""
    flat = flatten_tables(program.tables)
    powers, multiples = (0,) * program.tables.variables, (0,) * (len(series.parameters.mu_symbols) or 1)
    return flat if flat.rows else flat._replace(rows=[((0, 0, 0, 0), powers, multiples)], numbers=[("0.0", 0)] * 3)


def _header(series: Series, name: str, *remarks: str) -> list[str]:
    call = f"({', '.join(['n', *view_of(series).arguments])})"
    usage = (
        f"{name}{call} is the coefficient of {COUPLING_SYMBOLS[series.coupling]}^n, for n = 0 to {series.order}. "
        f"{name}_complex{call} takes complex chemical potentials and returns a complex number."
    )
    caveats = " ".join(caveat_lines(series))
    paragraphs = [
        *heading(series),
        " ".join(convention_lines(series.theory)),
        usage,
        caveats,
        *remarks,
        "Written by exactqcd.",
    ]
    return [line for paragraph in paragraphs for line in textwrap.wrap(paragraph, _WIDTH)]


def _fill(language: str, series: Series, program: Code, name: str, precision: str, fields: dict[str, Any]) -> str:
    if language == "python":
        header = comment(_header(series, name, precision), "#")
    else:
        not_a_number = _NAN.format(mu=LARGEST_MU, undefined=program.undefined, name=name)
        lines = _header(series, name, precision, program.accuracy, not_a_number)
        header = ["/*", *comment(lines, " *"), " */"] if language == "c" else comment(lines, "!")
    check_name(name, language, program.kind, view_of(series).arguments)
    body = _template(language, program.kind).substitute(
        program.fields | fields,
        name=name,
        order=series.order,
        step=program.tables.step,
        variable_count=program.tables.variables,
        masses=len(program.reals) or 1,
        potentials=len(series.parameters.mu_symbols) or 1,
        largest_mu=LARGEST_MU,
    )
    return "\n".join([*header, "", body])


def _template(language: str, kind: str) -> Template:
    """The language's frame, with each @section@ taken from the kind's file, where a line "@@ section" starts it."""
    folder = files("exactqcd.formats") / "templates"
    frame, parts = ((folder / f"{stem}.{_EXTENSIONS[language]}.in").read_text("utf-8") for stem in ("series", kind))
    for section in parts.split("@@ ")[1:]:
        title, _, text = section.partition("\n")
        frame = frame.replace(f"@{title}@", text.removesuffix("\n"))
    return Template(frame)


def _list(values: Iterable[Any]) -> str:
    return ", ".join(map(str, values))


def _wrapped(values: Iterable[Any], continuation: str = "") -> str:
    lines = textwrap.wrap(_list(values), _WIDTH - 6, break_long_words=False, break_on_hyphens=False)
    return f"{continuation}\n".join(f"    {line}" for line in lines)
