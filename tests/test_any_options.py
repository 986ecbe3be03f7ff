"""Valid options in any combination give a result or a refusal, never a traceback.

EXACTQCD_DRAWS=0:2000 tries those seeds in place of the usual few.
"""

import os
import random
import re
import warnings

import pytest

from exactqcd.api.render import FORMATS, TABLE_FORMATS
from exactqcd.cli.main import main
from exactqcd.methods.costs import Limits
from exactqcd.methods.options import Options
from exactqcd.model.lattice import Lattice
from exactqcd.model.quantities import QUANTITIES

FINITE = "2 4 3 2x2 2x2 2x2 4x2 2x4 1x2 3x2 2x1 1x1 2x1x2 2^3".split()
STRIPS = "2xinf infx2 1xinf 3xinf infx1".split()
LARGE = "inf inf^2 inf^3 inf^4 4xinf^3 2xinf^2 4^4 6x4 4x4x2".split()
MASSES = "0.5 0.5 2 1/3 3 0.05 0 -0.7 40 1e-12 1e30".split()
MUS = "0 0 0.3 -1/4 2 0.4i i*pi/6 i*pi/2 i*pi 30 0.2+0.3i 0.1-i*pi/3".split()


class Draw(random.Random):
    """Flags that mostly suit one another, so that most commands get past the checks of their input."""

    def flag(self, name, values, chance=1.0):
        values = values.split() if isinstance(values, str) else values
        return [name, str(self.choice(values))] if self.random() < chance else []

    def switch(self, name, chance):
        return [name] if self.random() < chance else []

    def theory(self, has_hops=False, symbols=False, dimension=2):
        """The flags, and the number of species."""
        has_spin = has_hops and dimension in (2, 4)
        flavors = self.choice("1 1 1 1 0 2".split() + ["1/2", "1/2+1/4"] * has_hops + ["2+1"] * has_spin)
        words = ["--tastes" if flavors == "2+1" else "--flavors", flavors]
        words += self.flag("--group", "U1 U1 SU2" if flavors == "2" else "U1 U1 U2 SU2 SU2 SU3")
        words += self.flag("--boundary", "periodic", 0.2)
        words += self.flag("--gamma", "1/2 2 1/10 50" + " gamma" * symbols, 0.2)
        words += self.flag("--beta-ratio", "1/2 3 0" + " r" * symbols, 0.15)
        if has_hops and "--beta-ratio" not in words:
            words += self.flag("--gauge-action", "symanzik iwasaki 1/8" + " c1" * symbols, 0.25)
        words += self.flag("--fermions", "wilson", 0.4 * (has_spin and flavors != "2+1"))
        return words, 2 if "+" in flavors or flavors == "2" else int(flavors != "0")

    def point(self, species, chance=1.0):
        def values(pool):
            return [",".join(self.choices(pool, k=species or 1))]

        return self.flag("--mass", values(MASSES), chance) + self.flag("--mu", values(MUS), 0.8 * chance)

    def quantity(self, lattice, species):
        names = [name for name, kind in QUANTITIES.items() if species or kind.variable not in ("mass", "mu", "gamma")]
        dimension = Lattice.parse(lattice).dimension
        names += ["lnz", "plaquette"] + ["condensate", "density"] * bool(species)
        unfit = {1: "plaquette|rectangle|wilson", 2: "spatial"}.get(dimension, "none")
        unfit += "|^z|meson" * ("inf" in lattice) + "|polyakov" * lattice.startswith("inf")
        name = self.choice([name for name in names if not re.search(unfit, name)])
        words = self.flag("--size", "1x1 2x1 1x2", name == "wilson-loop")
        words += self.flag("--distance", [",".join(self.choices("012", k=dimension))], name == "meson-correlator")
        words += self.flag("--of-flavor", "1 2", 0.4 * (species == 2 and QUANTITIES[name].has_flavors))
        return name, words

    def route(self):
        words = self.flag("--basis", "irrep permutation", 0.1) + self.switch("--cross-check", 0.1)
        words += self.flag("--method", "network sparse ring rows chain clusters enumerate", 0.1)
        return words + self.switch("--no-cache", 0.1) + self.switch("--dry-run", 0.05)

    def question(self, formulas=False, has_hops=None):
        has_hops = self.random() < 0.45 if has_hops is None else has_hops
        lattice = self.choice(FINITE + (LARGE * 2 if has_hops else STRIPS))
        theory, species = self.theory(has_hops, formulas, Lattice.parse(lattice).dimension)
        name, shape = self.quantity(lattice, species)
        words = [name, "--lattice", lattice, *theory, *shape]
        words += self.point(species, 0.6 if formulas and lattice not in STRIPS else 1)
        if "wilson" in words and "--mass" in words and self.random() < 0.6:
            place = words.index("--mass")
            words[place : place + 2] = self.flag("--kappa", "0.05 0.1 0 0.3")
        words += self.flag("--valence-mass", MASSES, 0.2 * (has_hops and name == "condensate"))
        words += self.flag("--quarks", "0 2 3", 0.3 * (name == "z" and "--mu" not in words))
        return words, self.flag("--hops", "0 2 4 4 5 6", has_hops) + self.flag("--variable", "kappa", 0.2 * has_hops)

    def layout(self, formats):
        words = self.flag("--format", formats, 0.6) + self.flag("--digits", "1 5 30", 0.2)
        return words + self.switch("--compact", 0.3 * ("latex" in words or "text" in words))

    def series(self):
        words, hops = self.question(formulas=True)
        words += hops + self.flag("--order", "0 1 1 2") + self.flag("--coupling", "character", 0.1)
        return words + self.route() + self.layout(FORMATS)

    def table(self):
        words, hops = self.question()
        words += hops + self.flag("--beta", "0 0.5 0:2:1 -1 6")
        words += self.flag("--order", "0 1 2 0,1") + self.flag("--expansion", "A B A,B B,best", 0.3)
        return words + self.route() + self.layout(TABLE_FORMATS)

    def best(self):
        words, _ = self.question(has_hops=self.random() < 0.7)
        words += self.flag("--beta", "0 0.5 0:2:1 -1 6") + self.flag("--budget", "0 0.1")
        words += self.flag("--order", "0 1 2") + self.flag("--hops", "4 6")
        return words + ["--expansion", "best"] + self.layout(TABLE_FORMATS)

    def zeros(self):
        theory, species = self.theory()
        variable = self.choice(["mu", "mass", "beta"]) if species else "beta"
        words = ["--in", variable, *self.flag("--lattice", FINITE), *theory, *self.flag("--order", "0 1 2")]
        for name, values in (("mass", MASSES), ("mu", MUS), ("beta", "0 1 -2")):
            words += self.flag(f"--{name}", values, name != variable)
        return words + self.flag("--format", "text csv json latex", 0.5)

    def tensor(self):
        theory, species = self.theory(symbols=True)
        words = [
            *theory,
            *self.flag("--order", "0 0 1"),
            *self.point(species, 0.7),
            *self.flag("--beta", "0 1 -2", 0.7),
        ]
        words += self.flag("--weights", "symmetric", 0.3) + self.switch("--compress", 0.2)
        if self.random() < 0.4:
            return words + self.flag("--trace", "2 3 2x2 1x2") + self.flag("--format", "sympy csv json", 0.6)
        shown = self.choice([["--states"], ["-o", "t.json"], ["-o", "t.npz"], ["--entry", "1,1"]])
        return words + self.flag("--dim", "1" if "--entry" in shown or species == 2 else "1 2") + shown

    def montecarlo(self):
        lattice, (theory, species) = self.choice("2 3 2x2 1x2 2x1".split()), self.theory()
        name, shape = self.quantity(lattice, species)
        words = ["--lattice", lattice, "--quantity", name, *theory, *shape, *self.point(species)]
        return words + self.flag("--beta", "0 1 -1") + ["--sweeps", "10"]

    def command(self):
        kind = self.choice(["series"] * 7 + ["table"] * 5 + ["best"] * 3 + ["zeros", "tensor"] * 2 + ["montecarlo"])
        return ["table" if kind == "best" else kind, *getattr(self, kind)(), "--jobs", "1"]

    def commands(self):
        """Two in five save a result, which a second command then reads."""
        if self.random() < 0.6:
            return [self.command()]
        kind = self.choice(["series", "series", "table", "best"])
        words = [word for word in getattr(self, kind)() if word not in ("--dry-run", "--compact")]
        first = ["series" if kind == "series" else "table", *words, "--format", "json", "-o", "saved.json"]
        if kind != "series":
            second = ["table", "--from", "saved.json", *self.flag("--format", TABLE_FORMATS)]
            return [first, second if self.random() < 0.5 else ["verify", "saved.json", "--budget", "0"]]
        second = self.flag("--mass", MASSES, "--mass" not in words and "--kappa" not in words)
        second += self.flag("--mu", MUS, "--mu" not in words) + ["--from", "saved.json"]
        second = self.choice([[], [], ["plaquette"], ["condensate"]] if words[0] in ("z", "lnz") else [[]]) + second
        if self.random() < 0.5:
            return [first, ["series", *second, *self.layout(FORMATS)]]
        return [first, ["table", *second, *self.flag("--beta", "0 0.5 -1 6"), *self.layout(TABLE_FORMATS)]]


@pytest.fixture
def status_of(tmp_path, monkeypatch, capsys):
    """Whatever is forecast to take long is refused."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Options, "limits", Limits(1e9, 0.5))

    def run(seed):
        message = ""
        for command in Draw(seed).commands():
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)  # as NumPy's on an overflow or a lost imaginary part
                status = main(command)
            message += f"exactqcd {' '.join(command)}\n{capsys.readouterr().err}"
            assert status in ((0, 2, 3) if command[0] == "verify" else (0, 2)) and "--help)" not in message, message
            if status:
                break
        return status

    return run


def test_a_few_draws_of_which_many_give_results(status_of):
    statuses = [status_of(seed) for seed in range(30)]
    assert statuses.count(0) >= 12


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(*map(int, os.environ.get("EXACTQCD_DRAWS", "30:200").split(":"))))
def test_more_draws(status_of, seed):
    assert status_of(seed) in (0, 2, 3)
