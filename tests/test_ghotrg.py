"""The Grassmann HOTRG beside the notebooks, against exact traces, and the stored tables of the 8×8 figure."""

import ast
import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import exactqcd as xq
from exactqcd.cli.main import main

FOLDER = Path(__file__).parents[1] / "notebooks"
SCRIPT = FOLDER / "ghotrg.py"
ghotrg = SimpleNamespace(**runpy.run_path(str(SCRIPT)))
POINT = {"mass": "0.5", "mu": "0.25", "beta": "1.5"}


@pytest.fixture(autouse=True)
def one_thread():
    """Beside another test process, BLAS threads mostly wait for each other."""
    with threadpool_limits(1):
        yield


def exported(order, **theory):
    return xq.initial_tensor(2, order, **{"weights": "symmetric", "compress": True} | theory)


def test_it_imports_only_numpy_and_the_standard_library():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text(encoding="utf-8"))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module.partition(".")[0] for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules - sys.stdlib_module_names == {"numpy"}


@pytest.mark.parametrize(
    "size, order, bond, theory, point",
    [
        (2, 1, 26, {}, POINT),
        (2, 1, 30, {"weights": "rational", "compress": False, "boundary": "periodic"}, POINT),
        pytest.param(2, 2, 88, {}, POINT, marks=pytest.mark.slow),
        (4, 0, 36, {}, POINT),
        (4, 0, 36, {"gamma": "1.5"}, POINT | {"mu": "0.1+0.2i"}),
        (4, 1, 64, {"group": "U1"}, POINT),
        (4, 2, 64, {"group": "U1", "boundary": "periodic"}, POINT),
    ],
)
def test_with_all_states_it_gives_the_exact_trace(size, order, bond, theory, point):
    tensor = exported(order, **theory)
    exact = complex(tensor.trace((size, size), mass=point["mass"]).evaluate(**point))
    assert np.exp(size**2 * ghotrg.log_z(tensor.to_arrays(**point), size, bond)) == pytest.approx(exact, rel=1e-10)


@pytest.mark.thorough
def test_it_approaches_the_exact_trace_on_4x4_at_order_2():
    coefficients = np.loadtxt(FOLDER / "data" / "trace-4x4.csv", delimiter=",", skiprows=2, usecols=1)
    file, exact = exported(2).to_arrays("0.5", 0, 1), np.log(np.polyval(coefficients[::-1], 0.5)) / 16
    errors = [abs(ghotrg.log_z(file, 4, bond, beta=0.5) - exact) for bond in (8, 16, 32)]
    assert errors[0] > errors[1] > errors[2] and errors[2] < 5e-3


def test_the_command_gives_expansion_a_on_2x2(tmp_path):
    exported(1).save(tmp_path / "tensor.npz", "0.3", "0.25", 2)
    command = [sys.executable, SCRIPT, tmp_path / "tensor.npz", "--size", "2", "--bond", "26", "--beta", "0", "3"]
    rows = np.loadtxt(subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines())
    table = xq.table("condensate", "2x2", 1, expansion="A", mass="0.3", mu="0.25", beta=[0, 3])
    assert rows[:, 2] == pytest.approx([float(row.value.real) for row in table], abs=2e-6)


@pytest.mark.parametrize("dim, size", [(2, 6), (2, 1), (3, 2)])
def test_it_refuses_other_lattices(dim, size):
    with pytest.raises(ValueError, match="two-dimensional"):
        ghotrg.log_z(xq.initial_tensor(dim, 0, group="U1").to_arrays(1, 0), size, 4)


def test_the_stored_curve_is_what_it_gives():
    bond, beta, stored = np.loadtxt(FOLDER / "data" / "ghotrg-8x8.dat")[3]
    assert ghotrg.condensate(exported(2).to_arrays("0.5", 0, 1), 8, int(bond), beta) == pytest.approx(stored, abs=5e-6)


@pytest.mark.slow
def test_the_stored_trace_is_what_its_command_gives(capsys):
    assert main("tensor --order 2 --trace 4x4 --mass 0.5 --mu 0 --format csv".split()) == 0
    assert capsys.readouterr().out == (FOLDER / "data" / "trace-4x4.csv").read_text(encoding="utf-8")
