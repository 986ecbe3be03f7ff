"""The two halves of each layer of a ring, built from the site tensors on demand and kept."""

from functools import lru_cache
from typing import NamedTuple

from exactqcd.contraction.assignments import Assignment
from exactqcd.contraction.blocks import Half, half_layer
from exactqcd.contraction.bonds import merge_parallel_links
from exactqcd.contraction.exact import merges_links, network
from exactqcd.contraction.ring import Ring
from exactqcd.model.lattice import Site
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.site import placed, site_tensor

SiteLabels = tuple[tuple[Label, ...], ...]
_KEPT = 8192


class Slice(NamedTuple):
    """A layer of a straight ring: the parity of its place, which fixes its phases, and the labels at its sites."""

    parity: int
    labels: SiteLabels


class Quarter(NamedTuple):
    """A layer of a ring round a plane. Its merged bonds lead to other layers, so the whole assignment matters."""

    place: int
    assignment: Assignment


Layer = Slice | Quarter


@lru_cache(maxsize=_KEPT)
def halves(basis: LinkBasis, ring: Ring, layer: Layer) -> tuple[Half, Half] | None:
    """None if the layer vanishes."""
    place = layer[0]
    if isinstance(layer, Slice) and not merges_links(basis, ring.lattice):
        middle = len(ring.halves[place][0])
        first = _unmerged_half(basis, ring, place, False, layer.labels[:middle])
        second = first and _unmerged_half(basis, ring, place, True, layer.labels[middle:])
    else:
        if isinstance(layer, Slice):
            tensors = _tensors(basis, ring, ring.sites(place), layer.labels)
            tensors = tensors and merge_parallel_links(tensors, ring.lattice)
        else:
            tensors = _network(basis, ring.lattice, layer.assignment)
        if not tensors:
            return None
        first, second = (half_layer(ring, place, side, tensors, basis.flavors) for side in (False, True))
    return (first, second) if first and second else None


_network = lru_cache(maxsize=1)(network)


@lru_cache(maxsize=_KEPT)
def _unmerged_half(basis: LinkBasis, ring: Ring, place: int, second: bool, labels: SiteLabels) -> Half | None:
    tensors = _tensors(basis, ring, ring.halves[place][second], labels)
    return None if tensors is None else half_layer(ring, place, second, tensors, basis.flavors)


def _tensors(
    basis: LinkBasis, ring: Ring, sites: tuple[Site, ...], labels: SiteLabels
) -> dict[Site, GradedTensor] | None:
    tensors = {
        site: placed(site_tensor(basis, around), ring.lattice, site, ring.phases(site)).traced()
        for site, around in zip(sites, labels, strict=True)
    }
    return tensors if all(len(tensor.values) for tensor in tensors.values()) else None
