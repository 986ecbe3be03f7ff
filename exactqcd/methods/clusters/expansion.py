"""ln Z / V, or the mean of a static loop, as the sum over a lattice's clusters of their weights."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import chain
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq

from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.series import logarithm
from exactqcd.jobs.runner import JobList, Work
from exactqcd.methods.clusters.cache import WeightCache
from exactqcd.methods.clusters.compiled_census import compiled_census
from exactqcd.methods.clusters.loop_weights import loop_weight
from exactqcd.methods.clusters.phases import staggered_factor
from exactqcd.methods.clusters.plain_census import plain_census
from exactqcd.methods.clusters.portions import EVERY, NONE, Portion
from exactqcd.methods.clusters.question import LoopSumQuestion
from exactqcd.methods.clusters.recipe import SumRecipe
from exactqcd.methods.clusters.shapes import Shape, Twist
from exactqcd.methods.clusters.spin import wilson_factor
from exactqcd.methods.clusters.tensor_weights import tensor_weight
from exactqcd.methods.clusters.terms import Loop, Weight
from exactqcd.model.insertion import WilsonLoop
from exactqcd.model.question import Cut
from exactqcd.model.theory import Group
from exactqcd.results.hopping.loop_sum import LoopSum, Monomial, QuarkLoop
from exactqcd.tensor.irrep import IrrepBasis

WEIGHTS: dict[str, Callable[[Shape, Group, Cut, Portion], Weight]] = {
    "irrep": tensor_weight,
    "permutation": loop_weight,
}
"""The two ways to a weight, by the link basis that each uses. The first is for one staggered flavour or none."""

_MOST_CACHED_SHAPES = 10_000
"""The weights of more would take longer to read than a small job to run."""
_TWISTS_PER_PART = 1000


class _PieceOfSum(NamedTuple):
    """A shape with some of its twists, its encoded `weight` if that is known, and a portion of its terms."""

    shape: Shape
    twists: Mapping[Twist, Fraction]
    weight: Sequence[Any] | None
    high_terms: range = EVERY


def sum_clusters(question: LoopSumQuestion, recipe: SumRecipe, store: WeightCache | None = None) -> Work[LoopSum]:
    if question.vanishes:
        return LoopSum(())
    census = yield from (compiled_census if recipe.is_compiled else plain_census)(question, recipe.jobs)
    store = store if len(census) <= _MOST_CACHED_SHAPES else None
    known = {Shape.decode(shape): weight for shape, weight in (store.load() if store else ())}
    # Shapes that are alike take about as long, so they are dealt out in order.
    shapes = sorted(census, key=lambda shape: (len(shape.edges), len(shape.faces), shape))
    pieces = [_PieceOfSum(shape, twists, known.get(shape)) for shape in shapes for twists in _in_parts(census[shape])]
    dealt = [pieces[i :: recipe.jobs] for i in range(min(recipe.jobs, len(pieces)))]
    name = f"weights {recipe.way} {question.group} {question.cut}"
    parts = yield JobList(_weigh_and_place, [(question, recipe, bool(store), own) for own in dealt], name)
    unfinished = [(own[place], rest) for own, (*_, left) in zip(dealt, parts, strict=True) for place, rest in left]
    if unfinished:
        patient = recipe._replace(shape_seconds=math.inf)
        jobs = [(question, patient, False, [piece]) for pair in unfinished for piece in _rest_of(*pair)]
        parts += yield JobList(_weigh_and_place, jobs, f"rest of the {name}")
    if store and (new := [pair for _, weights, _ in parts for pair in weights]):
        store.save(new)
    terms = chain.from_iterable(LoopSum.decode(encoded).terms for encoded, *_ in parts)
    if isinstance(question.static, WilsonLoop):
        return question.part_of(LoopSum.of(_real_part(terms)))
    return question.part_of(LoopSum.of(terms if question.static else chain(_lone_faces(question), terms)))


def _in_parts(counts: Mapping[Twist, Fraction]) -> Iterator[dict[Twist, Fraction]]:
    """With Wilson quarks one long loop has so many twists that its job would hold much of the work."""
    pairs = list(counts.items())
    return (dict(pairs[start : start + _TWISTS_PER_PART]) for start in range(0, len(pairs), _TWISTS_PER_PART))


def _rest_of(piece: _PieceOfSum, rest: Sequence[Sequence[int]]) -> Iterator[_PieceOfSum]:
    """Each portion brings the low terms along, so the last piece takes those away again."""
    yield from (piece._replace(high_terms=range(*numbers)) for numbers in rest)
    yield piece._replace(twists={twist: -len(rest) * count for twist, count in piece.twists.items()}, high_terms=NONE)


def _weigh_and_place(job: tuple[LoopSumQuestion, SumRecipe, bool, Sequence[_PieceOfSum]]) -> tuple[list[Any], ...]:
    """The sum over some pieces; the new weights, if wanted; and the portions that took too long, by their piece."""
    question, recipe, wants_weights, pieces = job
    weigh = partial(loop_weight, by_path=True) if question.theory.has_wilson_quarks else WEIGHTS[recipe.way]
    total: dict[Monomial, fmpq] = {}
    new, left = [], []
    for place, (shape, twists, encoded, high_terms) in enumerate(pieces):
        portion = Portion(high_terms, recipe.shape_seconds)
        weight = weigh(shape, question.group, question.cut, portion) if encoded is None else _decoded(encoded)
        if rest := portion.rest(recipe.jobs):
            left.append((place, [(numbers.start, numbers.stop, numbers.step) for numbers in rest]))
        elif wants_weights and encoded is None:
            new.append((shape, [(*key, str(value)) for key, value in weight.items()]))
        for term, value in _placed(question, weight, twists):
            total[term] = total.get(term, 0) + value
    return LoopSum.of(total.items()).encode(), new, left


def _decoded(encoded: Sequence[Any]) -> Weight:
    weight: Weight = {}
    for order, lists, temporal, rectangles, text in encoded:
        loops = tuple(Loop(hops, tuple(currents), in_time, tuple(path)) for hops, currents, in_time, path in lists)
        weight[order, loops, temporal, rectangles] = fmpq(text)
    return weight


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


def _placed(
    question: LoopSumQuestion, weight: Weight, counts: Mapping[Twist, Fraction]
) -> Iterator[tuple[Monomial, fmpq]]:
    """Each term of a weight, with the phases or spin traces and the number of the clusters that have it."""
    factor_of = wilson_factor if question.theory.has_wilson_quarks else staggered_factor
    twists = [(twist, to_fmpq(count)) for twist, count in counts.items()]
    for (order, loops, temporal, rectangles), value in weight.items():
        if not question.cut.covers(Cut(order, sum(loop.hops for loop in loops))):
            continue
        totals: dict[tuple[int, ...], fmpq] = {}
        for twist, count in twists:
            totals[twist[0]] = totals.get(twist[0], 0) + count * factor_of(twist, loops)
        for windings, total in totals.items():
            wound = (QuarkLoop(loop.hops, sum(map(mul, windings, loop.currents)), loop.in_time) for loop in loops)
            yield Monomial(order, tuple(sorted(wound)), temporal, rectangles), total * value
