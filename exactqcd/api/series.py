"""Series in β: of Z, of ln Z and of the observables, and what they would cost."""

from typing import Annotated, Any, Unpack

from exactqcd.algebra.numbers import to_count
from exactqcd.api.keywords import SectorKeywords, ShapeKeywords, parse_setting, solver_options, spelt_out
from exactqcd.errors import InputError
from exactqcd.methods.pipeline import Estimate
from exactqcd.model.masses import QuarkMasses
from exactqcd.model.parameters import Parameters
from exactqcd.model.quantities import find_quantity
from exactqcd.model.request import Request, is_strip
from exactqcd.results.base import Series
from exactqcd.results.canonical import check_canonical, in_sector
from exactqcd.results.character import BETA, CHARACTER, check_character, parse_coupling
from exactqcd.solver.chooser import choose


class ZKeywords(SectorKeywords, total=False):
    mass: Annotated[
        Any, None, 'One number for all flavours, or a list. Left out, a symbol each; ``"m"`` is one for all.'
    ]
    mu: Annotated[Any, None, 'Likewise, with the symbol ``"mu"``. An imaginary one is ``"0.2i"`` or ``0.2j``.']
    mass_derivatives: Annotated[int, 0, "For Z at a given mass, keep 1 or 2 derivatives in it for `Series.derive`."]
    coupling: Annotated[str, BETA, "beta, or character for a series in u_f = c_f/(Nc c_0), whose symbol is uf."]


class SeriesKeywords(ZKeywords, ShapeKeywords): ...


@spelt_out()
def partition_function(lattice: Any, order: int, **keywords: Unpack[ZKeywords]) -> Series:
    """The partition function Z = Σ Z_n βⁿ up to `order`, exactly.

    Args:
        lattice: The extents, time first, as ``(4, 2)`` or ``"4x2"``.
        order: The highest power of β.

    Returns:
        The `Series` of Z, from which `Series.derive` gives ln Z and its derivatives.

    >>> z = partition_function((2, 2), order=1)
    >>> z[0].evaluate(mass=0, mu=0)
    Fraction(1160, 9)
    >>> partition_function((2, 2), order=1, quarks=3)[0]
    128 m^6 + 192 m^4 + 80 m^2 + 8
    """
    return series("z", lattice, order, **keywords)


@spelt_out()
def series(quantity: str, lattice: Any, order: int, **keywords: Unpack[SeriesKeywords]) -> Series:
    """The exact series in β of Z, of ln Z / V or of an observable.

    Args:
        quantity: z, lnz, condensate, density, plaquette, chiral-susceptibility, number-susceptibility,
            spatial-plaquette, temporal-plaquette, rectangle, temporal-hopping, polyakov, anti-polyakov, wilson-loop
            or meson-correlator.
        lattice: The extents, time first, as ``(4, 2)``, ``"4x2"`` or ``"48x32^3"``. Any may be ``math.inf``, or inf.
            Without `hops`, ``"4xinf"`` is a strip: it needs `mass` and `mu`, and gives numbers with estimated errors.
        order: The highest power of β.

    Returns:
        A `Series`, whose item n is the `Coefficient` of βⁿ.

    >>> series("plaquette", "2x2", order=2, flavors=0)[1]
    1/18
    >>> series("lnz", "inf^4", order=1, hops=8)[1]
    2 u^4 + 2 u^8
    >>> series("plaquette", "inf^4", order=6, flavors=0, coupling="character").to_sympy()
    12*uf**6 + 4*uf**5 + uf
    """
    method = choose(series_request(quantity, lattice, order, keywords), solver_options(keywords))
    return method.series().derive(coupling=keywords["coupling"])


@spelt_out()
def plan(quantity: str, lattice: Any, order: int, **keywords: Unpack[SeriesKeywords]) -> Estimate:
    """What `series` would cost with these arguments. A job past the limits raises `TooLargeError`, as it would there.

    Args:
        quantity, lattice, order: As for `series`.

    Returns:
        An `Estimate`: rough `seconds` on one core, `memory` per process and `jobs`. It prints as ``--dry-run`` does.

    >>> plan("z", "2x2", order=4).jobs  # the catalogue has it
    0
    >>> plan("z", "2x2", order=4, cache=False).seconds < 60
    True
    """
    return choose(series_request(quantity, lattice, order, keywords), solver_options(keywords)).estimate()


def series_request(name: str, lattice: Any, order: Any, keywords: SeriesKeywords) -> Request:
    setting = parse_setting(find_quantity(name, keywords["size"], keywords["distance"]), lattice, keywords)
    masses = QuarkMasses.parse(setting.theory, setting.lattice.dimension, keywords)
    parameters = Parameters.symbolic(setting.theory).given(masses.entries(), keywords["mu"])
    derivatives, quarks = to_count(keywords["mass_derivatives"], "--mass-derivatives"), None
    if parse_coupling(keywords["coupling"]) == CHARACTER:
        check_character(setting.theory)
        if derivatives:
            raise InputError("--mass-derivatives are kept with a series in beta; leave out --coupling")
    if keywords["quarks"] is not None:
        check_canonical(setting.quantity, keywords["hops"] is not None)
        quarks = in_sector(parameters, keywords["quarks"]).quarks
        if derivatives:
            raise InputError("a canonical Z gives no other quantity; with --quarks leave out --mass-derivatives")
    if is_strip(setting.theory, setting.lattice, setting.hopping):
        parameters = parameters.without_idle_mu(setting.theory, setting.quantity.name)
    return Request.of(setting, to_count(order, "order"), parameters, quarks=quarks, mass_derivatives=derivatives)
