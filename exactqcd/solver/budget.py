"""What may be computed that the user has not asked for by its order or its hops.

Work is priced by forecasts alone, as if the cache were empty. So no digit depends on the machine or its cache.
"""

import math
from dataclasses import replace
from functools import cache

from exactqcd.errors import InputError, TooLargeError
from exactqcd.methods.options import Options
from exactqcd.model.request import Request
from exactqcd.results.value import Values
from exactqcd.solver.chooser import choose

USUAL_SECONDS = 20


class Budget:
    """A share of --budget, for one of so many `settings`."""

    def __init__(self, options: Options, settings: int = 1) -> None:
        self.options, self.is_trying_conventions = options, False
        self.total = (USUAL_SECONDS if options.budget is None else options.budget) / settings
        self.refusal: InputError | None = None
        """Why a method cannot be taken at all, as when the user has named another."""
        self.seconds, self.values = cache(self._seconds), cache(self._values)

    @property
    def stages(self) -> list[float]:
        """The catalogue, a quick try, and the rest. A convention that is only tried does not get the rest."""
        stages = [0, self.total / 10] if self.is_trying_conventions else [0, self.total / 10, self.total * 9 / 10]
        return list(dict.fromkeys(stages))

    def is_shipped(self, request: Request) -> bool:
        try:
            return choose(request, self.options).is_shipped()
        except (InputError, TooLargeError):
            return False

    def _seconds(self, request: Request) -> float:
        if self.is_shipped(request):
            return 0
        try:
            return float(choose(request, replace(self.options, cache=False, on_any_machine=True)).estimate().seconds)
        except InputError as refusal:
            self.refusal = refusal
        except TooLargeError:
            pass
        return math.inf

    def _values(self, request: Request) -> Values:
        return choose(request, self.options).values(request)

    def insisted_on(self, request: Request) -> Values:
        """What the user's rows name may take long, but not for a convention that is only tried."""
        if self.is_trying_conventions and self.seconds(request) > self.total:
            raise TooLargeError("this convention needs a long computation")
        return self.values(request)
