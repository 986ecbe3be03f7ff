"""How much `verify` computes that the user has not asked for by its order or its hops."""

import math
import time

from exactqcd.errors import InputError, TooLargeError
from exactqcd.methods.options import Options
from exactqcd.model.request import Request
from exactqcd.solver.chooser import choose
from exactqcd.solver.references import References

STAGES = (0, 3, 30)
"""Seconds that the planner may expect for one series. Every route is tried at a stage before any is at the next."""


class Budget:
    """Planned times, in which what has been solved counts as free."""

    def __init__(self, options: Options) -> None:
        self.options, self.is_trying_conventions = options, False
        self.refusal: InputError | None = None
        """Why a route cannot be taken at all, as when the user has named another."""
        self._planned: dict[Request, float] = {}
        self._solved: dict[Request, References] = {}
        self._on_clusters, self._overrun = 0.0, 1.0

    def try_conventions(self) -> None:
        """From now on, only the quick stages."""
        self.is_trying_conventions, self._on_clusters = True, 0.0

    @property
    def stages(self) -> tuple[int, ...]:
        return STAGES[:-1] if self.is_trying_conventions else STAGES

    def seconds(self, request: Request) -> float:
        if request not in self._planned:
            method = choose(request, self.options)
            try:
                self._planned[request] = float(method.estimate().seconds)
            except TooLargeError:
                self._planned[request] = math.inf
            except InputError as refusal:
                self._planned[request], self.refusal = math.inf, refusal
        return self._planned[request]

    def allows_clusters(self, request: Request, seconds: float) -> bool:
        """Clusters are raised in many small steps, which together may take twice the `seconds` of one.

        Tiny steps are always allowed, so that the first rows do not leave the later ones without a series.
        """
        left = max(2 * seconds - self._on_clusters, seconds / 30)
        return self._overrun * self.seconds(request) <= min(seconds, left)

    def check_quick(self, seconds: float) -> None:
        """What the user's rows insist on may take long, but not for a convention that is only tried."""
        if self.is_trying_conventions and seconds > STAGES[-1]:
            raise TooLargeError("this convention needs a long computation")

    def solve(self, request: Request) -> References:
        """Clusters that take longer than planned make the next ones count for more."""
        if request not in self._solved:
            planned, start = self.seconds(request), time.monotonic()
            self._solved[request] = References(choose(request, self.options))
            elapsed, self._planned[request] = time.monotonic() - start, 0
            if request.hopping and 0 < planned < math.inf:
                self._on_clusters += max(planned, elapsed)
                if elapsed > STAGES[1]:
                    self._overrun = max(elapsed / planned, 1)
        return self._solved[request]
