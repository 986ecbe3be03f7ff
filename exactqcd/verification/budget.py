"""How much `verify` computes that the user has not asked for by its order or its hops."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from exactqcd.errors import InputError, TooLargeError
from exactqcd.model.question import Question
from exactqcd.solver.cluster_request import ClusterQuestion
from exactqcd.solver.options import Options
from exactqcd.solver.request import plan_for
from exactqcd.solver.strips import StripQuestion

_AnyQuestion = Question | ClusterQuestion | StripQuestion

STAGES = (0, 3, 30)
"""Seconds that the planner may expect for one series. Every route is tried at a stage before any is at the next."""


class Budget:
    """Planned times, in which what has been solved counts as free."""

    def __init__(self, options: Options) -> None:
        self.options, self.frugal = options, False
        self._planned: dict[_AnyQuestion, float] = {}
        self._on_clusters, self._overrun = 0.0, 1.0
        self.refusal: InputError | None = None
        """Why a route cannot be taken at all, as when the user has named another."""

    def economise(self) -> None:
        """For trying out conventions: from now on, only the quick stages."""
        self.frugal, self._on_clusters = True, 0.0

    @property
    def stages(self) -> tuple[int, ...]:
        return STAGES[:-1] if self.frugal else STAGES

    def seconds(self, question: _AnyQuestion) -> float:
        if question not in self._planned:
            try:
                self._planned[question] = float(plan_for(question, self.options).seconds)
            except TooLargeError:
                self._planned[question] = math.inf
            except InputError as refusal:
                self._planned[question], self.refusal = math.inf, refusal
        return self._planned[question]

    def allows(self, question: ClusterQuestion, seconds: float) -> bool:
        """Clusters are raised in many small steps, which together may take twice the `seconds` of one.

        Tiny steps are always allowed, so that the first rows do not leave the later ones without a series.
        """
        return self._overrun * self.seconds(question) <= min(
            seconds, max(2 * seconds - self._on_clusters, seconds / 30)
        )

    @contextmanager
    def spending(self, question: _AnyQuestion) -> Iterator[None]:
        """Around its solution. Clusters that take longer than planned make the next ones count for more."""
        planned, start = self.seconds(question), time.monotonic()
        yield
        elapsed, self._planned[question] = time.monotonic() - start, 0
        if isinstance(question, ClusterQuestion) and 0 < planned < math.inf:
            self._on_clusters += max(planned, elapsed)
            if elapsed > STAGES[1]:
                self._overrun = max(elapsed / planned, 1)
