"""Z = Σ_R a_R^V over the irreps, with a_R = c_R/d_R, and a proven bound on the irreps that are left out.

A Wilson loop of area A that does not touch itself has Z⟨W⟩ = Σ_R a_R^(V−A) Σ_S a_S^A d_S/(2 Nc d_R), where S runs over
R ⊗ f and R ⊗ f̄. No Taylor coefficient of a c_R is negative, and Σ_R d_R c_R(β) = exp β. So the irreps that are left
out have Σ |a_R| ≤ T = exp|β| − Σ_kept d_R c_R(|β|), and likewise for the derivative. Also |a_R| ≤ c_0 for every R.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.precision import working_precision
from exactqcd.groups.characters import CharacterCoefficients
from exactqcd.groups.irreps import canonical, dimension, pieri_steps
from exactqcd.model.theory import Group

MAX_IRREPS = 4000


class PlanarSums(NamedTuple):
    """They are `is_settled` once the irreps that are left out are below the precision."""

    lnz: arb
    loop: arb
    is_settled: bool


def enclosures(group: Group, volume: float, beta: Fraction, area: int | None, bits: int) -> Iterator[PlanarSums]:
    """Ever tighter balls round ln Z / V and the Wilson loop of that `area`. The plaquette has the area None."""
    c, trivial = CharacterCoefficients(group, beta, bits + 16), (0,) * group.colours
    if volume == math.inf:
        with working_precision(bits):
            found = PlanarSums(c.value(trivial).log(), (c.slope(trivial) / c.value(trivial)) ** (area or 1), True)
        yield found
        return
    positive = c if beta >= 0 else CharacterCoefficients(group, -beta, bits + 16)
    kept, newest, sites = {trivial}, {trivial}, int(volume)
    with working_precision(c.precision):
        c0, z, loop = c.value(trivial), arb(0), arb(0)
        left = left_of_slope = arb(to_fmpq(abs(beta))).exp()
    while len(kept) <= MAX_IRREPS:
        with working_precision(c.precision):
            for label in sorted(newest):
                size = dimension(label)
                # Over a_0, so that no power of it has to cancel.
                a = c.value(label) / (size * c0)
                z += _power(a, sites) if label != trivial else 1
                outside = _power(a, sites - (area or 1)) if label != trivial else 1
                inside = (
                    dimension(s) * _power(c.value(s) / (dimension(s) * c0), area or 1) for s in pieri_steps(label)
                )
                loop += outside * sum(inside, arb(0)) / (2 * group.colours * size)
                left -= size * positive.value(label)
                left_of_slope -= size * positive.slope(label)
            rest = (left / c0).abs_upper()
            whole = z + arb(0, (rest**sites).abs_upper())
            doubt = rest ** (sites - (area or 1)) * (1 if area else left_of_slope / c0)
            mean = (loop + arb(0, doubt.abs_upper())) / whole
            found = PlanarSums(c0.log() + whole.log() / sites, mean, doubt.max(rest**sites) < arb(2) ** (16 - bits))
        if rest < 1:
            yield found
            if found.is_settled:
                return
        newest = {canonical(group, step) for label in newest for step in pieri_steps(label)} - kept
        kept |= newest


def _power(ball: arb, exponent: int) -> arb:
    """Arb's power of a ball round 0 can be indeterminate."""
    return arb(0, (ball.abs_upper() ** exponent).abs_upper()) if exponent and 0 in ball else ball**exponent
