"""ln Z / V, or the mean of a static loop, as the sum over a lattice's clusters of their weights."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from operator import mul
from typing import Any

from flint import fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.series import logarithm
from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cache import WeightCache
from exactqcd.methods.clusters.census import Census, take_census
from exactqcd.methods.clusters.loop_weights import loop_weight
from exactqcd.methods.clusters.phases import staggered_factor
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.shapes import Shape
from exactqcd.methods.clusters.spin import wilson_factor
from exactqcd.methods.clusters.tensor_weights import tensor_weight
from exactqcd.methods.clusters.terms import Loop, Weight
from exactqcd.model.insertion import WilsonLoop
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group, Theory
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial, QuarkLoop
from exactqcd.tensor.irrep import IrrepBasis

WEIGHTS: dict[str, Callable[[Shape, Group, Cut], Weight]] = {"irrep": tensor_weight, "permutation": loop_weight}
"""The two ways to a weight, by the link basis that each uses. The first is for one staggered flavour or none."""

_SHAPES_PER_JOB = 250
_FEWEST_JOBS = 16


def sum_clusters(question: LoopSumQuestion, way: str, store: WeightCache | None = None) -> Work[LoopSum]:
    """`way` is a key of `WEIGHTS`."""
    theory, cut = question.theory, question.cut
    if question.vanishes:
        return LoopSum(())
    census = yield from take_census(question)
    weights = {Shape.decode(shape): weight for shape, weight in (store.load() if store else ())}
    if missing := sorted(census.keys() - weights.keys()):
        count = min(len(missing), max(_FEWEST_JOBS, math.ceil(len(missing) / _SHAPES_PER_JOB)))
        jobs = [(way, theory, cut, missing[i::count]) for i in range(count)]
        parts = yield JobList(_weigh, jobs, f"weights {way} {theory.group} {cut}")
        new = [pair for job, part in zip(jobs, parts, strict=True) for pair in zip(job[-1], part, strict=True)]
        if store:
            store.save(new)
        weights.update(new)
    terms = _placed(census, weights, question)
    if isinstance(question.static, WilsonLoop):
        terms = _real_part(terms)
    return question.part_of(LoopSum.of(terms if question.static else chain(_lone_faces(question), terms)))


def _weigh(job: tuple[str, Theory, Cut, Sequence[Shape]]) -> list[Any]:
    way, theory, cut, shapes = job
    weigh = partial(loop_weight, by_path=True) if theory.has_wilson_quarks else WEIGHTS[way]
    return [[(*key, str(value)) for key, value in weigh(shape, theory.group, cut).items()] for shape in shapes]


def _lone_faces(question: LoopSumQuestion) -> Iterator[tuple[Monomial, fmpq]]:
    """ln c_0(β) for each face, which the weights leave out."""
    basis, spatial = IrrepBasis(question.group, 0, 2), len(question.extents) - 1
    for order, term in enumerate(logarithm(basis.weight(basis.trivial, question.cut.order)), 1):
        yield Monomial(order), term * math.comb(spatial, 2)
        yield Monomial(order, (), order if question.by_axis else 0), term * spatial
        if question.theory.has_rectangles:
            yield Monomial(order, rectangles=order), term * spatial * (spatial + 1)


def _real_part(terms: Iterator[tuple[Monomial, fmpq]]) -> Iterator[tuple[Monomial, fmpq]]:
    """Charge conjugation turns the static loop round, and every quark loop with it."""
    for term, value in terms:
        yield term, value / 2
        turned = sorted(loop._replace(windings=-loop.windings) for loop in term.loops)
        yield term._replace(loops=tuple(turned)), value / 2


def _placed(census: Census, weights: Mapping[Shape, Any], question: LoopSumQuestion) -> Iterator[tuple[Monomial, fmpq]]:
    """Each term of each weight, with the phases or spin traces and the number of the clusters that have it."""
    factor_of = wilson_factor if question.theory.has_wilson_quarks else staggered_factor
    for shape, counts in census.items():
        twists = [(twist, to_fmpq(count)) for twist, count in counts.items()]
        for order, lists, *shares, text in weights[shape]:
            loops = [Loop(hops, currents, in_time, tuple(path)) for hops, currents, in_time, path in lists]
            if not question.cut.covers(Cut(order, sum(loop.hops for loop in loops))):
                continue
            totals: dict[tuple[int, ...], fmpq] = {}
            for twist, count in twists:
                totals[twist[0]] = totals.get(twist[0], 0) + count * factor_of(twist, loops)
            for windings, total in totals.items():
                wound = (QuarkLoop(loop.hops, sum(map(mul, windings, loop.currents)), loop.in_time) for loop in loops)
                yield Monomial(order, tuple(sorted(wound)), *shares), total * fmpq(text)
