"""The arguments of a table: reading them, and the question that they put to the solver."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.errors import InputError
from exactqcd.model.lattice import Lattice
from exactqcd.model.question import Question
from exactqcd.model.strip import is_strip
from exactqcd.model.theory import SYMBOLIC_FLAVORS, RootedTheory, Theory, check_numbers
from exactqcd.results.canonical import check_canonical, in_sector
from exactqcd.results.derive import resolve
from exactqcd.results.grid import Grid
from exactqcd.results.hopping.symbols import check_masses
from exactqcd.results.parameters import Parameters
from exactqcd.results.quantities import Quantity, check_quantity, find_quantity
from exactqcd.results.series import Series
from exactqcd.results.table import EXPANSIONS, Table
from exactqcd.solver.cluster_request import ClusterQuestion, Hopping
from exactqcd.solver.request import question_for

if TYPE_CHECKING:
    from exactqcd.solver.strips import StripQuestion


@dataclass(frozen=True)
class TableRequest:
    """The arguments of `table`, checked. `orders` is empty if only the exact expansion is wanted."""

    quantity: Quantity
    theory: Theory
    lattice: Lattice
    of_flavor: int | None
    expansions: tuple[str, ...]
    orders: tuple[int, ...]
    grid: Grid
    hopping: Hopping | None = None
    quarks: tuple[int, ...] | None = None

    @classmethod
    def parse(
        cls,
        name: str | Quantity,
        lattice: Any,
        order: Any,
        expansion: Any,
        mass: Any,
        mu: Any,
        beta: Any,
        of_flavor: Any,
        source: Series | None,
        theory_keywords: dict[str, Any],
        hops: Any = None,
        variable: Any = None,
        quarks: Any = None,
    ) -> TableRequest:
        given = {key: value for key, value in theory_keywords.items() if value is not None}
        expansions = _expansions(expansion)
        truncated = len(expansions) - ("exact" in expansions)
        if source is None:
            if lattice is None:
                raise InputError("the lattice is missing; give --lattice, such as 2x2")
            hopping = Hopping.parse(hops, variable)
            theory = Theory.parse(**given, rooted=hopping is not None)
            quantity, lattice = find_quantity(name), Lattice.parse(lattice)
            of_flavor, known = check_quantity(quantity, theory, lattice, of_flavor), Parameters.symbolic(theory)
        elif not isinstance(source, Series):
            raise InputError("source must be a series, as made by series() or read by load()")
        else:
            theory = check_source(source, lattice, given, hops, variable)
            hopping = Hopping.parse(source.hops, source.variable)
            quantity, of_flavor = resolve(source, name, of_flavor)
            lattice, known = source.lattice, source.parameters
            if order is None and truncated:
                held = source.order + find_quantity(source.quantity).extra_orders
                order = max(held - quantity.extra_orders, 0)
        check_numbers(theory.symbols, "a table")
        quarks = known.quarks if quarks is None else quarks
        if quarks is not None:
            check_canonical(quantity, hopping is not None)
            if "exact" in expansions:
                raise InputError("the expansion exact sums the full Z; with --quarks use A or B")
            known, mu = in_sector(known.given(mu=_symbols_only(mu, theory)), quarks), None
        orders = () if order is None else tuple(dict.fromkeys(to_count(n, "order") for n in _several(order)))
        if truncated and not orders:
            raise InputError("the expansions A and B need --order; all orders are summed by --expansion exact")
        if orders and not truncated:
            raise InputError("the expansion exact sums all orders in beta; leave out --order")
        grid = Grid.parse(known, mass, mu, beta, truncated * len(orders) + ("exact" in expansions))
        request = cls(quantity, theory, lattice, of_flavor, expansions, orders, grid, hopping, known.quarks)
        request._check_clusters()
        return request

    def _check_clusters(self) -> None:
        if "A" in self.expansions and not self.lattice.is_finite:
            raise InputError(f"expansion A cuts Z, which is infinite on lattice {self.lattice}; use --expansion B")
        if "exact" in self.expansions and self.theory.flavors and not self.lattice.is_finite:
            raise InputError(
                f"the expansion exact sums Z, which is infinite on lattice {self.lattice}; "
                "use B, with --hops unless it is a strip"
            )
        if self.theory.flavors == SYMBOLIC_FLAVORS:
            raise InputError("a table holds numbers, so it needs a number for --flavors, not nf")
        if self.hopping and self.theory.flavors:
            if "exact" in self.expansions and (not self.orders or isinstance(self.theory, RootedTheory)):
                raise InputError("the expansion exact sums all hops, for whole flavours; with --hops use A or B")
            for masses in self.grid.masses:
                check_masses(self.hopping.variable, masses)

    @property
    def question(self) -> Question | ClusterQuestion | StripQuestion:
        """What the expansions A and B need: Z at the one mass, or symbolic in the masses if there are several."""
        if is_strip(self.theory, self.lattice, self.hopping and self.hopping.hops):
            from exactqcd.solver.strips import StripQuestion

            points = tuple(Parameters(*point) for point in product(self.grid.masses, self.grid.mus))
            return StripQuestion(self.quantity, self.theory, self.lattice, max(self.orders), self.of_flavor, points)
        masses = self.grid.masses[0] if len(self.grid.masses) == 1 else None
        question = question_for(self.quantity, self.theory, self.lattice, max(self.orders), masses, self.of_flavor)
        return ClusterQuestion.of(self.quantity, self.theory, self.lattice, max(self.orders), self.hopping) or question


def check_source(
    source: Series | Table, lattice: Any, theory_keywords: dict[str, Any], hops: Any = None, variable: Any = None
) -> Theory:
    """A lattice, a theory or hops that are named beside a stored result must be that result's.

    Returns its theory, with any numbers that are named for the symbols of the anisotropy.
    """
    theory = source.theory.given(theory_keywords.get("gamma"), theory_keywords.get("beta_ratio"))
    stored: dict[str, Any] = {"group": theory.group, "flavors": theory.flavors, "boundary": theory.boundary}
    stored |= {"gamma": theory.gamma, "beta_ratio": theory.beta_ratio}
    named = Theory.parse(**stored | theory_keywords, rooted=True)
    if named != theory or Lattice.parse(lattice or source.lattice) != source.lattice:
        raise InputError(
            f"this result is for {theory.group}, flavors {theory.flavors}, {theory.boundary}, "
            f"lattice {source.lattice}; leave out the options that say otherwise"
        )
    same_hops = hops is None or to_count(hops, "--hops") == source.hops
    if theory.flavors and not (same_hops and variable in (None, source.variable)):
        held = "all hops" if source.hops is None else f"{source.hops} hops in {source.variable}"
        raise InputError(f"this result holds {held}; leave out --hops and --variable")
    return theory


def _symbols_only(mu: Any, theory: Theory) -> Any:
    """Beside --quarks, μ can only say which flavours share a symbol."""
    for entry in _several(mu):
        if entry is not None and str(entry).strip() not in ("mu", *theory.fugacities):
            raise InputError("--quarks takes the place of mu; leave out --mu, or give --mu mu for a total")
    return mu


def _several(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    return list(value) if isinstance(value, Iterable) else [value]


def _expansions(value: Any) -> tuple[str, ...]:
    names = {name.lower(): name for name in EXPANSIONS}
    try:
        return tuple(dict.fromkeys(names[str(name).strip().lower()] for name in _several(value) or [""]))
    except KeyError:
        raise InputError(f"unknown expansion {shorten(str(value))!r}; use A, B or exact, or a list of them") from None
