"""From the parameters u_t and u_s of the links, in which clusters are summed, to the one variable of a series.

With a factor γ_a on a link, its parameter is u_a = γ_a / (2m + Σ γ_b u_b), summed over the other links at a site. For
γ = 1 all are u. Every series here is in the square of the variable x, which is u or κ.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

from flint import fmpq

from exactqcd.algebra.series import logarithm, product, quotient
from exactqcd.results.hopping.loop_sum import QuarkLoop


class Reexpansion:
    """`gamma` is a rational number or a polynomial, and so are the coefficients."""

    def __init__(self, dimension: int, variable: str, gamma: Any, hops: int) -> None:
        self._spatial, self._is_u, self._gamma = dimension - 1, variable == "u", gamma
        self._unit = [gamma * 0 + (1 if n == 0 else 0) for n in range(hops // 2 + 1)]
        self._kappa = [self._unit[0] * fmpq(2 * dimension - 1) ** n for n in range(len(self._unit))]
        self._kappa = self._kappa if self._is_u else self._unit
        self._time = self._space = [0 * term for term in self._unit]
        for _ in self._unit:
            self._time, self._space = self._over_x(gamma, self._time), self._over_x(1, self._space)
        self._powers = cache(self._power)

    def _one_plus_square_times(self, series: list[Any]) -> list[Any]:
        return [self._unit[0], *series[:-1]]

    def _site(self, left_out: list[Any] | None = None) -> list[Any]:
        """1 + κ Σ γ_b u_b."""
        links = [2 * (t * self._gamma + s * self._spatial) for t, s in zip(self._time, self._space, strict=True)]
        others = links if left_out is None else [a - b for a, b in zip(links, left_out, strict=True)]
        return self._one_plus_square_times(product(self._kappa, others))

    def _over_x(self, factor: Any, own: list[Any]) -> list[Any]:
        return quotient([term * factor for term in self._kappa], self._site([term * factor for term in own]))

    def trees(self) -> Iterator[tuple[int, Any]]:
        """By hops, what each colour adds to the logarithms of x: ln(2m + Σ γ_b u_b) − Σ_axes ln(1 + u_a²) in all."""
        time, space = (self._one_plus_square_times(product(u, u)) for u in (self._time, self._space))
        kept = self._one_plus_square_times(self._unit) if self._is_u else self._unit
        logs = zip(*map(logarithm, (self._site(), self._kappa, time, space, kept)), strict=True)
        for n, (site, kappa, in_time, in_space, isotropic) in enumerate(logs, 1):
            yield 2 * n, site - kappa - in_time + (isotropic - in_space) * self._spatial

    def _power(self, in_time: int, in_space: int) -> list[Any]:
        if in_space:
            return product(self._powers(in_time, in_space - 1), self._space)
        return product(self._powers(in_time - 1, 0), self._time) if in_time else self._unit

    def loop(self, loop: QuarkLoop, spare: int) -> Iterator[tuple[int, Any]]:
        """The coefficient of each number of further hops, up to `spare`."""
        power = self._powers(loop.in_time, loop.hops - loop.in_time)
        return ((more, power[more // 2]) for more in range(0, spare + 1, 2))
