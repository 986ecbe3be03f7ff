"""Exact strong-coupling expansion of lattice QCD with staggered quarks.

The names in ``__all__`` are public; every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from exactqcd import moved  # noqa: F401 (a pickle imports this package before it looks for its class)

__version__ = "0.2.0"

# Type checkers and editors read these imports, in which "as" marks a name as public.
# A running program makes each on first use, so that it starts quickly.
if TYPE_CHECKING:
    from exactqcd.api.cache import CacheInfo as CacheInfo
    from exactqcd.api.cache import cache_clear as cache_clear
    from exactqcd.api.cache import cache_info as cache_info
    from exactqcd.api.integrals import haar_integral as haar_integral
    from exactqcd.api.integrals import weingarten as weingarten
    from exactqcd.api.montecarlo import monte_carlo as monte_carlo
    from exactqcd.api.plot import plot as plot
    from exactqcd.api.reference import reference_build as reference_build
    from exactqcd.api.reference import reference_check as reference_check
    from exactqcd.api.reference import reference_list as reference_list
    from exactqcd.api.reference import reference_show as reference_show
    from exactqcd.api.render import render as render
    from exactqcd.api.saved import load as load
    from exactqcd.api.series import partition_function as partition_function
    from exactqcd.api.series import plan as plan
    from exactqcd.api.series import series as series
    from exactqcd.api.table import table as table
    from exactqcd.api.tensor import initial_tensor as initial_tensor
    from exactqcd.api.verify import assert_agrees as assert_agrees
    from exactqcd.api.verify import verify as verify
    from exactqcd.api.zeros import zeros as zeros
    from exactqcd.errors import DisagreementError as DisagreementError
    from exactqcd.errors import ExactQCDError as ExactQCDError
    from exactqcd.errors import InputError as InputError
    from exactqcd.errors import TooLargeError as TooLargeError
    from exactqcd.initial.entry import TensorEntry as TensorEntry
    from exactqcd.initial.initial_tensor import InitialTensor as InitialTensor
    from exactqcd.initial.states import LinkState as LinkState
    from exactqcd.initial.trace import TensorTrace as TensorTrace
    from exactqcd.methods.pipeline import Estimate as Estimate
    from exactqcd.montecarlo.simulation import Simulation as Simulation
    from exactqcd.results.base import Coefficient as Coefficient
    from exactqcd.results.base import Series as Series
    from exactqcd.results.table import Row as Row
    from exactqcd.results.table import Table as Table
    from exactqcd.results.zeros import Zeros as Zeros
    from exactqcd.verification.report import Report as Report
else:
    _HOMES = {
        "api.cache": ["CacheInfo", "cache_clear", "cache_info"],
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
        "verification.report": ["Report"],
    }
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"exactqcd.{home}"), name)
        raise AttributeError(f"module 'exactqcd' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
