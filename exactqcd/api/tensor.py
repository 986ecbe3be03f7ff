"""The paper's initial tensor."""

from typing import Unpack

from exactqcd.algebra.numbers import shorten, to_count, to_switch
from exactqcd.api.keywords import TheoryKeywords, papers_theory, spelt_out
from exactqcd.errors import InputError, TooLargeError
from exactqcd.initial.edge_tensor import WEIGHTS
from exactqcd.initial.initial_tensor import InitialTensor, compressed
from exactqcd.initial.states import bond_dimension
from exactqcd.model.lattice import MAX_DIMENSION
from exactqcd.tensor.permutation import PermutationBasis

MAX_COLOURS = 8
MAX_ORDER = 100


@spelt_out()
def initial_tensor(
    dim: int, order: int, *, weights: str = "rational", compress: bool = False, **keywords: Unpack[TheoryKeywords]
) -> InitialTensor:
    """The tensor T_x of arXiv:2508.09891 in `dim` dimensions, truncated at β^order by both of the paper's criteria.

    Args:
        dim: The number of axes.
        order: The highest power of β in an entry.
        weights: "rational", where one site has each link's and each plaquette's whole weight, or "symmetric",
            where the paper's square and fourth roots spread them. The trace is the same.
        compress: Drop unused states, cut the legs to their exact rank and sort them by charge. The trace is the same.

    Returns:
        An `InitialTensor`, whose entries are computed when they are asked for.

    >>> tensor = initial_tensor(2, 1)
    >>> tensor.bond_dimension, tensor.entry_count
    (30, 255)
    >>> tensor[0, 0, 0, 0]
    8*m**3
    >>> initial_tensor(2, 2).bond_dimension, initial_tensor(2, 2, compress=True).bond_dimension
    (158, 88)
    """
    dim, order, compress = to_count(dim, "dim", 1), to_count(order, "order"), to_switch(compress, "compress")
    theory = papers_theory(keywords, dim, "the initial tensor")
    if weights not in WEIGHTS:
        raise InputError(f"unknown weights {shorten(str(weights))!r}; use {' or '.join(WEIGHTS)}")
    for name, value, limit in (
        ("dim", dim, MAX_DIMENSION),
        ("order", order, MAX_ORDER),
        ("Nc", theory.colours, MAX_COLOURS),
    ):
        if value > limit:
            raise TooLargeError(f"the initial tensor is limited to {name} = {limit}")
    size = bond_dimension(PermutationBasis(theory.group, theory.flavor_count, dim), order)
    tensor = InitialTensor(theory, dim, order, weights, size)
    return compressed(tensor) if compress else tensor
