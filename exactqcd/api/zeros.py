"""The zeros of the cut Z."""

from __future__ import annotations

from typing import Any

from exactqcd.results.series import Series
from exactqcd.results.zeros import Zeros
from exactqcd.solver.request import solver_options
from exactqcd.solver.zeros_request import ZerosRequest


def zeros(
    parameter: str,
    lattice: Any = None,
    order: int | None = None,
    *,
    mass: Any = None,
    mu: Any = None,
    beta: Any = None,
    group: str | None = None,
    flavors: int | None = None,
    boundary: str | None = None,
    gamma: Any = None,
    beta_ratio: Any = None,
    digits: int = 17,
    source: Series | None = None,
    basis: str = "auto",
    method: str = "auto",
    cross_check: bool = False,
    cache: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    max_memory: float | str | None = None,
    progress: bool = False,
) -> Zeros:
    """The complex zeros of Z_0 + Z_1 β + … + Z_order β^order in one parameter, with their exact multiplicities.

    They are the zeros of that cut series, not of the full Z. Each is certified by ball arithmetic. Those in μ
    are given for one period. If the cut series vanishes identically, that is an `InputError`.

    Args:
        parameter: mu, mass or beta; the command's ``--in``.
        lattice, order: As for `series`. With `source`, the default is its order.
        mass, mu, beta: Numbers for the other two parameters; order 0 needs no beta. All flavours move together,
            unless a list such as ``mass=["m", 0.5]`` gives some of them a number.
        group, flavors, boundary: As for `series`. The default is SU3 with one antiperiodic flavour.
        gamma, beta_ratio: The anisotropy, as for `series`, but numbers.
        digits: The number of correct digits in each real and imaginary part.
        source: A series of Z, or of a canonical Z, in place of a lattice and a theory.
        basis, method, cross_check, cache, jobs, scheduler, max_memory, progress: As for `series`.

    Returns:
        `Zeros`, in which each item has a `value` and a `multiplicity`. `render` writes them and `plot` draws them.

    >>> for zero in zeros("mass", "2", order=0, group="U1", mu=0, digits=5):  # Z = 4 m^2 + 2
    ...     print(zero.value, zero.multiplicity)
    0-0.70711i 1
    0+0.70711i 1
    """
    theory = {"group": group, "flavors": flavors, "boundary": boundary, "gamma": gamma, "beta_ratio": beta_ratio}
    request = ZerosRequest.parse(parameter, lattice, order, mass, mu, beta, digits, source, theory)
    return request.solve(solver_options(basis, method, cross_check, cache, jobs, scheduler, max_memory, progress))
