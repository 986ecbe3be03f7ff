"""Valid requests at the edges of what a method serves."""

import bz2
import gzip
import json
import lzma
import re
import shutil
import subprocess
import tarfile

import pytest
import sympy

import exactqcd as xq
from exactqcd.api import reference
from exactqcd.cli.main import main
from exactqcd.formats.code import check_name
from exactqcd.groups import irreps
from exactqcd.jobs.processes import POOL
from exactqcd.model.theory import Group


@pytest.mark.parametrize(("gamma", "mass"), [("1/2", 0.2), ("1/10", 0.1), ("2", 3)])
def test_hops_on_an_anisotropic_chain(gamma, mass):
    point = {"order": 0, "gamma": gamma, "mass": mass, "mu": 0, "beta": 0}
    (cut,), (whole,) = xq.table("condensate", "4", hops=8, **point), xq.table("condensate", "4", **point)
    assert abs(float(cut.value) - float(whole.value)) <= float(cut.error)


def test_the_enumerator_has_more_than_32_open_links():
    assert xq.series("plaquette", "4^3", 0, flavors=0, cross_check=True)[0].evaluate() == 0


@pytest.mark.parametrize("mu", ["i*pi/6", "1/4-2*i*pi/5"])
def test_the_tensor_takes_multiples_of_pi(mu):
    def formulas(**given):
        return [entry["formula"] for entry in json.loads(xq.initial_tensor(1, 0).to_json(mass=1, **given))["entries"]]

    value = sympy.sympify(mu.replace("i*", "I*"))
    expected = [complex(sympy.sympify(text).subs("mu", value)) for text in formulas()]
    assert [complex(sympy.sympify(text)) for text in formulas(mu=mu)] == pytest.approx(expected)
    assert any(number.imag for number in expected)


def test_a_hopeless_order_is_refused_without_counting_walks(monkeypatch):
    monkeypatch.delattr(irreps, "pieri_walks")
    with pytest.raises(xq.TooLargeError, match="would fit"):
        xq.series("z", "8^4", 100)


@pytest.mark.parametrize("group", [Group(1, False), Group(2, True), Group(3, True), Group(3, False), Group(5, True)])
def test_irreps_are_reached_in_the_order_of_their_walks(group):
    walked = dict.fromkeys(irrep for n in range(8) for irrep in irreps.pieri_walks(group, n))
    assert [irrep for n in range(8) for irrep in irreps.first_reached(group, n)] == list(walked)


def tarred(content):
    member = tarfile.TarInfo("table.dat")
    member.size = len(content)
    return member.tobuf() + content


@pytest.mark.parametrize(
    ("pack", "kind"),
    [
        (lambda content: bz2.compress(content, 1), "bzip2"),
        (lambda content: bz2.compress(content, 9), "bzip2"),
        (lambda content: lzma.compress(content, lzma.FORMAT_ALONE), "lzma"),
        (lambda content: gzip.compress(tarred(content)), "tar archive"),
    ],
)
def test_a_packed_table_is_not_called_damaged(tmp_path, pack, kind):
    (tmp_path / "table").write_bytes(pack(b"# beta value error\n1 0.06 0.01\n"))
    with pytest.raises(xq.InputError, match=f"{kind}; unpack it first"):
        xq.verify(tmp_path / "table", "plaquette", "2x2", flavors=0)


@pytest.mark.skipif(not shutil.which("gcc"), reason="needs gcc")
def test_no_name_of_the_c_headers_is_given_to_a_function():
    def words(*flags):
        source = "#include <complex.h>\n#include <math.h>\n"
        command = ["gcc", "-std=gnu99", "-E", *flags, "-"]
        return subprocess.run(command, input=source, text=True, capture_output=True, check=True).stdout

    names = re.findall(r"\b([A-Za-z]\w*) \(", words("-P")) + re.findall(r"#define ([A-Za-z]\w*)", words("-dM"))
    assert "gamma" in names
    for name in set(names):
        with pytest.raises(xq.InputError, match="already has a meaning"):
            check_name(name, "c")
    z = xq.series("z", "2", 0)
    assert "def gamma(" in xq.render(z, "python", name="gamma") and " Gamma(" in xq.render(z, "c", name="Gamma")


@pytest.mark.thorough
def test_a_simulation_has_the_same_digits_for_any_number_of_jobs():
    given = {"group": "U1", "mass": 1, "mu": "0.3i", "beta": "0:1:0.5", "quantity": "lnz,density", "sweeps": 10}
    one, two = (xq.monte_carlo("2x1", jobs=jobs, **given) for jobs in (1, 2))
    assert one == two and len({record["lnz"] for record in one}) == 3
    assert POOL.dismiss_idle()


@pytest.mark.parametrize(
    "command",
    [
        "montecarlo --lattice 8^4 --flavors 0 --beta 1 --quantity plaquette --sweeps 10",
        "tensor --order 1 --trace 4x2",
    ],
)
def test_every_computation_takes_a_memory_limit(command, capsys):
    assert main([*command.split(), "--max-memory", "1MB"]) == 2
    assert re.search("past the limit of .*1 MB", capsys.readouterr().err)


@pytest.mark.parametrize(
    "command",
    [
        "series condensate --lattice 2x2 --order 1 --format csv",
        "series lnz --lattice 2xinf --order 1 --format csv",
        "series lnz --lattice infx2 --order 0 --format csv",
        "series lnz --lattice 2xinf --order 0 --hops 4 --flavors 2 --mu mu --format csv",
        "zeros --in beta --lattice 2x2 --order 2 --format csv",
        "tensor --order 0 --trace 2 --format csv",
    ],
)
def test_mu_is_asked_for_only_where_it_matters(command, capsys):
    def numbers(*more):
        assert main([*command.split(), "--mass", "3", "--group", "U1", *more]) == 0
        rows = [line.split(",") for line in capsys.readouterr().out.splitlines() if not line.startswith("#")]
        return [float(cell) for row in rows[1:] for cell in row[:2]]

    assert numbers() == pytest.approx(numbers("--mu", "0.7"), rel=1e-10)
    assert main([*command.split(), "--mass", "3", "--group", "SU2"]) == 2
    assert re.search("give (numbers for )?--mu", capsys.readouterr().err)


def test_a_polyakov_loop_of_u1_needs_mu(capsys):
    assert main("series polyakov --lattice 2 --order 0 --group U1 --mass 1 --format csv".split()) == 2
    assert "--mu" in capsys.readouterr().err


def test_a_check_of_references_goes_to_a_file(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reference, "reference_check", lambda *names, **keywords: {"first": [], "second": [2]})
    assert main(["reference", "check", "-o", str(tmp_path / "out")]) == 1
    assert (tmp_path / "out").read_text() == "first: agrees\nsecond: DIFFERS at order 2\n"
    assert not capsys.readouterr().out


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_result_is_not_called_truncated(tmp_path, pack):
    (tmp_path / "z").write_bytes(pack(xq.render(xq.series("z", "2", 0), "json").encode()))
    with pytest.raises(xq.InputError, match="compressed with .*; unpack it first"):
        xq.load(tmp_path / "z")


@pytest.mark.parametrize("format", ["text", "csv", "json"])
def test_verify_reads_the_multiples_of_pi_that_a_table_writes(tmp_path, format):
    table = xq.table("condensate", "2", 0, mass=1, mu=["i*pi/6", "0.1-2*i*pi/5"], beta=0)
    (tmp_path / "table").write_text(xq.render(table, format))
    assert xq.verify(tmp_path / "table").verdict == "agrees"
