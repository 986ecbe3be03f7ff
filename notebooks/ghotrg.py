"""A small Grassmann HOTRG for the two-dimensional tensor that `exactqcd tensor` exports. It needs only NumPy.

    exactqcd tensor --order 2 --compress --weights symmetric --mass 0.5 --mu 0 --beta 1 -o tensor.npz
    python ghotrg.py tensor.npz --size 8 --bond 16 32 --beta 0 1 2

The legs are u (out in time), r (out in space), d (in, time) and l (in, space). With their Grassmann variables in this
order, which goes round the site, the product of two neighbours has the same form again and no sign arises. So there
is one sign to reach that order, in `load`, and one to close the torus, in `trace_2x2`.

Quark number is conserved, u + r = d + l, so a tensor is a dict from the charges of its legs to a dense block.

This gives Z at one β. ghotrg_orders.py builds on it to give each coefficient of Z in β.
"""

import argparse
import json
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

File = Mapping[str, np.ndarray]
Tensor = dict[tuple, np.ndarray]

NEGLIGIBLE = 1e-7
"""Relative to the largest singular value of a bond. Smaller ones are rounding, since they come from their squares."""
DEGENERATE = 1e-5
"""Singular values this close are kept or dropped together, so that the cut does not break a symmetry."""
MASS_STEP = 1e-7


def load(file: File, beta: float | None = None, mass_factor: float = 1.0, labels: list | None = None) -> Tensor:
    """The tensor of a site on an even time slice. The file's powers turn its β and its masses into any others.

    `labels` has one for each state, to key the blocks in place of its charge.
    """
    values = file["values"][0] * mass_factor ** file["mass_powers"].sum(axis=1)
    if beta is not None:
        values = values * (beta / parameter(file, "beta")) ** file["beta_powers"]
    charges = (file["k"] - file["kbar"]).sum(axis=1)
    labels = labels or charges.tolist()
    place = np.array([labels[:j].count(label) for j, label in enumerate(labels)])
    tensor = {}
    for (up, right, left, down), value in zip(file["indices"], values, strict=True):
        states = [up, right, down, left]
        key = tuple(labels[state] for state in states)
        if key not in tensor:
            tensor[key] = np.zeros([labels.count(label) for label in key], values.dtype)
        tensor[key][tuple(place[states])] = value * (-1) ** (charges[down] * charges[left] % 2)
    return tensor


def parameter(file: File, name: str) -> float:
    """The number at which the file was written; for the mass, that of the first flavour."""
    text = json.loads(str(file["header"]))["parameters"][name]
    return float(Fraction(text if name == "beta" else text[0]))


def contract(formula: str, first: Tensor, second: Tensor) -> Tensor:
    """`numpy.einsum` for two tensors, block by block."""
    legs_first, legs_second, result = formula.replace("->", ",").split(",")
    shared = [leg for leg in legs_first if leg in legs_second]
    rows, columns = ([leg for leg in legs if leg not in shared] for legs in (legs_first, legs_second))

    def matrices(tensor: Tensor, legs: str, kept: list[str]) -> Iterator[tuple]:
        order = [legs.index(leg) for leg in kept + shared]
        for key, block in tensor.items():
            key, block = tuple(key[axis] for axis in order), block.transpose(order)
            shape = block.shape[: len(kept)]
            yield key[len(kept) :], key[: len(kept)], shape, block.reshape(math.prod(shape), -1)

    partners, sums = defaultdict(list), {}
    for inner, *rest in matrices(second, legs_second, columns):
        partners[inner].append(rest)
    for inner, key, shape, matrix in matrices(first, legs_first, rows):
        for other_key, other_shape, other in partners[inner]:
            term = (matrix @ other.T).reshape(shape + other_shape)
            if key + other_key in sums:
                sums[key + other_key] += term
            else:
                sums[key + other_key] = term
    order = [(rows + columns).index(leg) for leg in result]
    return {tuple(key[axis] for axis in order): block.transpose(order) for key, block in sums.items()}


def gram(formula: str, tensor: Tensor, other: Tensor | None = None) -> Tensor:
    """The tensor's conjugate, contracted with the tensor or with another."""
    return contract(formula, {key: block.conj() for key, block in tensor.items()}, tensor if other is None else other)


def projectors(
    gram_out: Tensor, gram_in: Tensor, bond: int, fused: Callable[[tuple], Hashable] = sum
) -> tuple[Tensor, Tensor]:
    """For the two ends of a bond, the maps from its legs to the `bond` states that matter most.

    Each Gram matrix is R†R for the tensors at one end, with the bond's legs twice as indices. The states are the
    singular vectors of R_out R_inᵀ. If both ends look alike, that is the HOSVD of the usual HOTRG.
    `fused` gives a new state's label from those of the legs, and only states of one label are mixed.
    """
    shapes = defaultdict(dict)
    for key, block in gram_out.items():
        half = len(key) // 2
        if key[:half] == key[half:] and key in gram_in:
            shapes[fused(key[:half])][key[:half]] = block.shape[:half]

    def root(blocks: Tensor, sizes: dict[tuple, int]) -> np.ndarray:
        rows = [[blocks.get(a + b, np.zeros(m * n)).reshape(m, n) for b, n in sizes.items()] for a, m in sizes.items()]
        squares, vectors = np.linalg.eigh(np.block(rows))
        return np.sqrt(squares.clip(0))[:, None] * vectors.conj().T

    sectors = {}
    for charge, legs in shapes.items():
        sizes = {key: math.prod(shape) for key, shape in legs.items()}
        r_out, r_in = root(gram_out, sizes), root(gram_in, sizes)
        u, s, v = np.linalg.svd(r_out @ r_in.T)
        sectors[charge] = s, r_in.T @ v.conj().T, r_out.T @ u.conj()
    spectrum = np.sort(np.concatenate([s for s, _, _ in sectors.values()]))[::-1]
    least = max(spectrum[0] * NEGLIGIBLE, spectrum[bond] * (1 + DEGENERATE) if bond < len(spectrum) else 0)
    ends = {}, {}
    for charge, (s, *maps) in sectors.items():
        if kept := np.sum(s > least):
            starts = np.cumsum([math.prod(shape) for shape in shapes[charge].values()])[:-1]
            for end, matrix in zip(ends, maps, strict=True):
                parts = np.split(matrix[:, :kept] / np.sqrt(s[:kept]), starts)
                for (key, shape), part in zip(shapes[charge].items(), parts, strict=True):
                    end[*key, charge] = part.reshape(*shape, kept)
    return ends


def transposed(tensor: Tensor) -> Tensor:
    """Time and space exchanged."""
    return {(key[1], key[0], key[3], key[2]): block.transpose(1, 0, 3, 2) for key, block in tensor.items()}


def truncated(tensor: Tensor, bond: int) -> Tensor:
    """The initial tensor with every leg cut to `bond` states."""
    for _ in range(2):
        right, left = projectors(gram("uadl,ubdl->ab", tensor), gram("urda,urdb->ab", tensor), bond)
        tensor = transposed(contract("urda,al->urdl", contract("uadl,ar->urdl", tensor, right), left))
    return tensor


def blocked(lower: Tensor, upper: Tensor, bond: int) -> Tensor:
    """One tensor for two that follow each other in time, with each pair of spatial legs cut to `bond` states."""
    gram_out = contract("iajA,ibjB->abAB", gram("iadl,jAdl->iajA", lower), gram("ubil,uBjl->ibjB", upper))
    gram_in = contract("iajA,ibjB->abAB", gram("irda,jrdA->iajA", lower), gram("urib,urjB->ibjB", upper))
    return joined(lower, upper, *projectors(gram_out, gram_in, bond))


def joined(lower: Tensor, upper: Tensor, right: Tensor, left: Tensor) -> Tensor:
    """The product of two tensors that follow each other in time, and of the projectors on its spatial legs."""
    # This costs bond^7 operations, and its two factors hold bond^5 numbers before charges thin them out.
    return contract(
        "iadel,uiaer->urdl", contract("iadc,cel->iadel", lower, left), contract("ubie,abr->uiaer", upper, right)
    )


def signed(tensor: Tensor, sign: int) -> Tensor:
    """Times sign^F for the leg r."""
    return {key: block * sign ** (key[1] % 2) for key, block in tensor.items()}


def trace_2x2(lower: Tensor, upper: Tensor, boundary_signs: np.ndarray) -> complex:
    """The trace of two copies of each tensor, without a cut."""
    return trace_of_rows([(lower, lower), (upper, upper)], boundary_signs)


def trace_of_rows(pairs: Sequence[tuple[Tensor, Tensor]], boundary_signs: np.ndarray) -> complex:
    """The trace of two time slices of two tensors each.

    With F_t and F_x the parities of all that crosses each boundary, closing the torus gives (-1)^(F_t F_x + F_t + F_x).
    """
    z = 0
    for parity in (0, 1):
        closing = boundary_signs[1] * (-1) ** (parity + 1)
        rows = [contract("aibj,AjBi->aAbB", left, signed(right, closing)) for left, right in pairs]
        flowing = {key: block for key, block in rows[0].items() if (key[0] + key[1]) % 2 == parity}
        z += (-boundary_signs[0]) ** parity * contract("aAbB,bBaA->", flowing, rows[1]).get((), 0)
    return z


def check_lattice(file: File, size: int) -> None:
    if size < 2 or size & (size - 1) or file["indices"].shape[1] != 4:
        raise ValueError("this needs a two-dimensional tensor, and a size that is 2, 4, 8, ...")


def log_z(file: File, size: int, bond: int, beta: float | None = None, mass_factor: float = 1.0) -> complex:
    """ln Z / V on a square lattice whose `size` is 2, 4, 8, … It is complex if the trace is not positive."""
    check_lattice(file, size)
    lower = truncated(load(file, beta, mass_factor), bond)
    upper = signed(lower, -1)  # the staggered phase of an odd time slice
    total, sites = 0.0, 1
    while sites < size**2 // 4:
        tensor, sites = transposed(blocked(lower, upper, bond)), 2 * sites
        norm = max(np.abs(block).max() for block in tensor.values())
        lower = upper = {key: block / norm for key, block in tensor.items()}
        total += np.log(norm) / sites
    return total + np.emath.log(trace_2x2(lower, upper, file["boundary_signs"])) / size**2


def condensate(file: File, size: int, bond: int, beta: float | None = None) -> complex:
    """∂(ln Z / V)/∂m by a finite difference, for flavours of one mass."""
    low, high = (log_z(file, size, bond, beta, 1 + step) for step in (0, MASS_STEP))
    return (high - low) / (MASS_STEP * parameter(file, "mass"))


def main() -> None:
    parser = argparse.ArgumentParser(description="The chiral condensate by Grassmann HOTRG, as a table.")
    parser.add_argument("file", help="an npz file from exactqcd tensor, at a mass and a beta other than 0")
    parser.add_argument("--size", type=int, required=True, help="the extent of the square lattice: 2, 4, 8, ...")
    parser.add_argument("--bond", type=int, nargs="+", required=True, help="bond dimensions")
    parser.add_argument("--beta", type=float, nargs="+", required=True)
    args = parser.parse_args()
    file = dict(np.load(args.file))
    print("# bond beta condensate")
    for bond in args.bond:
        for beta in args.beta:
            print(f"{bond} {beta:g} {condensate(file, args.size, bond, beta):.6f}", flush=True)


if __name__ == "__main__":
    main()
