"""A site tensor as a chain of stages, each of which takes in one link of its layer.

Between two stages the site has a state of its own: what its quarks and corners are after the links so far. There are
about as many of these as a link has states, so a row never has more legs than sites.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from flint import fmpq

from exactqcd.algebra.linear import integer_factors
from exactqcd.algebra.sparse import Array, pack
from exactqcd.model.lattice import Direction
from exactqcd.model.placement import Marks
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.site import links_around, site_tensor

Parities = tuple[int, ...]
"""The Grassmann parity of each state of a leg."""

_TIME_OUT, _TIME_IN = Direction(0, 1), Direction(0, -1)


@dataclass(frozen=True, eq=False)
class Stage:
    """`scale * values * monomial` at `index`, whose rows are the state after, the link's state and the state before."""

    index: Array
    exponents: Array
    values: Array
    scale: fmpq
    after: Parities
    link: Parities
    before: Parities


@dataclass(frozen=True)
class Passage:
    """How a sweep meets a site. It enters and leaves along `axis`, and takes the `links` in turn.

    Those in `closing` lead to a later site. `loops` has the phase of each axis whose link returns to this site.
    """

    axis: int
    links: tuple[Direction, ...]
    closing: tuple[Direction, ...]
    loops: tuple[tuple[int, int], ...]


@lru_cache(maxsize=8192)
def stages(basis: LinkBasis, labels: tuple[Label, ...], marks: Marks, passage: Passage) -> list[Stage] | None:
    """One stage for each link, or a single one without a link. None if the site vanishes."""
    if not all(len(link.weights) for link in links_around(basis, labels, marks)):
        return None
    tensor = _arranged(site_tensor(basis, labels, marks), passage)
    if not len(tensor.values):
        return None
    parities = [tuple((leg.charges.sum(axis=1) & 1).tolist()) for leg in tensor.legs]
    index, on_time_link = _without_time_link(tensor, basis, labels, marks)
    legs, values, before = len(parities), tensor.values, parities[-1]
    # The rows of `index` are the leg out, the links that are left with the next one last, the state, the exponents.
    found = []
    for leg in range(legs - 2, 1, -1):
        others = np.delete(index, [leg, leg + 1], axis=0)
        _, examples, columns = np.unique(pack(others), return_index=True, return_inverse=True)
        left, right = integer_factors(index[leg] * len(before) + index[leg + 1], columns, values)
        (rows, states), link = left[0], parities[leg]
        ends = np.array([states, *np.divmod(rows, len(before))])
        odd = np.zeros(states.max() + 1, dtype=np.int64)
        odd[states] = np.array(link)[ends[1]] ^ np.array(before)[ends[2]]
        powers = on_time_link if tensor.links[leg] == _TIME_OUT else np.zeros((len(on_time_link), len(link)), np.int64)
        found.append(Stage(ends, powers[:, ends[1]], left[1], fmpq(1), after := tuple(odd.tolist()), link, before))
        (states, columns), values = right
        index, before = np.insert(others[:, examples[columns]], leg, states, axis=0), after
    if not passage.links:
        index, parities = np.insert(index, 1, 0, axis=0), [parities[0], (0,)]
    exponents = index[3:]
    if _TIME_OUT in tensor.links[:2]:
        exponents = exponents + on_time_link[:, index[tensor.links.index(_TIME_OUT)]]
    return [*found, Stage(index[:3], exponents, values, tensor.scale, parities[0], parities[1], before)]


def _arranged(tensor: GradedTensor, passage: Passage) -> GradedTensor:
    """As an operator on what stands to its right: the leg out, the links from the last to the first, the leg in."""
    phases = dict(passage.loops)
    legs: list = tensor.links
    tensor = tensor.signed([i for i, leg in enumerate(legs) if leg.sign > 0 and phases.get(leg.axis) == -1])
    tensor = tensor.on_links([leg.axis if leg.axis in phases else leg for leg in legs]).traced()
    inward = Direction(passage.axis, -1)
    order = [Direction(passage.axis, 1), *passage.links[::-1], inward]
    return tensor.arranged(list(map(tensor.links.index, order)), list(map(tensor.links.index, passage.closing)))


def _without_time_link(
    tensor: GradedTensor, basis: LinkBasis, labels: tuple[Label, ...], marks: Marks
) -> tuple[Array, Array]:
    """The index without the powers that the state of a time link fixes, and these by the state of the link out.

    Left in, they would have to be remembered from stage to stage, which would multiply the site's states.
    """
    index, links = tensor.index.copy(), links_around(basis, labels, marks)
    out, into = links[0].end, links[basis.dimension].end

    def powers(fugacities: Array, gamma: Array) -> Array:
        rows = basis.variables.arranged(0 * fugacities.T, fugacities.T, gamma.sum(axis=1))
        return np.array(rows, dtype=np.int64).reshape(-1, len(gamma))

    if _TIME_OUT in tensor.links:
        exponents = index[len(tensor.legs) :]
        exponents -= powers(out.charges, out.k)[:, index[tensor.links.index(_TIME_OUT)]]
        exponents -= powers(0 * into.charges, into.kbar)[:, index[tensor.links.index(_TIME_IN)]]
    return index, powers(out.charges, out.k + out.kbar)
