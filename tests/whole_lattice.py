"""ln Z of a tiny lattice straight from any action, with no cluster, no shape and no phase of the package.

`by_words` expands the determinant in the hopping matrix, backtracking included, with explicit γ matrices, and
integrates products of traces. `by_elements` forms the determinant itself from the elements of the links.
"""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np
import sympy
from determinant import Action, determinant
from flint import fmpq

from exactqcd.groups.traces import reduced, trace_integral
from exactqcd.model.theory import Group, Theory

X, Y, Z, ONE = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1]), np.eye(2)
GAMMAS = {2: [X, Z], 4: [np.kron(X, ONE), *(np.kron(Y, sigma) for sigma in (X, Y, Z))]}
RING, BETA, KAPPA, C1, NF, UP, DOWN, SOURCE = sympy.ring("beta,kappa,c1,nf,up,down,source", sympy.QQ)
"""`up` and `down` are exp(μ) and exp(−μ)."""


def rectangle(a, b, length, width):
    return [(a, 1)] * length + [(b, 1)] * width + [(a, -1)] * length + [(b, -1)] * width


def faces(dimension, c1):
    """The steps round each oriented face at a site, and its coupling."""
    for first, second in combinations(range(dimension), 2):
        for a, b in ((first, second), (second, first)):
            yield rectangle(a, b, 1, 1), 1 - 8 * c1
            if c1:
                yield from ((rectangle(a, b, *sides), c1) for sides in ((2, 1), (1, 2)))


class _Torus:
    def __init__(self, extents):
        self.extents, self.sites = extents, list(product(*map(range, extents)))
        self.steps = list(product(range(len(extents)), (1, -1)))

    def hop(self, site, axis, sign):
        """The next site, the site of the link, and the link as a letter."""
        other = tuple((x + sign * (a == axis)) % self.extents[a] for a, x in enumerate(site))
        start = site if sign > 0 else other
        return other, start, 2 * (self.sites.index(start) * len(site) + axis) + (sign < 0)

    def word(self, site, steps):
        letters = []
        for step in steps:
            site, _, letter = self.hop(site, *step)
            letters.append(letter)
        return reduced(tuple(letters))

    def quark_loops(self, hops, fermions):
        """The terms of tr ln(1 − κH) by their hops and their word, for antiperiodic quarks."""
        terms, gammas = defaultdict(lambda: RING(0)), GAMMAS.get(len(self.extents)) if fermions == "wilson" else None
        unit = np.eye(len(gammas[0]) if gammas else 1, dtype=complex)
        for origin in self.sites:
            walks = {(origin, (), 0): unit}
            for n in range(1, hops + 1):
                longer = defaultdict(int)
                for ((site, word, time), matrix), (axis, sign) in product(walks.items(), self.steps):
                    other, start, letter = self.hop(site, axis, sign)
                    spin = unit - sign * gammas[axis] if gammas else -sign * (-1) ** sum(start[:axis]) * unit
                    edge = -1 if axis == 0 and start[0] == self.extents[0] - 1 else 1
                    grown = word[:-1] if word[-1:] == (letter ^ 1,) else (*word, letter)
                    longer[other, grown, time + sign * (axis == 0)] += edge * matrix @ spin
                walks = {key: matrix for key, matrix in longer.items() if matrix.any()}
                for (site, word, time), matrix in walks.items():
                    if site == origin and (trace := round(np.trace(matrix).real)):
                        fugacity = UP**time if time > 0 else DOWN**-time
                        terms[n, reduced(word)] -= NF * KAPPA**n * fugacity * trace / n
        return terms


def _cut(polynomial, order, hops):
    kept = {m: c for m, c in polynomial.terms() if m[0] <= order and m[1] <= hops and m[-1] <= 1}
    return RING(kept) if kept else RING(0)


def _logarithm(z, order, hops):
    total, power = RING(0), RING(1)
    for n in range(1, order + hops + 2):
        power = _cut(power * (1 - z), order, hops)
        total -= power / n
    return total


def _as_expression(lnz, volume, has_loop):
    mu, total = sympy.Symbol("mu"), 0
    for (*powers, up, down, source), value in lnz.terms():
        if source == has_loop:
            monomial = math.prod(x**k for x, k in zip(RING.symbols, powers, strict=False))
            total += RING.domain.to_sympy(value) * monomial * sympy.exp((up - down) * mu)
    return total if has_loop else total / volume


def by_words(group, extents, order, hops=0, fermions="wilson", c1=0, loop=None):
    """ln Z / V less its ln κ, in the symbols of `RING` and mu; or the mean of tr/Nc along the steps of a `loop`."""
    group, torus = Group.parse(group), _Torus(extents)
    exponent = defaultdict(lambda: RING(0))
    for site, (steps, coupling) in product(torus.sites, list(faces(len(extents), c1))):
        exponent[1, 0, torus.word(site, steps)] += BETA * coupling / (2 * group.colours)
    exponent |= {(0, n, word): term for (n, word), term in torus.quark_loops(hops, fermions).items()}
    factors = sorted(((key, term) for key, term in exponent.items() if term), key=lambda pair: pair[0][1])

    def total(first, order, hops, words, flux):
        """Over all products of the factors from `first` on."""
        is_balanced = not any(n % group.colours if group.special else n for n in flux.values())
        value = trace_integral(group, words) if is_balanced else fmpq(0)
        found = RING(sympy.QQ(int(value.p), int(value.q)))
        for place, ((power, length, word), term) in enumerate(factors[first:], first):
            if length > hops:
                break
            more, weight = flux.copy(), RING(1)
            for count in range(1, 1 + (order if power else hops // length)):
                for letter in word:
                    more[letter >> 1] += -1 if letter & 1 else 1
                weight = weight * term / count
                if rest := total(place + 1, order - count * power, hops - count * length, words + [word] * count, more):
                    found += weight * rest
        return found

    z = total(0, order, hops, [], Counter())
    if loop:
        word, flux = torus.word(torus.sites[0], loop), Counter()
        for letter in word:
            flux[letter >> 1] += -1 if letter & 1 else 1
        z += SOURCE * total(0, order, hops, [word], flux) / group.colours
    return _as_expression(_logarithm(z, order, hops), len(torus.sites), bool(loop))


def by_elements(group, extents, order, hops, c1=Fraction(0)):
    """As `by_words`, for one flavour of Wilson quarks in two dimensions. With no hops, for none."""
    action = Action(Theory.parse(group), extents)
    (kappa, up, down), n, one = action.x[:3], action.colours, action.ring.constant(1)
    matrix = [defaultdict(int, {i: one}) for i in range(2 * n * len(action.sites))]
    for (site, axis), (u, u_dagger) in action.u.items() if hops else ():
        here, there = (2 * n * action.sites.index(x) for x in (site, action.step(site, axis)))
        hop = -kappa * (-1 if axis == 0 and site[0] == extents[0] - 1 else 1)
        for s, t, i, j in product(range(2), range(2), range(n), range(n)):
            gamma = int(GAMMAS[2][axis][s, t])
            matrix[here + s * n + i][there + t * n + j] += hop * ((s == t) - gamma) * u[i][j] * (1 if axis else up)
            matrix[there + s * n + i][here + t * n + j] += (
                hop * ((s == t) + gamma) * u_dagger[i][j] * (1 if axis else down)
            )
    quarks = action.ring.from_dict({m: c for m, c in determinant(matrix, one).terms() if m[0] <= hops})
    gauge = sum(
        action.loop(site, steps) * int(coupling * c1.denominator)
        for site in action.sites
        for steps, coupling in faces(2, c1)
    )
    z, quarks = RING(0), action.by_charge(quarks)
    for k in range(order + 1):
        scale = math.factorial(k) * (2 * n * c1.denominator) ** k
        for (power, time), value in action.integral(action.by_charge(gauge**k), quarks).terms(("m", "mu")).items():
            z += (
                BETA**k * KAPPA**power * (UP**time if time > 0 else DOWN**-time) * int(value.p) / (int(value.q) * scale)
            )
    return _as_expression(_logarithm(z, order, hops), len(action.sites), False)


@cache
def loop_equation(extents, flux, order):
    """The coefficient of β^order in the U(1) mean of a flux, given as sorted (link, charge), as a polynomial in c1.

    Shifting the angle of a link l gives n_l W(f) = −(β/2) Σ_t c_t t_l W(f + t), over the oriented faces t.
    """
    if not flux or not order:
        return RING(int(not flux and not order))
    if sum(abs(charge) for _, charge in flux) > 6 * order:
        return RING(0)
    (link, charge), total = flux[0], RING(0)
    for face, coupling in _faces_through(extents, link):
        moved = Counter(dict(flux))
        moved.update(face)
        rest = loop_equation(extents, tuple(sorted(pair for pair in moved.items() if pair[1])), order - 1)
        total -= rest * coupling * face[link] / (2 * charge) if rest else 0
    return total


def flux_along(extents, site, steps):
    flux = Counter()
    for axis, sign in steps:
        other = tuple((x + sign * (a == axis)) % extents[a] for a, x in enumerate(site))
        flux[site if sign > 0 else other, axis] += sign
        site = other
    return flux


@cache
def _faces_through(extents, link):
    near = product(*({(x + k) % n for k in range(-2, 1)} for x, n in zip(link[0], extents, strict=True)))
    placed = ((flux_along(extents, site, steps), c) for site in near for steps, c in faces(len(extents), C1))
    return [(face, coupling) for face, coupling in placed if face[link]]
