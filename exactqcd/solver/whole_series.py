"""A quantity at β from its series: each order from the best cut that holds it, and then resummed."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from flint import acb, arb

from exactqcd.algebra.angles import to_complex_ball
from exactqcd.algebra.precision import working_precision
from exactqcd.methods.strips.method import Strips, sectors_of
from exactqcd.model.parameters import Mu
from exactqcd.model.quantities import Quantity
from exactqcd.model.request import Request, RowPoint, Setting, strongest_ratio
from exactqcd.results.radius import past_the_crossover, past_the_limit
from exactqcd.results.strip import TOO_CLOSE
from exactqcd.results.truncation import in_logarithm, summed, unspanned
from exactqcd.results.value import ESTIMATE, EXACT, Value, from_ball, missing
from exactqcd.solver.ladder import ORDERS, Ladder, Rung

_QUICK_SECONDS = 0.5
_MOST_SEPARATED = 12
"""Where all hops reach a higher order, setting the pure gauge theory apart gains nothing."""
OUT_OF_REACH = missing("no series is within the budget; raise --budget", ESTIMATE, "nothing")


class PureGauge(NamedTuple):
    """A quantity without quarks: its series, and its `value` at a point within some seconds and to so many bits."""

    ladder: Ladder
    value: Callable[[RowPoint, float, int], Value[arb]]


class WholeSeries:
    """`gauge` gives a quantity's part without quarks, if it has one.

    That part is known much further than the rest, so it is summed apart. A table's `quarks` pick a sector of Z.
    """

    def __init__(
        self, ladder: Ladder, gauge: Callable[[Quantity], PureGauge | None], quarks: tuple[int, ...] | None
    ) -> None:
        self.ladder, self.setting, self._gauge, self._quarks = ladder, ladder.setting, gauge, quarks
        self._term = lru_cache(4096)(self._term_at)

    def value(self, point: RowPoint, seconds: float, bits: int, named: Sequence[Rung] = ()) -> Value[arb]:
        """`named` are the rungs that the user insists on."""
        setting, ladder = self.setting, self.ladder
        if past_the_crossover(setting, point):
            return missing(past_the_limit(setting), ESTIMATE, "nothing")
        seconds_of_gauge = seconds / 4 if self._gauge(setting.quantity) else 0
        if ladder.is_strip and setting.lattice.extents[0] == math.inf and any(mu.real for mu in point.mu):
            sectors = _towards(sectors_of(setting.theory, setting.lattice.extents[1]), point.mu)
            # A sector is smaller than the whole row, and one run of it serves every μ.
            copies = (1 + len(sectors) / 2) / ladder.mus_per_mass
            if rungs := named or ladder.highest_within(seconds, copies):
                return self._leading_sector(point, rungs[0], sectors, seconds_of_gauge, bits)
            ladder = ladder.with_hops
        rungs = sorted([*named, *ladder.rungs(point, seconds - seconds_of_gauge)], key=lambda rung: -rung.reach)
        requests = [replace(ladder.request(rung, point), quarks=self._quarks) for rung in rungs]
        return self._sum(point, requests, seconds_of_gauge, bits)

    def _term_at(self, request: Request, point: RowPoint, order: int, bits: int) -> Value[arb]:
        return self.ladder.budget.values(request).term(point, order, bits)

    def _terms(self, point: RowPoint, requests: Sequence[Request], bits: int) -> tuple[list[Value[arb]], list[Request]]:
        """Each from the first request that has it, up to the first that has no value. Then those requests."""
        terms: list[Value[arb]] = []
        used: list[Request] = []
        for request in requests:
            at = point if request.hopping else point._replace(beta=None)
            for order in range(len(terms), request.order + 1):
                term = self._term(request, at, order, bits)
                if term.real is None or not term.ball.is_finite():
                    return terms or [missing(term.cause or "Z_0 vanishes, so there is no series in beta")], used
                terms.append(term)
                used.append(request)
        return terms, used

    def _sum(self, point: RowPoint, requests: Sequence[Request], seconds_of_gauge: float, bits: int) -> Value[arb]:
        if not requests:
            return OUT_OF_REACH
        setting, beta = requests[0].setting, point.beta or Fraction(0)
        is_constant = setting.lattice.dimension == 1 or not beta * strongest_ratio(setting.theory, setting.lattice)
        terms, used = self._terms(point, requests, bits)
        if terms[0].real is None:
            return terms[0]._replace(kind=ESTIMATE, source="nothing")
        with working_precision(bits):
            if setting.quantity.name == "z":
                if terms[0].ball.contains(0):
                    return missing("Z_0 vanishes, so ln Z has no series in beta", ESTIMATE, "nothing")
                terms = in_logarithm(terms, setting.lattice.volume)
        if is_constant:
            return terms[0]._replace(source="all orders" if terms[0].kind == EXACT else _source(used[:1]))
        if len(terms) < _fewest_terms(setting):
            return missing(
                "the series in beta is too short, so it has not converged; raise --order or --budget",
                ESTIMATE,
                "nothing",
            )
        gauge = self._gauge_part(point, setting, len(terms), seconds_of_gauge, bits)
        with working_precision(bits):
            found, note = summed(setting, beta, terms), ""
            error = found.error + unspanned(setting, point, found)
            if gauge:
                whole, own = gauge
                rest = summed(setting, beta, [_less(term, part) for term, part in zip(terms, own, strict=True)])
                missed = unspanned(setting, point, rest) - unspanned(setting, point._replace(mass=()), rest)
                if (apart := rest.error + abs(missed) + whole.doubt) < error or used[-1].hopping:
                    found, error = rest._replace(value=rest.value + whole.ball), apart
                    note = f" ({whole.source.removeprefix('series to order ')} without quarks)"
            value = from_ball(found.value, error.abs_upper(), ESTIMATE)
            return value._replace(source=_source(used[: found.order + 1], note))

    def _gauge_part(
        self, point: RowPoint, setting: Setting, count: int, seconds: float, bits: int
    ) -> tuple[Value[arb], list[Value[arb]]] | None:
        """The value without quarks and its first terms, if it is known further than those."""
        if (gauge := self._gauge(setting.quantity)) is None or count > _MOST_SEPARATED + 1:
            return None
        (ladder, value_at), bare = gauge, RowPoint((), (), point.beta)
        rung = Rung(count - 1 + setting.quantity.extra_orders)
        if setting.lattice.dimension > 2 or not ladder.setting.action.is_papers_action or ladder.highest < ORDERS[-1]:
            higher = [other for other in ladder.rungs(bare, seconds) if other.order > rung.order]
            if not higher:
                return None
            rung = higher[0]
        elif ladder.seconds(rung) > max(seconds, _QUICK_SECONDS):
            return None
        whole, request = value_at(bare, seconds, bits), ladder.request(rung, bare)
        terms = [self._term(request, bare._replace(beta=None), n, bits) for n in range(count)]
        return None if whole.real is None else (whole, terms)

    def _energies(
        self, point: RowPoint, lnz: Request, sectors: Sequence[tuple[int, ...]], bits: int
    ) -> dict[tuple[int, ...], Value[arb]]:
        """ln λ / width of each sector. One whose levels β splits is put anywhere among the others' changes with β."""
        found = {sector: self._sum(point, [replace(lnz, quarks=sector)], 0, bits) for sector in sectors}
        if all(value.real is not None for value in found.values()):
            return found
        at_zero = point._replace(beta=Fraction(0))
        first = {sector: self._sum(at_zero, [replace(lnz, quarks=sector, order=0)], 0, bits) for sector in sectors}
        known = [sector for sector in sectors if found[sector].real is not None]
        if len(known) < 2 or any(value.real is None for value in first.values()):
            return {}
        with working_precision(bits):
            changes = [(found[sector].ball - first[sector].ball).real.mid() for sector in known]
            middle, span = (max(changes) + min(changes)) / 2, max(changes) - min(changes)
            error = span + max(found[sector].doubt for sector in known)
            rough = {sector: from_ball(first[sector].ball + middle, error, ESTIMATE) for sector in sectors}
        return rough | {sector: found[sector] for sector in known}

    def _leading_sector(
        self, point: RowPoint, rung: Rung, sectors: Sequence[tuple[int, ...]], seconds_of_gauge: float, bits: int
    ) -> Value[arb]:
        """Where time is infinite, each sector has its own ln λ, which μ only shifts. The largest at this β leads."""
        quantity, _, lattice, of_flavor, _ = self.setting
        bare = point._replace(mu=(Mu(Fraction(0)),) * len(point.mu))
        request = replace(self.ladder.request(rung, bare), mus=(bare.mu,))
        energies = self._energies(bare, request.for_lnz(), sectors, bits)
        if not energies:
            return missing(TOO_CLOSE.format(where="here"), ESTIMATE, "nothing")
        found = []
        with working_precision(bits):
            for sector, lnz in energies.items():
                shift = sum(to_complex_ball(*mu) * k for mu, k in zip(point.mu, sector, strict=True))
                ball = lnz.ball.real + shift / lattice.extents[1]
                found.append((lnz._replace(real=ball.real, imag=ball.imag), sector))
        (first, sector), *others = sorted(found, key=lambda pair: pair[0].ball.real.mid(), reverse=True)
        with working_precision(bits):
            rivals = [other for other, _ in others if not (first.ball - other.ball).real > first.doubt + other.doubt]
            if quantity.name == "lnz":
                return first._replace(error=sum((other.doubt for other in rivals), first.doubt))
            if rivals:
                return missing("mu is too near a step of the density to tell on which side it is", ESTIMATE, "nothing")
            if quantity.variable == "mu":
                quarks = sum(sector) if of_flavor is None else sector[of_flavor - 1]
                density = acb(quarks if quantity.derivatives == 1 else 0) / lattice.extents[1]
                return from_ball(density, 0, ESTIMATE)._replace(source=first.source)
        return self._sum(bare, [replace(request, quarks=sector)], seconds_of_gauge, bits)


def _towards(sectors: Iterable[tuple[int, ...]], mus: Sequence[Mu]) -> list[tuple[int, ...]]:
    """Quarks that run against their μ lose to their own antiquarks."""
    return [sector for sector in sectors if sum(k * mu.real for k, mu in zip(sector, mus, strict=True)) >= 0]


def _fewest_terms(setting: Setting) -> int:
    """Without quarks, order 1 of ln Z vanishes and so says nothing. The rectangle's is small by c1, unlike its next."""
    if setting.quantity.variable == "beta" and not setting.action.is_papers_action:
        return 3
    return 2 if setting.theory.has_quarks or setting.quantity.derivatives else 3


def _less(term: Value[arb], part: Value[arb]) -> Value[arb]:
    return from_ball(term.ball - part.ball, term.doubt, term.kind)


def _source(used: Sequence[Request], note: str = "") -> str:
    """From the request of each order."""
    hops = sorted({request.hopping.hops for request in used if request.hopping})
    whole = sum(not request.hopping for request in used)
    text = f"series to order {len(used) - 1}{note}"
    if whole and Strips.serves(used[0]):
        text += " on the strip"
    if not hops:
        return text
    span = f"{hops[0]} to {hops[-1]}" if hops[1:] else str(hops[0])
    return f"{text} with {span} hops in {used[0].theory.hopping_variable}" + (
        f" past order {whole - 1}" if whole else ""
    )
