"""The coefficients in β with all hops, estimated from those that are cut in hops. The errors are not bounds."""

import math
from collections import defaultdict
from collections.abc import Mapping

from flint import acb, arb

from exactqcd.model.insertion import PolyakovLoop
from exactqcd.results.hopping.free_energy import Degree
from exactqcd.results.hopping.omitted import SHORT_EXTENT, NaturalSizes
from exactqcd.results.resummation import Tuning, remainder
from exactqcd.results.value import ESTIMATE, Value, from_ball

IN_HOPS = Tuning(0.55, 2.0, 3.1, 0.48, 1.07, 0.12, 0.23, 0.58, 0.58)
RATE_FACTOR = 1.3
AVERAGINGS = 3
"""Staggered quarks have their nearest singularity at (2d − 1) u² = −1, so the terms alternate at a known rate."""
ZERO_MODE = 0.5
UNSEEN, SEEN_LOOP, SEEN_WINDING, UNSHOWN = 1.2, 0.025, 0.25, 0.65
"""What the natural size of a term counts: past the cut, within it, and within it if no term has shown up at all."""


def resummed_sum(sizes: NaturalSizes, order: int, terms: Mapping[Degree, acb]) -> Value[arb]:
    """The sum of these terms of one order. Each winding and each parity of the hops is a series of its own."""
    hops, kinds = sizes.free_energy.cut.hops, defaultdict[tuple[int, int], dict[int, acb]](dict)
    for degree, term in terms.items():
        if degree.hops and not term.contains(0):
            kinds[degree.windings, degree.hops % 2][degree.hops] = term
    total, error, rate = sum(terms.values(), acb(0)), arb(0), arb(2 * sizes.rate).exp().mid()
    averagings = 0 if sizes.is_wilson else AVERAGINGS
    for kind in kinds.values():
        series = [kind.get(h, acb(0)) for h in range(min(kind), hops + 1, 2)]
        rest = remainder(series, rate * RATE_FACTOR, IN_HOPS, step=1, averagings=averagings, alternation=rate)
        total, error = total + rest.value, error + rest.error
    if sizes.vanishes(order):
        return from_ball(total, 0, ESTIMATE)
    if isinstance(sizes.static, PolyakovLoop):
        natural, groups = [], [(list(sizes.against_polyakov_loop(order)), SEEN_LOOP)]
    else:
        natural = [(UNSEEN, size) for size in sizes.further_windings(order)]
        groups = list(zip(sizes.expected(order), (SEEN_LOOP, SEEN_WINDING), strict=True))
    is_short = min(sizes.extents) <= SHORT_EXTENT
    if not (order or is_short):
        natural.append((ZERO_MODE, sizes.zero_mode()))
    for expected, seen in groups:
        natural += [(UNSEEN, size) for h, size in expected if h > hops]
        within = max((size + (hops + 2 - h) * sizes.rate for h, size in expected if h <= hops), default=-math.inf)
        natural.append((seen if kinds else UNSHOWN, within))
    error += sum(weight * arb(size).exp() for weight, size in natural if size > -math.inf)
    error /= 1 - 0.4 * rate
    if is_short:  # then the pion's pole at u² = 1/(2d − 1) is strong, and no term alternates
        by_mass = sizes.derivatives if sizes.variable == "mass" else 0
        error /= (1 - rate) ** (0.25 * (1 + by_mass))
    return from_ball(total, error.abs_upper(), ESTIMATE)
