"""The reference route: Z as an explicit sum over all occupation numbers (paper, eq. 6.9).

For each assignment of labels to the plaquettes, the sites are visited in turn and every choice of the hopping
numbers (k, k̄) that the site allows is followed up. The sum over r is carried along as one small array, with an
axis for each link that has been entered but not yet closed. No symmetry is used, and the signs from the auxiliary
Grassmann variables, the staggered phases and the boundary are found for the configuration as a whole.
"""

import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from operator import add
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_poly

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Exponents, Polynomial
from exactqcd.algebra.sparse import Array, pack, run_starts
from exactqcd.errors import TooLargeError
from exactqcd.groups.symmetric import sorting_sign
from exactqcd.methods.torus.counting import all_assignments
from exactqcd.model.insertion import Insertion, colour_traces
from exactqcd.model.lattice import Lattice, Link, Site, in_tensor_order, staggered_phases
from exactqcd.model.placement import NOTHING, UNMARKED, Marks, Placement, every_placement, marks_at
from exactqcd.model.theory import Theory
from exactqcd.tensor.basis import Label, LinkBasis
from exactqcd.tensor.link import LinkEnd
from exactqcd.tensor.site import links_around, site_tensor

MAX_OPEN_LINKS = 64
"""NumPy's limit on the axes of an array."""


class SiteStep(NamedTuple):
    """The visit to one site. Its legs are in the order of K_x."""

    site: Site
    links: tuple[Link, ...]
    closing: tuple[int, ...]  # the legs whose links an earlier site entered
    opening: tuple[int, ...]  # the legs whose links a later site will close
    met: tuple[int, ...]  # where the closing links are among the open ones
    kept: tuple[int, ...]  # where the other open links are


class Choice(NamedTuple):
    """One way to occupy the links of a site. `matrix` takes the r of the closing legs to the r of the opening ones."""

    sectors: tuple[int, ...]
    shape: tuple[int, ...]
    matrix: np.ndarray
    powers: Exponents
    odd_links: tuple[Link, ...]


def enumerate_series(
    basis: LinkBasis,
    theory: Theory,
    lattice: Lattice,
    order: int,
    progress: bool = False,
    insertion: Insertion | None = None,
) -> tuple[Polynomial, ...]:
    """Z_0 … Z_order in the theory's variables, or the coefficients of Z⟨O⟩ with O put at every position in turn."""
    enumerator, placements = Enumerator(basis, theory, lattice), every_placement(insertion, lattice)
    couplings = [fmpq_poly([0, to_fmpq(theory.beta_ratio) if a == 0 else 1]) for _, a, _ in lattice.plaquettes]
    order_reached = order if lattice.plaquettes else 0
    assignments = label_assignments(basis, len(lattice.plaquettes), order_reached)
    if progress:
        from tqdm import tqdm

        total = round(all_assignments(basis, len(lattice.plaquettes), order_reached))
        assignments = tqdm(assignments, total=total, file=sys.stderr, disable=None, delay=0.5, leave=False)
    series = [Polynomial()] * (order + 1)
    for labels in assignments:
        if amplitude := sum((enumerator.amplitude(labels, placement) for placement in placements), Polynomial()):
            weight = fmpq_poly([1])
            for label, coupling in zip(labels, couplings, strict=True):
                weight = (weight * fmpq_poly(list(basis.weight(label, order)))(coupling)).truncate(order + 1)
            series = [z + amplitude * weight[n] for n, z in enumerate(series)]
    return tuple(z / (len(placements) * theory.colours ** colour_traces(insertion)) for z in series)


def label_assignments(basis: LinkBasis, plaquettes: int, order: int) -> Iterator[tuple[Label, ...]]:
    """Every choice of a label for each plaquette whose weight starts at or below β^order."""
    labels = cache(basis.labels)
    stack: list[tuple[tuple[Label, ...], int]] = [((), order)]
    while stack:
        chosen, left = stack.pop()
        if len(chosen) == plaquettes:
            yield chosen
        else:
            stack += [((*chosen, label), left - basis.lowest_order(label)) for label in labels(left)]


def visiting_order(lattice: Lattice) -> list[SiteStep]:
    """The sites one after another, each with the links that it closes and opens."""
    steps = []
    open_links: list[Link] = []
    for site in lattice.sites:
        links = in_tensor_order(lattice.links_at(site))
        closing = tuple(leg for leg, link in enumerate(links) if link in open_links)
        opening = tuple(leg for leg, link in enumerate(links) if link not in open_links and links.count(link) == 1)
        met = tuple(open_links.index(links[leg]) for leg in closing)
        kept = tuple(place for place in range(len(open_links)) if place not in met)
        steps.append(SiteStep(site, links, closing, opening, met, kept))
        open_links = [open_links[place] for place in kept] + [links[leg] for leg in opening]
        if len(open_links) > MAX_OPEN_LINKS:
            raise TooLargeError(
                f"lattice {lattice} is past the enumerator's limit of {MAX_OPEN_LINKS} open links; use --method network"
            )
    return steps


class Enumerator:
    """The sum over (k, k̄, r) on one lattice."""

    def __init__(self, basis: LinkBasis, theory: Theory, lattice: Lattice) -> None:
        self.basis, self.theory, self.lattice = basis, theory, lattice
        self.steps = visiting_order(lattice)
        self.choices = lru_cache(maxsize=1024)(self._choices)
        self.sign = lru_cache(maxsize=1 << 16)(self._sign)

    def amplitude(self, labels: Sequence[Label], placement: Placement = NOTHING) -> Polynomial:
        """The sum for one label on each plaquette, without the plaquettes' weights."""
        choices, scale = [], fmpq(1)
        for step in self.steps:
            corners = tuple(labels[plaquette] for plaquette in self.lattice.plaquettes_at[step.site])
            marks = marks_at(placement, self.lattice, step.site)
            choices.append(self.choices(step, corners, marks))
            if not choices[-1]:
                return Polynomial()
            scale *= site_tensor(self.basis, corners, marks).scale
        terms: dict[Exponents, int] = defaultdict(int)
        for powers, odd_links, value in self._configurations(choices):
            terms[powers] += self.sign(odd_links) * value
        return self.basis.variables.polynomial(terms) * scale

    def _configurations(
        self, choices: Sequence[dict[tuple[int, ...], list[Choice]]]
    ) -> Iterator[tuple[Exponents, tuple[Link, ...], int]]:
        """For each configuration of (k, k̄): its powers of the variables, its odd links and its sum over r."""
        # (sites visited, sectors on the open links, partial sum over r, powers, odd links)
        stack: list[tuple[int, tuple[int, ...], np.ndarray, Exponents, tuple[Link, ...]]]
        stack = [(0, (), np.ones((), dtype=object), (0,) * len(self.basis.variables), ())]
        while stack:
            visited, sectors, partial, powers, odd_links = stack.pop()
            if visited == len(self.steps):
                yield powers, odd_links, partial.item()
                continue
            step = self.steps[visited]
            fitting = choices[visited].get(tuple([sectors[place] for place in step.met]))
            if not fitting:
                continue
            partial = partial.transpose(step.kept + step.met)
            shape = partial.shape[: len(step.kept)]
            partial = partial.reshape(math.prod(shape), -1)  # NumPy multiplies arrays of at most 32 axes
            kept = tuple([sectors[place] for place in step.kept])
            for choice in fitting:
                summed = partial.dot(choice.matrix).reshape(shape + choice.shape)
                raised = tuple(map(add, powers, choice.powers))
                stack.append((visited + 1, kept + choice.sectors, summed, raised, odd_links + choice.odd_links))

    def _choices(self, step: SiteStep, corners: tuple[Label, ...], marks: Marks) -> dict[tuple[int, ...], list[Choice]]:
        """What a site allows, by the sectors on its closing legs. A link from the site to itself is summed here."""
        first_leg = [step.links.index(link) for link in step.links]
        choices = defaultdict(list)
        for block in site_blocks(self.basis, corners, marks):
            if all(block.sectors[leg] == block.sectors[first] for leg, first in enumerate(first_leg)):
                array = np.asarray(np.einsum(block.array, first_leg, step.closing + step.opening), dtype=object)
                shape = array.shape[len(step.closing) :]
                choices[tuple(block.sectors[leg] for leg in step.closing)].append(
                    Choice(
                        tuple(block.sectors[leg] for leg in step.opening),
                        shape,
                        array.reshape(-1, math.prod(shape)),
                        block.powers,
                        tuple(step.links[leg] for leg in range(self.lattice.dimension) if block.parities[leg]),
                    )
                )
        return choices

    def _sign(self, odd_links: tuple[Link, ...]) -> int:
        """The sign of a configuration in which these links carry an odd number of quarks."""
        sign = grassmann_sign(self.steps, odd_links)
        for site, axis in odd_links:
            sign *= staggered_phases(site)[axis]
            if axis == 0 and site[0] == self.lattice.extents[0] - 1 and self.theory.boundary == "antiperiodic":
                sign = -sign
        return sign


def grassmann_sign(steps: Sequence[SiteStep], odd_links: Sequence[Link]) -> int:
    """∫ Π_x K_x (eqs. 5.2 and 5.3): the sign of bringing the variables of all odd links into pairs dχ χ."""
    pair = {link: 2 * place for place, link in enumerate(odd_links)}
    return sorting_sign(
        [
            pair[link] + (leg < len(step.links) // 2)
            for step in steps
            for leg, link in enumerate(step.links)
            if link in pair
        ]
    )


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
    """The nonzero dense blocks of `site_tensor`, one for each choice of (k, k̄) on its links."""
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
