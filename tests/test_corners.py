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
from exactqcd.formats.code import check_name
from exactqcd.groups import irreps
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
