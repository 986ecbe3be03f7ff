"""From the ensembles of a log to rows, each of which states its whole theory."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from exactqcd.algebra.numbers import shorten, to_count, to_fraction
from exactqcd.errors import InputError
from exactqcd.model.kappa import as_given, is_from_kappa, kappa_at
from exactqcd.model.quantities import QUANTITIES
from exactqcd.reading.chains import is_bounded, with_mean
from exactqcd.reading.codes.description import CODES, Description, Rule, code_named_in, shipped
from exactqcd.reading.codes.scan import Ensemble, Log, Stated, Track, parameters_on, scan
from exactqcd.reading.codes.sea import OtherTheoryError, is_close, printed
from exactqcd.reading.decoding import UserFile
from exactqcd.reading.printed_numbers import ZERO, Reading, read_number
from exactqcd.reading.reader import Data
from exactqcd.reading.sheet import DataRow
from exactqcd.reading.soundness import Numbers
from exactqcd.reading.statements import Statement
from exactqcd.reading.streams import Averaging, ChainMean, Lines, Stream
from exactqcd.results.cells import exact_text
from exactqcd.verification.conventions import convention_names
from exactqcd.verification.stated_theory import Run, run_of

_SELECTABLE = ("beta", "mass", "kappa")
_CONVERTED_BY = {
    "trace-plaquette": "trace",
    "trace-loop": "trace",
    "per-field": "per_field",
    "half-condensate": "per_field",
}


class _Measured(NamedTuple):
    """What the samples of a stream are. A condensate is that of a `valence` quark, of one species, or of all."""

    quantity: str
    of_flavor: int | None = None
    valence: Fraction | None = None
    size: str | None = None


def read_if_log(
    source: Any, description: Description | None, options: Mapping[str, Any]
) -> tuple[Data | None, tuple[str, ...], UserFile]:
    """The rows of a code's own output; or else None, with notes and the file for the reader of tables.

    `options` are the keywords of `verify`, with the quantity, the lattice and a `select` that has been read.
    """
    file = UserFile(source)
    named, is_by_hand = code_named_in(file.beginning), options["grep"] is not None or options["columns"] is not None
    if not (description or named):
        return None, (), file
    with closing(file):
        if description and is_by_hand:
            raise InputError("--code says which lines and columns to read; leave out --grep and --columns")
        if description and named and description is not named and description in map(shipped, CODES):
            line = next(i for i, text in enumerate(file.beginning.split("\n"), 1) if named.is_named_in(text))
            raise InputError(f"{file.name}: line {line} is from {named.name}, not {description.name}; leave out --code")
        chosen = description or named
        assert chosen is not None
        if not is_by_hand:
            _check_conventions(chosen, options["convention"])
            return _read(file.name, file.blocks(), chosen, options), (), file
        text = file.content()
    copy = UserFile(io.StringIO(text))
    copy.name = file.name
    return None, _check_by_hand(file.name, text, chosen, options), copy


def _check_conventions(description: Description, conventions: Any) -> None:
    for name in sorted(_CONVERTED_BY.keys() & convention_names(conventions)):
        if any(rule.keys.get(_CONVERTED_BY[name]) for rule in description.rules):
            raise InputError(f"the values of {description.name} are converted already; leave out --convention {name}")


def _read(name: str, blocks: Iterable[str], description: Description, options: Mapping[str, Any]) -> Data:
    try:
        return _LogRows(scan(blocks, description), options).data(name)
    except InputError as error:
        cause = error.args[0]
        raise type(error)(cause if cause.startswith(name) else f"{name}: {cause}") from None


def _check_by_hand(name: str, text: str, description: Description, options: Mapping[str, Any]) -> tuple[str, ...]:
    """The user picks the lines, but what the rest of the log says about the run still holds."""
    of_run: dict[str, Any] = {"quantity": None, "of_flavor": None, "valence_mass": None, "select": {}, "discard": None}
    if options["convention"]:  # the options may then be in other units than the log
        of_run |= dict.fromkeys(("beta", "mass", "mu", "gamma", "beta_ratio"))
    try:
        rows = _read(name, [text], description, {**options, **of_run}).rows
    except OtherTheoryError as error:
        raise OtherTheoryError(
            f"{error.args[0]}. This is output of {description.name}, which needs no --grep"
        ) from None
    except InputError:
        return ()
    for chain in (chain for row in rows for chain in row.chains if "stuck" in chain.doubt):
        raise InputError(f"{name}: the chain {chain.doubt}, so no line of it can be judged")
    return (f"this is output of {description.name}, which is read whole without --grep and --columns",)


class _LogRows:
    def __init__(self, log: Log, options: Mapping[str, Any]) -> None:
        self.log, self.options, self.code = log, options, log.description.name
        self.rows: list[DataRow] = []
        self.streams: dict[Run, dict[_Measured, list[Stream]]] = {}
        self.offered: dict[str, None] = {}
        for name in options["select"].keys() - _SELECTABLE:
            raise InputError(
                f"in a log, --select chooses a parameter set by {', '.join(_SELECTABLE)}, not by {shorten(name)!r}"
            )

    def data(self, name: str) -> Data:
        for ensemble in self.log.ensembles:
            self._add(ensemble)
        averaging = Averaging(self.options["discard"])
        for run, by_quantity in self.streams.items():
            self.rows += self._means(run, by_quantity, averaging)
        if not self.rows:
            if not self.offered:
                raise InputError("no parameter set has the values of --select")
            raise InputError(f"no line measures what the options ask for; the log has {', '.join(self.offered)}")
        version = f" (described from {self.log.description.version})" if self.log.description.version else ""
        sources = [f"read as the output of {self.code}{version}", *map(_summary, self.streams)]
        if assumed := dict.fromkeys(option for run in self.streams for option in run.assumed):
            sources.append(f"assumed, since neither the log nor an option says otherwise: {' '.join(assumed)}")
        notes = (*self.log.notes, *averaging.notes)
        return Data(name, tuple(self.rows), tuple(dict.fromkeys(sources)), notes, code=self.code)

    def _add(self, ensemble: Ensemble) -> None:
        counters, accepted = (_events(ensemble, name) for name in ("trajectory", "accepted"))
        runs: dict[Any, Run | None] = {}

        def run_at(fields: Mapping[str, str], line: int) -> Run | None:
            key = tuple((name, text) for name, text in fields.items() if name != "valence_mass")
            if key not in runs:
                runs[key] = self._selected_run(ensemble, {name: Stated(text, line) for name, text in key})
            return runs[key]

        for rule, line, fields in ensemble.means:
            on_line = {name: fields[name] for name in parameters_on(rule)}
            if run := run_at(on_line, line):
                self._add_mean(
                    run, rule, line, fields, ensemble.stated | {k: Stated(v, line) for k, v in on_line.items()}
                )
        found: dict[tuple[Run, _Measured], list[tuple[Lines, Numbers]]] = {}
        for (rule, texts), track in ensemble.tracks.items():
            on_line = dict(zip(parameters_on(rule), texts, strict=True))
            if rule.values and (run := run_at(on_line, track.lines[0])):
                stated = ensemble.stated | {name: Stated(text, track.lines[0]) for name, text in on_line.items()}
                for quantity, values in _values(rule, track, run).items():
                    measured, factor = self._meaning(quantity, rule, run, stated)
                    found.setdefault((run, measured), []).append((np.asarray(track.lines), values * float(factor)))
        for (run, measured), parts in found.items():
            lines, values = _in_order(parts)
            own = (
                None
                if counters is None
                else counters[1][np.maximum(np.searchsorted(counters[0], lines, "right") - 1, 0)]
            )
            self.streams.setdefault(run, {}).setdefault(measured, []).append(Stream(values[None], lines, own, accepted))

    def _selected_run(self, ensemble: Ensemble, on_line: Mapping[str, Stated]) -> Run | None:
        """A set that --select leaves out cannot contradict an option, and may have any action."""
        try:
            if not self._is_selected(ensemble, on_line):
                return None
        except InputError:
            if not ensemble.refusal:
                raise
        if ensemble.refusal:
            raise OtherTheoryError(ensemble.refusal)
        return run_of(ensemble, on_line, self.options, self.code)

    def _is_selected(self, ensemble: Ensemble, on_line: Mapping[str, Stated]) -> bool:
        if not (wanted := self.options["select"]):
            return True
        stated = {*ensemble.stated, *on_line}
        stated |= {"mass", "kappa"} if ensemble.sea or stated & {"mass", "kappa"} else set()
        options = {**self.options, **dict.fromkeys(wanted.keys() & stated)}
        if ensemble.refusal:  # its quarks are not read, so only its coupling can rule it out
            gauge = {name: own for name, own in ensemble.stated.items() if name not in ("has_quarks", "tastes")}
            ensemble, wanted = Ensemble(gauge | {"flavors": Stated("0", 0)}), {"beta": wanted.get("beta")}
            options |= dict.fromkeys(("flavors", "tastes", "mass", "kappa"))
        run = run_of(ensemble, on_line, options, self.code)
        own = {"beta": [run.beta], "mass": run.mass, "kappa": [kappa_at(m, run.lattice.dimension) for m in run.mass]}
        return all(
            any(is_close(to_fraction(value, name), number) for value in values for number in own[name])
            for name, values in wanted.items()
            if values
        )

    def _meaning(self, quantity: str, rule: Rule, run: Run, stated: Mapping[str, Stated]) -> tuple[_Measured, Fraction]:
        """With the factor that gives our normalisation."""
        factor = Fraction(1, run.theory.colours if rule.keys.get("trace") else 1)
        size = rule.keys.get("size") or self.options["size"] if quantity == "wilson-loop" else None
        measured = _Measured(quantity, size="x".join(map(str, size)) if isinstance(size, list | tuple) else size)
        if not QUANTITIES[quantity].has_flavors:
            return measured, factor
        valence = printed(stated["valence_mass"].text) if "valence_mass" in stated else None
        if valence is None and (given := self.options["valence_mass"]) is not None and not rule.keys.get("per_field"):
            valence = to_fraction(given, "--valence-mass")
        if valence is None and not run.mass and self.options["quantity"] in (None, quantity):
            raise InputError(f"the run has no sea quarks, so its {quantity} needs a mass; give --valence-mass")
        if valence is None and not rule.keys.get("per_field"):
            flavor = self.options["of_flavor"]
            return measured._replace(of_flavor=None if flavor is None else to_count(flavor, "--of-flavor", 1)), factor
        if valence is None and len(set(run.mass)) != 1:
            raise InputError(f"the {quantity} of one field needs its mass, since the sea does not have just one")
        alike = [f for f, mass in enumerate(run.mass) if valence is None or is_close(valence, mass)]
        if not alike:
            return measured._replace(valence=valence), factor
        # In the sea, it is a share of our quantity, whose series reach further.
        if len(alike) == len(run.mass):
            return measured, factor * Fraction(run.theory.determinant_power)
        return measured._replace(of_flavor=alike[0] + 1), factor * Fraction(run.theory.species[alike[0]].power)

    def _is_asked_for(self, measured: _Measured, run: Run) -> bool:
        masses = [measured.valence] if measured.valence is not None else run.mass
        masses = (
            [run.mass[measured.of_flavor - 1]] if measured.of_flavor and measured.of_flavor <= len(masses) else masses
        )
        has_flavors, options = QUANTITIES[measured.quantity].has_flavors, self.options
        at = f" at mass {','.join(map(exact_text, dict.fromkeys(masses)))}" if has_flavors and masses else ""
        self.offered[measured.quantity + at] = None
        if options["valence_mass"] is not None:
            wanted = to_fraction(options["valence_mass"], "--valence-mass")
            if not (has_flavors and all(is_close(wanted, mass) for mass in masses)):
                return False
        if options["of_flavor"] is not None:
            flavor = to_count(options["of_flavor"], "--of-flavor", 1)
            if not has_flavors or measured.valence is not None or (measured.of_flavor or 1) != flavor:
                return False
        return options["quantity"] in (None, measured.quantity)

    def _add_mean(
        self, run: Run, rule: Rule, line: int, fields: Mapping[str, str], stated: Mapping[str, Stated]
    ) -> None:
        ((quantity, weights),) = rule.values.items()
        ((name, weight),) = weights.items()
        measured, factor = self._meaning(quantity, rule, run, stated)
        self.streams.setdefault(run, {})
        try:
            reading = read_number(fields[name])
            error = read_number(fields["error"]).value if "error" in fields else reading.error
            if error is not None and error < 0:
                raise InputError("its error is negative")
        except InputError as problem:
            raise InputError(f"line {line}: {problem.args[0]}") from None
        factor *= weight
        scaled = Reading(
            reading.value * factor, error and error * abs(factor), reading.unit * abs(factor), reading.digits
        )
        if self._is_asked_for(measured, run):
            self.rows.append(_row(run, measured)._replace(place=f"line {line}", real=scaled))

    def _means(
        self, run: Run, streams: Mapping[_Measured, Sequence[Stream]], averaging: Averaging
    ) -> Iterator[DataRow]:
        """The plaquette shows best whether the gauge field has settled and moves, so it always leads."""
        leaders: list[ChainMean] = []
        for measured in sorted(streams, key=lambda measured: measured.quantity != "plaquette"):
            is_leader, is_asked_for = measured.quantity == "plaquette", self._is_asked_for(measured, run)
            if is_leader or is_asked_for:
                notes = dict(averaging.notes)
                means = averaging.means(streams[measured], is_bounded(measured.quantity), leaders)
                if leaders:  # they would say the same again
                    averaging.notes = notes
                leaders = means if is_leader else leaders
                yield from (with_mean(_row(run, measured), mean, "line") for mean in means if is_asked_for)


def _events(ensemble: Ensemble, name: str) -> tuple[Lines, Numbers] | None:
    """The lines that give the counter or the accept step, and its value on each."""
    parts, counted = [], []
    for (rule, _), track in ensemble.tracks.items():
        lines = np.asarray(track.lines)
        if name in track.names:
            parts.append((lines, _field(track, name)))
        elif name in rule.keys.get("set", {}):
            parts.append((lines, np.full(len(lines), float(to_fraction(rule.keys["set"][name], name)))))
        elif name == "trajectory" and rule.keys.get("counts"):
            counted.append((lines, lines.astype(float)))
    return _in_order(parts or counted) if parts or counted else None


def _in_order(parts: Sequence[tuple[Lines, Numbers]]) -> tuple[Lines, Numbers]:
    if len(parts) == 1:
        return parts[0]
    lines, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(lines, kind="stable")
    return lines[order], values[order]


def _field(track: Track, name: str) -> Numbers:
    return np.asarray(track.numbers)[track.names.index(name) :: len(track.names)]


def _values(rule: Rule, track: Track, run: Run) -> dict[str, Any]:
    """The samples of each quantity, and the plaquette if the line gives its two kinds."""
    values: dict[str, Any] = {
        quantity: sum(_field(track, name) * float(weight) for name, weight in weights.items())
        for quantity, weights in rule.values.items()
    }
    if {"spatial-plaquette", "temporal-plaquette"} <= values.keys():
        d = run.lattice.dimension
        values.setdefault("plaquette", ((d - 2) * values["spatial-plaquette"] + 2 * values["temporal-plaquette"]) / d)
        if d == 2:
            del values["spatial-plaquette"]
    return values


def _row(run: Run, measured: _Measured) -> DataRow:
    theory = run.theory
    facts = {name: value for name, value in theory.keywords.items() if name != "has_valence"}
    facts |= {"lattice": run.lattice, "of_flavor": measured.of_flavor, "size": measured.size}
    if not theory.has_quarks:
        facts.pop("gamma")
    stated = tuple(Statement(role, str(value), "the log") for role, value in facts.items() if value is not None)
    row = DataRow("", measured.quantity, run.mass or None, None, run.beta, None, None, stated, Reading(ZERO))
    mu = run.mu if measured.valence is None else run.mu[:1]
    if len(set(run.mu)) > 1 and measured.valence is not None:
        raise OtherTheoryError("the mu of the valence quark cannot be told, since those of the sea differ")
    return row._replace(mu=mu or None, valence_mass=measured.valence)


def _summary(run: Run) -> str:
    theory = run.theory
    parts = [f"lattice {run.lattice}", str(theory.group), f"beta {exact_text(run.beta)}"]
    parts.append(f"c1 {exact_text(theory.gauge_action)}" if theory.has_rectangles else "plaquette action")
    if not theory.has_quarks:
        return f"run: {', '.join(parts)}, no quarks"
    name = "kappa" if is_from_kappa(run.mass[0]) else "mass"
    masses = run.mass if theory.has_unlike_species else dict.fromkeys(run.mass)
    parts += [
        f"{theory.fermions} flavors {theory.flavors}",
        f"{name} {','.join(exact_text(as_given(m)) for m in masses)}",
    ]
    return f"run: {', '.join(parts)}, {theory.boundary} in time"
