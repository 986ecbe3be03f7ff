"""Exact strong-coupling expansion of lattice QCD with staggered quarks.

The names in ``__all__`` are public; every submodule is internal.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# Imported on first use, so that `exactqcd --help` and small jobs start quickly.
_HOMES = {
    "partition_function": "api.series",
    "series": "api.series",
    "load": "api.series",
    "plan": "api.plan",
    "render": "api.render",
    "table": "api.table",
    "plot": "api.plot",
    "verify": "api.verify",
    "assert_agrees": "api.verify",
    "monte_carlo": "api.montecarlo",
    "initial_tensor": "api.tensor",
    "weingarten": "api.integrals",
    "haar_integral": "api.integrals",
    "reference_list": "api.reference",
    "reference_show": "api.reference",
    "reference_check": "api.reference",
    "reference_build": "api.reference",
    "cache_info": "api.cache",
    "cache_clear": "api.cache",
    "Series": "results.series",
    "Coefficient": "results.coefficient",
    "Table": "results.table",
    "ExactQCDError": "errors",
    "InputError": "errors",
    "TooLargeError": "errors",
    "DisagreementError": "errors",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'exactqcd' has no attribute {name!r}")
    return getattr(import_module(f"exactqcd.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
