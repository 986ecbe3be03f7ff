"""The two halves of each layer of a ring, built from the site tensors on demand and kept."""

from functools import cache, lru_cache
from typing import NamedTuple

from exactqcd.methods.torus.assignments import Assignment
from exactqcd.methods.torus.bonds import merge_parallel_links
from exactqcd.methods.torus.ring.geometry import Ring
from exactqcd.methods.torus.ring.half_layers import Half, half_layer
from exactqcd.methods.torus.sparse import merges_links, network
from exactqcd.model.lattice import Site
from exactqcd.model.placement import Marks, Placement
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.graded import GradedTensor
from exactqcd.tensor.site import placed, site_tensor

SiteLabels = tuple[tuple[Label, ...], ...]


class Slice(NamedTuple):
    """A layer of a straight ring: the parity of its place, which fixes its phases, and what its sites carry."""

    parity: int
    labels: SiteLabels
    marks: tuple[Marks, ...]


class Quarter(NamedTuple):
    """A layer of a ring round a plane. Its merged bonds lead to other layers, so the whole assignment matters."""

    place: int
    assignment: Assignment
    placement: Placement


Layer = Slice | Quarter


class Layers:
    """Every job of a contraction needs all its layers, so none is dropped; the planner counts their memory."""

    def __init__(self, basis: LinkBasis, ring: Ring) -> None:
        self.basis, self.ring = basis, ring
        self.halves = cache(self._halves)
        self._unmerged_half = cache(self._build_half)
        self._network = lru_cache(maxsize=1)(network)

    def _halves(self, layer: Layer) -> tuple[Half, Half] | None:
        """None if the layer vanishes."""
        ring, place = self.ring, layer[0]
        if isinstance(layer, Slice) and not merges_links(self.basis, ring.lattice):
            middle = len(ring.halves[place][0])
            first = self._unmerged_half(place, False, layer.labels[:middle], layer.marks[:middle])
            if first is None:
                return None
            second = self._unmerged_half(place, True, layer.labels[middle:], layer.marks[middle:])
        elif tensors := self._merged_tensors(layer):
            first, second = (half_layer(ring, place, side, tensors, self.basis.variables) for side in (False, True))
        else:
            return None
        return (first, second) if first and second else None

    def _merged_tensors(self, layer: Layer) -> dict[Site, GradedTensor] | None:
        if isinstance(layer, Quarter):
            return self._network(self.basis, self.ring.lattice, layer.assignment, layer.placement)
        tensors = self._tensors(self.ring.sites(layer.parity), layer.labels, layer.marks)
        return merge_parallel_links(tensors, self.ring.lattice, self.basis.variables) if tensors else None

    def _build_half(self, place: int, second: bool, labels: SiteLabels, marks: tuple[Marks, ...]) -> Half | None:
        tensors = self._tensors(self.ring.halves[place][second], labels, marks)
        return None if tensors is None else half_layer(self.ring, place, second, tensors, self.basis.variables)

    def _tensors(
        self, sites: tuple[Site, ...], labels: SiteLabels, marks: tuple[Marks, ...]
    ) -> dict[Site, GradedTensor] | None:
        ring = self.ring
        tensors = {
            site: placed(site_tensor(self.basis, around, mark), ring.lattice, site, ring.phases(site)).traced()
            for site, around, mark in zip(sites, labels, marks, strict=True)
        }
        return tensors if all(len(tensor.values) for tensor in tensors.values()) else None


layers_of = lru_cache(maxsize=1)(Layers)
