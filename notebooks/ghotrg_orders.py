"""A Grassmann HOTRG that keeps the powers of β apart, and so gives the coefficients Z_n. It needs NumPy and ghotrg.py.

    exactqcd tensor --order 2 --compress --weights symmetric --mass 0.5 --mu 0 --beta 6 -o tensor.npz
    python ghotrg_orders.py tensor.npz --size 8 --bond 64 128

arXiv:2508.09891 names an order-separated GHOTRG and does not describe it. This scheme is ours, not its authors'.

A block of sites touches plaquettes at its four corners, along its four sides and inside. A *pattern* is the 3×3 table
of their powers of β, with time as the first index, and a block is a dict from patterns to tensors as in ghotrg.py.
The states of a leg belong to the row or column of the pattern on that side. Neighbours agree there, and no projector
mixes two such sides, so every term keeps its power of β. A pattern that adds up to more than the tensor's order can
only give an incomplete order, and is never formed.

The file's β only weighs the orders against each other when states are chosen. At β = 2 Nc a plaquette has the weight 1.
"""

import argparse
import json
from collections import defaultdict
from functools import cache
from itertools import product

import ghotrg
import numpy as np
from ghotrg import File, Tensor

Side = tuple[int, int, int]
Pattern = tuple[Side, Side, Side]
Block = dict[Pattern, Tensor]

LEFT, RIGHT = 0, 2
HALF_GRAMS = {RIGHT: ("iadl,jAdl->iajA", "ubil,uBjl->ibjB"), LEFT: ("irda,jrdA->iajA", "urib,urjB->ibjB")}
MASS_STEP = 1e-6


def column(pattern: Pattern, x: int) -> Side:
    return pattern[0][x], pattern[1][x], pattern[2][x]


def power(*sides: Side) -> int:
    return sum(map(sum, sides))


def merged(lower: Side, upper: Side) -> Side:
    """Two sides that share a corner, as one."""
    return lower[0], lower[1] + lower[2] + upper[1], upper[2]


def stacked(lower: Pattern, upper: Pattern) -> Pattern:
    return tuple(zip(*(merged(column(lower, x), column(upper, x)) for x in range(3)), strict=True))


def add(total: Tensor, term: Tensor) -> None:
    for key, part in term.items():
        total[key] = total[key] + part if key in total else part


def load(file: File, mass_factor: float = 1.0) -> Block:
    """A site on an even time slice. It touches plaquettes only at its corners, and its links' edges count them."""
    charges = (file["k"] - file["kbar"]).sum(axis=1).tolist()
    sides = [(behind, 0, ahead) for ahead, behind in file["edges"].sum(axis=2).tolist()]
    block = defaultdict(dict)
    for key, part in ghotrg.load(file, None, mass_factor, list(zip(charges, sides, strict=True))).items():
        charge_key, (up, _, down, _) = zip(*key, strict=True)
        block[down, (0, 0, 0), up][charge_key] = part
    return dict(block)


def gram(lower: Block, upper: Block, pairs: list[tuple[Pattern, Pattern]], x: int) -> Tensor:
    """R†R for the two legs on side `x` of two blocks, whose labels are a charge and a side.

    Terms are added within R only if they have the same powers everywhere off that side, and the same sum on it. So the
    states that are kept serve each order, and not just the sum of the orders at one β.
    """
    alike = defaultdict(list)
    for p, q in pairs:
        elsewhere = tuple(row[other] for row in p + q for other in range(3) if other != x)
        alike[elsewhere, merged(column(p, x), column(q, x))].append((p, q))

    @cache
    def half(which: int, bra: Pattern, ket: Pattern) -> Tensor:
        block = (lower, upper)[which]
        return ghotrg.gram(HALF_GRAMS[x][which], block[bra], block[ket])

    total = {}
    for terms in alike.values():
        for (p, q), (r, s) in product(terms, repeat=2):
            sides = [column(pattern, x) for pattern in (p, q, r, s)]
            term = ghotrg.contract("iajA,ibjB->abAB", half(0, p, r), half(1, q, s))
            add(total, {tuple(zip(key, sides, strict=True)): part for key, part in term.items()})
    return total


def fused(labels: tuple) -> tuple[int, Side]:
    charges, sides = zip(*labels, strict=True)
    return sum(charges), merged(*sides)


def by_sides(projector: Tensor) -> dict[tuple[Side, Side], Tensor]:
    tensors = defaultdict(dict)
    for key, part in projector.items():
        charges, sides = zip(*key, strict=True)
        tensors[sides[:2]][charges] = part
    return tensors


def blocked(lower: Block, upper: Block, order: int, bond: int) -> Block:
    """One block for two that follow each other in time, with each pair of spatial legs cut to `bond` states in all."""
    pairs = [(p, q) for p in lower for q in upper if p[2] == q[0] and power(*p, *q[1:]) <= order]
    ends = ghotrg.projectors(gram(lower, upper, pairs, RIGHT), gram(lower, upper, pairs, LEFT), bond, fused)
    right, left = map(by_sides, ends)
    block = defaultdict(dict)
    for p, q in pairs:
        maps = right[column(p, RIGHT), column(q, RIGHT)], left[column(p, LEFT), column(q, LEFT)]
        if all(maps) and (term := ghotrg.joined(lower[p], upper[q], *maps)):
            add(block[stacked(p, q)], term)
    return dict(block)


def transposed(block: Block) -> Block:
    return {tuple(zip(*pattern, strict=True)): ghotrg.transposed(tensor) for pattern, tensor in block.items()}


def trace_2x2(lower: Block, upper: Block, order: int, boundary_signs: np.ndarray) -> np.ndarray:
    """The terms Z_n β^n of the trace of two copies of each block."""

    def rings(block: Block) -> list[tuple[tuple[Tensor, Tensor], list[tuple[int, ...]]]]:
        """Two blocks that close in space, with the powers below, in and above them."""
        return [
            ((block[p], block[q]), [p[t][:2] + q[t][:2] for t in range(3)])
            for p, q in product(block, repeat=2)
            if column(p, RIGHT) == column(q, LEFT) and column(q, RIGHT) == column(p, LEFT)
        ]

    terms = [0.0] * (order + 1)
    for (first, a), (second, b) in product(rings(lower), rings(upper)):
        if a[2] == b[0] and b[2] == a[0] and (n := power(*a, b[1])) <= order:
            terms[n] += ghotrg.trace_of_rows([first, second], boundary_signs)
    return np.array(terms)


def scaled_z(file: File, size: int, bond: int, mass_factor: float = 1.0) -> tuple[float, np.ndarray]:
    """s and z_n with Z_n = exp(s V) z_n, on a square lattice whose `size` is 2, 4, 8, …"""
    ghotrg.check_lattice(file, size)
    order, beta = json.loads(str(file["header"]))["order"], ghotrg.parameter(file, "beta")
    if beta == 0 or bond < 1:
        raise ValueError("this needs a tensor at a beta other than 0, and a bond dimension of 1 or more")
    lower = load(file, mass_factor)
    upper = {pattern: ghotrg.signed(tensor, -1) for pattern, tensor in lower.items()}  # an odd time slice
    scale, sites = 0.0, 1
    while sites < size**2 // 4:
        block, sites = transposed(blocked(lower, upper, order, bond)), 2 * sites
        if not any(power(*pattern) == 0 for pattern in block):
            raise ValueError(f"bond dimension {bond} keeps too few states: nothing is left of order 0")
        norm = max(np.abs(part).max() for tensor in block.values() for part in tensor.values())
        lower = upper = {p: {key: part / norm for key, part in tensor.items()} for p, tensor in block.items()}
        scale += np.log(norm) / sites
    return scale, trace_2x2(lower, upper, order, file["boundary_signs"]) / beta ** np.arange(order + 1)


def z(file: File, size: int, bond: int) -> np.ndarray:
    """Z_0, …, Z_order."""
    scale, terms = scaled_z(file, size, bond)
    return np.exp(scale * size**2) * terms


def log_z(file: File, size: int, bond: int, mass_factor: float = 1.0) -> np.ndarray:
    """The coefficients of ln Z / V."""
    scale, terms = scaled_z(file, size, bond, mass_factor)
    logs = [np.emath.log(terms[0]) + scale * size**2]
    for n in range(1, len(terms)):  # from Z' = Z (ln Z)'
        logs.append((terms[n] - sum(k * logs[k] * terms[n - k] for k in range(1, n)) / n) / terms[0])
    return np.array(logs) / size**2


def condensate(file: File, size: int, bond: int) -> np.ndarray:
    """The coefficients Σ_n of ∂(ln Z / V)/∂m by a finite difference, for flavours of one mass."""
    if (mass := ghotrg.parameter(file, "mass")) == 0:
        raise ValueError("the condensate needs a tensor at a mass other than 0")
    low, high = (log_z(file, size, bond, 1 + step) for step in (-MASS_STEP, MASS_STEP))
    return (high - low) / (2 * MASS_STEP * mass)


QUANTITIES = {"condensate": (condensate, ".6f"), "lnz": (log_z, ".10f"), "z": (z, ".10e")}


def main() -> None:
    parser = argparse.ArgumentParser(description="Coefficients in beta by order-separated Grassmann HOTRG, as a table.")
    parser.add_argument("file", help="an npz file from exactqcd tensor, best at beta = 2 Nc")
    parser.add_argument("--size", type=int, required=True, help="the extent of the square lattice: 2, 4, 8, ...")
    parser.add_argument("--bond", type=int, nargs="+", required=True, help="bond dimensions, each for all orders")
    parser.add_argument("--quantity", choices=QUANTITIES, default="condensate")
    args = parser.parse_args()
    file, (function, digits) = dict(np.load(args.file)), QUANTITIES[args.quantity]
    print("# D order", args.quantity)
    try:
        for bond in args.bond:
            for n, value in enumerate(function(file, args.size, bond)):
                print(f"{bond} {n} {value:{digits}}", flush=True)
    except ValueError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
