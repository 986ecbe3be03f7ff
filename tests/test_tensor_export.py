"""What a tensor-network code needs: powers of β, compressed legs, anisotropy, and the trace on larger lattices."""

import json
import pickle
import runpy
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import published
import pytest
import sympy
from scipy.sparse import csr_array
from tensor_files import contract, contract_by_rows

import exactqcd as xq
from exactqcd.cli.main import main
from exactqcd.initial import truncated_trace

DATA = Path(__file__).parent / "data"
POINT = {"mass": "0.5", "mu": "0.25", "beta": "1.5"}
FLAGS = [text for name, value in POINT.items() for text in (f"--{name}", value)]
SYMBOLS = {"gamma": "gamma", "beta_ratio": "r"}
ANISOTROPY = {"gamma": "1.5", "beta_ratio": "2"}

both_weights = pytest.mark.parametrize("weights", ["rational", "symmetric"])


def header(arrays):
    return json.loads(str(arrays["header"]))


def numerators(terms):
    return [term.numerator for term in terms]


@both_weights
@pytest.mark.parametrize("compress", [False, True])
def test_the_powers_turn_a_file_into_that_of_other_parameters(weights, compress):
    tensor = xq.initial_tensor(2, 2, group="U1", flavors=2, weights=weights, compress=compress)
    unit, other = tensor.to_arrays(1, "0.25", 1), tensor.to_arrays("2,5", "0.25", 3)
    factors = 3.0 ** unit["beta_powers"] * np.prod([2, 5] ** unit["mass_powers"], axis=1)
    np.testing.assert_allclose(unit["values"] * factors, other["values"], rtol=1e-14)
    assert set(unit["beta_powers"]) == ({0, 1, 2} if weights == "rational" else {0, 0.25, 0.5})
    assert unit["beta_powers"].dtype == (np.int64 if weights == "rational" else np.float64)


def test_version_1_keeps_every_released_array_byte_for_byte(tmp_path):
    folder = DATA / "release-0.1.0"
    tensor = pickle.loads((folder / "tensor.pickle").read_bytes())
    tensor.save(tmp_path / "new.npz", **runpy.run_path(str(folder / "record.py"))["POINT"])
    with zipfile.ZipFile(folder / "tensor.npz") as old, zipfile.ZipFile(tmp_path / "new.npz") as new:
        assert new.namelist() == [*old.namelist(), "beta_powers.npy", "mass_powers.npy"]
        assert [name for name in old.namelist() if old.read(name) != new.read(name)] == []


def ranks(arrays):
    """Of the tensor as a matrix with one leg for its columns, in floating point."""
    indices, found = arrays["indices"], set()
    for leg in range(indices.shape[1]):
        rows = np.unique(np.delete(indices, leg, axis=1), axis=0, return_inverse=True)[1].ravel()
        matrix = csr_array((arrays["values"][0], (rows, indices[:, leg])))
        found.add(np.linalg.matrix_rank((matrix.T @ matrix).toarray(), rtol=1e-13, hermitian=True))
    return found


@pytest.mark.parametrize(
    "dim, order, theory, rank",
    [
        (2, 1, {}, 26),
        (2, 2, {}, 88),
        (2, 3, {"group": "U1"}, 20),
        (2, 3, {"flavors": 0}, 7),
        (2, 1, {"group": "U1", "flavors": 2}, 22),
        (3, 1, {}, 46),
        (1, 0, {"flavors": 2}, 92),
    ],
)
def test_compressed_legs_have_their_rank_and_rising_charges(dim, order, theory, rank):
    tensor = xq.initial_tensor(dim, order, weights="symmetric", compress=True, **theory)
    arrays = tensor.to_arrays("0.37", "0.2", 3)
    assert {tensor.bond_dimension, len(tensor.states), *ranks(arrays)} == {rank}
    charges = arrays["k"] - arrays["kbar"]
    assert charges.tolist() == sorted(charges.tolist())
    outgoing, incoming = np.split(charges[arrays["indices"]], 2, axis=1)
    assert (outgoing.sum(axis=1) == incoming.sum(axis=1)).all()
    assert (arrays["version"], header(arrays)["compressed"]) == (2, True)


def test_the_compressed_tensor_gives_the_papers_z():
    file = xq.initial_tensor(2, 3, compress=True).to_arrays(**POINT)
    assert contract_by_rows(file, (2, 2)) == pytest.approx(published.series("z", 3).evaluate(**POINT), rel=1e-12)


@pytest.mark.parametrize(
    "theory, order, extents",
    [
        ({"group": "U1", "flavors": 2, "boundary": "periodic", **ANISOTROPY}, 1, (3, 2)),
        ({"group": "SU2", "weights": "symmetric", "gamma": -2, "beta_ratio": "-1/3"}, 1, (3, 2)),
        ({"group": "U1", "gamma": 0}, 2, (2, 4)),
        ({"group": "SU2", "flavors": 0, "beta_ratio": 3}, 2, (4, 3)),
        ({"group": "SU3", "flavors": 2, "gamma": 2}, 0, (3,)),
    ],
)
def test_the_compressed_tensor_gives_the_trace(theory, order, extents):
    tensor = xq.initial_tensor(len(extents), order, compress=True, **theory)
    expected = complex(tensor.trace(extents).evaluate(**POINT))
    assert contract(tensor.to_arrays(**POINT), extents) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(
    "group, order, compressions",
    [
        ("U1", 2, [False, True]),
        pytest.param("SU3", 1, [False, True], marks=pytest.mark.slow),
        pytest.param("SU3", 2, [True], marks=pytest.mark.slow),
    ],
)
@pytest.mark.thorough
def test_the_trace_on_4x4_is_what_the_files_give_and_begins_with_z(group, order, compressions):
    trace = xq.initial_tensor(2, order, group=group).trace("4x4", mass="0.5", jobs=1)
    z = xq.partition_function("4x4", order, group=group, mass="0.5")
    assert numerators(trace.coefficients[: order + 1]) == numerators(z)
    assert (trace.complete_order, len(trace.coefficients)) == (order, 4 * order + 1)
    for compress in compressions:
        file = xq.initial_tensor(2, order, group=group, compress=compress).to_arrays(**POINT)
        assert contract_by_rows(file, (4, 4)) == pytest.approx(float(trace.evaluate(**POINT)), rel=1e-12)


@pytest.mark.parametrize(
    "theory, order, lattice",
    [
        ({"group": "SU2", **SYMBOLS}, 1, "2x4"),
        ({"group": "U1"}, 2, "3x3"),
        ({"group": "U1", "gamma": "2/3"}, 2, "7x1"),
        pytest.param({"group": "U1", "gamma": "2/3"}, 1, "7x2", marks=pytest.mark.slow),
        ({"group": "SU2"}, 2, "3x1"),
        ({"group": "SU2", "flavors": 0, **SYMBOLS}, 2, "3x2x1"),
        pytest.param({"group": "U1", **SYMBOLS}, 1, "4x2x2", marks=pytest.mark.slow),
        pytest.param({"group": "U1", "beta_ratio": "r"}, 1, "2x2x4", marks=pytest.mark.slow),
    ],
)
def test_both_routes_give_the_same_trace(theory, order, lattice, monkeypatch):
    tensor, traces = xq.initial_tensor(lattice.count("x") + 1, order, **theory), []
    for route in ("ring_route", "sparse_route"):
        with monkeypatch.context() as patch:
            patch.setattr(truncated_trace, route, lambda *arguments: None)
            traces.append(tensor.trace(lattice))
    assert traces[0] == traces[1]


OBSERVABLES = json.loads((DATA / "large-lattices.json").read_bytes())["observables"]
Z_ROWS = {row["lattice"]: row for row in OBSERVABLES if row["quantity"] == "z"}


@pytest.mark.parametrize("lattice, order", [("2x2", 3), ("2x2x2", 1), pytest.param("2x2x2", 2, marks=pytest.mark.slow)])
def test_the_anisotropic_trace_gives_the_independent_z(lattice, order):
    row, dim = Z_ROWS[lattice], lattice.count("x") + 1
    numbers, point = {name: row[name] for name in SYMBOLS}, {"mass": row["mass"], "mu": row["mu"]}
    symbolic = xq.initial_tensor(dim, order, group=row["group"], **SYMBOLS).trace(lattice)
    assert [z.evaluate(**point, **numbers) for z in symbolic.coefficients[: order + 1]] == pytest.approx(
        row["series"][: order + 1], rel=1e-9
    )
    z = xq.partition_function(lattice, order, group=row["group"], **SYMBOLS)
    assert numerators(symbolic.coefficients[: order + 1]) == numerators(z)


@both_weights
@pytest.mark.parametrize("compress", [False, True])
def test_an_anisotropic_file_gives_the_independent_z(weights, compress):
    row = Z_ROWS["2x2"]
    tensor = xq.initial_tensor(2, 2, weights=weights, compress=compress, **{name: row[name] for name in SYMBOLS})
    file = tensor.to_arrays(row["mass"], row["mu"], 2)
    assert contract_by_rows(file, (2, 2)) == pytest.approx(np.polyval(row["series"][2::-1], 2), rel=1e-11)


@both_weights
@pytest.mark.thorough
def test_only_temporal_plaquettes_of_a_file_get_the_ratio(weights):
    tensor = xq.initial_tensor(3, 1, group="U1", weights=weights, compress=True, gamma="0.7", beta_ratio=3)
    expected = float(tensor.trace("2x2x2").evaluate(**POINT))
    assert contract(tensor.to_arrays(**POINT), (2, 2, 2)) == pytest.approx(expected, rel=1e-11)


@both_weights
def test_json_npz_and_single_entries_agree_with_symbols_and_numbers(weights):
    tensor = xq.initial_tensor(2, 1, group="SU2", weights=weights, compress=True, **SYMBOLS)
    arrays, document = tensor.to_arrays(**POINT, **ANISOTROPY), json.loads(tensor.to_json())
    given = json.loads(tensor.to_json(**POINT, **ANISOTROPY))
    assert document["version"] == 2 and SYMBOLS.items() <= document["parameters"].items()
    assert given["parameters"] == header(arrays)["parameters"] and ANISOTROPY.items() <= given["parameters"].items()
    numbers = {"m": 0.5, "mu": 0.25, "beta": 1.5, "gamma": 1.5, "r": 2}
    for i, entry in enumerate(document["entries"]):
        value = float(Fraction(entry["coefficient"])) * int(entry["radicand"]) ** 0.25 * 0.5 ** entry["mass_powers"][0]
        value *= np.exp(0.25 * Fraction(entry["mu_multiples"][0])) * 1.5 ** Fraction(entry["beta_power"])
        value *= 1.5 ** Fraction(entry["gamma_power"]) * 2.0 ** Fraction(entry["ratio_power"])
        single = tensor[entry["index"]]
        others = [arrays["values"][0, i], single.evaluate(**POINT, **ANISOTROPY)]
        if i % 17 == 0:
            symbolic = sympy.sympify(entry["formula"], {"beta": sympy.Symbol("beta")})
            others += [sympy.sympify(given["entries"][i]["formula"])]
            others += [
                form.subs({sympy.Symbol(x): n for x, n in numbers.items()}) for form in (symbolic, single.to_sympy())
            ]
        assert list(map(float, others)) == pytest.approx([value] * len(others), rel=1e-13)
    copy = pickle.loads(pickle.dumps(tensor))
    assert copy == tensor and copy.states == tensor.states and str(copy).endswith("compressed")


@pytest.mark.parametrize("flags", ["", "--format json", "--format npz", "--trace 3x2", "--trace 2x2 --format json"])
def test_gamma_and_ratio_1_change_no_byte(flags, tmp_path):
    for name, more in (("plain", []), ("ones", ["--gamma", "1", "--beta-ratio", "1.0"])):
        command = ["tensor", "--order", "1", "--group", "U1", "--format", "text", *flags.split(), *FLAGS, *more]
        assert main([*command, "-o", str(tmp_path / name)]) == 0
    assert (tmp_path / "plain").read_bytes() == (tmp_path / "ones").read_bytes()


def test_every_format_of_the_trace_has_the_anisotropy(capsys):
    def output(*flags):
        assert main(["tensor", "--order", "1", "--group", "U1", "--trace", "2x2", *FLAGS, *flags]) == 0
        return capsys.readouterr().out

    numbers, symbols = ["--gamma", "1.5", "--beta-ratio", "2"], ["--gamma", "gamma", "--beta-ratio", "r"]
    expected = float(xq.partition_function("2x2", 1, group="U1", **ANISOTROPY).evaluate(**POINT))
    document = json.loads(output("--format", "json", *numbers))
    assert document["version"] == 2 and ANISOTROPY.items() <= document["parameters"].items()
    table = output("--format", "csv", *numbers).splitlines()
    assert "gamma = 1.5, beta_ratio = 2" in table[0]
    formula = output("--format", "sympy", *symbols).splitlines()[-1].removeprefix("trace = ")
    value = sympy.sympify(formula).subs({sympy.Symbol("gamma"): 1.5, sympy.Symbol("r"): 2})
    totals = [document["trace"]["value"], table[1].split()[-1], value]
    assert list(map(float, totals)) == pytest.approx([expected] * 3, rel=1e-14)
    assert "any gamma" in output(*symbols) and "value" not in json.loads(output("--format", "json", *symbols))["trace"]


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--order 1 --mass 1 --mu 0 --beta 1 --gamma gamma -o t.npz", "needs a number for --gamma"),
        ("--order 1 --mass 1 --mu 0 --beta-ratio r --trace 2x2 -o t.csv", "needs a number for --beta-ratio"),
        ("--order 1 --gamma 1:2:1", "takes one value"),
        ("--order 2 --compress --entry 0,0,0,88", "0 to 87"),
        ("--order 4 --dim 4 --compress", "limit"),
        pytest.param("--order 2 --trace 4x4", "give numbers for --mass", marks=pytest.mark.thorough),
        ("--order 3 --trace 4x4 --mass 1", "smaller lattice"),
        ("--order 1 --trace 2x2 --jobs 0", "jobs must be"),
    ],
)
def test_bad_input(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["tensor", *flags.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_an_entry_needs_only_the_symbols_that_it_holds():
    tensor = xq.initial_tensor(1, 0, gamma="gamma")
    assert tensor[0, 0].evaluate(mass=1) == 8
    baryon = [state.k + state.kbar for state in tensor.states].index((3, 0))
    assert tensor[baryon, baryon].evaluate(mu=0, gamma="1/2") == Fraction(-1, 8)
    with pytest.raises(xq.InputError, match="needs a number for `gamma`"):
        tensor[baryon, baryon].evaluate(mu=0)
