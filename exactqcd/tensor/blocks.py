"""A site tensor as small dense blocks, one for each choice of (k, k̄) on its links."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from exactqcd.algebra.polynomial import Exponents
from exactqcd.algebra.sparse import Array, pack, run_starts
from exactqcd.model.lattice import in_tensor_order
from exactqcd.model.placement import UNMARKED, Marks
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.link import LinkEnd
from exactqcd.tensor.site import links_around, site_tensor


class Block(NamedTuple):
    """By leg, in the order of K_x: the sector's number on its link, its Grassmann parity, and an axis of `array`.

    The entries are Python integers, to be multiplied by the site tensor's scale and by `powers` of its variables.
    """

    sectors: tuple[int, ...]
    parities: tuple[int, ...]
    array: Array
    powers: Exponents


@lru_cache(maxsize=1024)
def site_blocks(basis: LinkBasis, labels: tuple[Label, ...], marks: Marks = UNMARKED) -> list[Block]:
    """The nonzero blocks of `site_tensor`."""
    tensor = site_tensor(basis, labels, marks)
    bounds = [_sector_bounds(link.end) for link in in_tensor_order(links_around(basis, labels, marks))]
    sectors, offsets, sizes = np.zeros((3, len(bounds), len(tensor.values)), dtype=np.int64)
    for leg, starts in enumerate(bounds):
        sectors[leg] = np.searchsorted(starts, tensor.index[leg], "right") - 1
        offsets[leg] = tensor.index[leg] - starts[sectors[leg]]
        sizes[leg] = np.diff(starts)[sectors[leg]]
    parities = np.array([tensor.parity(leg) for leg in range(len(bounds))])
    keys = pack(np.vstack([sectors, tensor.exponents]))
    order = np.argsort(keys)
    blocks = []
    for members in np.split(order, run_starts(keys[order]))[1:]:
        numbers, odd, shape, powers = (
            tuple(rows[:, members[0]].tolist()) for rows in (sectors, parities, sizes, tensor.exponents)
        )
        array = np.zeros(shape, dtype=object)
        array[tuple(offsets[:, members])] = tensor.values[members]
        blocks.append(Block(numbers, odd, array, powers))
    return blocks


def _sector_bounds(end: LinkEnd) -> Array:
    """The first state of each sector, and then the number of states."""
    return np.append(run_starts(pack(np.hstack([end.k, end.kbar]).T)), len(end.k))
