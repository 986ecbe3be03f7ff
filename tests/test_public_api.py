"""Type checkers and editors see the public names, and every function says what it takes and gives."""

import ast
import inspect
import os
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import exactqcd as xq
from exactqcd.api.keywords import solver_options

ROOT = Path(__file__).parents[1]
FUNCTIONS = [name for name in xq.__all__ if name.islower()]

SNIPPET = """\
import exactqcd as xq
z: xq.Series = xq.series("z", "2x2", 1, cross_check=True, max_memory="4GB")
print(z[0].evaluate(mass=1, mu=0), z[:1][0].order, xq.plan("z", "2x2", 1).seconds)
xq.seriez("z", "2x2", 1)
xq.partition_function("2x2", 1, cros_check=True)
xq.series("z", "2x2", 1).ordr
z[0].evalute()
xq.table("z", "2x2", 1, cache="no")
"""


@pytest.mark.thorough
def test_mypy_catches_a_wrong_name_keyword_attribute_or_type(tmp_path):
    (tmp_path / "user.py").write_text(SNIPPET)
    # Reading the other libraries would take most of the time.
    settings = "[mypy]\nfollow_imports = silent\nignore_missing_imports = True\nno_site_packages = True\n"
    (tmp_path / "mypy.ini").write_text(settings)
    command, env = [sys.executable, "-m", "mypy", "user.py"], os.environ | {"MYPYPATH": str(ROOT), "PYTHONPATH": ""}
    report = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True).stdout
    found = re.findall(r"(?m)^user\.py:(\d+): error: .*\[([a-z-]+)\]$", report)
    expected = [
        ("4", "attr-defined"),
        ("5", "call-arg"),
        ("6", "attr-defined"),
        ("7", "attr-defined"),
        ("8", "arg-type"),
    ]
    assert found == expected, report


def test_type_checkers_and_programs_see_the_same_names():
    tree = ast.parse(Path(xq.__file__).read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {alias.name: getattr(import_module(line.module), alias.name) for line in block.body for alias in line.names}
    assert seen == {name: getattr(xq, name) for name in xq.__all__}


def test_importing_the_package_loads_no_layer():
    code = "import sys, exactqcd; print([m for m in sys.modules if m.startswith(('exactqcd.api', 'numpy', 'flint'))])"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True).stdout == "[]\n"


@pytest.mark.parametrize("name", FUNCTIONS)
def test_keywords_are_explicit_and_the_result_has_a_public_type(name):
    signature, shared = inspect.signature(getattr(xq, name)), inspect.signature(solver_options).parameters
    for parameter in signature.parameters.values():
        assert parameter.kind not in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
        if "scheduler" in signature.parameters and parameter.name in shared:
            assert parameter.default == shared[parameter.name].default
    returned = inspect.formatannotation(signature.return_annotation)
    assert set(re.findall(r"\b[A-Z]\w+", returned)) <= {*xq.__all__, "Fraction", "Figure"}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_docstring_has_the_parameters_the_result_and_an_example(name):
    function = getattr(xq, name)
    text = function.__doc__
    assert [word for word in inspect.signature(function).parameters if not re.search(rf"\b{word}\b", text)] == []
    assert "Returns" in text
    assert re.search(rf"(>>>|\.\.\.) .*\b{name}\(", text)


SOLVING = {
    "partition_function": lambda **given: xq.partition_function("2", 0, **given),
    "series": lambda **given: xq.series("z", "2", 0, **given),
    "plan": lambda **given: xq.plan("z", "2", 0, **given),
    "table": lambda **given: xq.table("z", "2", 0, mass=1, mu=0, beta=0, **given),
    "plot": lambda **given: xq.plot("z", "2", 0, mass=1, mu=0, beta=[0, 1], **given),
}
SWITCHES = [
    *((call, switch) for call in SOLVING.values() for switch in ("cross_check", "cache", "progress")),
    (xq.reference_check, "everything"),
    (lambda **given: xq.render(xq.partition_function("2", 0), "latex", **given), "standalone"),
    (lambda **given: xq.initial_tensor(1, 0).to_arrays(1, 0, 0, **given), "dense"),
    (lambda **given: xq.initial_tensor(1, 0).trace("2", **given), "progress"),
]


@pytest.mark.parametrize(("call", "switch"), SWITCHES)
def test_a_switch_takes_no_text(call, switch):
    with pytest.raises(xq.InputError, match=f"{switch} must be True or False, not 'no'"):
        call(**{switch: "no"})


def test_a_switch_takes_numpy_booleans_and_0_or_1():
    options = solver_options({"cross_check": np.True_, "cache": 0})
    assert options.cross_check is True and options.cache is False
    for value in (2, 1.0, None, np.array([True])):
        with pytest.raises(xq.InputError):
            solver_options({"cache": value})
