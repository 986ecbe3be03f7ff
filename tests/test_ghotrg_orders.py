"""The order-separated Grassmann HOTRG beside the notebooks, against exact coefficients and before `verify`."""

import ast
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import exactqcd as xq
from exactqcd.cli.main import main

FOLDER = Path(__file__).parents[1] / "notebooks"
STORED = FOLDER / "data" / "ghotrg-orders-8x8.dat"
ALL_STATES = 10**6
POINT = {"mass": "0.5", "mu": "0.25"}


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(FOLDER)
        return import_module("ghotrg_orders")


@pytest.fixture
def command(client, monkeypatch, capsys):
    def run(file, options):
        monkeypatch.setattr(sys, "argv", ["ghotrg_orders.py", str(file), *options.split()])
        client.main()
        return capsys.readouterr().out

    return run


@pytest.fixture(autouse=True)
def one_thread():
    """Beside another test process, BLAS threads mostly wait for each other."""
    with threadpool_limits(1):
        yield


def exported(order, **options):
    return xq.initial_tensor(2, order, **{"weights": "symmetric", "compress": True} | options)


def test_it_imports_only_numpy_and_the_other_client():
    nodes = list(ast.walk(ast.parse((FOLDER / "ghotrg_orders.py").read_text(encoding="utf-8"))))
    modules = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    modules |= {node.module.partition(".")[0] for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules - sys.stdlib_module_names == {"numpy", "ghotrg"}


@pytest.mark.parametrize(
    "size, order, theory, options, point",
    [
        (2, 2, {}, {}, POINT),
        (2, 1, {"boundary": "periodic"}, {"weights": "rational", "compress": False}, POINT),
        (2, 1, {"group": "U1", "flavors": 2}, {}, POINT),
        (4, 2, {"group": "U1"}, {}, POINT),
        (4, 2, {"group": "U1", "boundary": "periodic"}, {"weights": "rational", "compress": False}, POINT),
        (4, 1, {"group": "U1", "gamma": "1.5", "beta_ratio": 2}, {}, POINT),
        (4, 0, {}, {}, POINT | {"mu": "0.1+0.2i"}),
        pytest.param(2, 3, {}, {}, POINT, marks=pytest.mark.thorough),
        pytest.param(4, 3, {"group": "U1"}, {}, POINT, marks=pytest.mark.thorough),
        pytest.param(4, 1, {}, {}, POINT, marks=pytest.mark.thorough),
        (8, 1, {"group": "U1"}, {}, POINT),
    ],
)
def test_with_all_states_it_gives_the_exact_coefficients(client, size, order, theory, options, point):
    file = exported(order, **theory, **options).to_arrays(**point, beta="1.5")
    exact = [complex(z.evaluate(**point)) for z in xq.partition_function((size, size), order=order, **theory)]
    # On 8×8 some true singular values are below NEGLIGIBLE, and are dropped as rounding.
    assert client.z(file, size, ALL_STATES) == pytest.approx(exact, rel=1e-10 if size < 8 else 1e-8)


def test_it_drops_the_incomplete_orders_that_the_trace_holds(client):
    tensor = exported(1, group="U1")
    trace = [float(z.evaluate(**POINT)) for z in tensor.trace("4x4", **POINT).coefficients]
    assert trace[2] > 0.01 * trace[0]
    assert client.z(tensor.to_arrays(**POINT, beta=-2), 4, ALL_STATES) == pytest.approx(trace[:2], rel=1e-10)


@pytest.mark.parametrize("weights", ["symmetric", "rational"])
def test_the_edges_give_the_plaquettes_at_a_site_as_the_manual_says(weights):
    file = exported(2, weights=weights).to_arrays(**POINT, beta=1)
    up, right, left, down = file["edges"].sum(axis=2)[file["indices"].T]
    corners = np.stack([down[:, ::-1], up[:, ::-1]], axis=1)
    assert np.array_equal(corners, np.stack([left[:, ::-1], right[:, ::-1]], axis=2))
    assert corners.sum(axis=(1, 2)).max() == 2
    powers = corners.mean(axis=(1, 2)) if weights == "symmetric" else corners[:, 1, 1]
    assert np.array_equal(file["beta_powers"], powers)


@pytest.mark.parametrize("quantity", [pytest.param("condensate", marks=pytest.mark.thorough), "lnz", "z"])
def test_verify_accepts_the_output_with_all_states_and_rejects_it_with_few(quantity, command, tmp_path):
    exported(2, group="U1").save(tmp_path / "tensor.npz", **POINT, beta=2)
    verify = f"verify {tmp_path / 'orders.dat'} --lattice 4x4 --group U1 --mass 0.5 --mu 0.25"
    outputs = [command(tmp_path / "tensor.npz", f"--size 4 --bond {d} --quantity {quantity}") for d in (1000, 6)]
    for output, status in zip(outputs, (0, 1), strict=True):
        (tmp_path / "orders.dat").write_text(output, encoding="utf-8")
        assert main(verify.split()) == status


@pytest.mark.parametrize(
    "dim, mass, beta, options, message",
    [
        (2, 1, 1, "--size 6 --bond 4", "a size that is 2, 4, 8"),
        (3, 1, 1, "--size 2 --bond 4", "two-dimensional"),
        (2, 1, 0, "--size 4 --bond 4", "a beta other than 0"),
        (2, 1, 1, "--size 4 --bond 0", "bond dimension of 1 or more"),
        (2, 0, 1, "--size 4 --bond 4", "a mass other than 0"),
    ],
)
def test_it_refuses_what_it_cannot_do(dim, mass, beta, options, message, command, tmp_path, capsys):
    xq.initial_tensor(dim, 0, group="U1").save(tmp_path / "tensor.npz", mass, 0, beta)
    with pytest.raises(SystemExit, match="2"):
        command(tmp_path / "tensor.npz", options)
    assert message in capsys.readouterr().err


@pytest.mark.thorough
def test_the_stored_table_is_what_it_gives(client):
    bonds, _, stored = np.loadtxt(STORED, unpack=True)
    assert client.condensate(exported(2).to_arrays("0.5", 0, 6), 8, 64) == pytest.approx(stored[bonds == 64], abs=2e-6)


def test_the_manual_shows_the_stored_table():
    page = (FOLDER.parent / "docs" / "guides" / "tensor.md").read_text(encoding="utf-8").replace("−", "-")
    for rows in np.loadtxt(STORED).reshape(-1, 3, 3):
        assert f"| {rows[0, 0]:g} | " + " | ".join(f"{value:.6f}" for value in rows[:, 2]) in page


@pytest.mark.thorough
def test_the_stored_table_approaches_the_clusters():
    clusters = [float(c) for c in xq.series("condensate", "8x8", order=2, hops=32, mass="0.5", mu=0)]
    errors = abs(np.loadtxt(STORED)[:, 2].reshape(-1, 3) - clusters)
    assert (np.diff(errors, axis=0) < 0).all()
    verdicts = [
        xq.verify(STORED, lattice="8x8", mass="0.5", mu=0, atol=5e-5, select={"D": bond}).verdict for bond in (128, 256)
    ]
    assert verdicts == ["disagrees", "agrees"]
