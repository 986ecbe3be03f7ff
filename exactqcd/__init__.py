"""Exact strong-coupling expansion of lattice QCD with staggered quarks.

The names in ``__all__`` are public; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from exactqcd import moved  # noqa: F401 (a pickle imports this package before it looks for its class)

__version__ = "0.2.0"

__all__ = [
    "CacheInfo",
    "Coefficient",
    "DisagreementError",
    "Estimate",
    "ExactQCDError",
    "InitialTensor",
    "InputError",
    "LinkState",
    "Report",
    "Row",
    "Series",
    "Simulation",
    "Table",
    "TensorEntry",
    "TensorTrace",
    "TooLargeError",
    "Zeros",
    "assert_agrees",
    "cache_clear",
    "cache_info",
    "haar_integral",
    "initial_tensor",
    "load",
    "monte_carlo",
    "partition_function",
    "plan",
    "plot",
    "reference_build",
    "reference_check",
    "reference_list",
    "reference_show",
    "render",
    "series",
    "table",
    "verify",
    "weingarten",
    "zeros",
]

# Type checkers and editors read these imports. A running program makes each on first use, so that it starts quickly.
if TYPE_CHECKING:
    from exactqcd.api.cache import cache_clear, cache_info
    from exactqcd.api.integrals import haar_integral, weingarten
    from exactqcd.api.montecarlo import monte_carlo
    from exactqcd.api.plot import plot
    from exactqcd.api.reference import reference_build, reference_check, reference_list, reference_show
    from exactqcd.api.render import render
    from exactqcd.api.saved import load
    from exactqcd.api.series import partition_function, plan, series
    from exactqcd.api.table import table
    from exactqcd.api.tensor import initial_tensor
    from exactqcd.api.verify import assert_agrees, verify
    from exactqcd.api.zeros import zeros
    from exactqcd.errors import DisagreementError, ExactQCDError, InputError, TooLargeError
    from exactqcd.initial.entry import TensorEntry
    from exactqcd.initial.initial_tensor import InitialTensor
    from exactqcd.initial.states import LinkState
    from exactqcd.initial.trace import TensorTrace
    from exactqcd.methods.pipeline import Estimate
    from exactqcd.montecarlo.simulation import Simulation
    from exactqcd.results.base import Coefficient, Series
    from exactqcd.results.table import Row, Table
    from exactqcd.results.zeros import Zeros
    from exactqcd.store.inventory import CacheInfo
    from exactqcd.verification.report import Report
else:
    _HOMES = {
        "api.cache": ["cache_clear", "cache_info"],
        "api.integrals": ["haar_integral", "weingarten"],
        "api.montecarlo": ["monte_carlo"],
        "api.saved": ["load"],
        "api.plot": ["plot"],
        "api.reference": ["reference_build", "reference_check", "reference_list", "reference_show"],
        "api.render": ["render"],
        "api.series": ["partition_function", "plan", "series"],
        "api.table": ["table"],
        "api.tensor": ["initial_tensor"],
        "api.verify": ["assert_agrees", "verify"],
        "api.zeros": ["zeros"],
        "errors": ["DisagreementError", "ExactQCDError", "InputError", "TooLargeError"],
        "initial.entry": ["TensorEntry"],
        "initial.initial_tensor": ["InitialTensor"],
        "initial.states": ["LinkState"],
        "initial.trace": ["TensorTrace"],
        "montecarlo.simulation": ["Simulation"],
        "results.base": ["Coefficient", "Series"],
        "results.table": ["Row", "Table"],
        "results.zeros": ["Zeros"],
        "methods.pipeline": ["Estimate"],
        "store.inventory": ["CacheInfo"],
        "verification.report": ["Report"],
    }

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"exactqcd.{home}"), name)
        raise AttributeError(f"module 'exactqcd' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
