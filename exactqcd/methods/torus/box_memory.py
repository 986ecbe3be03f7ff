"""The peak memory of contracting a box of sparse tensors, from counts of its entries and of their products."""

import math
from functools import cache

import numpy as np

from exactqcd.algebra.sparse import CHUNK
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.sparse import merges_links
from exactqcd.model.lattice import Lattice
from exactqcd.tensor.basis import LinkBasis
from exactqcd.tensor.link import LinkEnd

Box = tuple[int, ...]
"""The number of sites along each axis."""

_MACHINE_BITS = 62
_BITS_PER_BYTE = 7.5
"""In a Python integer."""


class BoxMemory:
    """`link` holds the states of an unexcited link, and `states` is their number in this basis and at this order."""

    def __init__(self, basis: LinkBasis, lattice: Lattice, link: LinkEnd, states: float) -> None:
        self._basis, self._extents, self._merged = basis, lattice.extents, merges_links(basis, lattice)
        self._log_states, self._log_pauli = math.log(states), math.log(_share_of_pairs(link, basis.group.colours))
        self.peak = cache(self._peak)

    def _peak(self, box: Box) -> float:
        """In bytes, over all the products that make the box."""
        if math.prod(box) == 1:
            return 0
        axis = box.index(max(box))
        parts = [(*box[:axis], n, *box[axis + 1 :]) for n in (box[axis] // 2, (box[axis] + 1) // 2)]
        shared = (sum(map(self._legs, parts)) - self._legs(box)) / 2
        # Two entries meet if they agree on the shared legs, which carry no net charge if they are all the legs.
        agreeing = shared * self._log_states + (0 if self._legs(box) else self._log_neutral)
        agreeing += self._log_pauli * max(0, shared - math.prod(parts[0]))
        products = _exp(sum(map(self._log_entries, parts)) - agreeing)
        entries = min(products, _exp(self._log_entries(box)))
        # Products come in chunks, and one is still held while the next is formed.
        held = min(products, fitted.CHUNKS_HELD * CHUNK) + fitted.COPIES_OF_A_SUM * entries
        return max(held * self._entry_bytes(box), *map(self.peak, parts))

    def _entry_bytes(self, box: Box) -> float:
        bits = fitted.SPARSE_BITS_PER_QUARK * math.prod(box) * self._basis.group.colours * self._basis.flavors
        integer = fitted.LONG_INTEGER_BYTES + bits / _BITS_PER_BYTE if bits > _MACHINE_BITS else 0
        return fitted.PRODUCT_BYTES + fitted.INDEX_BYTES * (self._legs(box) + 2 * self._basis.flavors) + integer

    def _legs(self, box: Box) -> float:
        """Two parallel links that are merged count as one."""
        faces = [
            0 if n == extent else 1 if extent == 2 and self._merged else 2
            for n, extent in zip(box, self._extents, strict=True)
        ]
        return sum(count * math.prod(box) / n for count, n in zip(faces, box, strict=True))

    @property
    def _log_neutral(self) -> float:
        """U(Nc) has one charge less, since no link carries a net quark."""
        return max(0, self._basis.flavors - (not self._basis.group.special)) * math.log(fitted.NEUTRAL_SHARE)

    def _log_entries(self, box: Box) -> float:
        basis, legs, sites = self._basis, self._legs(box), math.prod(box)
        inside = math.prod(n if n == extent else max(n - 2, 0) for n, extent in zip(box, self._extents, strict=True))
        states = legs * self._log_states + max(0, legs - (sites - inside)) * self._log_pauli + self._log_neutral
        mass_powers = 1 + basis.group.colours * max(0, sites - fitted.SITES_FILLED_BY_A_LEG * legs) / 2
        can_wind = box[0] == self._extents[0] and (basis.group.special or basis.flavors > 1)
        windings = 1 + math.prod(box[1:]) * can_wind
        monomials = basis.flavors * math.log(mass_powers * windings) + basis.variables.has_gamma * math.log(mass_powers)
        return states + monomials


@cache
def _share_of_pairs(link: LinkEnd, colours: int) -> float:
    """Of the states of two links at one site, those that Pauli's principle allows."""
    hops = np.hstack([link.k, link.kbar])[:: 1 + len(link.k) // 500]
    return float((hops[:, None] + hops[None, :] <= colours).all(axis=2).mean())


def _exp(logarithm: float) -> float:
    return math.exp(min(logarithm, 200))
