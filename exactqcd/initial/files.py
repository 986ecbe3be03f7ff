"""The initial tensor for other codes: exact as JSON, or as NumPy arrays. docs/reference/formats.md defines both."""

import io
import json
import math
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from exactqcd.algebra.sparse import Array, pack
from exactqcd.errors import InputError, TooLargeError
from exactqcd.initial.compressed import CompressedTensor
from exactqcd.initial.edge_tensor import EdgeTensor, Entries, Factor
from exactqcd.initial.entry import OUT_OF_RANGE, EntryParameters, TensorEntry, factor_value
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.results.cells import exact_text

FORMAT = "exactqcd-tensor"
MAX_JSON_ENTRIES = 1_000_000
MAX_NPZ_ENTRIES = 10_000_000
MAX_DENSE_BYTES = 2**30

LegFactors = tuple[list[Factor], Array]
"""The distinct factors of one leg, and which of them each state has."""


def header(tensor: EdgeTensor, theory: Theory, point: EntryParameters, entries: int) -> dict[str, Any]:
    """Everything but the entries. Only an anisotropic or compressed tensor needs version 2."""
    compressed = isinstance(tensor, CompressedTensor)
    version = 1 if theory.is_isotropic and not compressed else 2
    time_sign = -1 if theory.boundary == "antiperiodic" else 1
    anisotropy = {"gamma": exact_text(theory.gamma), "beta_ratio": exact_text(theory.beta_ratio)}
    return {
        "format": FORMAT,
        "version": version,
        "group": str(theory.group),
        "flavors": theory.flavors,
        "dimension": tensor.basis.dimension,
        "order": tensor.order,
        "weights": tensor.weights,
        **({"compressed": compressed} if version > 1 else {}),
        "parameters": {
            "mass": [exact_text(mass) for mass in point.mass],
            "mu": [exact_text(mu) for mu in point.mu],
            "beta": exact_text(point.beta),
            **(anisotropy if version > 1 else {}),
        },
        "legs": [{"axis": axis, "direction": "out" if sign > 0 else "in"} for axis, sign in tensor.legs],
        "grassmann": "a leg of parity 1 carries chi if it points out and dchi if it points in; "
        "they stand in the order of the legs, and the integral of dchi chi is 1",
        "phases": tensor.phases,
        "phase_rule": "site x has phases[a] = (-1)^(x[0] + ... + x[a-1]); "
        "an entry is multiplied by phases[a]^parity for the out leg of each axis a",
        "boundary": theory.boundary,
        "boundary_signs": [time_sign] + [1] * (tensor.basis.dimension - 1),
        "boundary_rule": "a link from x[a] = extent - 1 to x[a] = 0 gives boundary_signs[a]^parity",
        "bond_dimension": len(tensor.states),
        "entry_count": entries,
        "states": [state._asdict() | {"weight": str(state.weight)} for state in tensor.states],
    }


def _leg_factors(tensor: EdgeTensor) -> list[LegFactors]:
    tables = []
    for leg in range(len(tensor.legs)):
        places: dict[Factor, int] = {}
        which = [places.setdefault(tensor.factor(leg, j), len(places)) for j in range(len(tensor.states))]
        tables.append((list(places), np.array(which)))
    return tables


def to_json(tensor: EdgeTensor, theory: Theory, point: EntryParameters) -> str:
    """One state or entry a line. The entries are those of a site whose staggered phases are all 1."""
    document = header(tensor, theory, point, tensor.count(MAX_JSON_ENTRIES))
    index, colour, mass_powers = tensor.entries()
    tables = _leg_factors(tensor)
    kinds = np.array([which[states] for (_, which), states in zip(tables, index, strict=True)])

    @cache
    def fields(entry: TensorEntry) -> str:
        described = {
            "coefficient": str(entry.coefficient),
            "radicand": str(entry.radicand),
            "mass_powers": entry.mass_powers,
            "mu_multiples": list(map(str, entry.mu_multiples)),
            "beta_power": str(entry.beta_power),
        }
        if not theory.is_isotropic:
            described |= {"gamma_power": str(entry.gamma_power), "ratio_power": str(entry.ratio_power)}
        return json.dumps(described | {"formula": entry.formula(point)})[1:]

    # Most entries share their value with many others.
    keys = pack(np.vstack([kinds, mass_powers, np.unique(colour, return_inverse=True)[1]]))
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    texts = []
    for i in first:
        legs = [factors[kind] for (factors, _), kind in zip(tables, kinds[:, i], strict=True)]
        texts.append(fields(TensorEntry.of(theory, int(colour[i]), mass_powers[:, i].tolist(), legs)))
    lists = {
        "states": map(json.dumps, document.pop("states")),
        "entries": (f'{{"index": {j}, {texts[i]}' for j, i in zip(index.T.tolist(), which, strict=True)),
    }
    lines = [f' "{name}": {json.dumps(value)}' for name, value in document.items()]
    lines += [f' "{name}": [\n  ' + ",\n  ".join(rows) + "\n ]" for name, rows in lists.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def to_arrays(tensor: EdgeTensor, theory: Theory, point: EntryParameters, dense: bool) -> dict[str, Array]:
    """The arrays of the .npz file."""
    states, flavors = tensor.states, theory.flavor_count
    point.need_numbers([1] * flavors, [1] * flavors, tensor.order if tensor.basis.dimension > 1 else 0)
    check_numbers(theory.symbols, "an npz file")
    shape = (len(states),) * len(tensor.legs)
    if dense:
        _check_dense(tensor, 8)
    document = header(tensor, theory, point, tensor.count(MAX_NPZ_ENTRIES))
    entries, tables = tensor.entries(), _leg_factors(tensor)
    index, values = entries.states, _evaluated(entries, tables, point)
    values = np.array([values * tensor.phase_signs(phases, index) for phases in tensor.phases])
    arrays = {
        "version": np.array(document["version"]),
        "header": np.array(json.dumps(document)),
        "shape": np.array(shape),
        "indices": np.ascontiguousarray(index.T),
        "values": values,
        "phases": np.array(tensor.phases),
        "boundary_signs": np.array(document["boundary_signs"]),
        "parity": np.array([state.parity for state in states]),
        "k": np.array([state.k for state in states], dtype=np.int64),
        "kbar": np.array([state.kbar for state in states], dtype=np.int64),
        "edges": np.array([state.edges for state in states], dtype=np.int64).reshape(len(states), -1, 2),
        "beta_powers": _beta_powers(index, tables).astype(np.int64 if tensor.weights == "rational" else np.float64),
        "mass_powers": entries.mass_powers.T.astype(np.int64, order="C"),
    }
    if dense:
        _check_dense(tensor, values.itemsize)
        arrays["dense"] = np.zeros((len(values), *shape), dtype=values.dtype)
        arrays["dense"][:, *index] = values
    return arrays


def _beta_powers(index: Array, tables: list[LegFactors]) -> Array:
    """A leg's share is a multiple of 1/8, so floats add them exactly."""
    shares = [np.array([float(factor.beta_power) for factor in factors])[which] for factors, which in tables]
    return np.sum([share[states] for share, states in zip(shares, index, strict=True)], axis=0)


def _check_dense(tensor: EdgeTensor, itemsize: int) -> None:
    size = itemsize * len(tensor.phases) * len(tensor.states) ** len(tensor.legs)
    if size > MAX_DENSE_BYTES:
        raise TooLargeError(
            f"the dense tensor would take {size / 2**30:.3g} GiB, past the limit of {MAX_DENSE_BYTES // 2**30} GiB; "
            "leave out --dense or lower the order"
        )


def _evaluated(entries: Entries, tables: list[LegFactors], point: EntryParameters) -> Array:
    """Each factor is rounded once, so a value is right to a few units in the last place."""
    index, colour, mass_powers = entries
    no_mu, one = (Fraction(0),) * len(point.mu), Fraction(1)
    columns = [(factors, which[states]) for (factors, which), states in zip(tables, index, strict=True)]
    for mass, powers in zip(point.mass, mass_powers, strict=True):
        columns.append(([Factor((2 * mass) ** w, one, Fraction(0), no_mu) for w in range(powers.max() + 1)], powers))
    values = colour.astype(np.float64)
    for factors, which in columns:
        numbers = np.array([factor_value(factor, point) for factor in factors])
        numbers = (numbers if numbers.imag.any() else numbers.real)[which]
        with np.errstate(all="ignore"):
            products = values * numbers
            size = np.abs(products[(values != 0) & (numbers != 0)])
        if not np.all((size >= np.finfo(float).tiny) & (size < math.inf)):
            raise InputError(OUT_OF_RANGE)
        values = products
    return values


def to_npz(arrays: dict[str, Array]) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()
