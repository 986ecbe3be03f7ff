"""Lets pickles open that name a class where an earlier release had it."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

MOVED = {
    "exactqcd.api.solve": "exactqcd.solver.solve",
    "exactqcd.results.tensor_entry": "exactqcd.initial.entry",
    "exactqcd.results.tensor_trace": "exactqcd.initial.trace",
    "exactqcd.tensor.initial": "exactqcd.initial.edge_tensor",
    "exactqcd.tensor.initial_states": "exactqcd.initial.states",
    "exactqcd.verification.montecarlo": "exactqcd.montecarlo.estimates",
    "exactqcd.verification.simulation": "exactqcd.montecarlo.simulation",
}
"""Modules that are gone, and where their classes are now."""

RENAMED = {"exactqcd.verification.points": {"Point": "RowPoint"}}
"""Modules that remain, with the old and new names of their classes."""


class _Renamer(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module).update({old: getattr(module, new) for old, new in RENAMED[self.name].items()})


class _Forwarder:
    """Serves both tables, so that old names need no files or lines in layers where they do not belong."""

    def find_spec(self, name: str, path: Sequence[str] | None = None, target: object = None) -> ModuleSpec | None:
        if name in RENAMED and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            if isinstance(spec.loader, SourceFileLoader):
                spec.loader = _Renamer(name, spec.origin)
            return spec
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(MOVED[module.__name__])
        vars(module).update({name: value for name, value in vars(home).items() if isinstance(value, type)})


sys.meta_path.insert(0, _Forwarder())
