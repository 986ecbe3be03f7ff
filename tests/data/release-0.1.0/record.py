"""Write the files beside this one. Run it with commit aa756d9, never with later code:

mkdir old && git archive aa756d9 | tar -x -C old && PYTHONPATH=$PWD/old python tests/data/release-0.1.0/record.py
"""

import argparse
import inspect
import json
import os
import pickle
import re
import tempfile
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import exactqcd as xq
from exactqcd.cli.main import COMMANDS

HERE = Path(__file__).parent
POINT = {"mass": "1/2", "mu": 0, "beta": 1}


def series():
    return xq.partition_function("2x2", 1, group="SU2", mass="1/2", mass_derivatives=2, cross_check=True)


def tensor():
    return xq.initial_tensor(2, 1, group="U1")


def used_tensor(use):
    used = tensor()
    use(used)
    return used


MAKERS = {
    "series": series,
    "quotients": lambda: xq.series("density", "2x2", 1, group="U1", flavors=2, mass="m", mu=["0.2i", "mu"]),
    "coefficient": lambda: xq.series("lnz", "3x2", 0, group="U1")[0],
    "table": lambda: xq.table("lnz", "2x2", 1, group="U1", expansion="A,B,exact", **POINT | {"mu": "0.1+0.2i"}),
    "tensor": tensor,
    "tensor-listed": lambda: used_tensor(lambda used: used.states),
    "tensor-used": lambda: used_tensor(lambda used: (used.entry_count, used[0, 0, 0, 0], used.indices())),
    "entry": lambda: xq.initial_tensor(2, 1, group="U1", weights="symmetric").entry(tensor().indices()[-1]),
    "trace": lambda: tensor().trace("2x2"),
    "states": lambda: tensor().states,
}
"""What later code must make again, equal to the pickle."""

ONE_OFF = {
    "estimate": lambda: xq.plan("z", "4x2", 1, cache=False, jobs=1),
    "cache-info": lambda: xq.cache_info(),
    "simulation": lambda: xq.monte_carlo("2x2", group="U1", sweeps=10, **POINT),
    "report": lambda: xq.verify({"order": [0, 1], "value": [1.5, 2.5]}, "lnz", "2x2", group="U1", mass=1, mu=0),
}
"""What later code may compute differently."""


def parameters(function):
    """Each as [name, kind, default]."""
    found = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def flags(parser, command):
    """For each command and action, the flags with their choices."""
    found = {command: {}}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, child in action.choices.items():
                found |= flags(child, f"{command} {name}")
        else:
            found[command] |= {flag: list(action.choices or ()) for flag in action.option_strings or [action.dest]}
    return found


def all_flags():
    found = {}
    for command in COMMANDS:
        parser = argparse.ArgumentParser()
        import_module(f"exactqcd.cli.{command}").add_arguments(parser)
        found |= flags(parser, command)
    return found


def members(value):
    """The attributes that the manual names, with the parameters of those that are methods."""
    manual = "".join(page.read_text(encoding="utf-8") for page in Path(xq.__file__).parents[1].glob("docs/*.md"))
    names = [name for name in dir(value) if name[0] != "_" and re.search(rf"[`.]{name}[`(]", manual)]
    methods = {name: getattr(type(value), name, None) for name in names}
    return {name: parameters(method) if inspect.isfunction(method) else None for name, method in methods.items()}


def functions():
    """With the keywords that each passed on, which its signature did not show."""
    solver = [[f.name, "KEYWORD_ONLY", repr(f.default)] for f in fields(import_module("exactqcd.api.solve").Options)]
    fixed = {"reference_check": "cache", "reference_build": "cross_check"}
    inner = {"partition_function": "series", "assert_agrees": "verify"}

    def taken(name):
        own = parameters(getattr(xq, name))
        if not own or own[-1][1] != "VAR_KEYWORD":
            return own
        passed = taken(inner[name]) if name in inner else solver
        return own[:-1] + [p for p in passed if p[1] == "KEYWORD_ONLY" and p[0] != fixed.get(name)]

    return {name: taken(name) for name in xq.__all__ if name.islower()}


def record():
    texts, attributes = {}, {}
    for name, make in (MAKERS | ONE_OFF).items():
        value = make()
        (HERE / f"{name}.pickle").write_bytes(pickle.dumps(value))
        texts[name] = str(value)
        if not name.startswith("tensor-") and name != "quotients":
            attributes[name] = members(value[0] if name == "states" else value)
    for name in ("series", "quotients", "table"):
        (HERE / f"{name}.json").write_text(xq.render(MAKERS[name](), "json"), encoding="utf-8")
    tensor().save(HERE / "tensor.json")
    tensor().save(HERE / "tensor.npz", **POINT)
    public = {"names": xq.__all__, "functions": functions(), "members": attributes, "flags": all_flags(), "str": texts}
    (HERE / "public.json").write_text(json.dumps(public) + "\n", encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["EXACTQCD_CACHE"] = "cache"  # relative, so that no path of this machine is recorded
        record()
