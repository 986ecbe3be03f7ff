"""The exact trace round a ring from residues: bound it, evaluate it modulo enough primes, rebuild it, check it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq

from exactqcd.algebra.modular import centred, chinese_remainder, largest_modulus, primes_below
from exactqcd.algebra.numbers import to_fmpq
from exactqcd.algebra.polynomial import Polynomial
from exactqcd.contraction.ring.arithmetic import Majorants, Residues, log2
from exactqcd.contraction.ring.geometry import Ring
from exactqcd.contraction.ring.interpolation import Ansatz, SamplePoint, is_negative
from exactqcd.contraction.ring.program import Program
from exactqcd.contraction.ring.schemes import by_orbits, by_transfer
from exactqcd.contraction.ring.sector import run_sector
from exactqcd.errors import DisagreementError
from exactqcd.jobs.runner import Runner
from exactqcd.model.question import DISPLACEMENT, MassPoint
from exactqcd.tensor.basis import LinkBasis

Quarks = tuple[int, ...]
JOB_SECONDS = 4.0


@dataclass(frozen=True)
class RingContraction:
    """All that a job must know. The sum over assignments is `by_transfer` if `transfer`, else `by_orbits`."""

    basis: LinkBasis
    ring: Ring
    order: int
    mass: MassPoint | None
    transfer: bool

    @property
    def program(self) -> Program:
        return (by_transfer if self.transfer else by_orbits)(self.basis, self.ring, self.order)

    @property
    def jet(self) -> int:
        """The number of Taylor coefficients in the mass displacement."""
        return 1 + (self.mass.derivatives if self.mass else 0)

    @property
    def is_symmetric(self) -> bool:
        """Whether each sector has the lattice's symmetries, which a sum over representatives of orbits has not."""
        return self.transfer and self.ring.lattice.is_even

    def sectors(self) -> list[Ansatz]:
        """The sectors to compute: of two with opposite flows, one suffices if the sum is symmetric."""
        theory, mirrored = self.basis.theory, self.is_symmetric and not self.ring.runs_along_time
        flows = [flow for flow in self.ring.sectors(theory) if not (self.is_symmetric and is_negative(flow))]
        sectors = [Ansatz(theory, self.ring, flow, self.mass, mirrored) for flow in flows]
        return sorted(filter(len, sectors), key=lambda sector: sum(map(abs, sector.quarks)))


class Pace(NamedTuple):
    """How the planner cuts up one sector: the points computed at once, and the time that one point takes."""

    batch: int
    seconds: float

    @property
    def points_per_job(self) -> int:
        return self.batch * max(1, int(JOB_SECONDS / (self.batch * self.seconds)))


def bound_sector(job: tuple[RingContraction, Quarks]) -> dict[str, Any]:
    """For each order a unit and a number of bits: every coefficient is a multiple of the one with at most the other."""
    contraction, quarks = job
    basis, ring = contraction.basis, contraction.ring
    radius = fmpq(1, basis.group.colours * ring.lattice.volume)
    majorants = Majorants(basis.flavors, contraction.mass, radius)
    units, bits = [], []
    for value in run_sector(contraction.program, basis, ring, quarks, majorants):
        units.append(str(value.unit if value else 1))
        if value:
            size = math.log2(value.array.item()) + value.exponent - (contraction.jet - 1) * log2(radius)
            bits.append(math.ceil(size - log2(value.unit)) + 1)  # the extra bit covers the rounding
    return {"units": units, "bits": max(bits, default=None), "longest_sum": majorants.longest_sum}


def evaluate_sector(job: tuple[RingContraction, Quarks, int, int, Sequence[SamplePoint]]) -> list[list[int]]:
    """The trace modulo a prime, by point and then by (order, Taylor coefficient)."""
    contraction, quarks, prime, batch, points = job
    rows = []
    for start in range(0, len(points), batch):
        residues = Residues(prime, points[start : start + batch], contraction.mass)
        outputs = run_sector(contraction.program, contraction.basis, contraction.ring, quarks, residues)
        arrays = [value.array if value else np.zeros(residues.shape) for value in outputs]
        rows += np.concatenate(arrays).T.astype(np.int64).tolist()
    return rows


class _Reconstruction:
    """One sector on its way from its bound to its polynomials."""

    def __init__(self, contraction: RingContraction, ansatz: Ansatz, bound: dict[str, Any], pace: Pace) -> None:
        self.contraction, self.ansatz, self.pace = contraction, ansatz, pace
        self.units = [fmpq(unit) for unit in bound["units"] for _ in range(contraction.jet)]
        denominators = [unit.p * unit.q for unit in self.units]
        denominators += [to_fmpq(value).q for value in contraction.mass.values] if contraction.mass else []
        primes = primes_below(largest_modulus(bound["longest_sum"]), contraction.ring.shifts)
        usable = (prime for prime in primes if all(d % prime for d in denominators))
        # The primes' product must pass 2^(bits + 2): a bit for the sign, and one for the halved unit below.
        self.primes: list[int] = []
        modulus = 1
        while not self.primes or modulus.bit_length() <= bound["bits"] + 2:
            self.primes.append(next(usable))
            modulus *= self.primes[-1]
        self.spare = next(usable)
        self.values: dict[int, list[list[int]]] = {}

    @cached_property
    def points(self) -> dict[int, list[SamplePoint]]:
        points = {prime: self.ansatz.points(prime) for prime in self.primes}
        return points | {self.spare: self.ansatz.random_points(self.spare, 1)}

    def jobs(self) -> list[tuple[RingContraction, Quarks, int, int, Sequence[SamplePoint]]]:
        batch, size = self.pace.batch, self.pace.points_per_job
        return [
            (self.contraction, self.ansatz.quarks, prime, batch, points[start : start + size])
            for prime, points in self.points.items()
            for start in range(0, len(points), size)
        ]

    def coefficients(self) -> list[list[fmpq]]:
        """By (monomial, column), confirmed at a fresh point modulo the spare prime."""
        # A mirrored monomial without winding is twice itself, so its coefficient is a multiple of half the unit.
        units = [unit / (1 + self.ansatz.mirrored) for unit in self.units]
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
        theory, quarks, jet = self.ansatz.theory, self.ansatz.quarks, self.contraction.jet
        factor = (
            (-1) ** (sum(quarks) % 2)
            * (1 + self.ansatz.mirrored)
            * (1 + (self.contraction.is_symmetric and any(quarks)))
        )
        terms: list[dict[tuple[int, ...], fmpq]] = [{} for _ in range(self.contraction.order + 1)]
        for powers, row in zip(self.ansatz.monomials, self.coefficients(), strict=True):
            for column, coefficient in enumerate(row):
                terms[column // jet][column % jet, *powers] = coefficient * factor * 2 ** sum(powers[: theory.flavors])
        return [Polynomial((DISPLACEMENT, *theory.masses, *theory.fugacities), order) for order in terms]


def contract_ring(
    contraction: RingContraction, paces: Sequence[Pace], runner: Runner, seconds: float, workers: int | None
) -> list[Polynomial]:
    """Σ relative weight · amplitude over the assignments, by power of β. `paces` has an entry for each sector."""
    sectors, name = contraction.sectors(), repr(contraction)
    bounds = runner.map(
        bound_sector, [(contraction, s.quarks) for s in sectors], name=f"bound {name}", seconds=seconds, workers=workers
    )
    work = [
        _Reconstruction(contraction, sector, bound, pace)
        for sector, bound, pace in zip(sectors, bounds, paces, strict=True)
        if bound["bits"] is not None
    ]
    jobs = [(sector, job) for sector in work for job in sector.jobs()]
    results = runner.map(evaluate_sector, [job for _, job in jobs], name=name, seconds=seconds, workers=workers)
    for (sector, (_, _, prime, _, _)), rows in zip(jobs, results, strict=True):
        sector.values.setdefault(prime, []).extend(rows)
    shares = [sector.polynomials() for sector in work]
    return [sum((share[n] for share in shares), Polynomial()) for n in range(contraction.order + 1)]
