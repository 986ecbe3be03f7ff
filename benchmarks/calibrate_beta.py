"""Set the uncertainty that `verify` estimates for a series in β against the true error.

The constants in verification/truncation.py were chosen on the first set. The second had no part in that.

    python benchmarks/calibrate_beta.py [tuning | held-out] [cases for each line]
"""

import math
import random
import statistics
import sys
from fractions import Fraction
from typing import NamedTuple

from calibrate_errors import PLAIN, random_point

from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.request import Hopping, RowPoint, Setting
from exactqcd.model.theory import Theory
from exactqcd.results.truncation import REACH, usual_radius
from exactqcd.solver.oracle import SolverOracle

ALL = "all"


class Line(NamedTuple):
    """Series up to `order`, and to `hops` at most if that is given, against the truth.

    The truth is the sum of ALL orders, or the series to a higher order, with all hops or with `true_hops`.
    """

    group: str
    flavors: int | str
    lattice: str
    order: int
    truth: int | str
    hops: int | None = None
    true_hops: int | None = None


TUNING = [
    Line("SU3", 1, "2x2", 16, 24),
    Line("SU2", 1, "2x2", 16, 24),
    Line("U1", 1, "2x2", 16, 24),
    Line("U3", 1, "2x2", 6, 12),
    Line("SU3", 1, "4x2", 3, 6),
    Line("SU3", 1, "8x2", 2, 4),
    Line("U1", 1, "4x4", 3, 5),
    Line("SU2", 2, "2x1", 3, 6),
    Line("SU3", 1, "3x1", 4, 8),
    Line("SU3", 1, "2x2x2", 1, 3),
    Line("SU3", 0, "2x2", 8, 16),
    Line("SU3", 0, "inf^2", 8, 16),
    Line("SU5", 0, "inf^2", 5, 10),
    Line("SU3", 0, "inf^3", 12, 20),
    Line("SU2", 0, "inf^3", 6, 12),
    Line("SU3", 0, "inf^4", 10, 16),
    Line("U1", 0, "inf^4", 6, 12),
    Line("SU2", 0, "2^4", 4, 8),
    Line("SU3", 1, "2x2", 8, 24, 10),
    Line("SU3", 1, "inf^2", 5, 8, 10, 12),
    Line("U1", 1, "inf^3", 5, 8, 8, 10),
    Line("SU3", 4, "inf^3", 4, 6, 8, 8),
    Line("SU2", 1, "4^4", 4, 6, 8, 8),
    Line("SU3", 1, "inf^4", 5, 8, 8, 10),
]
HELD_OUT = [
    Line("U2", 1, "2x2", 8, ALL),
    Line("U1", 1, "4x2", 8, ALL),
    Line("U1", 2, "2x2", 6, ALL),
    Line("SU2", 1, "3x2", 5, ALL),
    Line("SU2", 0, "4x4", 12, ALL),
    Line("SU3", 0, "3x2", 10, ALL),
    Line("SU3", 1, "2x4", 3, 6),
    Line("SU4", 1, "2x2", 4, 8),
    Line("SU3", 1, "4x4", 1, 3),
    Line("U1", 0, "inf^3", 10, 16),
    Line("U2", 0, "4^3", 6, 12),
    Line("SU2", 0, "inf^4", 8, 14),
    Line("SU4", 0, "inf^4", 6, 10),
    Line("SU3", 0, "2xinf^3", 6, 10),
    Line("U1", 1, "4x2", 11, ALL, 10),
    Line("SU3", 1, "2x4", 3, 6, 12),
    Line("SU2", 1, "8x8", 7, 10, 10, 12),
    Line("SU3", 1, "4^3", 5, 8, 8, 10),
    Line("SU3", "1/2", "inf^4", 4, 6, 8, 8),
    Line("U2", 1, "4xinf^3", 4, 6, 8, 10),
]
POINTS = 8
"""Cases that share a mass and μ, which is what takes the time."""


class Case(NamedTuple):
    setting: Setting
    point: RowPoint
    true: float | None
    estimated: float | None


def cases(line, count):
    rng = random.Random(str(line))
    theory, lattice = Theory.parse(line.group, line.flavors, rooted=True), Lattice.parse(line.lattice)
    names = PLAIN if theory.flavors else ["lnz", "plaquette"]
    # With many masses, the oracle keeps them symbolic.
    oracle = SolverOracle([RowPoint((Fraction(mass),), (), None) for mass in range(1000)], Options(jobs=1))
    for number in range(count):
        if number % POINTS == 0:
            parameters = random_point(rng, theory.flavor_count) if theory.flavors else Parameters((), ())
            quantity = QUANTITIES[rng.choice(names)]
        setting = Setting(quantity, theory, lattice)
        share = rng.uniform(0.02, 1) * rng.choice([1, 1, 1, 1, -1])
        beta = Fraction(round(1000 * share * REACH * usual_radius(setting)), 1000)
        point = RowPoint(parameters.mass, parameters.mu, beta, rng.randint(1, line.order))
        cut = setting._replace(hopping=line.hops and Hopping(rng.randrange(8, line.hops + 1, 2), "u"))
        yield Case(cut, point, *_errors(oracle, line, cut, point))


def _errors(oracle, line, cut, point):
    """The true error and the estimated one; None where `verify` does not trust the series."""
    accuracy = Fraction(1, 10**90)
    found = oracle(cut, point, accuracy)
    if found.error is None:
        return None, None
    if found.error <= accuracy:  # zero by a symmetry
        return 0, 0
    setting = cut._replace(hopping=line.true_hops and Hopping(line.true_hops, "u"))
    if line.truth == ALL:
        truth = oracle(setting, point._replace(order=None, expansion="exact"), found.error / 10**4)
    else:
        truth = oracle(setting, point._replace(order=line.truth - cut.quantity.extra_orders), accuracy)
    if truth.real is None:
        return None, None
    imag = float(found.imag - truth.imag)
    if cut.quantity.name == "lnz" and cut.lattice.is_finite:  # ln Z / V is known only up to 2πi/V
        imag = math.remainder(imag, 2 * math.pi / cut.lattice.volume)
    return max(abs(float(found.real - truth.real)), abs(imag)), float(found.error)


def ratios(found):
    """Estimated over true, where there is something to estimate."""
    return [case.estimated / case.true if case.true else math.inf for case in found if case.true or case.estimated]


def summary(name, found):
    if not (own := ratios(found)):
        return f"{name:42} no errors"
    refused = sum(case.true is None for case in found) / len(found)
    return (
        f"{name:42} {len(own):6} errors, {100 * refused:3.0f}% refused, "
        f"{100 * sum(ratio >= 1 for ratio in own) / len(own):6.2f}% covered, "
        f"median ratio {statistics.median(own):7.1f}, least {min(own):.2g}"
    )


if __name__ == "__main__":
    count = int(sys.argv[-1]) if sys.argv[-1].isdigit() else 400
    sets = {"tuning": TUNING, "held-out": HELD_OUT}
    for title in [name for name in sets if name in sys.argv] or sets:
        everything = []
        for line in sets[title]:
            everything += (found := list(cases(line, count)))
            name = f"{line.group} with {line.flavors} on {line.lattice}" + ", in hops" * bool(line.hops)
            print(summary(name, found), flush=True)
        for quantity in PLAIN:
            print(summary(quantity, [case for case in everything if case.setting.quantity.name == quantity]))
        print(summary("with all hops", [case for case in everything if not case.setting.hopping]))
        print(summary("cut in hops", [case for case in everything if case.setting.hopping]))
        print(summary(title.upper(), everything), "\n")
