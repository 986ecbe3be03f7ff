"""Telling the user how far a loop over rows has come."""

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import TypeVar

from exactqcd.jobs import watch
from exactqcd.jobs.amounts import format_seconds

_SAMPLE_ROWS = 10
_SAMPLE_SHARE = 0.3
"""The pace is judged after so many rows, and after this part of the time that counts as long."""

_Row = TypeVar("_Row")


def paced(rows: Iterable[_Row], total: int, progress: bool) -> Iterator[_Row]:
    """The rows, behind a progress bar if that is wanted. Their time is announced if their pace makes it long."""
    if progress:
        from tqdm import tqdm

        watch.user_knows()
        rows = tqdm(rows, total=total, delay=2, leave=False, unit="row")
    start = last = monotonic()
    slowest, has_spoken = 0.0, progress
    for done, row in enumerate(rows, 1):
        yield row
        if not has_spoken:
            now = monotonic()
            # The slowest row has usually computed a series that the others share.
            slowest, last = max(slowest, now - last), now
            spent = now - start - slowest
            if done >= _SAMPLE_ROWS and spent > _SAMPLE_SHARE * watch.LONG_SECONDS:
                left = spent / (done - 1) * (total - done)
                if has_spoken := left > 1 and spent + left > watch.LONG_SECONDS:
                    watch.announce(
                        f"{total} rows: roughly {format_seconds(left)} more, at the pace of the first {done}"
                    )
