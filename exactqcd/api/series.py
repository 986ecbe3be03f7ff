"""Series in β: of Z, of ln Z and of the observables."""

from __future__ import annotations

import os
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from exactqcd.errors import InputError
from exactqcd.formats import result_json
from exactqcd.results.quantities import find_quantity
from exactqcd.results.series import Series
from exactqcd.results.table import Table
from exactqcd.solver.cluster_request import Hopping
from exactqcd.solver.request import SeriesRequest, solver_options


def partition_function(
    lattice: Any,
    order: int,
    *,
    group: str = "SU3",
    flavors: int | Fraction | str = 1,
    boundary: str = "antiperiodic",
    gamma: Any = None,
    beta_ratio: Any = None,
    mass: Any = None,
    mu: Any = None,
    of_flavor: int | None = None,
    mass_derivatives: int = 0,
    quarks: int | Sequence[int] | str | None = None,
    hops: int | None = None,
    variable: str | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Series:
    """The partition function Z = Σ Z_n βⁿ up to `order`, exactly.

    Args:
        lattice: The extents, time first, as ``(4, 2)`` or ``"4x2"``.
        order: The highest power of β.
        group, flavors, boundary, mass, mu, of_flavor, mass_derivatives: As for `series`.
        gamma, beta_ratio, quarks, hops, variable: As for `series`.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        The `Series` of Z, from which `Series.derive` gives ln Z and its derivatives.

    >>> z = partition_function((2, 2), order=1)
    >>> z[0].evaluate(mass=0, mu=0)
    Fraction(1160, 9)
    >>> partition_function((2, 2), order=1, quarks=3)[0]
    128 m^6 + 192 m^4 + 80 m^2 + 8
    """
    theory, hopping = (group, flavors, boundary, gamma, beta_ratio), Hopping.parse(hops, variable)
    request = SeriesRequest.parse("z", lattice, order, theory, mass, mu, of_flavor, mass_derivatives, hopping, quarks)
    return request.solve(solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress))


def series(
    quantity: str,
    lattice: Any,
    order: int,
    *,
    group: str = "SU3",
    flavors: int | Fraction | str = 1,
    boundary: str = "antiperiodic",
    gamma: Any = None,
    beta_ratio: Any = None,
    mass: Any = None,
    mu: Any = None,
    size: Sequence[int] | str | None = None,
    distance: Sequence[int] | str | None = None,
    of_flavor: int | None = None,
    mass_derivatives: int = 0,
    quarks: int | Sequence[int] | str | None = None,
    hops: int | None = None,
    variable: str | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Series:
    """The exact series in β of Z, of ln Z / V or of an observable.

    Args:
        quantity: z, lnz, condensate, density, plaquette, chiral-susceptibility, number-susceptibility,
            spatial-plaquette, temporal-plaquette, temporal-hopping, polyakov, anti-polyakov, wilson-loop or
            meson-correlator.
        lattice: The extents, time first, as ``(4, 2)``, ``"4x2"`` or ``"48x32^3"``. Any may be ``math.inf``, or inf.
            Without `hops`, ``"4xinf"`` is a strip: it needs `mass` and `mu`, and gives numbers with estimated errors.
        order: The highest power of β.
        group: SU2, SU3, … or U1, U2, …
        flavors: The number of staggered fields; 0 is the pure gauge theory.
            With `hops` also a fraction, for a rooted determinant, or the symbol ``"nf"``.
        boundary: Of the quarks in time, antiperiodic or periodic.
        gamma: The factor on the temporal hops: a number, or ``"gamma"`` for a symbol. The default is 1.
        beta_ratio: The coupling of the plaquettes that hold the time axis, over β: a number or ``"r"``; default 1.
        mass, mu: One number for all flavours or a list with one each; left out, they stay symbols.
            ``"m"`` and ``"mu"`` give all flavours one symbol, and ``"0.2i"`` or ``0.2j`` is an imaginary μ.
        size: Of a wilson-loop: its steps in time and along the first spatial axis, as ``(2, 1)`` or ``"2x1"``.
        distance: Of a meson-correlator, with one entry for each axis, time first.
        of_flavor: Differentiate for, or correlate, this flavour alone, counted from 1; the default is the sum.
        mass_derivatives: For Z at a given mass, keep 1 or 2 derivatives in it, so that `Series.derive`
            can still give the condensate and its susceptibility.
        quarks: For z, the canonical partition function: the coefficient of exp(k Nt μ). One k for each flavour,
            or their total with ``mu="mu"``.
        hops: Expand in the hopping parameter too, and keep this many quark hops. The cost is then the same
            on a lattice of any size, and each value has an error that is estimated, not bounded.
        variable: With `hops`, the hopping parameter: u (the default), which sums all backtracking, or kappa.
        basis: Of the links: auto, irrep, or the paper's permutation.
        method: auto, network (the fastest contraction), or an engine: sparse, ring, rows, chain, clusters, enumerate.
        cross_check: Compute by a second route too, and raise `DisagreementError` if they differ.
        cache: Use the cache, checkpoints and the shipped catalogue.
        jobs: The number of local processes; the default is one per core.
        scheduler: The address of a Dask scheduler, or a ``distributed.Client``.
        max_memory: Refuse a job that needs more; in bytes, or text such as ``"4GB"``.
        progress: Show progress bars.

    Returns:
        A `Series`, whose item n is the `Coefficient` of βⁿ.

    >>> series("plaquette", "2x2", order=2, flavors=0)[1]
    1/18
    >>> series("lnz", "inf^4", order=1, hops=8)[1]
    2 u^4 + 2 u^8
    """
    theory, hopping = (group, flavors, boundary, gamma, beta_ratio), Hopping.parse(hops, variable)
    request = SeriesRequest.parse(
        find_quantity(quantity, size, distance),
        lattice,
        order,
        theory,
        mass,
        mu,
        of_flavor,
        mass_derivatives,
        hopping,
        quarks,
    )
    return request.solve(solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress))


def load(path: str | os.PathLike[str]) -> Series | Table:
    """Read a saved result.

    Args:
        path: A file in the format json, written by `render` or by a command.

    Returns:
        The `Series` or `Table` that it holds.

    >>> import pathlib, tempfile, exactqcd
    >>> z = partition_function("2x2", order=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "z.json")
    ...     _ = path.write_text(exactqcd.render(z, "json"), encoding="utf-8")
    ...     load(path) == z
    True
    """
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            content = file.read(result_json.MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {name!r}: {getattr(error, 'strerror', error)}") from None
    return result_json.loads(content, repr(name))
