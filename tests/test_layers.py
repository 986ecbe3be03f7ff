"""The package's folders import only downwards, and the Monte Carlo shares no code with what it checks."""

import ast
from collections import Counter
from importlib.util import resolve_name
from pathlib import Path

import networkx
import pytest

PACKAGE = Path(__file__).parents[1] / "exactqcd"
LAYERS = [
    "moved",
    "spelling",
    "errors",
    "algebra",
    "model",
    "groups",
    "tensor",
    "jobs",
    "results",
    "formats",
    "store",
    "methods",
    "solver",
    "initial",
    "reading",
    "montecarlo",
    "verification",
    "api",
    "cli",
    "__main__",
]
"""Each may import only from itself and from those before it."""


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in sorted(PACKAGE.rglob("*.py"))}


def imports_in(source, package):
    """The package's modules that a source text imports, at any depth and under any condition.

    The top of the package loads no layer until a public name is taken from it, so reading its version is no import.
    """
    found = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names if alias.name != "exactqcd" or alias.asname}
        elif isinstance(node, ast.Attribute) and ast.unparse(node.value) == "exactqcd" and node.attr != "__version__":
            found.add("exactqcd")
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [f"{base}.{alias.name}" for alias in node.names if alias.name != "__version__"]
            found |= {name if name in MODULES else base for name in names}
    return found & MODULES.keys()


IMPORTS = {
    name: imports_in(path.read_text(encoding="utf-8"), module_name(path.with_name("__init__.py")))
    for name, path in MODULES.items()
}


def layer(module):
    """The top of the package hands out the public functions, so it counts as api."""
    return "api" if module == "exactqcd" else module.split(".")[1]


@pytest.mark.parametrize(
    "source",
    [
        "import exactqcd.store.entries as entries",
        "from exactqcd.store import entries",
        "from ..store.entries import anything",
        "def lazy():\n    from exactqcd.store.entries import anything",
        "if TYPE_CHECKING:\n    from ..store import entries",
    ],
)
def test_every_form_of_import_is_seen(source):
    assert imports_in(source, "exactqcd.model") == {"exactqcd.store.entries"}


@pytest.mark.parametrize(
    "source", ["from exactqcd import series", "import exactqcd as xq", "import exactqcd\nexactqcd.series"]
)
def test_a_public_name_counts_as_the_api(source):
    assert set(map(layer, imports_in(source, "exactqcd.model"))) == {"api"}


def test_every_folder_has_a_place_in_the_list():
    assert {layer(module) for module in MODULES} == set(LAYERS)


@pytest.mark.parametrize("name", LAYERS)
def test_a_layer_imports_only_from_those_before_it(name):
    allowed = LAYERS[: LAYERS.index(name) + 1]
    violations = [
        f"{module} imports {imported}"
        for module in MODULES
        for imported in sorted(IMPORTS[module])
        if layer(module) == name and layer(imported) not in allowed
    ]
    assert not violations, "\n".join(violations)


def test_the_monte_carlo_reaches_nothing_of_the_tensor_network():
    start = "exactqcd.montecarlo.simulation"
    chains, pending = {start: start}, [start]
    for module in pending:
        for imported in sorted(IMPORTS[module] - chains.keys()):
            chains[imported] = f"{chains[module]} -> {imported}"
            pending.append(imported)
    assert {f"exactqcd.montecarlo.{name}" for name in ("estimates", "metropolis", "action")} <= chains.keys()
    violations = [chain for module, chain in chains.items() if layer(module) in ("groups", "tensor", "methods")]
    assert not violations, "\n".join(violations)


def test_no_modules_import_each_other_in_a_circle():
    graph = networkx.DiGraph({module: imported for module, imported in IMPORTS.items() if module != "exactqcd"})
    assert list(networkx.simple_cycles(graph)) == []


def uses_of(name, source):
    """The lines that import this name or take it from a module."""
    nodes = ast.walk(ast.parse(source))
    return [node.lineno for node in nodes if name in (getattr(node, "attr", None), getattr(node, "name", None))]


@pytest.mark.parametrize("source", ["from flint import arb, ctx as c", "import flint\nflint.ctx.prec = 9"])
def test_every_use_of_a_name_is_seen(source):
    assert uses_of("ctx", source)


def test_one_module_alone_touches_the_context_of_flint():
    """It belongs to the process, so threads would change each other's digits. Use `working_precision`."""
    users = {name for name, path in MODULES.items() if uses_of("ctx", path.read_text(encoding="utf-8"))}
    assert users == {"exactqcd.algebra.precision"}


def test_no_class_name_stands_twice():
    trees = [ast.parse(path.read_text(encoding="utf-8")) for path in MODULES.values()]
    names = Counter(node.name.lstrip("_") for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert len(names) > 200
    assert [name for name, count in names.items() if count > 1] == []
