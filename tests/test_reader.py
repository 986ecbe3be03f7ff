import io
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.parameters import Mu
from exactqcd.reading import decoding
from exactqcd.reading.printed_numbers import read_number
from exactqcd.reading.reader import read_data

F = Fraction


def read(content, quantity="condensate", **options):
    return read_data(io.BytesIO(content.encode() if isinstance(content, str) else content), quantity, **options)


def numbers(data):
    return [(row.mass[0], row.mu[0].real, row.beta, row.real.value, row.real.error) for row in data.rows]


@pytest.mark.parametrize(
    ("text", "value", "error", "unit"),
    [
        ("1/3", "1/3", None, "0"),
        ("1.0D-02", "0.01", None, "0.001"),
        ("0.28-103", "0.28e-103", None, "1e-105"),
        ("0.28+103", "0.28e103", None, "1e101"),
        ("1.2*^-6", "1.2e-6", None, "1e-7"),
        ("1.25`15.95*^-6", "1.25e-6", None, "1e-8"),
        ("1.2×10⁻⁶", "1.2e-6", None, "1e-7"),
        ("3.456(33)", "3.456", "0.033", "0.001"),
        ("34.5(1.2)", "34.5", "1.2", "0.1"),
        ("3.4(1)e+10", "3.4e10", "1e9", "1e9"),
        ("3.4 ± 0.1", "3.4", "0.1", "0.1"),
        ("(3.4+/-0.1)e-3", "3.4e-3", "1e-4", "1e-4"),
        ("−1,5e−3", "-0.0015", None, "1e-4"),
        ("-.5", "-0.5", None, "0.1"),
        ("5.", "5", None, "1"),
    ],
)
def test_notations(text, value, error, unit):
    assert read_number(text)[:3] == (F(value), error and F(error), F(unit))


@pytest.mark.parametrize(
    "text",
    ["", ".", "NaN", "inf", "1/0", "1e", "1-103", "0.1-0.2", "1.2.3", "1,234.5", "1e9999", "1" * 1001, "1_0", "5%"]
    + ["1(+2)(-3)", "1 ± -1", "1 ± 1 ± -1", "1(2) ± 1", "0x10", "__import__('os')", "1 2"],
)
def test_not_numbers(text):
    with pytest.raises(InputError):
        read_number(text)


def decimal(thousandths):
    return f"{'-' * (thousandths < 0)}{abs(thousandths) // 1000}.{abs(thousandths) % 1000:03}"


SPELLINGS = [
    decimal,
    lambda n: f"{n}/1000",
    lambda n: f"{n}.0D-03",
    lambda n: f"{n}.0-003",
    lambda n: f"{n}.*^-3",
    lambda n: f"{n / 1000:+.6E}",
]
WITH_ERROR = [
    lambda v, e: f"{decimal(v)}({e})",
    lambda v, e: f"{v}.0({10 * e})e-03",
    lambda v, e: f"{decimal(v)} ± {decimal(e)}",
    lambda v, e: f"{decimal(v)} +/- {decimal(e)}",
]
NAMES = [["m", "mass"], ["mu", "μ"], ["beta", "β"], ["value", "condensate", "Σ"], ["err", "error"]]
ROWS = st.lists(st.tuples(*[st.integers(-9999, 9999)] * 4, st.integers(1, 999)), min_size=1, max_size=4)


@settings(max_examples=120)
@given(ROWS, st.data())
def test_every_form_reads_back(rows, data):
    def pick(choices):
        return data.draw(st.sampled_from(list(choices)))

    encoding = pick(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp1253"])
    separator = pick([" ", "   ", "\t", ",", ", ", ";", "json"])
    joined = pick([None, *WITH_ERROR])
    names = [pick(choices[:1] if encoding == "cp1252" else choices) for choices in NAMES[: 4 if joined else 5]]
    names = [pick([str.lower, str.upper, str.title])(name) if name.isascii() else name for name in names]
    spelling = pick(SPELLINGS)
    table = [[*map(spelling, row[:3]), joined(*row[3:])] if joined else list(map(spelling, row)) for row in rows]
    if separator == ";":
        table = [[cell.replace(".", ",") for cell in row] for row in table]
    if encoding.startswith("utf") and pick([False, True]):
        table = [[cell.replace("-", "−").replace("+/−", "±") for cell in row] for row in table]
    order = data.draw(st.permutations(range(len(names))))
    if separator == "json":
        lines = [json.dumps([{names[i]: row[i] for i in order} for row in table], ensure_ascii=False)]
    else:
        end = pick(["", separator])
        lines = pick([[], ["Résultats of run 7" if encoding != "cp1253" else "Run 7 of 9 sweeps"], ["# mass scan", ""]])
        lines = [*lines, pick(["", "#", "# "]) + separator.join(names[i] for i in order) + end]
        for row in table:
            lines += [separator.join(row[i] for i in order) + end, *pick([[], [""], ["# note"], [separator * 4]])]
    content = pick(["\n", "\r\n", "\r"]).join(lines).encode(encoding)
    assert numbers(read(content)) == [tuple(F(n, 1000) for n in row) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        "m\tmu\tbeta\tvalue\terr\n0,1\t0\t2\t0,896\t0,002\n",
        "m mu beta value err\n0,1 0 2 0,896 0,002\n",
        "m\t\tmu\tbeta\tvalue\terr\n0.1\t\t0 \t2\t\t0.896 0.002\n",
        'm,mu,beta,value,err\n"0,1",0,2,"0,896","0,002"\n',
        "# m, mu, beta, value, err\n0.1 0 2 0.896 0.002  # long run\n",
        "# m mu beta value err\n0.1,0,2,0.896,0.002\n",
        "# m mu beta value err\n0.1 0 2 0.896 ± 0.002\n",
        "# m mu beta value ± err\n0.1 0 2 0.896 (2)\n",
        "# columns: 1:m 2:mu 3:beta 4:value 5:err\n# beta = 2, mass = 0.1\n0.1 0 2 0.896 0.002\n",
        "Condensate against beta\nm mu beta sigma err\n---------\n0.1 0 2 0.896 0.002\n",
        "# m mu β Σ δΣ\n# a mass and beta scan\n0.1 0 2 0.896 0.002\n",
        "m mu beta <psibar psi> err\n0.1 0 2 0.896 0.002;\n",
        "Run 7\nm mu beta value err\n0.1 0 2 0.896 0.002\n",
        "Exported, 2021, 5\n# m,mu,beta,value,err\n0.1,0,2,0.896,0.002\n",
        "run m mu beta value err\nfirst 0.1 0 2 0.896 0.002\n",
        "m mu beta plaq err pbp err\n0.1 0 2 0.2 0.1 0.896 0.002\n",
        "m mu beta pbp plaq plaq_err pbp_err\n0.1 0 2 0.896 0.2 0.1 0.002\n",
        ",run,Quark mass (1/a),mu,beta,Chiral condensate,Std. error\n0,first run,0.1,0,2,0.896,0.002\n",
        "sep=;\nm;mu;beta;value;err;;\n0,1;0;2;0,896;0,002;;\n;;;;;;\n",
        "| m | mu | beta | value | err |\n|---|---|---|---|---|\n| 0.1 | 0 | 2 | 0.896 | 0.002 |\n",
        '{"mass": 0.1, "rows": [{"mu": 0, "beta": 2, "value": 0.896, "error": 2e-3}]}',
        '{"mass": [0.1], "mu": 0, "beta": [2], "value": [0.896], "error": [2e-3]}',
        '{"m": 0.1, "mu": 0, "beta": 2, "value": "0.896(2)"}\n',
        '// run 7\n[{"m": 0.1, "mu": 0, "beta": 2, "value": "0.896(2)"}]\n',
        "```\n\x1b[32mm mu beta value\x1b[0m\n０．１ 0 2 0.896(2)\n```\n",
        "m μ β value who\n0.1 0 2 0.896(2) Ren".encode() + b"\xe9\n",
        "m µ ß value\n0.1 0 2 0.896±0.002\n".encode("cp1252"),
        "m µ ß value\n0.1 0 2 0.896±0.002\n".encode("cp437"),
    ],
)
def test_forms(content):
    assert numbers(read(content)) == [(F("0.1"), 0, 2, F("0.896"), F("0.002"))]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1,NaN,0.1", r"column 2 \(value\): 'NaN'"),
        ("NA,NA,NA", r"column 2 \(value\): 'NA'"),
        ("#N/A,1,0.1", r"column 1 \(beta\): '#N/A'"),
        ("1,******,0.1", r"column 2 \(value\).*Fortran"),
        ("1,0.5", "column 3 is missing"),
        ("1,0.5,0.1,7", "column 4 has no name"),
        ("1,,0.1", r"column 2 \(value\): the cell is empty"),
        ("1,0.5,-0.1", r"column 3 \(error\).*negative"),
        ("1,0.5(2),0.1", r"column 3 \(error\).*another error"),
        ("1(1),0.5,0.1", r"column 1 \(beta\).*only the value"),
        ('1,"1,234",0.1', r"column 2 \(value\): '1,234' is ambiguous"),
        ("Segmentation fault", "column 2 is missing"),
    ],
)
@pytest.mark.parametrize("line", [2, 3, 4])
def test_a_bad_row_is_reported_wherever_it_is(row, message, line):
    lines = ["beta,value,error", "1,0.5,0.1", "2,0.5,0.1"]
    lines.insert(line - 1, row)
    with pytest.raises(InputError, match=f"line {line}, {message}"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows"),
        ("beta value\n# 1 2\n", "no rows"),
        ("[]", "no rows"),
        ("{}", "no rows"),
        ("1 2\n", "`columns`"),
        ("1 2\nbeta value\n3 4\n", "no header above line 1"),
        ("beta plaquette\n1 2\n", "no column is named value or condensate"),
        ("beta beta value\n1 2 3\n", "could each be the beta"),
        ("beta value err sem\n1 2 3 4\n", "could each be the error"),
        ("# beta value\n1 2\n# beta plaq\n3 4\n", "line 3: no column is named value"),
        ("m1 m3 value\n1 2 3\n", "`flavors`"),
        ("order value\n1.5 2\n", "whole number"),
        ("beta;value\n0,5;1.234\n", "ambiguous"),
        ('[{"beta": 1, "value": NaN}]', r"record 1, column 2 \(value\)"),
        ('[{"beta": 1, "value": 1}, {"beta": 2}]', r"record 2, column 2 \(value\)"),
        ('[{"beta": 1, "value": 1, "value": 2}]', "twice"),
        ('[{"beta": 1, "value": 1},', "line 1, column 26"),
        ("[" * 100_000, "nested"),
        (b"PK\x03\x04", "spreadsheet"),
        (b"beta value\n1 2\n\0\0", "zero bytes"),
        ("beta value\n1 2".encode("utf-16")[:-1], "cut off"),
    ],
    ids=range(21),
)
def test_unusable_files(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_named_columns():
    (row,) = read("Run 7\n0.1 2 NaN 0.896 0.002\n", columns="mass,beta,_,value,error").rows
    assert (row.place, row.mass, row.mu, row.beta, row.real.error) == ("line 2", (F("0.1"),), None, 2, F("0.002"))
    with pytest.raises(InputError, match="line 1, column 2"):
        read("1 NaN\n1 2\n", columns="beta,value")
    with pytest.raises(InputError, match="unknown column 'vlaue'"):
        read("1 2\n", columns="beta,vlaue")


def test_flavours_orders_and_imaginary_numbers():
    (row,) = read("mass1,mass2,mu,n,value,value_imag\n0.3,0.15,0.2i,3,1,-2\n").rows
    assert (row.mass, row.mu, row.order) == ((F("0.3"), F("0.15")), (Mu(F(0), F("0.2")),), 3)
    assert row.imag.value == -2


def test_joined_files_repeat_their_header():
    assert [row.beta for row in read("\ufeffbeta,value\n1,2\n\ufeffbeta,value\n3,4\n").rows] == [1, 3]


def test_arrays():
    table = np.array([[0.1, 0.0, 2.0, 0.5, 0.002]])
    names = ["mass", "mu", "beta", "value", "error"]
    for data in (
        read_data(table, "z", columns=names),
        read_data(dict(zip(names, table.T, strict=True)), "z"),
        read_data(np.rec.fromarrays(table.T, names=names), "z"),
    ):
        assert numbers(data) == [(F("0.1"), 0, 2, F("0.5"), F("0.002"))]
        assert data.rows[0].real.unit < 1e-15
    with pytest.raises(InputError, match="differ in length"):
        read_data({"beta": [1, 2], "value": [1]}, "z")


def test_limits_and_missing_files(monkeypatch, tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_data(tmp_path / "absent.dat", "z")
    monkeypatch.setattr(decoding, "MAX_BYTES", 10)
    with pytest.raises(TooLargeError, match="limit"):
        read("beta value\n1 2\n")
