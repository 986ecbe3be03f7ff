"""What the tests of `verify` share: right values from the paper's formulas, and a quick way to run the command."""

import shlex
from functools import cache

import published
import pytest

from exactqcd.cli.main import main
from exactqcd.methods.all_orders import method as all_orders
from exactqcd.methods.torus import method as torus

CUT = "--expansion B --order 2"
"""The comparison that costs least. The right values are those of this expansion."""
POINT = f"--lattice 2x2 --mass 0.1 --mu 0 {CUT}"
_SOLVED = {}


@cache
def right(quantity, beta, mass="0.1", mu="0"):
    return complex(published.series(quantity, 2).evaluate(mass, mu, beta=beta))


def _expansion(theory, lattice, options, insertion, seconds, make=all_orders.ExactExpansion):
    if (key := (theory, lattice, insertion, seconds)) not in _SOLVED:
        _SOLVED[key] = make(theory, lattice, options, insertion, seconds)
    return _SOLVED[key]


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Run `verify` on a text or on bytes, for its status and all its output. Each Z is solved for once."""
    solve_z = torus.solve_z

    def once(question, options):
        return _SOLVED.get(question) or _SOLVED.setdefault(question, solve_z(question, options))

    monkeypatch.setattr(torus, "solve_z", once)
    monkeypatch.setattr(all_orders, "ExactExpansion", _expansion)

    def run(content, flags):
        (tmp_path / "runs.dat").write_bytes(content.encode() if isinstance(content, str) else content)
        status = main(["verify", str(tmp_path / "runs.dat"), *shlex.split(flags)])
        return status, "".join(capsys.readouterr())

    return run
