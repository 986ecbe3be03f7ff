"""Contracting an exported tensor as an outsider would, with nothing but the rules in docs/guides/tensor.md."""

from functools import reduce
from itertools import product
from operator import matmul

import numpy as np
import pandas
import symmray
from scipy.sparse import csr_array


def site_array(file, extents, site):
    """A site's tensor for symmray and the link on each leg."""
    d, parity = len(extents), file["parity"]
    place = np.where(parity, np.cumsum(parity), np.cumsum(1 - parity)) - 1
    phases = [(-1) ** sum(site[:axis]) for axis in range(d)]
    values, blocks = file["values"][file["phases"].tolist().index(phases)], {}
    for index, value in zip(file["indices"], values, strict=True):
        sector = tuple(parity[index].tolist())
        if sector not in blocks:
            blocks[sector] = np.zeros([np.sum(parity == p) for p in sector], values.dtype)
        for axis in range(d):
            value *= file["boundary_signs"][axis] ** (sector[axis] * (site[axis] == extents[axis] - 1))
        blocks[sector][tuple(place[index])] = value
    links = [(site, axis) for axis in range(d)]
    links += [(tuple((x - (a == axis)) % extents[a] for a, x in enumerate(site)), axis) for axis in range(d)][::-1]
    return symmray.Z2FermionicArray.from_blocks(blocks, duals=[False] * d + [True] * d), links


def join(left, right):
    shared = [link for link in left[1] if link in right[1]]
    axes = [[links.index(link) for link in shared] for _, links in (left, right)]
    return symmray.tensordot(left[0], right[0], axes), [link for link in left[1] + right[1] if link not in shared]


def contract(file, extents):
    """The trace of an npz file, slice by slice along the longest axis."""
    sites, axis = list(product(*map(range, extents))), np.argmax(extents)
    slices = [[site_array(file, extents, site) for site in sites if site[axis] == x] for x in range(extents[axis])]
    return complex(reduce(join, (reduce(join, tensors) for tensors in slices))[0])


def row_entries(file, t, extents):
    """The sites of one time slice joined into a ring: the states below and above it, as numbers, and the value.

    In the order out 0, out 1, in 0, in 1 of the variables, joining neighbours gives no sign. Closing the torus gives
    (-1)^(F_t F_x + F_t + F_x), where F is the parity of all that crosses a boundary.
    """
    up, right, left, down = file["indices"].T.astype(np.int64)
    parity, size, (time_sign, space_sign) = file["parity"], file["shape"][0], file["boundary_signs"]
    values = file["values"][file["phases"].tolist().index([1, (-1) ** t])] * (-1) ** (parity[left] * parity[down])
    site = pandas.DataFrame({"link": left, "right": right, "u": up, "d": down, "odd": parity[up], "v": values})
    row = pandas.DataFrame({"first": range(size), "link": range(size), "up": 0, "down": 0, "time": 0, "value": 1.0})
    for x in range(extents[1]):
        is_last = x == extents[1] - 1
        row = row.merge(site.assign(first=site.right), on=["link", "first"]) if is_last else row.merge(site, on="link")
        row = row.assign(link=row.right, up=row.up * size + row.u, down=row.down * size + row.d)
        row = row.assign(time=row.time ^ row.odd, value=row.value * row.v).drop(columns=site.columns[1:])
    signs = (space_sign * (-1) ** (row.time + 1)) ** parity[row["first"]] * (-time_sign) ** (row.time * (t == 0))
    return row.down.to_numpy(), row.up.to_numpy(), (row.value * signs).to_numpy()


def contract_by_rows(file, extents):
    """The trace in two dimensions from sparse transfer matrices, for tensors too large for dense blocks."""
    rows = [row_entries(file, t, extents) for t in range(extents[0])]
    states = np.unique(np.concatenate([np.unique(part) for row in rows for part in row[:2]]))
    shape, half = (len(states), len(states)), extents[0] // 2
    matrices = [csr_array((value, np.searchsorted(states, [down, up])), shape) for down, up, value in rows]
    forward, backward = matrices[:half], [matrix.T.tocsr() for matrix in reversed(matrices[half:])]
    z = 0
    for start in range(0, len(states), 1000):
        left, right = (reduce(matmul, rest, first[start : start + 1000]) for first, *rest in (forward, backward))
        z += left.multiply(right).sum()
    return z
