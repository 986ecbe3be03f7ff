"""Exact polynomials from residues: bound them, evaluate them modulo enough primes, rebuild them, check them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from flint import fmpq

from exactqcd.algebra.modular import centred, chinese_remainder, largest_modulus, primes_below
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import DisagreementError
from exactqcd.jobs.runner import JOB_SECONDS, JobList, Work
from exactqcd.methods.torus.ring.ansatz import RingAnsatz, SamplePoint
from exactqcd.model.question import DISPLACEMENT, MassPoint

Quarks = tuple[int, ...]


class Bound(TypedDict):
    """Every coefficient of order n is `units[n]` times an integer of at most `bits` bits; None if all vanish.

    `longest_sum` is the most products of residues that are added up at once, which limits the size of a prime.
    """

    units: list[str]
    bits: int | None
    longest_sum: int


class ModularContraction(ABC):
    """What a modular engine supplies. It is sent to the workers, and its repr identifies it in the checkpoints."""

    order: int
    mass: MassPoint | None

    @property
    def jet(self) -> int:
        """The number of Taylor coefficients in the mass displacement."""
        return 1 + (self.mass.derivatives if self.mass else 0)

    @property
    def root_order(self) -> int:
        """The primes must have roots of unity of this order."""
        return 1

    @abstractmethod
    def sectors(self) -> Sequence[RingAnsatz]:
        """The polynomials that are rebuilt one by one."""

    def weight(self, quarks: Quarks) -> int:
        """The factor with which a sector enters the sum."""
        return 1

    def factors(self) -> list[Polynomial]:
        """If one evaluation gives several polynomials of a sector's ansatz, what each is multiplied by."""
        return [Polynomial.constant(1)]

    def pieces(self) -> "list[ModularContraction]":
        """Contractions whose residues add up to those of this one, each a job of its own."""
        return [self]

    @abstractmethod
    def bound(self, quarks: Quarks) -> Bound:
        """A proven bound on a sector's coefficients."""

    @abstractmethod
    def residues(self, quarks: Quarks, prime: int, points: Sequence[SamplePoint]) -> list[list[int]]:
        """A sector's values modulo a prime, by point and then by (factor, order, Taylor coefficient)."""


class Pace(NamedTuple):
    """How the planner cuts up one sector: the points computed at once, and the time that one point takes."""

    batch: int
    seconds: float

    @property
    def points_per_job(self) -> int:
        return self.batch * max(1, int(JOB_SECONDS / (self.batch * self.seconds)))


def bound_sector(job: tuple[ModularContraction, Quarks]) -> Bound:
    contraction, quarks = job
    return contraction.bound(quarks)


def evaluate_sector(job: tuple[ModularContraction, Quarks, int, int, Sequence[SamplePoint]]) -> list[list[int]]:
    contraction, quarks, prime, batch, points = job
    rows = []
    for start in range(0, len(points), batch):
        rows += contraction.residues(quarks, prime, points[start : start + batch])
    return rows


class _Reconstruction:
    """One sector on its way from its bound to its polynomials."""

    def __init__(self, contraction: ModularContraction, ansatz: RingAnsatz, bound: Bound, pace: Pace) -> None:
        self.contraction, self.ansatz, self.pace = contraction, ansatz, pace
        self.pieces = contraction.pieces()
        self.images = 2 if ansatz.mirrored else 1
        self.units = [fmpq(unit) for unit in bound["units"] for _ in range(contraction.jet)]
        self.units *= len(contraction.factors())
        denominators = [unit.p * unit.q for unit in self.units]
        denominators += [to_fmpq(value).q for value in contraction.mass.values] if contraction.mass else []
        constants = ansatz.theory.gamma, ansatz.theory.beta_ratio
        denominators += [to_fmpq(value).q for value in constants if not isinstance(value, str)]
        primes = primes_below(largest_modulus(bound["longest_sum"]), contraction.root_order)
        usable = (prime for prime in primes if all(d % prime for d in denominators))
        # The primes' product must pass 2^(bits + 2): a bit for the sign, and one for the halved unit below.
        self.primes: list[int] = []
        modulus = 1
        while not self.primes or modulus.bit_length() <= (bound["bits"] or 0) + 2:
            self.primes.append(next(usable))
            modulus *= self.primes[-1]
        self.spare = next(usable)
        self.points = {prime: ansatz.points(prime) for prime in self.primes}
        self.points[self.spare] = ansatz.random_points(self.spare, 1)
        self.values: dict[int, list[list[int]]] = {}

    def jobs(self) -> list[tuple[ModularContraction, Quarks, int, int, Sequence[SamplePoint]]]:
        batch, size = self.pace.batch, self.pace.points_per_job
        return [
            (piece, self.ansatz.quarks, prime, batch, points[start : start + size])
            for prime, points in self.points.items()
            for start in range(0, len(points), size)
            for piece in self.pieces
        ]

    def collect(self, primes: Sequence[int], results: Sequence[list[list[int]]]) -> None:
        """Take the results of the `jobs`, with the prime of each."""
        for first in range(0, len(results), count := len(self.pieces)):
            by_point = zip(*results[first : first + count], strict=True)
            sums = [list(map(sum, zip(*rows, strict=True))) for rows in by_point]
            self.values.setdefault(primes[first], []).extend(sums)

    def coefficients(self) -> list[list[fmpq]]:
        """By (monomial, column), confirmed at a fresh point modulo the spare prime."""
        # A mirrored monomial without winding is twice itself, so its coefficient is a multiple of half the unit.
        units = [unit / self.images for unit in self.units]
        residues = []
        for prime in self.primes:
            inverses = [centred(1 / unit, prime) for unit in units]
            solution = self.ansatz.solve(self.points[prime], self.values[prime], prime)
            residues.append([[x * inverse for x, inverse in zip(row, inverses, strict=True)] for row in solution])
        coefficients = [
            [chinese_remainder(xs, self.primes) * unit for unit, *xs in zip(units, *rows, strict=True)]
            for rows in zip(*residues, strict=True)
        ]
        monomials = self.ansatz.values(self.points[self.spare], self.spare)[0].tolist()
        for found, column in zip(self.values[self.spare][0], zip(*coefficients, strict=True), strict=True):
            if (sum(centred(c, self.spare) * x for c, x in zip(column, monomials, strict=True)) - found) % self.spare:
                raise DisagreementError(
                    "the reconstructed result fails its check modulo a spare prime; run again with --no-cache, "
                    "and if it fails again, report the command as a bug"
                )
        return coefficients

    def polynomials(self) -> list[Polynomial]:
        """The sector's share of each order, to be averaged over μ → -μ if the extents are even."""
        jet, monomials = self.contraction.jet, self.ansatz.monomials
        weight = self.contraction.weight(self.ansatz.quarks) * self.images
        factors = [factor * weight for factor in self.contraction.factors()]
        shares = [Polynomial()] * (self.contraction.order + 1)
        for column, coefficients in enumerate(zip(*self.coefficients(), strict=True)):
            term = self.ansatz.variables.polynomial(dict(zip(monomials, coefficients, strict=True)))
            factor, n = divmod(column // jet, len(shares))
            shares[n] += term * Polynomial.variable(DISPLACEMENT) ** (column % jet) * factors[factor]
        return shares


def reconstruct(contraction: ModularContraction, paces: Sequence[Pace]) -> Work[list[Polynomial]]:
    """The weighted sum of the sectors, by power of β. `paces` has an entry for each sector."""
    sectors, name = contraction.sectors(), repr(contraction)
    bounds = yield JobList(bound_sector, [(contraction, sector.quarks) for sector in sectors], f"bound {name}")
    work = [
        _Reconstruction(contraction, sector, bound, pace)
        for sector, bound, pace in zip(sectors, bounds, paces, strict=True)
        if bound["bits"] is not None
    ]
    jobs = [sector.jobs() for sector in work]
    results = iter((yield JobList(evaluate_sector, [job for listed in jobs for job in listed], name)))
    for sector, listed in zip(work, jobs, strict=True):
        sector.collect([prime for _, _, prime, _, _ in listed], [next(results) for _ in listed])
    shares = [sector.polynomials() for sector in work]
    return [sum((share[n] for share in shares), Polynomial()) for n in range(contraction.order + 1)]
