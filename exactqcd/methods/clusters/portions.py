"""Sharing the weight of one shape among jobs.

Call a term of Z *high* if the product of any two such terms is past the cut. The weight is then linear in them:
W(low + high₁ + high₂) = W(low + high₁) + W(low + high₂) − W(low). They are most of the work, so every job takes
all low terms and a portion of the high ones, which are numbered as they come.
"""

import math
import sys
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import TypeVar

EVERY, NONE = range(sys.maxsize), range(0)
_FEWEST_PARTS = 4
"""A few terms can hold most of the time, so the pace so far may understate what is left."""

_Term = TypeVar("_Term")


class Portion:
    """The high terms with these `numbers`, until they have taken so many `seconds`.

    The clock decides only which job adds a term, and never the sum.
    """

    def __init__(self, numbers: range = EVERY, seconds: float = math.inf) -> None:
        self._numbers, self._seconds = numbers, seconds
        self._seen, self._spent = 0, 0.0
        self._stop: int | None = None

    def taken(self, terms: Iterable[_Term], is_high: Callable[[_Term], bool]) -> Iterator[_Term]:
        for term in terms:
            if not is_high(term):
                yield term
                continue
            if self._stop is None and self._seen in self._numbers:
                if self._spent > self._seconds:
                    self._stop = self._seen
                else:
                    start = perf_counter()
                    yield term
                    self._spent += perf_counter() - start
            self._seen += 1

    def rest(self, most_parts: int) -> list[range]:
        """The numbers for which the time ran out, in parts that should each take about as long again."""
        if self._stop is None:
            return []
        done = self._numbers.index(self._stop)
        left = range(self._stop, min(self._seen, self._numbers.stop), self._numbers.step)
        parts = min(max(math.ceil(len(left) / done), _FEWEST_PARTS), most_parts, len(left))
        return [left[i::parts] for i in range(parts)]
