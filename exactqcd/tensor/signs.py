"""The signs from reordering the quark fields of one site (appendix A).

All the fermion signs in the package:

- here, σ_x: gathering a site's ψ̄ and ψ behind K_x and sorting them by flavour;
- `colour`: sorting each flavour's colours, the ε tensors of eq. 5.7;
- `permutation`: sorting a link's quarks into the ε tensors of its integral;
- `site`: the staggered phases;
- `graded`: reordering and integrating the auxiliary variables χ of K_x;
- `methods.torus.amplitude.with_boundary`: antiperiodic time.

The ring engine adds, in `methods.torus.ring`:

- `geometry.Ring.phases`: the staggered phases with the ring's axis first, which is a change of the quarks' signs;
- `half_layers.half_layer`: ordering a layer's legs, through `graded`, so that products of layers have no sign;
- `momenta.row_orbits`: the odd legs that pass each other when a row is shifted;
- `residues.RingContraction.weight`: -1 for a trace round which an odd number of quarks flows.

The rows engine adds, in `methods.torus.rows`:

- `stages`: ordering a site's legs, through `graded`, so that it acts as an operator;
- `gates`: a link's odd end passing the sites between its two; `transfer`: the staggered phases and a strip's boundary;
- `trace`: -1 for an odd flow; and in `methods.strips.layers`, the site that passes the others when a row is shifted.

Two places have their own in place of those of `site`, `graded` and `with_boundary`:

- `methods.torus.enumerator`: `grassmann_sign` integrates the χ, and its caller applies the phases and the boundary;
- `initial`: `EdgeTensor.phase_signs` and the boundary signs in `files`, which users' codes apply.

The linked clusters have their own throughout, in `methods.clusters`:

- `vertices`: sorting the fields of a link and of a site; `tensor_weights`: sorting the odd link ends by site;
- `loop_weights`: -1 for each quark loop;
- `phases` and `expansion`: the staggered phases and the sign of a backward hop; `results.hopping`: the boundary.

Hop counts are arrays indexed by (axis, entry, flavour). Each function returns the exponent of -1 for every entry.
"""

from typing import NamedTuple

import numpy as np

from exactqcd.algebra.sparse import Array


class Hops(NamedTuple):
    """k and k̄ on the links out of a site and into it."""

    k_out: Array
    kbar_out: Array
    k_in: Array
    kbar_in: Array

    def mass_powers(self, colours: int) -> Array:
        """w_f = Nc - h_in (eq. 5.6), by (entry, flavour)."""
        return colours - (self.k_in + self.kbar_out).sum(axis=0)


def _later(counts: Array, axis: int) -> Array:
    """The sum over all later places along an axis."""
    return counts.sum(axis=axis, keepdims=True) - np.cumsum(counts, axis=axis)


def auxiliary_sign(hops: Hops) -> Array:
    """σ^(1), eq. A.9: moving the auxiliary variables to the front, in the order of K_x."""
    k_out, kbar_out, k_in, kbar_in = (counts.sum(axis=2) for counts in hops)
    odd_out, odd_in = k_out + kbar_out, k_in + kbar_in
    p1 = (odd_in * _later(kbar_in, 0)).sum(axis=0)
    p2 = (odd_out * _later(odd_out + k_out, 0)).sum(axis=0)
    p3 = odd_out.sum(axis=0) * (odd_in + kbar_in).sum(axis=0)
    return p1 + p2 + p3


def flavour_sorting_sign(hops: Hops) -> Array:
    """Exchanging the products over axes and over flavours within each of the four brackets (eqs. A.15 to A.17).

    The paper argues that these signs cancel. They do not: the ψ̄ of the links out of a site are reordered among
    themselves, but their partners ψ sit on different sites and are reordered with other links.
    """
    brackets = np.stack(hops)
    return (_later(brackets, 1) * _later(brackets, 3)).sum(axis=(0, 1, 3))


def flavour_merging_sign(hops: Hops, colours: int) -> Array:
    """σ^(2), eq. A.20: merging the three products over flavours of the ψ̄, and those of the ψ."""
    w = hops.mass_powers(colours)
    k_out, kbar_out, k_in, kbar_in = (counts.sum(axis=0) for counts in hops)
    p4 = k_out * _later(w, 1) + kbar_in * _later(w + k_out, 1)
    p5 = kbar_out * _later(w, 1) + k_in * _later(w + kbar_out, 1)
    return (p4 + p5).sum(axis=1)


def site_sign(hops: Hops, colours: int) -> Array:
    """σ_x."""
    if hops.k_out.shape[2] == 1:
        return auxiliary_sign(hops)
    return auxiliary_sign(hops) + flavour_sorting_sign(hops) + flavour_merging_sign(hops, colours)
