"""The network of one assignment, contracted as sparse tensors with polynomial entries.

It needs no interpolation, so it suits small lattices at high order and many flavours.
"""

from collections.abc import Mapping, Sequence

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.methods.torus.assignments import Assignment, labels_at
from exactqcd.methods.torus.bonds import merge_parallel_links
from exactqcd.model.lattice import Lattice, Site, staggered_phases
from exactqcd.model.placement import NOTHING, Placement, marks_at
from exactqcd.model.theory import Theory
from exactqcd.tensor.basis import LinkBasis, Variables
from exactqcd.tensor.graded import GradedTensor, contract
from exactqcd.tensor.site import links_around, placed, site_tensor


def bisect(sites: Sequence[Site]) -> tuple[tuple[Site, ...], tuple[Site, ...]]:
    """Cut a box of sites across its longest side, which leaves the fewest open links."""
    spans = [sorted(set(coordinates)) for coordinates in zip(*sites, strict=True)]
    axis = max(range(len(spans)), key=lambda a: len(spans[a]))
    middle = spans[axis][(len(spans[axis]) - 1) // 2]
    return tuple(s for s in sites if s[axis] <= middle), tuple(s for s in sites if s[axis] > middle)


def contract_box(tensors: Mapping[Site, GradedTensor], sites: Sequence[Site]) -> GradedTensor:
    """The product of the tensors on a box of one or more sites, by repeated bisection."""
    if len(sites) == 1:
        return tensors[sites[0]]
    return contract(*(contract_box(tensors, half) for half in bisect(sites)))


def merges_links(basis: LinkBasis, lattice: Lattice) -> bool:
    """Whether merging parallel links pays. With one flavour in two dimensions the bonds are small as they are."""
    return 2 in lattice.extents and (lattice.dimension > 2 or basis.flavors > 1 or basis.name != "irrep")


def network(
    basis: LinkBasis, lattice: Lattice, assignment: Assignment, placement: Placement = NOTHING
) -> dict[Site, GradedTensor] | None:
    """The tensor on each site, or None if one of them vanishes."""
    excited = dict(assignment)
    kinds = {
        site: (labels_at(basis, lattice, excited, site), marks_at(placement, lattice, site)) for site in lattice.sites
    }
    if not all(len(link.weights) for kind in set(kinds.values()) for link in links_around(basis, *kind)):
        return None
    tensors = {}
    for site, kind in kinds.items():
        tensors[site] = placed(site_tensor(basis, *kind), lattice, site, staggered_phases(site)).traced()
        if not len(tensors[site].values):
            return None
    return merge_parallel_links(tensors, lattice, basis.variables) if merges_links(basis, lattice) else tensors


def to_polynomial(scalar: GradedTensor, theory: Theory) -> Polynomial:
    """A tensor without legs."""
    terms = dict(zip(map(tuple, scalar.index.T.tolist()), scalar.values.tolist(), strict=True))
    return Variables(theory).polynomial(terms) * scalar.scale


def amplitude(basis: LinkBasis, lattice: Lattice, assignment: Assignment, placement: Placement = NOTHING) -> Polynomial:
    """∫dU det M Π_P tr D_P(U_P) for periodic quarks, with whatever is placed under the integral."""
    tensors = network(basis, lattice, assignment, placement)
    return to_polynomial(contract_box(tensors, lattice.sites), basis.theory) if tensors else Polynomial()
