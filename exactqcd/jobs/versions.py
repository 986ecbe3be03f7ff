"""What two installations must have in common to share a cache or a run."""

import exactqcd

ALGORITHM_VERSION = 1
"""Part of every key in the cache. Raise it with any change that could alter a stored number or its meaning."""


def installation() -> str:
    return f"exactqcd {exactqcd.__version__} with algorithm version {ALGORITHM_VERSION}"
