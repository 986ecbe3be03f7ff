"""The Haar integral of a product of representations, as the projector onto its invariant vectors.

An invariant of F_1 ⊗ … ⊗ F_n ⊗ R* is a copy of the irrep R inside F_1 ⊗ … ⊗ F_n. Its highest state is a null
vector of the raising operators on one weight space, and the rest follows by lowering, so no large system is solved.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from exactqcd.algebra.linear import echelon, null_space
from exactqcd.groups.irreps import Operator, Representation, Weight, dimension

State = tuple[int, ...]
Vector = dict[State, fmpq]


class Projector(NamedTuple):
    """∫dU D(U)[a, b] = Σ_rs vectors[r][a] inverse_pairing[r, s] duals[s][b]."""

    vectors: list[Vector]
    duals: list[Vector]
    inverse_pairing: fmpq_mat


def projector(factors: Sequence[Representation], source: Representation, special: bool) -> Projector | None:
    """The projector for D = factors ⊗ source*, or None if there is no invariant. `source` is an irrep."""
    highest = highest_vectors(factors, source.weights[0], special)
    if not highest:
        return None

    @cache
    def norm(state: State) -> fmpq:
        return math.prod((factor.norms[i] for factor, i in zip(factors, state, strict=True)), start=fmpq(1))

    vectors = [_descend(factors, source, top) for top in highest]
    duals = [{a: value * norm(a[:-1]) / source.norms[a[-1]] for a, value in v.items()} for v in vectors]
    # By Schur's lemma every state of the source adds as much to the pairing as the highest does.
    pairing = fmpq_mat([[sum(u[a] * v[a] * norm(a) for a in u.keys() & v) for v in highest] for u in highest])
    return Projector(vectors, duals, (pairing * dimension(source.weights[0])).inv())


def highest_vectors(factors: Sequence[Representation], weight: Weight, special: bool) -> list[Vector]:
    """The highest state of each copy of an irrep in the product. For the weight 0 these are the invariants."""
    shift, rest = divmod(sum(sum(factor.weights[0]) for factor in factors) - sum(weight), len(weight))
    if rest or (shift and not special):
        return []
    states = _weight_space(factors, tuple(entry + shift for entry in weight))
    equations: dict[State, dict[int, fmpq]] = {}
    for root in range(len(weight) - 1):
        raising = [factor.raising[root] for factor in factors]
        for column, state in enumerate(states):
            for target, value in _act(raising, {state: fmpq(1)}, fmpq(1), {}).items():
                equations.setdefault(target, {})[column] = value
    matrix = fmpq_mat(len(equations), len(states))
    for row, equation in enumerate(equations.values()):
        for column, value in equation.items():
            matrix[row, column] = value
    return [{states[column]: value for column, value in vector.items()} for vector in null_space(matrix)]


def _weight_space(factors: Sequence[Representation], weight: Weight) -> list[State]:
    if not factors:
        return [] if any(weight) else [()]
    *first, last = factors
    states: list[State] = []
    for choice in product(*(factor.weight_spaces.items() for factor in first)):
        missing = tuple(entry - sum(parts) for entry, *parts in zip(weight, *(w for w, _ in choice), strict=True))
        if missing in last.weight_spaces:
            states += product(*(space for _, space in choice), last.weight_spaces[missing])
    return states


def _act(generator: Sequence[Operator], vector: Vector, factor: fmpq, total: Vector) -> Vector:
    """Add to `total` the image of `factor * vector` under a generator, given on each tensor factor."""
    for state, amplitude in vector.items():
        amplitude = amplitude * factor
        for place, operator in enumerate(generator):
            for target, value in operator[state[place]]:
                image = (*state[:place], target, *state[place + 1 :])
                total[image] = total[image] + amplitude * value if image in total else amplitude * value
    return total


def _descend(factors: Sequence[Representation], source: Representation, top: Vector) -> Vector:
    lowering = [[factor.lowering[root] for factor in factors] for root in range(len(source.lowering))]
    images = {0: top}
    for state, recipe in _recipes(source).items():
        image: Vector = {}
        for root, parent, coefficient in recipe:
            _act(lowering[root], images[parent], coefficient, image)
        images[state] = {a: value for a, value in image.items() if value}
    return {(*a, state): value for state, image in images.items() for a, value in image.items()}


@cache
def _recipes(irrep: Representation) -> dict[int, list[tuple[int, int, fmpq]]]:
    """Each state below the highest as Σ coefficient · lowering[root] (parent), parents first."""
    arrivals: dict[Weight, list[tuple[int, int]]] = {}
    for root, operator in enumerate(irrep.lowering):
        for parent, image in enumerate(operator):
            if image:
                arrivals.setdefault(irrep.weights[image[0][0]], []).append((root, parent))
    recipes = {}
    for weight, space in list(irrep.weight_spaces.items())[1:]:
        steps = arrivals[weight]
        images = [dict(irrep.lowering[root][parent]) for root, parent in steps]
        # Reduce [images as columns | 1]: the pivots pick independent steps, and the right part inverts them.
        rows = echelon(fmpq_mat([[image.get(s, 0) for image in images] + [int(s == t) for t in space] for s in space]))
        for column, state in enumerate(space, len(steps)):
            recipes[state] = [(*steps[pivot], row[column]) for pivot, row in rows.items() if row[column]]
    return recipes
