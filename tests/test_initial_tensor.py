"""The paper's initial tensor: its states and entries, its files as an outsider reads them, and its trace."""

import json
import pickle
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import published
import pytest
import sympy
from determinant import determinant_series
from explicit_entry import agree, explicit_entry
from tensor_files import contract

import exactqcd as xq
from exactqcd.cli.main import main

POINT = {"mass": "0.3", "mu": "0.25", "beta": "1.5"}
FLAGS = [text for name, value in POINT.items() for text in (f"--{name}", value)]


def exported(tmp_path, *flags):
    assert main(["tensor", *flags, "-o", str(tmp_path / "tensor.npz")]) == 0
    with np.load(tmp_path / "tensor.npz", allow_pickle=False) as file:
        return dict(file)


@pytest.mark.parametrize("weights", ["rational", "symmetric"])
def test_outsider_gets_the_papers_z_on_2x2(tmp_path, weights, capsys):
    file = exported(tmp_path, "--dim", "2", "--order", "1", "--weights", weights, *FLAGS)
    assert contract(file, (2, 2)) == pytest.approx(published.series("z", 1).evaluate(**POINT), rel=1e-12)
    assert "bond dimension: 30\nentries: 255" in capsys.readouterr().out


def test_outsider_gets_the_trace_on_4x2(tmp_path):
    trace = xq.initial_tensor(2, 1).trace("4x2")
    file = exported(tmp_path, "--order", "1", *FLAGS)
    assert contract(file, (2, 4)) == pytest.approx(xq.initial_tensor(2, 1).trace("2x4").evaluate(**POINT), rel=1e-12)
    assert contract(file, (4, 2)) == pytest.approx(trace.evaluate(**POINT), rel=1e-12)
    # Z_0, Z_1 and Z_2 of tests/data/independent.json
    values = [term.evaluate(mass="0.3", mu="0.25") for term in trace.coefficients]
    assert values[:2] == pytest.approx([259852.9160085, 44586.89049237], rel=1e-10)
    assert (trace.complete_order, len(values)) == (1, 3) and values[2] != pytest.approx(66279.1961336)


@pytest.mark.parametrize(
    "theory, order, extents, point",
    [
        ({"group": "U1"}, 2, (3, 2), POINT),
        ({"group": "U1", "flavors": 2, "boundary": "periodic"}, 1, (3, 2), {**POINT, "mass": "0.3,2", "mu": "0.2i,1"}),
        ({"group": "SU2", "weights": "symmetric"}, 1, (3, 2), {**POINT, "beta": -2}),
        ({"group": "SU2", "flavors": 0}, 2, (2, 2), {"beta": 2}),
        ({"group": "U1"}, 0, (2, 3, 2), {"mass": 1, "mu": 1}),
        ({"group": "SU3", "flavors": 2}, 0, (3,), POINT),
    ],
)
def test_outsider_gets_the_trace_of_other_theories(theory, order, extents, point):
    tensor = xq.initial_tensor(len(extents), order, **theory)
    expected = tensor.trace(extents).evaluate(**{"beta": 0, **point})
    assert contract(tensor.to_arrays(**point), extents) == pytest.approx(complex(expected), rel=1e-11)


def sparse_trace_on_2x2(file):
    """The rule for signs in docs/guides/tensor.md, entry by entry, for tensors too large for dense blocks."""
    parity, partial = file["parity"].tolist(), {((), ()): 1.0}
    for t, x in product(range(2), repeat=2):
        links = [(t, x, 0), (t, x, 1), (t, 1 - x, 1), (1 - t, x, 0)]
        shared = [leg for leg, link in enumerate(links) if link in dict(next(iter(partial))[0])]
        entries, following = {}, Counter()
        for index, value in zip(file["indices"].tolist(), file["values"][t].tolist(), strict=True):
            entries.setdefault(tuple(index[leg] for leg in shared), []).append((index, value))
        for (states, variables), product_so_far in partial.items():
            kept = tuple(pair for pair in states if pair[0] not in links)
            for index, value in entries.get(tuple(dict(states)[links[leg]] for leg in shared), ()):
                opened = tuple((links[leg], j) for leg, j in enumerate(index) if leg not in shared)
                odd = tuple((links[leg], leg < 2) for leg, j in enumerate(index) if parity[j])
                following[kept + opened, variables + odd] += product_so_far * value * (-1) ** (t * parity[index[0]])
        partial = following
    inversions = {odd: sum(a > b for i, a in enumerate(odd) for b in odd[i + 1 :]) for _, odd in partial}
    return sum(value * (-1) ** inversions[odd] for (_, odd), value in partial.items())


@pytest.mark.parametrize("weights", ["rational", "symmetric"])
@pytest.mark.parametrize("order", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_higher_orders_give_the_papers_z(order, weights):
    file = xq.initial_tensor(2, order, weights=weights).to_arrays(**POINT)
    assert sparse_trace_on_2x2(file) == pytest.approx(published.series("z", order).evaluate(**POINT), rel=1e-12)


@pytest.mark.parametrize("group, dim, order, size", [("SU3", 2, 2, 12), ("SU2", 2, 3, 25), ("U2", 3, 2, 25)])
def test_entries_equal_the_papers_formulas(group, dim, order, size):
    tensor = xq.initial_tensor(dim, order, group=group, weights="symmetric")
    for index in random.Random(3).sample(tensor.indices().tolist(), size):
        assert agree(tensor[index].to_sympy(), explicit_entry(tensor, index)), index


def test_every_entry_at_order_zero_equals_the_papers_formulas():
    tensor = xq.initial_tensor(2, 0, group="SU2", weights="symmetric")
    everything = list(product(range(tensor.bond_dimension), repeat=4))
    assert [list(index) for index in everything if tensor[index]] == tensor.indices().tolist()
    assert all(agree(tensor[index].to_sympy(), explicit_entry(tensor, index)) for index in everything)


def test_both_truncation_criteria():
    first, second = xq.initial_tensor(2, 1), xq.initial_tensor(2, 2)
    edge_sums = np.array([sum(map(sum, state.edges)) for state in second.states])
    assert first.states == second.states[: np.sum(edge_sums <= 1)] and edge_sums.max() == 2
    indices = second.indices()
    kept = edge_sums[indices].sum(axis=1) <= 2
    assert indices[kept].tolist() == first.indices().tolist()
    # Two plaquettes on opposite corners pass the criterion for links, but not that for sites.
    opposite = indices[~kept & (edge_sums[indices] == 1).all(axis=1)][0]
    assert second[opposite] and not first[opposite]


def test_an_entry_reads_in_cosh_and_sinh():
    tensor = xq.initial_tensor(1, 0)
    baryon = [state.k + state.kbar for state in tensor.states].index((3, 0))
    entry, mu = tensor[baryon, baryon], sympy.Symbol("mu")
    c, s = sympy.cosh(mu), sympy.sinh(mu)
    assert entry.to_sympy() == sympy.sympify(str(entry)) == -sympy.expand(4 * c**3 - 3 * c + s * (4 * c**2 - 1))
    assert entry.evaluate(mu=0) == -1 and entry.evaluate(mu="0.2i") == pytest.approx(-np.exp(0.6j))
    assert tensor[0, 0].evaluate(mass="0.1") == Fraction(1, 125)
    assert pickle.loads(pickle.dumps((tensor, entry))) == (xq.initial_tensor(1, 0), entry)


@pytest.mark.parametrize("weights", ["rational", "symmetric"])
def test_json_npz_dense_and_single_entries_agree(weights):
    tensor = xq.initial_tensor(2, 1, group="SU2", weights=weights)
    arrays, document = tensor.to_arrays(**POINT, dense=True), json.loads(tensor.to_json())
    given = json.loads(tensor.to_json(**POINT))["entries"]
    assert json.loads(str(arrays["header"]))["states"] == document["states"]
    assert np.count_nonzero(arrays["dense"]) == 2 * len(document["entries"]) == 2 * document["entry_count"]
    for i, entry in enumerate(document["entries"]):
        value = float(Fraction(entry["coefficient"])) * int(entry["radicand"]) ** 0.25 * 0.3 ** entry["mass_powers"][0]
        value *= np.exp(0.25 * Fraction(entry["mu_multiples"][0])) * 1.5 ** Fraction(entry["beta_power"])
        others = [arrays["values"][0, i], arrays["dense"][0, *entry["index"]], tensor[entry["index"]].evaluate(**POINT)]
        if i % 7 == 0:
            others += [sympy.sympify(given[i]["formula"])]
            others += [sympy.sympify(entry["formula"], {"beta": 1.5, "m": sympy.Float(0.3), "mu": sympy.Float(0.25)})]
        assert list(map(float, others)) == pytest.approx([value] * len(others), rel=1e-13)
        assert float(tensor.entry(entry["index"], site=(1, 0)).evaluate(**POINT)) == pytest.approx(
            arrays["values"][1, i]
        )


def test_trace_on_2x2_is_appendix_b_with_nothing_left_over():
    trace = xq.initial_tensor(2, 3).trace("2x2")
    assert tuple(term.numerator for term in trace.coefficients) == published.Z[:4] and trace.complete_order == 3


@pytest.mark.parametrize("extents, complete", [((3, 1), 1), ((1, 1), 0), ((3, 2), 2), ((4,), 2)])
def test_the_orders_marked_complete_are_z(extents, complete):
    tensor = xq.initial_tensor(len(extents), 2, group="U1")
    trace, z = tensor.trace(extents), determinant_series(tensor.theory, extents, complete)
    assert trace.complete_order == complete
    assert tuple(term.numerator for term in trace.coefficients[: complete + 1]) == z


def test_commands_that_inspect(capsys, tmp_path):
    def output(*flags):
        assert main(["tensor", "--order", "1", *flags]) == 0
        return capsys.readouterr().out

    assert len(output("--states").splitlines()) == 31
    assert output("--entry", "0,0,0,0", "--mass", "0.1") == "1/125\n"
    assert "Z_2_incomplete = " in output("--trace", "4x2") and "incomplete" not in output("--trace", "2x2")
    expected = xq.initial_tensor(2, 1).trace("4x2").evaluate(**POINT)
    document = json.loads(output("--trace", "4x2", "--format", "json", *FLAGS))
    assert [row["complete"] for row in document["coefficients"]] == [True, True, False]
    rows = [line.split(",") for line in output("--trace", "4x2", "--format", "csv", *FLAGS).splitlines()[3:]]
    formula = output("--trace", "4x2", "--format", "sympy", *FLAGS).splitlines()[-1].removeprefix("trace = ")
    totals = [document["trace"]["value"], sum(float(z) * 1.5 ** int(n) for n, z, _ in rows), sympy.sympify(formula)]
    assert list(map(float, totals)) == pytest.approx([expected] * 3, rel=1e-14)
    xq.initial_tensor(2, 1).save(tmp_path / "tensor.json")
    assert output("--format", "json") == (tmp_path / "tensor.json").read_text()


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--order -1", "order must be"),
        ("--order 1 --dim 0", "dim must be"),
        ("--order 9", "order 6 is the highest"),
        ("--order 500", "limited to order"),
        ("--order 1 --group SU50", "limited to Nc"),
        ("--order 0 --flavors 9", "limit of 8"),
        ("--order 1 --mass 0.1 --beta 1 -o t.npz", "give --mu"),
        ("--order 1 --mass 1 --mu 5000 --beta 1 -o t.npz", "range of a float"),
        ("--order 2 --mass 1 --mu 0 --beta 1 --dense -o t.npz", "1 GiB"),
        ("--order 4 --dim 4 -o t.json", "limit"),
        ("--order 1 --dense -o t.json", "--dense applies"),
        ("--order 1 -o t.dat", ".json or .npz"),
        ("--order 1 --entry 0,0,0", "needs 4 number"),
        ("--order 1 --entry 0,0,0,30", "0 to 29"),
        ("--order 1 --dim 3 --trace 2x2", "the tensor has 3"),
        ("--order 1 --trace 2x2 --format csv", "every parameter"),
        ("--order 2 --trace 8x8", "smaller lattice"),
    ],
)
def test_bad_input(flags, message, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["tensor", *flags.split()]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
