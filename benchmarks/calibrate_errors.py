"""Set the estimated errors of series with --hops against the true ones, on tori whose exact Z is at hand.

The constants in results/hopping/omitted.py were chosen on the first set of tori. The second had no part in that.
The third set, of large lattices, fixed how the estimate depends on the dimension.

    python benchmarks/calibrate_errors.py [cases for each torus [sets]]
"""

import contextlib
import math
import random
import statistics
import sys
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import acb, arb

import exactqcd as xq
from exactqcd.algebra.precision import working_precision
from exactqcd.errors import InputError
from exactqcd.methods.options import Options
from exactqcd.methods.torus.method import question_for, solve_z
from exactqcd.model.parameters import Mu, Parameters
from exactqcd.model.quantities import find_quantity
from exactqcd.model.question import Cut
from exactqcd.model.request import Request, RowPoint, Setting
from exactqcd.results.hopping.estimates import Estimator

# (group, flavours, lattice, order in β, most hops)
TUNING = [
    ("SU3", 1, "2x2", 4, 14),
    ("SU3", 1, "4x2", 4, 14),
    ("SU3", 1, "2x4", 4, 14),
    ("SU3", 1, "8x2", 4, 14),
    ("SU3", 1, "4x4", 3, 20),
    ("SU3", 1, "8x4", 2, 24),
    ("SU3", 1, "2x2x2", 3, 14),
    ("SU3", 1, "2x2x2x2", 1, 14),
    ("SU3", 1, "6", 0, 40),
    ("SU3", 2, "2x2", 2, 8),
    ("SU2", 1, "4x4", 2, 18),
    ("U1", 1, "8x8", 2, 22),
    ("U3", 1, "2x2", 4, 14),
    ("SU3", 1, "3x4", 1, 18),
    ("SU2", 1, "2x2", 4, 12),
    ("SU2", 2, "4x2", 0, 10),
]
HELD_OUT = [
    ("SU3", 1, "4x8", 2, 24),
    ("SU3", 1, "6x4", 1, 22),
    ("SU3", 1, "4x2x2", 0, 16),
    ("SU3", 1, "2x6", 3, 16),
    ("SU2", 1, "2x8", 3, 16),
    ("SU2", 1, "4x2x2", 1, 14),
    ("SU4", 1, "2x2", 4, 12),
    ("U2", 1, "4x4", 2, 18),
    ("U1", 1, "4x4x2", 1, 16),
    ("U1", 2, "4x4", 1, 14),
    ("SU2", 2, "2x4", 0, 10),
    ("SU2", 1, "3x3", 2, 14),
    ("SU3", 1, "4x1", 1, 10),
]
# No exact Z exists for these. Six or more further hops stand in for it.
LARGE = [
    ("SU3", 1, "inf^4", 0, 24),
    ("SU3", 1, "inf^4", 4, 16),
    ("SU3", 1, "4^4", 4, 16),
    ("SU3", 1, "4xinf^3", 2, 16),
    ("SU3", 1, "inf^3", 2, 20),
    ("SU3", "1/2", "inf^4", 4, 14),
]
# With anisotropy and loops: (group, flavours, lattice, order, most hops, γ, ratio). These had no part in any constant.
ANISOTROPIC = [
    ("SU3", 1, "2x2", 3, 12, "3/2", "2"),
    ("SU3", 1, "4x2", 2, 14, "1", "1"),
    ("SU3", 1, "2x4", 2, 12, "1/2", "1/2"),
    ("SU2", 1, "4x2", 2, 12, "2", "3"),
    ("U1", 1, "4x4", 2, 16, "6/5", "1"),
    ("U2", 1, "2x2x2", 1, 10, "3", "2"),
    ("U1", 1, "4x2x2", 1, 12, "1", "1"),
    ("SU3", 1, "3x2", 2, 12, "4/5", "1"),
]
PLAIN = ["lnz", "condensate", "density", "plaquette", "chiral-susceptibility", "number-susceptibility"]
FURTHER = ["lnz", "condensate", "density", "temporal-hopping", "temporal-plaquette", "polyakov", "wilson-loop"]
FURTHER_HOPS = 6
DIGITS = 90


class Case(NamedTuple):
    torus: tuple
    quantity: str
    variable: str
    hops: int
    order: int
    expansion: str
    point: Parameters
    beta: Fraction
    true: float | None
    estimated: float | None


def random_point(rng, flavors):
    """Masses from 0.1 to 10, evenly in the logarithm. A third of the μ are 0, the others reach past the onset."""
    masses = [Fraction(round(10 ** rng.uniform(2, 4)), 1000) for _ in range(flavors)]
    kind, reach = rng.randrange(6), 1.1 * math.asinh(min(masses)) + 0.4
    parts = [Fraction(round(1000 * rng.uniform(-reach, reach)), 1000) for _ in range(flavors)]
    mus = [Mu(Fraction(0)) if kind < 2 else Mu(Fraction(0), part) if kind == 2 else Mu(part) for part in parts]
    if rng.randrange(2):
        masses, mus = masses[:1] * flavors, mus[:1] * flavors
    return Parameters(tuple(masses), tuple(mus))


def exact_value(z, theory, quantity, flavor, expansion, order, point, beta):
    values = z.values(Request.of(Setting(quantity, theory, z.lattice, flavor), order, point))
    return values.ball(RowPoint(point.mass, point.mu, beta, order, expansion), 400).ball


def cases(torus, count):
    group, flavors, lattice, highest, most, *anisotropy = torus
    rng, theory = random.Random(str(torus)), {"group": group, "flavors": flavors}
    theory |= dict(zip(("gamma", "beta_ratio"), anisotropy, strict=False))

    @cache
    def sources(quantity):
        """The longest series with hops, and what stands for the truth."""
        order = highest - quantity.extra_orders
        longest = xq.series(quantity.name, lattice, order, size=quantity.size, hops=most, **theory)
        if torus in LARGE:
            return longest, longest
        return longest, solve_z(
            question_for(Request.of(Setting(quantity, longest.theory, longest.lattice), order)), Options()
        )

    names = FURTHER if anisotropy else [name for name in PLAIN if highest or name != "plaquette"]
    for _ in range(count):
        name, hops = rng.choice(names), rng.randrange(4, most - FURTHER_HOPS * (torus in LARGE) + 1, 2)
        quantity = find_quantity(name, "2x1" if name == "wilson-loop" else None)
        longest, z = sources(quantity if anisotropy else find_quantity("lnz"))
        variable = rng.choice(["u", "u", "u", "kappa"])
        expansion = rng.choice("ABBB") if z.hops is None else "B"
        order = rng.randint(0, highest - quantity.extra_orders)
        point, beta = random_point(rng, z.theory.flavor_count), Fraction(rng.randrange(0, 101) * z.theory.colours, 100)
        free_energy = replace(longest.observable.free_energy, cut=Cut(highest, hops), variable=variable)
        flavor = rng.choice([None, 1]) if z.theory.flavor_count > 1 and quantity.variable in ("mass", "mu") else None
        estimator = Estimator(free_energy.for_quantity(quantity, order), quantity, flavor)
        true = estimated = None
        with contextlib.suppress(InputError), working_precision(400):
            found = estimator.at(point, DIGITS).value(expansion, order, beta)
            difference = found.ball - exact_value(z, longest.theory, quantity, flavor, expansion, order, point, beta)
            if quantity.name == "lnz" and z.hops is None:  # ln Z / V is known only up to 2πi/V
                turn = 2 * arb.pi() / z.lattice.volume
                difference -= acb(0, turn * round(float(difference.imag / turn)))
            true, estimated = float(abs(difference)), float(found.error)
            if true < 10.0 ** (10 - DIGITS):
                true = 0.0 if z.hops is None or not estimated else None
        yield Case(torus, quantity.name, variable, hops, order, expansion, point, beta, true, estimated)


def summary(name, found):
    given = [case for case in found if case.true is not None]
    # Where a symmetry makes both zero there is nothing to estimate.
    ratios = [case.estimated / case.true if case.true else math.inf for case in given if case.true or case.estimated]
    if not ratios:
        return f"{name:34} no errors"
    covered = 100 * sum(ratio >= 1 for ratio in ratios) / len(ratios)
    return (
        f"{name:34} {len(ratios):6} errors, {100 * (1 - len(given) / len(found)):3.0f}% refused, "
        f"{covered:6.2f}% covered, median ratio {statistics.median(ratios):7.1f}, least {min(ratios):.2g}"
    )


if __name__ == "__main__":
    sets = {"tuning": TUNING, "held-out": HELD_OUT, "large": LARGE, "anisotropic": ANISOTROPIC}
    for title in sys.argv[2:] or sets:
        tori = sets[title]
        everything = []
        for torus in tori:
            everything += (found := list(cases(torus, int(sys.argv[1]) if sys.argv[1:] else 600)))
            print(summary("{} with {} on {}".format(*torus), found), flush=True)
        for quantity in FURTHER if tori is ANISOTROPIC else PLAIN:
            print(summary(quantity, [case for case in everything if case.quantity == quantity]))
        print(summary(title.upper(), everything), "\n")
