"""Tables of a quantity over masses, chemical potentials and couplings."""

from collections.abc import Iterable
from typing import Annotated, Any, Unpack

from exactqcd.algebra.numbers import shorten, to_count
from exactqcd.api.keywords import (
    STATED_ELSEWHERE,
    BudgetKeywords,
    SectorKeywords,
    ShapeKeywords,
    parse_setting,
    solver_options,
    spelt_out,
)
from exactqcd.api.saved import check_source, for_flavors
from exactqcd.errors import InputError
from exactqcd.model.action import SYMBOLIC_FLAVORS
from exactqcd.model.grid import Grid
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import find_quantity
from exactqcd.model.request import Hopping, Setting
from exactqcd.model.theory import Theory, check_numbers
from exactqcd.results.base import Series
from exactqcd.results.canonical import check_canonical, in_sector
from exactqcd.results.rounding import to_digits
from exactqcd.results.table import EXPANSIONS, Table
from exactqcd.solver.tables import TableRequest


class TableKeywords(SectorKeywords, ShapeKeywords, BudgetKeywords, total=False):
    expansion: Annotated[
        Any,
        None,
        "best (the quantity itself, with an error for every cut), A (from the cut Z), B (the quantity's own series), "
        "exact (all orders), or a list. The default is B with an `order` or a `source`, and otherwise best.",
    ]
    beta: Annotated[Any, None, 'A number, a range ``"start:stop:step"`` with both ends, a list or a NumPy array.']
    mass: Annotated[Any, None, "Like `beta`. With several flavours, a list has one such entry per flavour."]
    mu: Annotated[Any, None, "Like `mass`; the default is 0."]
    source: Annotated[Series | None, None, "A series to take the values from, in place of a lattice and a theory."]


@spelt_out(**STATED_ELSEWHERE)
def table(
    quantity: str, lattice: Any = None, order: Any = None, *, digits: int = 17, **keywords: Unpack[TableKeywords]
) -> Table:
    """The values of a quantity at every combination of mass, μ and β.

    Args:
        quantity, lattice: As for `series`.
        order: Where the series is cut: one order or several. For best it is an upper limit, as `hops` is.
        digits: The number of correct digits in each value; where the error is an estimate, the most that are printed.

    Returns:
        A `Table` with a `Row` for each expansion, order, mass, μ and β, of which β changes fastest.

    >>> table("plaquette", "2x2", order=1, flavors=0, beta="0:1.8:0.9").values.tolist()
    [0.0, 0.05, 0.1]
    >>> (row,) = table("plaquette", "inf^4", flavors=0, beta=4)
    >>> f"{float(row.value):.2f}", row.error_kind
    ('0.29', 'estimate')
    """
    return table_request(quantity, lattice, order, keywords).solve(to_digits(digits), solver_options(keywords))


def table_request(name: str, lattice: Any, order: Any, keywords: TableKeywords) -> TableRequest:
    quantity, source = find_quantity(name, keywords["size"], keywords["distance"]), keywords["source"]
    usual = "best" if order is None and source is None else "B"
    expansions = _expansions(usual if keywords["expansion"] is None else keywords["expansion"])
    cut_expansions = [name for name in expansions if name in ("A", "B")]
    if source is None:
        if lattice is None:
            raise InputError("the lattice is missing; give --lattice, such as 2x2")
        setting = parse_setting(quantity, lattice, keywords, rooted=expansions == ("best",))
        known = Parameters.symbolic(setting.theory)
    elif not isinstance(source, Series):
        raise InputError("source must be a series, as made by series() or read by load()")
    else:
        source = for_flavors(source, keywords)
        theory, known = check_source(source, lattice, keywords), source.parameters
        quantity, of_flavor = source.resolve(quantity, keywords["of_flavor"])
        setting = Setting(
            quantity, theory, source.lattice, of_flavor, Hopping.parse(source.hops, source.variable, theory)
        )
        if order is None and cut_expansions:
            order = source.highest_order(quantity)
    check_numbers(setting.theory.symbols, "a table")
    mu, quarks = keywords["mu"], known.quarks if keywords["quarks"] is None else keywords["quarks"]
    if quarks is not None:
        check_canonical(quantity, setting.hopping is not None)
        setting.theory.check_papers_action("a canonical Z")
        if "exact" in expansions:
            raise InputError("the expansion exact sums the full Z; with --quarks use A or B")
        known, mu = in_sector(known.given(mu=_symbols_only(mu, setting.theory)), quarks), None
    orders = () if order is None else tuple(dict.fromkeys(to_count(n, "order") for n in _several(order)))
    if cut_expansions and not orders:
        raise InputError(
            "the expansions A and B need --order; --expansion best chooses it, and --expansion exact sums all orders"
        )
    if orders and expansions == ("exact",):
        raise InputError("the expansion exact sums all orders in beta; leave out --order")
    curves = sum(len(orders) if name in cut_expansions else 1 for name in expansions)
    masses = QuarkMasses.parse(setting.theory, setting.lattice.dimension, keywords)
    grid = Grid.parse(known, masses, mu, keywords["beta"], curves)
    _check_expansions(setting, expansions)
    return TableRequest(setting, expansions, orders, grid, known.quarks, source)


def _check_expansions(setting: Setting, expansions: tuple[str, ...]) -> None:
    theory, lattice = setting.theory, setting.lattice
    if "exact" in expansions:
        setting.action.check_papers_action("the expansion exact")
    if "A" in expansions and not lattice.is_finite:
        raise InputError(f"expansion A cuts Z, which is infinite on lattice {lattice}; use --expansion B")
    if "exact" in expansions and theory.has_quarks and not lattice.is_finite:
        raise InputError(
            f"the expansion exact sums Z, which is infinite on lattice {lattice}; "
            "use B, with --hops unless it is a strip"
        )
    if setting.hopping and setting.hopping.variable != theory.hopping_variable and expansions == ("best",):
        raise InputError("the expansion best chooses its own variable; leave out --variable")
    if theory.determinant_power == SYMBOLIC_FLAVORS:
        raise InputError("a table holds numbers, so it needs a number for --flavors, not nf")
    if setting.hopping and "exact" in expansions and (expansions == ("exact",) or theory.is_rooted):
        raise InputError("the expansion exact sums all hops, for whole flavours; with --hops use A or B")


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
        raise InputError(
            f"unknown expansion {shorten(str(value))!r}; use best, A, B or exact, or a list of them"
        ) from None
