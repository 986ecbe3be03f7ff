"""All hops on a finite lattice: the planner, and each engine beside its costs.

The words of the contractions:

label       What one plaquette carries: an irrep, or the occupations (n, n̄). Any but the trivial one is *excited*.
assignment  A label for each plaquette. Its *weight* is its series in β, the *background* that of trivial labels.
orbit       The assignments that translations, reflections, exchanges of equal spatial axes and charge conjugation
            relate. With an odd extent, only the translations that change no staggered phase count.
insertion   A loop or two ψ̄ψ under the integral. A *placement* is one position of it, which a site sees as *marks*.
corner      Where a plaquette touches a site; a *slot* is where it touches a link.
leg, bond   One end of a link on a tensor; the joint index of two tensors.
ring        The lattice as a closed chain of slices, the *layers*. Each is made of two boxes of sites, its *halves*.
row, run    The plaquettes between two layers; consecutive excited rows.
flow        The net number of quarks of each flavour through some links. A *sector* has one flow round the ring.
program     A ring's contraction as a list of matrix operations, run for every sector and prime.
jet         A value with its first derivatives in the mass.
stage       One factor of a site tensor, which takes in one link. The two stages of a link are a *gate*.
ansatz      The monomials that a sector's trace can hold.
majorant    A bound on magnitudes, which fixes the number of primes.
"""
