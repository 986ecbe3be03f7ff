"""Finished series of Z, kept between runs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.methods.torus.planner import serves
from exactqcd.model.question import MassPoint, Question, Route, covering_theories, covers, narrowed
from exactqcd.store.entries import CacheFolder, digest


def read_result(
    question: Question, route: tuple[str, str] | None = None
) -> tuple[tuple[Polynomial, ...], tuple[Route, ...]] | None:
    """Z_0 … Z_order and the routes that gave them, from any entry that covers the question.

    If `route` names a basis or a method, the entry must have come by such a route up to the order asked for,
    and no other is reported.
    """
    folder = CacheFolder("results")
    for key, held in _candidates(folder, question):
        if (entry := folder.read(key)) is None:
            continue
        if held.mass:
            held = replace(held, mass=MassPoint(held.mass.values, entry["derivatives"], entry["flavor"]))
        routes = tuple(
            Route(basis, method, min(order, question.order))
            for basis, method, order in entry["routes"]
            if route is None or (route[0] in ("auto", basis) and serves(method, route[1]))
        )
        if covers(held, question) and any(found.order == question.order for found in routes):
            return narrowed(map(Polynomial.decode, entry["coefficients"]), held, question), routes
    return None


def write_result(question: Question, coefficients: Sequence[Polynomial], routes: Sequence[Route]) -> bool:
    """Store a result, and say whether that worked. A failure is only a warning."""
    mass = question.mass
    description = {
        "routes": [[route.basis, route.method, route.order] for route in routes],
        "derivatives": mass.derivatives if mass else None,
        "flavor": mass.flavor if mass else None,
    }
    key = f"{_family(question, mass)}-{question.order}-{digest(description)}"
    return CacheFolder("results").write(key, {**description, "coefficients": [z.encode() for z in coefficients]})


def _family(question: Question, mass: MassPoint | None) -> str:
    """Shared by the questions that differ only in their order and their derivatives."""
    return digest(replace(question, order=0, mass=MassPoint(mass.values) if mass else None))


def _candidates(folder: CacheFolder, question: Question) -> Iterator[tuple[str, Question]]:
    """The entries worth reading, the smallest first, each with the most that its key leaves possible."""
    for theory, mass in product(covering_theories(question.theory), dict.fromkeys([question.mass, None])):
        fields = [key.split("-") for key in folder.find(_family(replace(question, theory=theory), mass))]
        orders = sorted((int(parts[1]), "-".join(parts)) for parts in fields if len(parts) == 3 and parts[1].isdigit())
        for order, key in orders:
            if covers(held := replace(question, theory=theory, order=order, mass=mass), question):
                yield key, held
