"""An entry of the initial tensor for one flavour, formula by formula as the paper prints it.

The colour indices are summed explicitly in SymPy. Only the meaning of the link states comes from the package.
"""

from itertools import permutations, product

from sympy import KroneckerDelta, LeviCivita, Rational, S, exp, factorial, prod, sign, sqrt, symbols

m, mu, beta = symbols("m mu beta")


class End:
    """The colour indices of U (`u`) and of U† (`v`) at one end of a link, as names."""

    def __init__(self, state, axis, outgoing, dimension):
        self.state, self.outgoing = state, outgoing
        (self.k,), (self.kbar,) = state.k, state.kbar
        self.sides = [(other, side) for other in range(dimension) if other != axis for side in (1, -1)]
        self.u, self.v = (
            [(axis, outgoing, part, "quark", a) for a in range(hops)]
            + [
                (axis, outgoing, part, side, a)
                for side, edge in zip(self.sides, state.edges, strict=True)
                for a in range(edge[part])
            ]
            for part, hops in enumerate((self.k, self.kbar))
        )

    def tensors(self):
        """Eqs. 4.5 and 4.6."""
        u_is_longer = len(self.u) >= len(self.v)
        longer, shorter = (self.u, self.v) if u_is_longer else (self.v, self.u)
        permutation = self.state.pi if u_is_longer == self.outgoing else self.state.sigma
        gamma = sorted(set(range(1, len(longer) + 1)).difference(*self.state.alpha))
        return [(LeviCivita, [longer[a - 1] for a in block]) for block in self.state.alpha] + [
            (KroneckerDelta, [longer[a - 1], shorter[b - 1]]) for a, b in zip(gamma, permutation, strict=True)
        ]


def on(indices, where):
    return [index for index in indices if index[3] == where]


def colour_factor(out, into, colours, w):
    """C_x of eq. 6.6. The deltas of Δ_x (eq. 6.3) are resolved beforehand, which shortens the sum."""
    same = {}
    for a, b in permutations(range(len(out)), 2):
        same.update(zip(on(into[a].u, (b, 1)), on(out[b].u, (a, -1)), strict=True))
        same.update(zip(on(into[b].u, (a, -1)), on(into[a].v, (b, -1)), strict=True))
        same.update(zip(on(out[a].v, (b, -1)), on(into[b].v, (a, 1)), strict=True))
        same.update(zip(on(out[b].v, (a, 1)), on(out[a].u, (b, 1)), strict=True))
    psi_bar = [end.u for end in out] + [end.v for end in into]
    psi = [end.v for end in out] + [end.u for end in into]
    tensors = [(LeviCivita, [*range(w), *(i for part in row for i in on(part, "quark"))]) for row in (psi_bar, psi)]
    tensors += [tensor for end in out + into for tensor in end.tensors()]
    tensors = [(function, [same.get(index, index) for index in indices]) for function, indices in tensors]
    names = list(dict.fromkeys(index for _, indices in tensors for index in indices))
    total = S.Zero
    for values in product(range(colours), repeat=len(names)):
        colour, term = dict(zip(names, values, strict=True)), S.One
        for function, indices in tensors:
            term *= function(*(colour[index] for index in indices))
            if not term:
                break
        total += term
    return total


def sigma(out, into):
    """Eq. A.9."""
    f_out, f_in = ([end.state.parity for end in ends] for ends in (out, into))
    later = [(a, b) for a, b in product(range(len(out)), repeat=2) if b > a]
    p1 = sum(f_in[a] * into[b].kbar for a, b in later)
    p2 = sum(f_out[a] * (f_out[b] + out[b].k) for a, b in later)
    p3 = sum(f_out) * sum(f + end.kbar for f, end in zip(f_in, into, strict=True))
    return (-1) ** (p1 + p2 + p3)


def explicit_entry(tensor, index):
    """Eqs. 6.10 and 6.11 at the origin, for states whose edge variables agree around each corner."""
    colours, d = tensor.theory.colours, tensor.dimension
    ends = {leg: End(tensor.states[j], leg[0], leg[1] == "out", d) for leg, j in zip(tensor.legs, index, strict=True)}
    out, into = ([ends[axis, direction] for axis in range(d)] for direction in ("out", "in"))
    h_in, h_out = (sum(a.k + b.kbar for a, b in zip(*pair, strict=True)) for pair in ((into, out), (out, into)))
    if h_in != h_out or h_in > colours:
        return S.Zero
    w = colours - h_in
    entry = sigma(out, into) * colour_factor(out, into, colours, w) * (2 * m) ** w / factorial(w)
    for (axis, direction), end in ends.items():
        weight = Rational(end.state.weight)
        entry *= sqrt(abs(weight) / factorial(end.k) / factorial(end.kbar)) * (
            sign(weight) if direction == "out" else 1
        )
        entry *= exp(mu * Rational(end.k - end.kbar, 2) * int(axis == 0))
    # The links along the lower axis of each plane see each corner once.
    numbers = [
        n
        for (axis, _), end in ends.items()
        for (other, _), edge in zip(end.sides, end.state.edges, strict=True)
        if axis < other
        for n in edge
    ]
    return entry * prod((beta / (2 * colours)) ** Rational(n, 4) / factorial(n) ** Rational(1, 4) for n in numbers)


def agree(first, second):
    """Whether two entries are exactly equal: their fourth powers are, and they have the same sign."""
    first, second = (entry.rewrite(exp).expand() for entry in (first, second))
    point = {m: 1, mu: 1, beta: 1}
    return (first**4 - second**4).expand() == 0 and sign(first.subs(point)) == sign(second.subs(point))
