"""The tensor T_x K_x of one site (eq. 6.10), for one assignment of labels to the plaquettes around it.

Its legs follow K_x: out along axes 0 … d-1, then in along axes d-1 … 0. Each is named by its `Direction`.
Its variables are 2m_f for each flavour, then exp(μ_f). The plaquettes' weights are left to the contraction.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import fmpq

from exactqcd.algebra.sparse import negate_where
from exactqcd.model.lattice import Lattice, Site, corners, in_tensor_order, leg_directions
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.colour import colour_factor
from exactqcd.tensor.graded import GradedTensor, Leg
from exactqcd.tensor.link import LinkStates, link_states, slots_on_legs
from exactqcd.tensor.signs import Hops, site_sign


@lru_cache(maxsize=256)
def links_around(basis: LinkBasis, labels: tuple[Label, ...]) -> list[LinkStates]:
    """The links at a site in the order of `leg_directions`, given the labels at its `corners`."""
    return [link_states(basis, slots) for slots in slots_on_legs(basis.dimension, labels)]


def bare_site_tensor(basis: LinkBasis, labels: tuple[Label, ...]) -> GradedTensor:
    """σ_x C_x with the masses and the fugacities of the outgoing time link; no link weights, no staggered phases.

    An outgoing leg is indexed by its link's begin states, an incoming one by the end states.
    """
    d, colours = basis.dimension, basis.group.colours
    ends = [link.begin if leg < d else link.end for leg, link in enumerate(links_around(basis, labels))]
    pinned, multiplicity = _pinned_corner(basis, labels)
    states, values = colour_factor(ends, colours, pinned)
    k = np.array([end.k[state] for end, state in zip(ends, states, strict=True)])
    kbar = np.array([end.kbar[state] for end, state in zip(ends, states, strict=True)])
    hops = Hops(k[:d], kbar[:d], k[d:], kbar[d:])
    order = list(in_tensor_order(range(2 * d)))
    index = np.concatenate([states[order], hops.mass_powers(colours).T, (k[0] - kbar[0]).T])
    legs = [Leg(leg_directions(d)[leg], leg < d, ends[leg].charges) for leg in order]
    return GradedTensor.normalised(legs, (index, negate_where(site_sign(hops, colours), values)), fmpq(multiplicity))


def _pinned_corner(basis: LinkBasis, labels: Sequence[Label]) -> tuple[int | None, int]:
    """The corner whose colour sum Schur's lemma saves, and the dimension there.

    A corner between an outgoing and an incoming link thins out both halves of the colour factor.
    """
    choices = [
        (size, corner)
        for corner, (a, b) in enumerate(corners(basis.dimension))
        if a.sign != b.sign and (size := basis.schur_dimension(labels[corner]))
    ]
    return max(choices)[::-1] if choices else (None, 1)


@lru_cache(maxsize=4096)
def site_tensor(basis: LinkBasis, labels: tuple[Label, ...]) -> GradedTensor:
    """With each outgoing link's whole weight, which keeps the entries rational. All legs index end states."""
    tensor = bare_site_tensor(basis, labels)
    for axis, link in enumerate(links_around(basis, labels)[: basis.dimension]):
        tensor = tensor.transformed(axis, (link.weight_index, link.weights), link.scale, link.end.charges)
    return tensor


def placed(tensor: GradedTensor, lattice: Lattice, site: Site, phases: Sequence[int]) -> GradedTensor:
    """A site tensor with the staggered phases η^F, and with its legs named by the lattice's links."""
    signed = tensor.signed([axis for axis, phase in enumerate(phases) if phase < 0])
    return signed.on_links(in_tensor_order(lattice.links_at(site)))
