"""Confirming all orders of a finished Z, where its cross-check in the other basis stopped short of them."""

import math
from dataclasses import replace
from fractions import Fraction

from exactqcd.errors import DisagreementError
from exactqcd.methods.options import Options
from exactqcd.methods.torus.method import solve
from exactqcd.methods.torus.planner import engines_for, fastest_plan
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import QUANTITIES
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.request import Hopping, Request, Setting
from exactqcd.results.base import Series
from exactqcd.results.rational.answers import answer
from exactqcd.solver.chooser import choose

ENGINE_SECONDS, CLUSTER_SECONDS = 1200, 60
"""The budgets, as estimated on one core."""
_WORTH_IT = 2
"""The whole question is taken if it costs at most so many times its value at one mass."""
_SOME_MASS, _HEAVY_MASS = Fraction(1, 2), Fraction(3)
_HOPS = range(8, 25, 2)


def confirm(z: Series, question: Question, options: Options) -> str:
    """In words, what agreed with every order. `DisagreementError` if it did not."""
    options = replace(options, basis="auto", method="auto", cross_check=False)
    return _by_another_engine(z, question, options) or _by_hopping_series(z, question, options)


def _by_another_engine(z: Series, question: Question, options: Options) -> str | None:
    def seconds(asked: Question) -> dict[str, float]:
        plans = {
            engine.name: fastest_plan(asked, "auto", engine.name, options.limits) for engine in engines_for("auto")
        }
        return {name: plan.cost.seconds for name, plan in plans.items() if plan}

    masses = question.mass.values if question.mass else (_SOME_MASS,) * question.theory.flavor_count
    plain, whole = replace(question, mass=MassPoint(masses)), seconds(question)
    others = {name: cost for name, cost in seconds(plain).items() if name != min(whole, key=whole.__getitem__)}
    if not others or others[name := min(others, key=others.__getitem__)] > ENGINE_SECONDS:
        return None
    asked = question if whole.get(name, math.inf) <= _WORTH_IT * others[name] else plain
    if solve(asked, replace(options, method=name)).answer != answer(z, asked):
        raise DisagreementError(f"the {name} engine gives another Z on {question.lattice}; please report this as a bug")
    where = "" if asked == question else ", without derivatives" if question.mass else f", at m = {_SOME_MASS}"
    return f"the {name} engine to order {question.order}{where}"


def _by_hopping_series(z: Series, question: Question, options: Options) -> str:
    mass = question.mass.values[0] if question.mass else _HEAVY_MASS
    setting, point = Setting(QUANTITIES["lnz"], z.theory, z.lattice), Parameters.symbolic(z.theory).given(mass, 0)
    cuts = [Request.of(setting._replace(hopping=Hopping(hops, "u")), question.order, point) for hops in _HOPS]
    chosen = cuts[0]
    for cut in cuts[1:]:
        if choose(cut, replace(options, cache=False)).estimate().seconds > CLUSTER_SECONDS:
            break
        chosen = cut
    cut_series = choose(chosen, options).series()
    pairs = list(zip(cut_series, z.derive("lnz", mass=mass, mu=0), strict=True))
    if any(abs(float(term) - float(exact)) > term.error() + abs(float(exact)) * 2**-50 for term, exact in pairs):
        raise DisagreementError(f"the hopping series gives another ln Z on {z.lattice}; please report this as a bug")
    error = max(term.error() / abs(float(exact)) for term, exact in pairs)
    return f"{cut_series.hops} hops at m = {mass} to order {z.order}, within an estimated relative error of {error:.0e}"
