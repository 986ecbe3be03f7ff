"""Looking at the cache, and emptying it."""

from exactqcd.store.inventory import CacheInfo, take_inventory


def cache_info() -> CacheInfo:
    """What the cache holds. The environment variable ``EXACTQCD_CACHE`` moves it.

    Returns:
        A `CacheInfo`: the `folder`, the numbers of `results`, `amplitudes` and `checkpoints`, and their `size`.

    >>> import exactqcd
    >>> z = exactqcd.partition_function("2", order=0)
    >>> cache_info().results > 0
    True
    """
    return take_inventory(remove=False)


def cache_clear() -> CacheInfo:
    """Remove the files that exactqcd put in the cache, and no others.

    Returns:
        A `CacheInfo` of what was removed.

    >>> import os, tempfile, unittest.mock, exactqcd
    >>> with tempfile.TemporaryDirectory() as folder, unittest.mock.patch.dict(os.environ, EXACTQCD_CACHE=folder):
    ...     z = exactqcd.partition_function("2", order=0)
    ...     cache_clear().results, cache_info().results
    (1, 0)
    """
    return take_inventory(remove=True)
