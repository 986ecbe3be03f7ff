"""The tensor T_x K_x of one site (eq. 6.10), for one assignment of labels to the plaquettes around it.

Its legs follow K_x: out along axes 0 … d-1, then in along axes d-1 … 0. Each is named by its `Direction`.
Its variables are `basis.variables`. The plaquettes' weights are left to the contraction.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from flint import fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.sparse import Array, collect, integers, multiply, negate_where, total
from exactqcd.model.lattice import Lattice, Site, corners, in_tensor_order, leg_directions
from exactqcd.model.placement import UNMARKED, Marks
from exactqcd.tensor.basis import Label, LinkBasis, Slot
from exactqcd.tensor.colour import colour_factor
from exactqcd.tensor.graded import GradedTensor, Leg
from exactqcd.tensor.link import LinkStates, corners_on_legs, link_states, slots_on_legs
from exactqcd.tensor.signs import Hops, site_sign


@lru_cache(maxsize=256)
def links_around(basis: LinkBasis, labels: tuple[Label, ...], marks: Marks = UNMARKED) -> list[LinkStates]:
    """The links at a site in the order of `leg_directions`, given the labels at its `corners`."""
    slots = slots_on_legs(basis.dimension, labels)
    for leg, strands in enumerate(marks.strands):
        assert all(strand.visit < basis.static for strand in strands)
        slots[leg] += tuple(Slot(basis.fundamental, strand.forward) for strand in strands)
    return [link_states(basis, on_leg) for on_leg in slots]


def _corners_of_slots(dimension: int, marks: Marks) -> list[tuple[int, ...]]:
    """Each visit of a static loop is one more corner."""
    on_legs = list(corners_on_legs(dimension))
    for leg, strands in enumerate(marks.strands):
        on_legs[leg] += tuple(len(corners(dimension)) + strand.visit for strand in strands)
    return on_legs


def bare_site_tensor(basis: LinkBasis, labels: tuple[Label, ...], marks: Marks = UNMARKED) -> GradedTensor:
    """σ_x C_x with the masses, γ and the fugacities of the outgoing time link; no link weights, no staggered phases.

    An outgoing leg is indexed by its link's begin states, an incoming one by the end states.
    """
    d, colours = basis.dimension, basis.group.colours
    ends = [link.begin if leg < d else link.end for leg, link in enumerate(links_around(basis, labels, marks))]
    pinned, multiplicity = _pinned_corner(basis, labels)
    states, values = colour_factor(ends, _corners_of_slots(d, marks), colours, pinned)
    k = np.array([end.k[state] for end, state in zip(ends, states, strict=True)])
    kbar = np.array([end.kbar[state] for end, state in zip(ends, states, strict=True)])
    hops = Hops(k[:d], kbar[:d], k[d:], kbar[d:])
    # A hop's γ goes with its ψ̄. The two links of a time extent of 2 then merge as well as they do without it.
    temporal = (k[0] + kbar[d]).sum(axis=1)
    exponents = basis.variables.arranged(hops.mass_powers(colours).T, (k[0] - kbar[0]).T, temporal)
    order = list(in_tensor_order(range(2 * d)))
    legs = [Leg(leg_directions(d)[leg], leg < d, ends[leg].charges) for leg in order]
    entries = np.vstack([states[order], *exponents]), negate_where(site_sign(hops, colours), values)
    tensor = GradedTensor.normalised(legs, entries, fmpq(multiplicity))
    if not basis.variables.has_gamma and basis.gamma != 1:
        tensor = _times_power(tensor, to_fmpq(basis.gamma), temporal)
    for flavor in marks.scalars:
        tensor = _with_scalar(tensor, range(basis.flavors) if flavor is None else [flavor], basis)
    return tensor


def _times_power(tensor: GradedTensor, number: fmpq, powers: Array) -> GradedTensor:
    """Each entry times its power of a rational number."""
    most = int(powers.max(initial=0))
    factors = integers([int(number.p) ** n * int(number.q) ** (most - n) for n in range(most + 1)])
    entries = collect(tensor.index, multiply(tensor.values, factors[powers]))
    return GradedTensor.normalised(tensor.legs, entries, tensor.scale / number.q**most)


def _with_scalar(tensor: GradedTensor, flavors: Sequence[int], basis: LinkBasis) -> GradedTensor:
    """Times ψ̄ψ summed over these flavours, which is the derivative in this site's 2m."""
    terms = []
    for flavor in flavors:
        index, row = tensor.index.copy(), len(tensor.legs) + basis.variables.masses.start + flavor
        index[row] -= 1
        terms.append((index, multiply(tensor.values, tensor.index[row])))
    return GradedTensor.normalised(tensor.legs, total(terms), tensor.scale)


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
def site_tensor(basis: LinkBasis, labels: tuple[Label, ...], marks: Marks = UNMARKED) -> GradedTensor:
    """With each outgoing link's whole weight, which keeps the entries rational. All legs index end states."""
    tensor = bare_site_tensor(basis, labels, marks)
    for axis, link in enumerate(links_around(basis, labels, marks)[: basis.dimension]):
        tensor = tensor.transformed(axis, (link.weight_index, link.weights), link.scale, link.end.charges)
    return tensor


def placed(tensor: GradedTensor, lattice: Lattice, site: Site, phases: Sequence[int]) -> GradedTensor:
    """A site tensor with the staggered phases η^F, and with its legs named by the lattice's links."""
    signed = tensor.signed([axis for axis, phase in enumerate(phases) if phase < 0])
    return signed.on_links(in_tensor_order(lattice.links_at(site)))
