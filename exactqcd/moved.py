"""Lets pickles open that name a class where an earlier release had it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

MOVED = {
    "api.solve": {"Estimate": "methods.pipeline.Estimate"},
    "model.loop_sum": {name: f"results.hopping.loop_sum.{name}" for name in ("LoopSum", "Monomial", "QuarkLoop")},
    "model.theory": {"RootedTheory": "model.theory.Theory"},
    "montecarlo.estimates": {"Estimate": "montecarlo.estimates.Mean"},
    "results.coefficient": {"Coefficient": "results.rational.coefficient.RationalCoefficient"},
    "results.parameters": {"Mu": "model.parameters.Mu", "Parameters": "model.parameters.Parameters"},
    "results.quantities": {"Quantity": "model.quantities.Quantity"},
    "results.series": {
        "Series": "results.rational.series.RationalSeries",
        "MassDerivatives": "results.rational.jets.MassDerivatives",
    },
    "results.tensor_entry": {name: f"initial.entry.{name}" for name in ("TensorEntry", "EntryParameters")},
    "results.tensor_trace": {"TensorTrace": "initial.trace.TensorTrace"},
    "solver.cluster_request": {"Hopping": "model.request.Hopping"},
    "solver.estimate": {"Estimate": "methods.pipeline.Estimate"},
    "store.inventory": {"CacheInfo": "api.cache.CacheInfo"},
    "tensor.initial": {"EdgeTensor": "initial.edge_tensor.EdgeTensor"},
    "tensor.initial_states": {"LinkState": "initial.states.LinkState"},
    "verification.montecarlo": {"Estimate": "montecarlo.estimates.Mean"},
    "verification.points": {"Point": "model.request.RowPoint"},
    "verification.simulation": {name: f"montecarlo.simulation.{name}" for name in ("Measurement", "Simulation")},
}
"""For each old module, which may still exist, the classes that it had and where they are now."""


def _forward(module: ModuleType) -> None:
    homes = MOVED[module.__name__.removeprefix("exactqcd.")]

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
        home, _, new_name = homes[name].rpartition(".")
        return getattr(import_module(f"exactqcd.{home}"), new_name)

    vars(module)["__getattr__"] = find


class _ForwardingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module)


class _Finder:
    """So that old names need no files or lines in layers where they do not belong."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        if not name.startswith("exactqcd.") or name.removeprefix("exactqcd.") not in MOVED:
            return None
        if (spec := PathFinder.find_spec(name, path)) is None:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if isinstance(spec.loader, SourceFileLoader):
            spec.loader = _ForwardingLoader(name, spec.loader.path)
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        _forward(module)


sys.meta_path.insert(0, _Finder())
