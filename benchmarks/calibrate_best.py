"""Set the estimated error of `--expansion best` against the true error, on the lines of best_lines.py.

The constants in results/truncation.py and results/hopping/resummed.py were chosen on the first set. The others had no
part in that. The simulations are those of `exactqcd montecarlo` in benchmarks/simulations.

    python benchmarks/calibrate_best.py [tuning | held-out | actions | simulations] [cases for each line]
"""

import math
import random
import statistics
import sys
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from best_lines import ALL, HELD_OUT, HELD_OUT_ACTIONS, TUNING, TUNING_ACTIONS, Line
from calibrate_errors import random_point

import exactqcd as xq
from exactqcd.methods.options import Options
from exactqcd.model.kappa import mass_at
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES, find_quantity
from exactqcd.model.request import Hopping, Request, RowPoint, Setting, is_strip
from exactqcd.model.theory import KEYWORDS, Theory
from exactqcd.results.evaluation import describe
from exactqcd.results.radius import past_the_crossover
from exactqcd.solver.best import Best
from exactqcd.solver.budget import Budget
from exactqcd.solver.ladder import Rung

POINTS = 4
"""Cases that share a quantity, a mass and a μ, which is what takes the time."""
TRUTH_FACTOR = 20
"""A truth counts if its own error is so many times smaller than the one that it tests."""
TINY = Fraction(1, 10**60)


class Case(NamedTuple):
    """Without a value, `estimated` is None. Without a truth that is good enough, `true` is."""

    quantity: str
    description: str
    true: float | None
    estimated: float | None


def largest_beta(setting):
    point = RowPoint((), (), None)
    steps = (Fraction(n, 10) for n in range(1, 1000))
    return next(beta for beta in steps if past_the_crossover(setting, point._replace(beta=beta)))


def random_parameters(rng, theory, dimension):
    if not theory.has_quarks:
        return Parameters((), ())
    point = random_point(rng, theory.flavor_count)
    if not theory.has_wilson_quarks:
        return point
    kappas = [Fraction(round(rng.uniform(100, 1000) / math.sqrt(4 * dimension)), 1000) for _ in theory.species]
    kappas[: len(theory.sea)] = kappas[:1] * len(theory.sea)
    return Parameters(tuple(mass_at(kappa, dimension) for kappa in kappas), point.mu)


def cases(line, count, **action):
    rng, lattice = random.Random(str(line)), Lattice.parse(line.lattice)
    theory = Theory.parse(line.group, line.flavors, gamma=line.gamma, beta_ratio=line.beta_ratio, rooted=True, **action)
    nothing, ample = Budget(Options(jobs=1, budget=0)), Budget(Options(jobs=1, budget=60))
    shapes = {"wilson-loop": {"size": "2x1"}, "meson-correlator": {"distance": "1,0"}}
    is_dear = is_strip(theory, lattice, line.true_hops)  # each point of a strip is a job of its own
    for number in range(count // 5 if is_dear else count):
        if number % POINTS == 0:
            name = line.quantities[number // POINTS % len(line.quantities)]
            setting = Setting(find_quantity(name, **shapes.get(name, {})), theory, lattice)
            if line.hops and number < POINTS * len(line.quantities):  # the cache then has every lower cut
                extra = setting.quantity.extra_orders
                nothing.values(
                    Request.of(
                        setting._replace(hopping=Hopping(line.hops, theory.hopping_variable)), line.order - extra
                    )
                )
            parameters = random_parameters(rng, theory, lattice.dimension)
        beta = Fraction(round(1000 * rng.uniform(0.02, 1) * largest_beta(setting)), 1000) * rng.choice([1] * 9 + [-1])
        point, order = RowPoint(parameters.mass, parameters.mu, beta), rng.randint(2, line.order)
        hops = line.hops and rng.randrange(8, line.hops + 1, 2)
        # With hops in two dimensions, every second case also has the part without quarks to all orders.
        limit = None if hops and lattice.dimension == 2 and number % 2 else order - setting.quantity.extra_orders
        cut = Best(setting._replace(hopping=hops and Hopping(hops, theory.hopping_variable)), [point], nothing, limit)
        found = cut.within(point, TINY, named=[Rung(order, hops)])
        description = f"{line[:3]} {name} order {order} hops {hops} {describe(parameters)}, beta {beta}"
        if found.real is None or found.error <= TINY:
            yield Case(name, description, None, None if found.real is None else 0)
            continue
        best, named = Best(setting, [point], ample if line.true_order is ALL else nothing), []
        if line.true_order is not ALL and best.ladder.seconds(rung := Rung(line.true_order, line.true_hops)) < 1000:
            named = [rung]
        truth = best.within(point, found.error / 1000, named=named)
        if not TRUTH_FACTOR * truth.doubt < found.error:
            yield Case(name, description, None, float(found.error))
            continue
        imag = float(found.imag - truth.imag)
        if name == "lnz" and lattice.is_finite:  # ln Z / V is known only up to 2πi/V
            imag = math.remainder(imag, 2 * math.pi / lattice.volume)
        yield Case(name, description, math.hypot(float(found.real - truth.real), imag), float(found.error))


def simulated():
    """For each mean: its quantity and description, our deviation from it, its standard error and our error."""
    for path in sorted(Path(__file__).with_name("simulations").glob("*.dat")):
        names = [name for name in QUANTITIES if f"{name}_error" in path.read_text(encoding="utf-8")]
        # Only to read the file; with no budget, it computes nothing.
        for row in (row for name in names for row in xq.verify(path, name, budget=0).rows):
            (quantity, theory, lattice, *_), point = row.setting, row.point
            given = {"mass": point.mass or None, "beta": point.beta, "size": quantity.size}
            given |= {name: getattr(theory, name) for name in KEYWORDS}
            (ours,) = xq.table(quantity.name, lattice, **given, jobs=1)
            description = f"{path.name} {quantity.name} {describe(point.parameters)}, beta {point.beta}"
            deviation = ours.value and abs(float(ours.value) - row.value)
            yield quantity.name, description, deviation, float(row.error), ours.error and float(ours.error)


def ratios(found):
    """Estimated over true, where there is something to estimate."""
    return [case.estimated / case.true if case.true else math.inf for case in found if case.true is not None]


def summary(name, found):
    if not (own := ratios(found)):
        return f"{name:40} no errors"
    without = sum(case.estimated is None for case in found) / len(found)
    return (
        f"{name:40} {len(own):6} errors, {100 * without:3.0f}% without a value, "
        f"{100 * sum(ratio >= 1 for ratio in own) / len(own):6.2f}% covered, "
        f"median ratio {statistics.median(own):7.1f}, least {min(own):.2g}"
    )


def report(title, lines, count):
    everything = []
    for entry in lines:
        line, action = (entry, {}) if isinstance(entry, Line) else entry
        everything += (found := list(cases(line, count, **action)))
        cut = "".join(f", {value}" for value in action.values()) + (", in hops" if line.hops else "")
        print(summary(f"{line.group} with {line.flavors} on {line.lattice}{cut}", found), flush=True)
    for quantity in dict.fromkeys(case.quantity for case in everything):
        print(summary(quantity, [case for case in everything if case.quantity == quantity]))
    print(summary(title.upper(), everything))
    misses = [case for case in everything if case.true and case.true > case.estimated]
    for case in sorted(misses, key=lambda case: case.estimated / case.true)[:20]:
        print(f"  {case.estimated:.1e} for {case.true:.1e}: {case.description}")


def report_simulations():
    """A value is covered if it deviates by no more than its error and three standard errors of the simulation."""
    found = list(simulated())
    for _, description, deviation, standard, error in found:
        numbers = "no value" if deviation is None else f"off by {deviation:.1e}, error {error:.1e}"
        print(f"{description:80} {numbers}, standard error {standard:.1e}")
    valued = [(deviation, standard, error) for *_, deviation, standard, error in found if deviation is not None]
    covered = sum(deviation <= error + 3 * standard for deviation, standard, error in valued)
    resolved = [error / deviation for deviation, standard, error in valued if deviation > 3 * standard]
    print(f"{len(found)} means, {len(valued)} with a value, {covered} covered")
    print(f"{len(resolved)} deviations are resolved, with a median ratio of {statistics.median(resolved):.1f}")


if __name__ == "__main__":
    count = int(sys.argv[-1]) if sys.argv[-1].isdigit() else 480
    sets = {"tuning": TUNING + TUNING_ACTIONS, "held-out": HELD_OUT, "actions": HELD_OUT_ACTIONS, "simulations": None}
    for title in [name for name in sets if name in sys.argv] or sets:
        report(title, sets[title], count) if sets[title] else report_simulations()
