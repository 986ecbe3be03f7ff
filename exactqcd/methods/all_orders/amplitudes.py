"""The amplitudes of the exact expansion: which are computed, by which processes, and where they are kept."""

import json
import lzma
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from exactqcd.algebra.polynomial import Polynomial
from exactqcd.errors import InputError, TooLargeError
from exactqcd.jobs.amounts import format_bytes
from exactqcd.methods.all_orders.summation import Amplitudes
from exactqcd.methods.all_orders.tail import fock_weights, largest_irrep_order
from exactqcd.methods.costs import Cost
from exactqcd.methods.options import Options
from exactqcd.methods.torus import calibration as fitted
from exactqcd.methods.torus.assignments import Assignment, Orbit, assignments, orbits
from exactqcd.methods.torus.costs import box_cost
from exactqcd.methods.torus.plans import averaged_over_orbit, with_boundary
from exactqcd.methods.torus.sparse import amplitude
from exactqcd.model.insertion import PolyakovLoop, colour_traces
from exactqcd.model.lattice import Lattice
from exactqcd.model.placement import Placement, most_visits
from exactqcd.model.symmetry import distinct_placements, symmetry_count
from exactqcd.model.theory import Theory
from exactqcd.store.catalogue import entry_path, if_sound, read_file, shipped_folder
from exactqcd.store.catalogue_entries import AMPLITUDE_ENTRIES, AmplitudeEntry
from exactqcd.store.entries import CacheFolder, Checkpoints, digest
from exactqcd.tensor.basis import Label
from exactqcd.tensor.irrep import IrrepBasis

MAX_ORDER = 200
WORK_SECONDS = 120
"""The work limit, in estimated seconds on one core. Being an estimate, it gives the same digits on every machine."""

_JOB_SECONDS = 1

Term = tuple[Placement, Orbit]


def orbit_seconds(theory: Theory, lattice: Lattice) -> float:
    """A rough fit to measured times: building the site tensors, or contracting them where that takes longer."""
    states = max(fock_weights(theory.group, theory.flavor_count).values())
    sites = max(lattice.volume, 4)  # smaller lattices meet each site tensor only once, which makes up for their size
    per_site = fitted.TERM_SITE_TIME + fitted.TERM_STATE_PAIR_TIME * states**2
    return max(sites * per_site, _network_cost(theory, lattice).seconds / fitted.HIGH_ORDER_SPEEDUP)


def _network_cost(theory: Theory, lattice: Lattice) -> Cost:
    return box_cost(IrrepBasis(theory.group, theory.flavor_count, lattice.dimension), lattice, lattice.sites, 0)


class AmplitudeSet(NamedTuple):
    """The amplitudes that ship with the package, as compressed JSON.

    `levels[n]` has those of order n as the cache keeps them, for as many as `most_orbits` allows.
    """

    most_orbits: int
    levels: list[Any]

    def encode(self) -> bytes:
        return lzma.compress(json.dumps(self._asdict(), separators=(",", ":")).encode())


def read_amplitudes(entry: AmplitudeEntry, folder: Path, checked: bool = True) -> AmplitudeSet:
    path = entry_path(entry, folder)
    try:
        return AmplitudeSet(**json.loads(lzma.decompress(read_file(path, checked))))
    except (lzma.LZMAError, json.JSONDecodeError, TypeError):
        raise InputError(f"{str(path)!r} is damaged; exactqcd reference build makes it anew") from None


_read_shipped = lru_cache(maxsize=2)(read_amplitudes)


def amplitude_entry(theory: Theory, lattice: Lattice) -> AmplitudeEntry | None:
    """The boundary condition and the ratio of the couplings are applied later, so they make no difference."""
    for entry in AMPLITUDE_ENTRIES:
        own = Theory.parse(entry.group, 1, theory.boundary, None, theory.beta_ratio), Lattice.parse(entry.lattice)
        if own == (theory, lattice):
            return entry
    return None


def look_up_amplitudes(theory: Theory, lattice: Lattice) -> AmplitudeSet | None:
    entry, folder = amplitude_entry(theory, lattice), shipped_folder()
    return if_sound(_read_shipped, entry, folder) if entry and entry_path(entry, folder).is_file() else None


class NoPlaquettes:
    def __init__(self, z: Polynomial) -> None:
        self._z = z

    def reachable(self, order: int) -> int:
        return 0

    def up_to(self, order: int) -> Sequence[Amplitudes]:
        return [{(): self._z}]


class StoredAmplitudes:
    """Amplitudes by order. They depend on no parameter, so each order is computed once and kept on disk."""

    def __init__(
        self,
        theory: Theory,
        lattice: Lattice,
        options: Options,
        loop: PolyakovLoop | None = None,
        seconds: float | None = None,
    ) -> None:
        self._theory, self._lattice, self._options = theory, lattice, options
        self._loop, self._placements = loop, distinct_placements(loop, lattice)
        self._basis = IrrepBasis.of(theory, lattice.dimension, most_visits(loop, lattice))
        # The boundary condition is applied to the stored amplitudes.
        self._name = digest("amplitudes", replace(theory, boundary="periodic"), lattice, loop)
        self._folder = CacheFolder("amplitudes") if options.cache else None
        self._checkpoints = Checkpoints(self._name) if options.cache else None
        self._runner = options.runner(self._checkpoints)
        self._seconds = orbit_seconds(theory, lattice)
        self._most_orbits = max(int((WORK_SECONDS if seconds is None else seconds) / self._seconds), 1)
        self._levels: list[Amplitudes] = []
        self._orbits: list[list[Term]] = []
        # Orders known to be within and beyond the work limit. Finding them takes seconds, so they are kept too.
        self._census_key = f"{self._name}-{digest(self._most_orbits)}"
        census: list[int] = self._read(self._census_key) or [0, MAX_ORDER + 1]
        shipped = look_up_amplitudes(theory, lattice) if options.cache and loop is None else None
        self._shipped = dict(enumerate(shipped.levels if shipped else ()))
        if shipped and shipped.most_orbits == self._most_orbits:
            census = [len(shipped.levels) - 1, len(shipped.levels)]
        self._within, self._beyond = census

    def whole_set(self) -> AmplitudeSet:
        """Every order within the work limit."""
        return AmplitudeSet(self._most_orbits, list(self._encoded(range(self.reachable(MAX_ORDER) + 1)).values()))

    def _encoded(self, levels: range) -> dict[int, Any]:
        stored = {n: self._shipped[n] if n in self._shipped else self._read(f"{self._name}-{n}") for n in levels}
        if missing := [level for level, rows in stored.items() if rows is None]:
            stored |= self._compute(missing)
        return stored

    def reachable(self, order: int) -> int:
        while self._within < min(order, self._beyond - 1):
            trial = min(order, self._within + 1 + self._within // 4, (self._within + self._beyond) // 2)
            if self._find_orbits(trial):
                self._within = trial
            else:
                self._beyond = trial
            self._write(self._census_key, [self._within, self._beyond])
        return min(order, self._within)

    def up_to(self, order: int) -> Sequence[Amplitudes]:
        stored = self._encoded(range(len(self._levels), order + 1))
        share = len(self._placements) * self._theory.colours ** colour_traces(self._loop)
        for rows in stored.values():
            amplitudes = _collect(rows).items()
            self._levels.append(
                {key: with_boundary(value / share, self._theory, self._lattice) for key, value in amplitudes}
            )
        return self._levels[: order + 1]

    def _find_orbits(self, order: int) -> bool:
        """List the orbits up to that order, unless they are past the work limit."""
        basis, lattice = self._basis, self._lattice
        labels = basis.labels(largest_irrep_order(basis, lattice, order, self._loop is not None))
        lowest = {label: basis.lowest_order(label) for label in labels}
        found: list[list[Term]] = [[] for _ in range(len(self._orbits), order + 1)]
        for placement in self._placements:
            listed = partial(assignments, basis, lattice, order, labels=labels, placement=placement)
            most = self._most_orbits * symmetry_count(lattice, placement) // len(self._placements)
            if sum(1 for _ in islice(listed(), most + 1)) > most:
                return False
            levels: list[list[Assignment]] = [[] for _ in found]
            for assignment in listed():
                if (level := sum(lowest[label] for _, label in assignment)) >= len(self._orbits):
                    levels[level - len(self._orbits)].append(assignment)
            for terms, members in zip(found, levels, strict=True):
                terms += [(placement, orbit) for orbit in orbits(basis, lattice, members, placement)]
        self._orbits += found
        return sum(map(len, self._orbits[: order + 1])) <= self._most_orbits

    def _compute(self, levels: Sequence[int]) -> dict[int, list[Any]]:
        if len(self._orbits) <= levels[-1]:
            self._find_orbits(levels[-1])
        size = max(1, int(_JOB_SECONDS / self._seconds))
        tasks, owners = [], []
        for level in levels:
            # Orbits with the same irreps share site tensors, so they go to the same job.
            members = sorted(self._orbits[level], key=lambda term: _irreps(self._basis, self._lattice, term[1]))
            for start in range(0, len(members), size):
                tasks.append((self._basis, self._lattice, self._loop, members[start : start + size]))
                owners.append(level)
        total = sum(len(self._orbits[level]) for level in levels)
        seconds, workers = total * self._seconds, self._workers(total)
        with self._runner.supervising(f"the exact expansion's terms to order {levels[-1]}", seconds, workers):
            results = self._runner.map(_sum_orbits, tasks, name=self._name, seconds=seconds, workers=workers)
        computed = {}
        for level in levels:
            parts = (row for owner, rows in zip(owners, results, strict=True) if owner == level for row in rows)
            computed[level] = _encode(_collect(parts))
        saved = [self._write(f"{self._name}-{level}", rows) for level, rows in computed.items()]
        if self._checkpoints and all(saved):
            self._checkpoints.discard()
        return computed

    def _workers(self, orbit_count: int) -> int:
        """The processes that fit in memory. Each one's cache of site tensors grows with the work."""
        memory = fitted.SUM_MEMORY + fitted.SUM_MEMORY_GROWTH * orbit_count * self._seconds
        memory += _network_cost(self._theory, self._lattice).memory
        if memory > self._options.limits.memory:
            raise TooLargeError(
                f"the exact expansion needs about {format_bytes(memory)} here, past the limit of "
                f"{format_bytes(self._options.limits.memory)}; raise --max-memory or ask for fewer --digits"
            )
        return self._options.workers(Cost(0, memory))

    def _read(self, key: str) -> Any:
        return self._folder.read(key) if self._folder else None

    def _write(self, key: str, content: Any) -> bool:
        return self._folder is not None and self._folder.write(key, content)


def _irreps(basis: IrrepBasis, lattice: Lattice, orbit: Orbit) -> tuple[Label, ...]:
    """The irreps on all plaquettes, as far as Π c_R tells them apart: in any order, and up to conjugation."""
    excited = [min(label, basis.conjugate(label)) for _, label in orbit.assignment]
    return tuple(sorted(excited + [basis.trivial] * (len(lattice.plaquettes) - len(excited))))


def _sum_orbits(task: tuple[IrrepBasis, Lattice, PolyakovLoop | None, Sequence[Term]]) -> list[Any]:
    basis, lattice, loop, members = task
    sums: dict[tuple[Label, ...], Polynomial] = {}
    for placement, orbit in members:
        key = _irreps(basis, lattice, orbit)
        value = amplitude(basis, lattice, orbit.assignment, placement) * orbit.size
        sums[key] = sums.get(key, Polynomial()) + averaged_over_orbit(value, basis.theory, lattice, loop)
    return _encode(sums)


def _encode(amplitudes: Amplitudes) -> list[Any]:
    return [[list(map(list, labels)), value.encode()] for labels, value in sorted(amplitudes.items()) if value]


def _collect(rows: Any) -> Amplitudes:
    sums: dict[tuple[Label, ...], Polynomial] = {}
    for labels, encoded in rows:
        key = tuple(map(tuple, labels))
        sums[key] = sums.get(key, Polynomial()) + Polynomial.decode(encoded)
    return sums
