"""Finished series, kept between runs."""

from collections.abc import Iterator, Sequence
from typing import Any

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.model.question import DISPLACEMENT, MassPoint, Question, Route
from exactqcd.planning.engines import serves
from exactqcd.store.entries import Shelf, digest


def read_result(
    question: Question, route: tuple[str, str] | None = None
) -> tuple[tuple[Polynomial, ...], tuple[Route, ...]] | None:
    """Z_0 … Z_order and the routes that gave them, from any entry that covers the question.

    A higher order, symbolic masses or more mass derivatives cover it. If `route` names a basis or a
    method, the entry must have come by such a route up to the order asked for, and no other is reported.
    """
    shelf = Shelf("results")
    for key, symbolic in _candidates(shelf, question):
        entry = shelf.read(key)
        if entry is None or not (symbolic or _has_derivatives(entry, question.mass)):
            continue
        routes = tuple(
            Route(basis, method, min(order, question.order))
            for basis, method, order in entry["routes"]
            if route is None or (route[0] in ("auto", basis) and serves(method, route[1]))
        )
        if any(found.order == question.order for found in routes):
            stored = map(Polynomial.decode, entry["coefficients"][: question.order + 1])
            return tuple(question.restrict(z) if symbolic else _truncate(z, question.mass) for z in stored), routes
    return None


def write_result(question: Question, coefficients: Sequence[Polynomial], routes: Sequence[Route]) -> bool:
    """Store a result, and say whether that worked. A failure is only a warning."""
    mass = question.mass
    description = {
        "routes": [[route.basis, route.method, route.order] for route in routes],
        "derivatives": mass and mass.derivatives,
        "flavor": mass and mass.flavor,
    }
    key = f"{_family(question, mass)}-{question.order}-{digest(description)}"
    return Shelf("results").write(key, {**description, "coefficients": [z.encode() for z in coefficients]})


def _family(question: Question, mass: MassPoint | None) -> str:
    theory = question.theory
    masses = mass and [[hex(value.numerator), hex(value.denominator)] for value in mass.values]
    return digest(str(theory.group), theory.flavors, theory.boundary, question.lattice.extents, masses)


def _candidates(shelf: Shelf, question: Question) -> Iterator[tuple[str, bool]]:
    """Keys of high enough order, the smallest entries first, and whether their masses are symbolic."""
    for mass in dict.fromkeys([question.mass, None]):
        fields = [key.split("-") for key in shelf.find(_family(question, mass))]
        orders = sorted((int(parts[1]), "-".join(parts)) for parts in fields if len(parts) == 3 and parts[1].isdigit())
        yield from ((key, mass is None) for order, key in orders if order >= question.order)


def _has_derivatives(entry: dict[str, Any], mass: MassPoint | None) -> bool:
    if mass is None or mass.derivatives == 0:
        return True
    return bool(entry["flavor"] == mass.flavor and entry["derivatives"] >= mass.derivatives)


def _truncate(taylor: Polynomial, mass: MassPoint | None) -> Polynomial:
    if mass is None or DISPLACEMENT not in taylor.variables:
        return taylor
    place = taylor.variables.index(DISPLACEMENT)
    terms = taylor.terms(taylor.variables)
    return Polynomial(taylor.variables, {p: value for p, value in terms.items() if p[place] <= mass.derivatives})
