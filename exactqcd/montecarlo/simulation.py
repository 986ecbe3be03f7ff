"""The results of a Monte Carlo run, as records and as a file that `verify` reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.formats.lines import aligned
from exactqcd.model.lattice import Lattice
from exactqcd.model.parameters import Mu
from exactqcd.model.theory import Theory
from exactqcd.montecarlo.estimates import CHAINS, Mean, warm_up
from exactqcd.montecarlo.forecast import METROPOLIS, Forecast
from exactqcd.results.cells import anisotropy, exact_text


class Measurement(NamedTuple):
    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    beta: Fraction
    estimates: dict[str, Mean]
    phase: Mean
    doubts: tuple[str, ...]

    @property
    def parameters(self) -> dict[str, Any]:
        suffixes = [""] if len(self.mass) == 1 else [str(f + 1) for f in range(len(self.mass))]
        masses = {f"mass{suffix}": mass for suffix, mass in zip(suffixes, self.mass, strict=True)}
        mus = {f"mu{suffix}": mu if mu.imag else mu.real for suffix, mu in zip(suffixes, self.mu, strict=True)}
        return {**masses, **mus, "beta": self.beta}


@dataclass(frozen=True, repr=False)
class Simulation:
    """A sequence of records, one per point, with the keys of the data file's header. A dry run has none."""

    theory: Theory
    lattice: Lattice
    of_flavor: int | None
    sweeps: int
    seed: int
    forecast: Forecast
    anneals: bool
    measurements: tuple[Measurement, ...]
    size: tuple[int, ...] | None = None
    distance: tuple[int, ...] | None = None

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 had only Metropolis, and kept no forecast.
        anneals = any(name in point.estimates for point in state["measurements"] for name in ("z", "lnz"))
        self.__dict__.update({"forecast": Forecast(METROPOLIS, CHAINS, math.nan, math.nan), "anneals": anneals} | state)

    @property
    def algorithm(self) -> str:
        return self.forecast.algorithm

    @property
    def warnings(self) -> list[str]:
        return [
            f"at {', '.join(f'{key} {exact_text(x)}' for key, x in point.parameters.items())}: {doubt}; raise --sweeps"
            for point in self.measurements
            for doubt in point.doubts
        ]

    def __len__(self) -> int:
        return len(self.measurements)

    def __getitem__(self, index: int) -> dict[str, Any]:
        return list(self)[index]

    def __iter__(self) -> Iterator[dict[str, Any]]:
        is_complex = any(mu.imag for point in self.measurements for mu in point.mu)
        for point in self.measurements:
            record = point.parameters
            for name, (value, error, _) in [*point.estimates.items(), ("phase", point.phase)]:
                error_name = "error" if len(point.estimates) == 1 and name != "phase" else f"{name}_error"
                record |= {name: float(value.real), error_name: float(error.real)}
                if is_complex:
                    record |= {f"{name}_imag": float(value.imag), f"{error_name}_imag": float(error.imag)}
            yield record

    def __str__(self) -> str:
        annealing = f"; Z by annealed importance sampling with {METROPOLIS}" if self.anneals else ""
        settings = anisotropy(self.theory)
        for name, mark, steps in (("size", "x", self.size), ("distance", ",", self.distance)):
            if steps:
                settings.append((name, mark.join(map(str, steps))))
        lines = [
            f"# exactqcd montecarlo: {self.theory.group}, flavors={self.theory.flavors}, {self.theory.boundary}, "
            f"lattice {self.lattice}{f', of flavour {self.of_flavor}' if self.of_flavor else ''}"
            + "".join(f", {name}={text}" for name, text in settings),
            f"# {self.forecast.chains} chains of {self.sweeps} sweeps after {warm_up(self.sweeps)} to warm up, "
            f"seed={self.seed}",
            f"# by {self.algorithm}{annealing}",
            *(f"# warning {warning}" for warning in self.warnings),
        ]
        records = list(self)
        if not records:
            return "\n".join([*(line.removeprefix("# ") for line in lines), str(self.forecast)])
        rows = [list(records[0]), *([_cell(name, entry) for name, entry in record.items()] for record in records)]
        rows[0][0] = "# " + rows[0][0]
        return "\n".join(lines) + "\n" + aligned(rows)

    def __repr__(self) -> str:
        return f"<Simulation of {len(self)} points: {self.theory.group}, lattice {self.lattice}>"


def _cell(name: str, entry: Any) -> str:
    if isinstance(entry, float):
        return format(entry + 0.0, ".3g" if "error" in name else "#.10g")
    return exact_text(entry)
