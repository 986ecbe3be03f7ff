"""What the public functions share: reading the solver's options, and asking it for no more than is needed."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from exactqcd.algebra.numbers import shorten, to_count, to_switch
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import MassPoint, Question
from exactqcd.model.strip import is_strip
from exactqcd.model.theory import Theory
from exactqcd.results.answers import z_series
from exactqcd.results.canonical import check_canonical, in_sector
from exactqcd.results.hopping.symbols import check_masses
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity, check_quantity, find_quantity
from exactqcd.results.series import Series
from exactqcd.solver.cluster_request import ClusterQuestion, Hopping, cluster_series

if TYPE_CHECKING:
    from exactqcd.solver.estimate import Estimate
    from exactqcd.solver.options import Options
    from exactqcd.solver.strips import StripQuestion

MAX_MASS_DERIVATIVES = 2


def solver_options(
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Options:
    """The keywords that say how Z is computed, checked. Public functions list them with these same defaults."""
    from exactqcd.solver.options import Options

    return Options(
        basis=basis,
        method=method,
        cross_check=to_switch(cross_check, "cross_check"),
        cache=to_switch(cache, "cache"),
        jobs=None if jobs is None else to_count(jobs, "jobs", 1),
        scheduler=scheduler,
        max_memory=None if max_memory is None else to_bytes(max_memory),
        progress=to_switch(progress, "progress"),
    )


def to_bytes(size: Any) -> int:
    """Read an amount of memory.

    >>> to_bytes("4GB"), to_bytes("1.5 MiB"), to_bytes(2e9)
    (4000000000, 1572864, 2000000000)
    """
    parts = re.fullmatch(r"(\d{1,30}(?:\.\d{0,30})?(?:e\+?\d\d?)?) ?(?:([kmgt])(i)?)?b?", str(size).strip().lower())
    if parts:
        unit = (1024 if parts[3] else 1000) ** " kmgt".index(parts[2] or " ")
        if count := int(Fraction(parts[1]) * unit):
            return count
    raise InputError(f"--max-memory must be a positive size such as 4GB or 500MB, not {shorten(str(size))!r}")


def question_for(
    quantity: Quantity,
    theory: Theory,
    lattice: Lattice,
    order: int,
    masses: tuple[Any, ...] | None = None,
    of_flavor: int | None = None,
) -> Question:
    """The least that gives the quantity: if every mass is a number, only Z there with the derivatives needed."""
    point = None
    if masses and all(isinstance(mass, Fraction) for mass in masses):
        derivatives = quantity.derivatives if quantity.variable == "mass" else 0
        point = MassPoint(masses, derivatives, of_flavor - 1 if derivatives and of_flavor else None)
    theory, insertion = quantity.theory_to_differentiate(theory), quantity.insertion(lattice, of_flavor)
    return Question(theory, lattice, order + quantity.extra_orders, point, insertion)


@dataclass(frozen=True)
class SeriesRequest:
    """The arguments of `series`, checked, and what the solver has to find for them."""

    quantity: Quantity
    theory: Theory
    parameters: Parameters
    of_flavor: int | None
    question: Question | ClusterQuestion | StripQuestion
    quarks: tuple[int, ...] | None = None

    @classmethod
    def parse(
        cls,
        name: str | Quantity,
        lattice: Any,
        order: Any,
        theory_arguments: tuple[Any, ...],
        mass: Any,
        mu: Any,
        of_flavor: Any,
        mass_derivatives: Any,
        hopping: Hopping | None,
        quarks: Any = None,
    ) -> SeriesRequest:
        theory = Theory.parse(*theory_arguments, rooted=hopping is not None)
        quantity, lattice, order = find_quantity(name), Lattice.parse(lattice), to_count(order, "order")
        of_flavor = check_quantity(quantity, theory, lattice, of_flavor)
        parameters = Parameters.symbolic(theory).given(mass, mu)
        if quarks is not None:
            check_canonical(quantity, hopping is not None)
            quarks = in_sector(parameters, quarks).quarks
        if is_strip(theory, lattice, hopping and hopping.hops):
            from exactqcd.solver.strips import StripQuestion

            if mass_derivatives:
                raise InputError("a strip keeps no derivatives; ask for the condensate, without --mass-derivatives")
            strip = StripQuestion(quantity, theory, lattice, order, of_flavor, (parameters,))
            return cls(quantity, theory, parameters, of_flavor, strip)
        question = question_for(quantity, theory, lattice, order, parameters.mass, of_flavor)
        clusters = ClusterQuestion.of(quantity, theory, lattice, order, hopping)
        if count := to_count(mass_derivatives, "--mass-derivatives"):
            if quarks is not None:
                raise InputError("a canonical Z gives no other quantity; with --quarks leave out --mass-derivatives")
            if clusters:
                raise InputError("a series with --hops keeps every derivative; leave out --mass-derivatives")
            if quantity.name != "z" or question.mass is None or count > MAX_MASS_DERIVATIVES:
                raise InputError("--mass-derivatives is 1 or 2, and applies only to z with every mass given")
            question = replace(question, mass=replace(question.mass, derivatives=count))
        if clusters:
            check_masses(clusters.variable, parameters.mass)
        return cls(quantity, theory, parameters, of_flavor, clusters or question, quarks)

    def solve(self, options: Options) -> Series:
        if isinstance(self.question, ClusterQuestion):
            from exactqcd.solver.clusters import solve_clusters

            free_energy, routes = solve_clusters(self.question, options)
            return cluster_series(free_energy, self.quantity, self.parameters, self.of_flavor, routes)
        if not isinstance(self.question, Question):
            return self.question.series(options)
        mass, mu = (list(entries) or None for entries in (self.parameters.mass, self.parameters.mu))
        z = solve_z(self.question, options)
        gamma, ratio = self.theory.gamma, self.theory.beta_ratio
        return z.derive(
            self.quantity, mass=mass, mu=mu, gamma=gamma, beta_ratio=ratio, of_flavor=self.of_flavor, quarks=self.quarks
        )


def plan_for(question: Question | ClusterQuestion | StripQuestion, options: Options) -> Estimate:
    from exactqcd.solver.clusters import plan_clusters
    from exactqcd.solver.solve import make_plan
    from exactqcd.solver.strips import plan_strip

    if isinstance(question, ClusterQuestion):
        return plan_clusters(question, options)
    return make_plan(question, options) if isinstance(question, Question) else plan_strip(question, options)


def solve_z(question: Question, options: Options) -> Series:
    """The solver's answer as a series of Z, symbolic in μ. That to a question with an insertion is `inserted`."""
    from exactqcd.solver.solve import least_confirmed, solve

    solution = solve(question, options)
    if question.insertion is None:
        return z_series(question, solution.coefficients, solution.routes)
    plain = solve(replace(question, insertion=None), options)
    z = z_series(question, plain.coefficients, least_confirmed([solution, plain]))
    return replace(z, inserted=(question.insertion, solution.coefficients))
