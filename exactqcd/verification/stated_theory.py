"""The theory of one ensemble: what its log states, completed by the user's options, which must not contradict it."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from exactqcd.algebra.numbers import shorten, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.action import SPIN_COMPONENTS, WILSON, read_c1, read_kind
from exactqcd.model.kappa import as_given, kappa_at, mass_at, name_as_given
from exactqcd.model.lattice import Lattice
from exactqcd.model.masses import check_one_each
from exactqcd.model.parameters import Mu, as_entries, per_flavour
from exactqcd.model.theory import Group, Theory
from exactqcd.reading.codes.scan import Ensemble, Stated
from exactqcd.reading.codes.sea import OtherTheoryError, is_close, printed
from exactqcd.results.cells import exact_text


class Run(NamedTuple):
    """`mass` and `mu` have an entry for each species. `assumed` lists what neither the log nor an option says."""

    theory: Theory
    lattice: Lattice
    beta: Fraction
    mass: tuple[Fraction, ...]
    mu: tuple[Mu, ...]
    assumed: tuple[str, ...]


class _OnLine(NamedTuple):
    value: Any
    line: int


class _ContradictionError(OtherTheoryError):
    option = ""


def run_of(ensemble: Ensemble, on_line: Mapping[str, Stated], options: Mapping[str, Any], code: str) -> Run:
    """`on_line` has the parameters that stand beside a measurement, and `options` are the keywords of `verify`.

    Those in options["defaults"] give way to the log.
    """
    defaults = dict(options.get("defaults", {}))
    while True:
        try:
            return _Reader(ensemble, ensemble.stated | dict(on_line), {**options, **defaults}, code).run()
        except _ContradictionError as error:
            if defaults.pop(error.option, None) is None:
                raise


class _Reader:
    def __init__(self, ensemble: Ensemble, stated: Mapping[str, Stated], options: Mapping[str, Any], code: str) -> None:
        self.ensemble, self.stated, self.code = ensemble, stated, code
        self.options = {name: value for name, value in options.items() if value is not None}
        self.assumed: list[str] = []

    def run(self) -> Run:
        for option, line in self.ensemble.needs.items():
            if option not in self.options and not (option == "flavors" and "tastes" in self.options):
                raise InputError(
                    f"line {line} leaves the action open, and the log does not settle it; give {_flag(option)}"
                )
        lattice = self._settled("lattice", self._lattice(), Lattice.parse)
        if to_fraction(self.options.get("dim", lattice.dimension), "--dim") != lattice.dimension:
            raise OtherTheoryError(f"--dim contradicts the lattice {lattice}")
        beta, c1 = self._couplings()
        beta = self._settled("beta", beta, lambda value: to_fraction(value, "beta"))
        c1 = self._settled("gauge_action", c1, read_c1, "wilson")
        if not c1 and "has_rectangles" in self.stated and "gauge_action" in self.options:
            raise self._contradiction("gauge_action", "rectangles", self.stated["has_rectangles"].line)
        group = self._settled("group", self._group(), Group.parse, "SU3")
        ratio = self._settled("beta_ratio", self._read("beta_ratio", printed), to_fraction, 1, is_usual=True)
        species, kind = self._species(lattice.dimension)
        flavors = "+".join(str(power) for power, _ in species) or 0
        if not species:
            theory = Theory.parse(group, 0, beta_ratio=ratio, gauge_action=c1)
            return Run(theory, lattice, beta, (), (), tuple(self.assumed))
        boundary = self._settled("boundary", self._read("boundary", str.lower), str, "antiperiodic")
        gamma = self._settled("gamma", self._read("gamma", printed), to_fraction, 1, is_usual=True)
        theory = Theory.parse(
            group, flavors, boundary, gamma, ratio, c1, kind, dimension=lattice.dimension, rooted=True
        )
        masses = tuple(mass for _, mass in species) * (theory.flavor_count // len(species))

        def potentials(value: Any) -> tuple[Mu, ...]:
            return tuple(map(Mu.parse, per_flavour(value, len(masses), "mu")))

        mu = self._settled("mu", self._read("mu", potentials), potentials, 0, is_usual=True)
        return Run(theory, lattice, beta, masses, mu, tuple(self.assumed))

    def _read(self, name: str, parse: Callable[[str], Any]) -> _OnLine | None:
        if name not in self.stated:
            return None
        text, line = self.stated[name]
        try:
            return _OnLine(parse(text), line)
        except InputError as error:
            raise InputError(f"{self._origin(line)} gives the {name} {shorten(text)!r}: {error.args[0]}") from None

    def _origin(self, line: int) -> str:
        return f"line {line}" if line else f"the description of {self.code}"

    def _settled(
        self, name: str, own: _OnLine | None, parse: Callable[[Any], Any], default: Any = None, is_usual: bool = False
    ) -> Any:
        """The log's value, or the option's, or the default, which is named in the report unless it `is_usual`."""
        given = parse(self.options[name]) if name in self.options else None
        if own is None:
            if given is None and default is None:
                raise InputError(f"the log does not state its {name}; give {_flag(name)}")
            if given is None and not is_usual:
                self.assumed.append(f"{_flag(name)} {default}")
            return parse(default) if given is None else given
        is_number = isinstance(given, Fraction) and isinstance(own.value, Fraction)
        if given is not None and not (is_close(own.value, given) if is_number else own.value == given):
            shown = exact_text(own.value) if is_number else own.value[0] if name == "mu" else own.value
            raise self._contradiction(name, f"{'c1' if name == 'gauge_action' else name} {shown}", own.line)
        return own.value

    def _contradiction(self, name: str, has: str, line: int | None) -> OtherTheoryError:
        origin = "the log" if line is None else self._origin(line)
        advice = ", or choose one parameter set with --select" if name in ("beta", "mass", "kappa") else ""
        option = f"{_flag(name)} {shorten(str(self.options[name]))}"
        error = _ContradictionError(f"{option} contradicts {origin}, which gives {has}; leave it out{advice}")
        error.option = name
        return error

    def _lattice(self) -> _OnLine | None:
        axes = [name for name in ("nt", "nx", "ny", "nz") if name in self.stated]
        if not axes:
            return self._read("lattice", lambda text: Lattice.parse(re.sub(r"\s+", "x", text)))
        if axes != ["nt", "nx", "ny", "nz"][: len(axes)]:
            raise InputError(
                f"line {self.stated[axes[0]].line}: the log gives only {' and '.join(axes)} of its lattice"
            )
        extents = [self._read(name, Lattice.parse) for name in axes]
        return _OnLine(Lattice.parse([own.value.extents[0] for own in extents if own]), self.stated["nt"].line)

    def _group(self) -> _OnLine | None:
        colours = self._read("nc", lambda text: Group.parse(f"{'U' if printed(text) == 1 else 'SU'}{printed(text)}"))
        return self._read("group", Group.parse) or colours

    def _couplings(self) -> tuple[_OnLine | None, _OnLine | None]:
        """Our β and c1. Where the log has both c0 and c1, they multiply its beta and need not add up as ours do."""
        beta, c0, c1 = (self._read(name, printed) for name in ("beta", "c0", "c1"))
        if c0 and not c1:
            return beta, _OnLine((1 - c0.value) / 8, c0.line)
        if not (c0 and c1):
            return beta, c1
        total = c0.value + 8 * c1.value
        total = Fraction(1) if is_close(Fraction(1), total) else total
        if not total:
            raise OtherTheoryError(f"line {c1.line}: with c0 + 8 c1 = 0 the couplings have no beta in our convention")
        return beta and _OnLine(beta.value * total, beta.line), _OnLine(c1.value / total, c1.line)

    def _species(self, dimension: int) -> tuple[list[tuple[Fraction, Any]], str]:
        """The power and the mass of each species, and their kind."""
        powers = self._powers(dimension)
        if not powers:
            if "has_quarks" in self.stated:
                if not {"flavors", "tastes"} & self.options.keys():
                    raise OtherTheoryError("the quarks cannot be told, since the log lists no determinant")
                raise self._contradiction(self._count_option, "quarks", self.stated["has_quarks"].line)
            for name in self.options.keys() & {"mass", "kappa"} if self._is_pure_by_the_log else ():
                raise self._contradiction(name, "no quarks", None)
            return [], ""
        kind = self._settled("fermions", self._read("fermions", read_kind), read_kind, "staggered")
        masses = self._masses(powers, kind, dimension)
        if len(masses) > len(powers):  # whole flavours, each with its own mass
            powers = [Fraction(1)] * len(masses)
        return list(zip(powers, masses, strict=True)), kind

    @property
    def _is_pure_by_the_log(self) -> bool:
        return self.ensemble.sea is not None or "flavors" in self.stated

    @property
    def _count_option(self) -> str:
        return "tastes" if "tastes" in self.options else "flavors"

    def _powers(self, dimension: int) -> list[Fraction]:
        def parsed(flavors: Any = None, tastes: Any = None) -> list[Fraction]:
            theory = Theory.parse(flavors=flavors, tastes=tastes, dimension=dimension, rooted=True)
            powers = [species.power for species in theory.species] if theory.has_unlike_species else [theory.flavors]
            return [to_fraction(power, "--flavors") for power in powers if power]

        own = self._read("flavors", parsed) or self._read("tastes", lambda text: parsed(tastes=text))
        if (sea := self.ensemble.sea) is not None and (sea or own is None):
            tastes = SPIN_COMPONENTS.get(dimension, 1)
            own = _OnLine([factor.power / (tastes if factor.is_tastes else 1) for factor in sea], -1)
        if not {"flavors", "tastes"} & self.options.keys():
            if own is None:
                raise InputError("the log does not state its quarks; give --flavors, which is 0 if there are none")
            return list(own.value)
        given = parsed(self.options.get("flavors"), self.options.get("tastes"))
        if own is not None and given not in (own.value, [sum(own.value)]):
            flavors = "+".join(map(str, own.value)) or "0"
            has = f"{flavors} flavour(s) as --flavors counts them"
            raise self._contradiction(self._count_option, has, None if own.line < 0 else own.line)
        return given if own is None else list(own.value)

    def _masses(self, powers: Sequence[Fraction], kind: str, dimension: int) -> list[Any]:
        def mass_of(value: Fraction, is_kappa: bool) -> Any:
            if is_kappa and kind != WILSON:
                raise InputError("a kappa is for Wilson quarks; give --fermions wilson, or a mass for staggered ones")
            return mass_at(value, dimension) if is_kappa else value

        own = [mass_of(factor.mass, factor.is_kappa) for factor in self.ensemble.sea or ()]
        for name in ("kappa", "mass"):
            if not own and (stated := self._read(name, lambda text: list(map(printed, text.split())))):
                own = [mass_of(value, name == "kappa") for value in stated.value]
        if {"mass", "kappa"} <= self.options.keys():
            raise InputError("--mass and --kappa each fix the other; give one of the two")
        name = "kappa" if "kappa" in self.options else "mass"
        given = [mass_of(to_fraction(x, name), name == "kappa") for x in as_entries(self.options.get(name, []))]
        if not own and not given:
            raise InputError(
                f"the log does not state the mass of its quarks; give {'--kappa' if kind == WILSON else '--mass'}"
            )

        def compared(masses: Sequence[Any]) -> list[Fraction]:
            """In their order, since --of-flavor counts them."""
            return list(dict.fromkeys(kappa_at(mass, dimension) if kind == WILSON else mass for mass in masses))

        if (
            own
            and given
            and not (len(compared(own)) == len(compared(given)) and all(map(is_close, compared(own), compared(given))))
        ):
            has = f"{name_as_given(own[0])} {','.join(exact_text(as_given(mass)) for mass in own)}"
            raise self._contradiction(name, f"the sea {has}", None)
        masses = own or given
        theory = Theory.parse(flavors="+".join(map(str, powers)), rooted=True)
        check_one_each(theory, len(masses), name)
        return masses if len(masses) == len(powers) else per_flavour(masses, theory.flavor_count, name)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
