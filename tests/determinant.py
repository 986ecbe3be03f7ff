"""Z_0 … Z_n straight from the action: expand the fermion determinant in the links and integrate monomial by monomial.

This oracle shares no lattice, sign or tensor code with the package. U(1) and SU(2) need nothing of it but the
type of the result; the other groups use its Haar integral of a monomial.
"""

from collections import defaultdict
from functools import cache, reduce
from itertools import combinations, product
from math import factorial, prod

from flint import fmpq, fmpz_mpoly_ctx

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.groups.haar import haar_integral


class U1Link:
    """The variables are u and its conjugate."""

    size = 2

    def matrices(self, x):
        return [[x[0]]], [[x[1]]]

    def charges(self, powers):
        return (powers[0] - powers[1],)

    def integral(self, powers):
        return int(powers[0] == powers[1])


class SU2Link:
    """The variables are a, a*, b, b* on the unit sphere."""

    size = 4

    def matrices(self, x):
        a, abar, b, bbar = x
        return [[a, b], [-bbar, abar]], [[abar, -b], [bbar, a]]

    def charges(self, powers):
        return powers[0] - powers[1], powers[2] - powers[3]

    def integral(self, powers):
        a, _, b, _ = powers
        return 0 if any(self.charges(powers)) else fmpq(factorial(a) * factorial(b), factorial(a + b + 1))


class MatrixLink:
    """The variables are the elements of U, then their conjugates."""

    def __init__(self, group):
        self.group, self.n = group, group.colours
        self.elements = list(product(range(self.n), repeat=2))
        self.size = 2 * self.n**2

    def matrices(self, x):
        n = self.n
        return [x[i * n : i * n + n] for i in range(n)], [x[n * n + i :: n] for i in range(n)]

    def charges(self, powers):
        n = self.n
        net = [powers[i] - powers[n * n + i] for i in range(n * n)]
        lines = [sum(net[i * n : i * n + n]) for i in range(n)] + [sum(net[i::n]) for i in range(n)]
        return tuple(line - lines[0] * self.group.special for line in lines)

    def integral(self, powers):
        u, conjugates = (
            [element for element, power in zip(self.elements, half, strict=True) for _ in range(power)]
            for half in (powers[: self.n**2], powers[self.n**2 :])
        )
        return haar_integral(self.group, u, [(j, i) for i, j in conjugates])


def determinant(matrix, one):
    """Laplace expansion row by row, keeping one minor for each set of columns used."""
    minors = {0: one}
    for row in matrix:
        following = defaultdict(int)
        for (used, minor), (column, entry) in product(minors.items(), row.items()):
            if not used >> column & 1:
                following[used | 1 << column] += (-1) ** (used >> column).bit_count() * entry * minor
        minors = following
    return sum(minors.values())


def matrix_product(a, b):
    return [[sum(x * y for x, y in zip(row, column, strict=True)) for column in zip(*b, strict=True)] for row in a]


class Action:
    """Equations 2.4 to 2.7 of the paper, in the variables m, e^μ, e^-μ of each flavour and then those of each link.

    Last come γ, the ratio, and two sources that are added to the mass term at a site each.
    """

    def __init__(self, theory, extents):
        self.theory, self.extents, self.colours = theory, extents, theory.group.colours
        self.link = {"U1": U1Link(), "SU2": SU2Link()}.get(str(theory.group)) or MatrixLink(theory.group)
        self.sites = list(product(*map(range, extents)))
        links = list(product(self.sites, range(len(extents))))
        self.head = 3 * theory.flavors
        self.spans = [
            slice(self.head + i * self.link.size, self.head + (i + 1) * self.link.size) for i in range(len(links))
        ]
        self.ring = fmpz_mpoly_ctx.get(("x", self.spans[-1].stop + 4), "lex")
        self.x = list(self.ring.gens())
        self.gamma, self.ratio, *self.sources = self.x[-4:]
        self.u = {link: self.link.matrices(self.x[span]) for link, span in zip(links, self.spans, strict=True)}

    def step(self, site, axis):
        return tuple((x + (a == axis)) % self.extents[a] for a, x in enumerate(site))

    def fermion_determinant(self, flavor, sources=()):
        mass, forward, backward = self.x[3 * flavor : 3 * flavor + 3]
        n = self.colours
        matrix = [defaultdict(int, {i: 2 * mass}) for i in range(n * len(self.sites))]
        for site, source in zip(sources, self.sources, strict=False):
            for i in range(n * self.sites.index(site), n * self.sites.index(site) + n):
                matrix[i][i] += source
        if self.theory.gamma != 1:
            forward, backward = forward * self.gamma, backward * self.gamma
        for (site, axis), (u, u_dagger) in self.u.items():
            sign = (-1) ** sum(site[:axis])
            if axis == 0 and site[0] == self.extents[0] - 1 and self.theory.boundary == "antiperiodic":
                sign = -sign
            here, there = n * self.sites.index(site), n * self.sites.index(self.step(site, axis))
            for i, j in product(range(n), repeat=2):
                matrix[here + i][there + j] += sign * (1 if axis else forward) * u[i][j]
                matrix[there + i][here + j] -= sign * (1 if axis else backward) * u_dagger[i][j]
        return determinant(matrix, self.ring.constant(1))

    def plaquette_sum(self):
        """The sum of tr U_P over oriented plaquettes."""
        total = self.ring.constant(0)
        for site, axes in product(self.sites, combinations(range(len(self.extents)), 2)):
            for a, b in (axes, axes[::-1]):
                there = matrix_product(self.u[site, a][0], self.u[self.step(site, a), b][0])
                back = matrix_product(self.u[self.step(site, b), a][1], self.u[site, b][1])
                trace = sum(row[i] for i, row in enumerate(matrix_product(there, back)))
                total += trace * self.ratio if 0 in axes and self.theory.beta_ratio != 1 else trace
        return total

    def loop(self, site, steps):
        """The trace of the links along steps (axis, ±1)."""
        matrices = []
        for axis, sign in steps:
            other = tuple((x + sign * (a == axis)) % self.extents[a] for a, x in enumerate(site))
            matrices.append(self.u[site, axis][0] if sign > 0 else self.u[other, axis][1])
            site = other
        return sum(row[i] for i, row in enumerate(reduce(matrix_product, matrices)))

    def by_charge(self, polynomial):
        """The polynomial's parts by their charges under the diagonal subgroups; only neutral terms have an integral."""
        charges = cache(self.link.charges)
        parts = defaultdict(dict)
        for powers, value in polynomial.terms():
            powers = tuple(map(int, powers))
            parts[tuple(c for span in self.spans for c in charges(powers[span]))][powers] = value
        return {charge: self.ring.from_dict(terms) for charge, terms in parts.items()}

    def integral(self, first, second):
        """The integral over all links of the product of two results of `by_charge`."""
        integral = cache(self.link.integral)
        neutral = self.ring.constant(0)
        for charge, part in first.items():
            neutral += part * second.get(tuple(-c for c in charge), 0)
        terms = defaultdict(int)
        for powers, value in neutral.terms():
            powers = tuple(map(int, powers))
            masses, forward, backward = (powers[i : self.head : 3] for i in range(3))
            key = masses + tuple(f - b for f, b in zip(forward, backward, strict=True)) + powers[-4:-2]
            terms[key] += value * prod(integral(powers[span]) for span in self.spans)
        polynomial = Polynomial((*self.theory.masses, *self.theory.fugacities, "gamma", "r"), terms)
        given = {"gamma": self.theory.gamma, "r": self.theory.beta_ratio}
        return polynomial.substitute({name: value for name, value in given.items() if value != name})


def _series(action, first, second, order):
    second, plaquettes = action.by_charge(second), action.plaquette_sum()
    return tuple(
        action.integral(action.by_charge(first * plaquettes**n), second) / (factorial(n) * (2 * action.colours) ** n)
        for n in range(order + 1)
    )


@cache
def determinant_series(theory, extents, order, loops=()):
    """Z_0 … Z_order as polynomials in `theory.masses` and `theory.fugacities`.

    With `loops`, each a tuple of steps, times the mean of their traces over Nc from every site.
    """
    action = Action(theory, tuple(extents))
    one = action.ring.constant(1)
    last, *others = [action.fermion_determinant(f) for f in range(theory.flavors)] or [one]
    rest = prod(others, start=one)
    if not loops:
        return _series(action, rest, last, order)
    rest *= sum(action.loop(site, steps) for site in action.sites for steps in loops)
    return tuple(z / (len(action.sites) * len(loops) * action.colours) for z in _series(action, rest, last, order))


def determinant_correlator(theory, extents, order, distance, flavor=None):
    """Z⟨ψ̄ψ(x) ψ̄ψ(x + distance)⟩ by order, averaged over x: the mixed derivative in the two sources."""
    action = Action(theory, tuple(extents))
    total = action.ring.constant(0)
    a, b = len(action.x) - 2, len(action.x) - 1
    for site in action.sites:
        pair = site, tuple((x + dx) % n for x, dx, n in zip(site, distance, extents, strict=True))
        weight = prod(action.fermion_determinant(f, pair if flavor in (None, f) else ()) for f in range(theory.flavors))
        total += weight.derivative(a).derivative(b).subs({a: 0, b: 0})
    return tuple(z / len(action.sites) for z in _series(action, action.ring.constant(1), total, order))
