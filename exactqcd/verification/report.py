"""The outcome of a verification, for people and as JSON."""

import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_DOWN, Context
from fractions import Fraction
from typing import Any

from exactqcd.formats.captions import extents_text
from exactqcd.formats.figure_type import figure_type
from exactqcd.formats.result_json import QUANTITIES_IN_VERSION_1
from exactqcd.model.kappa import as_given, is_from_kappa, kappa_at
from exactqcd.model.request import Setting
from exactqcd.reading.printed_numbers import ZERO
from exactqcd.results.cells import exact_text
from exactqcd.spelling import spell
from exactqcd.store.atomic import write_atomically
from exactqcd.verification.conventions import Fit, Variant
from exactqcd.verification.sensitivity import on_resolved, what_would_show
from exactqcd.verification.verdicts import (
    AGREES,
    DISAGREES,
    FLOOR,
    INCONCLUSIVE,
    ChiSquared,
    Comparison,
    truncation_matters,
)

_THEORY = ("group", "flavors", "boundary", "lattice")
_SINCE_VERSION_2 = {"size": None, "distance": None, "gamma": "1", "beta_ratio": "1"}
"""The fields that version 1 lacks, with the value that it stands for."""
_SINCE_VERSION_3 = {"fermions": "staggered", "gauge_action": "0", "valence": "False"}
_USUAL = _SINCE_VERSION_2 | _SINCE_VERSION_3
_ESTIMATE = "its uncertainty is an estimate, not a bound"


@dataclass(frozen=True, repr=False)
class Report:
    """The outcome of `verify`. It is true only if the verdict is "agrees".

    Attributes:
        variant: The conventions, and the setting of the first row; each row has its own.
        verdict: "agrees", "disagrees" or "inconclusive".
        rows: One comparison for each value, or two if it is complex.
        chi_squared, pull_limit: Of the rows with errors; None if there are none.
        fits: The changes of convention that would explain a disagreement.
        notes: What else a reader should know.
        sources: The column taken for each role, and what the file states.
        code: The code whose own output the file was read as, or None.
        left_out: The measurements of such a file for which there is no useful reference.
        resolved: If it agrees: whether it would not without the "quarks", their effect as a "sea", or the "rectangles".
    """

    variant: Variant
    verdict: str
    rows: tuple[Comparison, ...]
    chi_squared: ChiSquared | None
    pull_limit: float | None
    fits: tuple[Fit, ...]
    notes: tuple[str, ...]
    sources: tuple[str, ...] = ()
    code: str | None = None
    left_out: tuple[Comparison, ...] = ()
    resolved: Mapping[str, bool] = field(default_factory=dict, compare=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In pickles of release 0.1.0, the rows have no setting of their own.
        def completed(row: Comparison) -> Comparison:
            return row._replace(setting=state["variant"].setting, estimated=row.source.startswith("series"))

        self.__dict__.update(
            {"resolved": {}} | state, rows=tuple(row if row.setting else completed(row) for row in state["rows"])
        )

    def __bool__(self) -> bool:
        return self.verdict == AGREES

    @property
    def title(self) -> str:
        """What all rows share."""
        varying = self._varying()
        shared = {name: text for name, text in _texts(self.variant.setting).items() if name not in varying}
        parts = [
            text if name in ("group", "boundary") else "a valence quark" if name == "valence" else f"{name} {text}"
            for name, text in shared.items()
            if name in _THEORY or (name in _USUAL and text not in ("", _USUAL[name]))
        ]
        parts += [f"convention {name}" for name in sorted(self.variant.conventions)]
        flavour = f" of flavour {shared['of_flavor']}" if shared.get("of_flavor") else ""
        return f"{shared.get('quantity', 'several quantities')}{flavour}: {', '.join(parts)}"

    @property
    def headline(self) -> str:
        """The verdict in plain words."""
        count, faulty = len(self.rows), [row for row in self.rows if row.verdict == self.verdict]
        if self.verdict == AGREES:
            subject = "Your value agrees" if count == 1 else f"Your {count} values agree"
            return f"{subject} with ours. A deviation of {what_would_show(self.rows)} would have been seen."
        if not faulty:
            cause = "no value is far off, but together they are too far off"
            if self.verdict == DISAGREES:
                return f"Your values disagree with ours: {cause}."
            return f"The check is inconclusive: {cause}, though that need not be a fault."
        if self.verdict == DISAGREES:
            worst = max(faulty, key=lambda row: abs(row.deviation or ZERO) / (row.allowed or FLOOR))
            size = f"{abs(worst.pull):.3g} errors" if worst.pull else decimal(abs(worst.deviation or Fraction(0)), 2)
            side = "high" if (worst.deviation or 0) > 0 else "low"
            subject = "Your value disagrees" if count == 1 else f"Of your {count} values, {len(faulty)} disagree"
            subject += "s" if count > 1 == len(faulty) else ""
            return f"{subject} with ours: {worst.setting.quantity.name} in {worst.place} is {size} too {side}."
        row = faulty[0]
        cause = "our own value is not accurate enough" if truncation_matters(row) else "it is off, but not for certain"
        cause = f"its chain {row.chain.doubt}" if row.chain and row.chain.doubt else spell(row.cause) or cause
        return f"The check is inconclusive: for {row.setting.quantity.name} in {row.place}, {cause}."

    def _varying(self) -> list[str]:
        """The parts of the setting that differ between rows."""
        texts = [_texts(setting) for setting in {row.setting for row in self.rows}]
        return [name for name in texts[0] if len({own[name] for own in texts}) > 1]

    def __str__(self) -> str:
        varying = self._varying()
        table = _aligned([_cells(row, varying) for row in self.rows])
        return "\n".join([self.headline, self.title, *self.sources, *table, "", *self._summary()])

    def __repr__(self) -> str:
        return "\n".join([f"<Report on {self.title}", *self._summary()]) + ">"

    def _summary(self) -> Iterator[str]:
        counts = Counter(row.verdict for row in self.rows)
        yield f"compared with: {_references(self.rows)}"
        if self.chi_squared:
            value, rows, probability = self.chi_squared
            chance = f"= {probability:.2g}" if probability >= 1e-300 else "< 1e-300"
            line = f"chi^2 = {value:.4g} for {rows} value{'s' if rows > 1 else ''} with errors (p {chance})"
            if pulls := [abs(row.pull) for row in self.rows if row.pull is not None and _pull_counts(row)]:
                line += f"; largest pull {max(pulls):.3g}, limit {self.pull_limit}"
            yield line
        for note in self._remarks():
            yield f"note: {note}"
        is_biased = any(note.startswith("taken together") for note in self.notes)
        together = "they are off to one side" if is_biased else "chi^2 is too large"
        if self.verdict == DISAGREES and not counts[DISAGREES]:
            yield f"DISAGREES: no row is far off, but {together}"
        elif self.verdict == INCONCLUSIVE and not counts[INCONCLUSIVE]:
            excuse = "our truncation or a shared ensemble" if is_biased else "our truncation"
            yield f"INCONCLUSIVE: {together}, but {excuse} could explain that"
        else:
            yield f"{self.verdict.upper()}: {counts[self.verdict]} of {len(self.rows)} values"
        for fit in self.fits:
            yield f"The numbers fit if {fit.meaning}. To apply that convention: {fit.flags}"
        is_explained = (
            self.fits or self.code or any(re.search(" fits? if | convention fit", note) for note in self.notes)
        )
        if self.verdict == DISAGREES and not is_explained:
            yield "None of the usual differences of convention fits."

    def _remarks(self) -> Iterator[str]:
        yield from self.notes
        for row in self.left_out:
            cause = spell(row.cause) or f"ours is uncertain by {decimal(row.uncertainty, 2)}"
            value = f"{row.setting.quantity.name} = {decimal(row.value, 6)} +- {decimal(row.error, 2)}"
            yield f"not judged, for lack of a useful reference: {value} in {row.place}; {cause}"
        yield from on_resolved(self.resolved)

    def plot(self, output: str | os.PathLike[str] | None = None) -> Any:
        """A matplotlib figure of the comparison, also written to `output` if that ends in .pdf, .svg or .png."""
        kind = figure_type(output)
        from exactqcd.formats.figure import to_bytes
        from exactqcd.verification.comparison_plot import draw

        quantity = "value" if "quantity" in self._varying() else self.rows[0].setting.quantity.name
        figure = draw(self.rows, self.title, quantity)
        if output is not None:
            write_atomically(output, to_bytes(figure, kind))
        return figure

    def to_json(self) -> str:
        """Parameters and values are strings, so that they keep their digits and their range.

        Version 2 is written only where version 1 cannot hold the report: each row then has its setting and its chain.
        Version 3 is for the other actions, and for a code's own output.
        """
        varying, first = self._varying(), _fields(self.variant.setting)
        is_plain = all(isinstance(number, int) for number in [first["flavors"], *first["lattice"]])
        is_plain &= first["quantity"] in QUANTITIES_IN_VERSION_1 and self.variant.setting.theory.is_isotropic
        has_new_rows = any(row.chain or "hops" in row.source for row in self.rows)
        version = 1 if is_plain and not varying and not has_new_rows else 2
        if self.code or any(map(_has_new_action, {row.setting for row in self.rows})):
            version = 3
        first = _in_version(first, version)
        notes = [*self.sources, *self._remarks()]
        if any(row.estimated for row in self.rows):
            notes.append(f"where the reference is a cut series, {_ESTIMATE}")
        document = {
            "format": "exactqcd-verification",
            "version": version,
            **{name: None if name in varying else value for name, value in first.items()},
            "conventions": sorted(self.variant.conventions),
            "verdict": self.verdict,
            "chi_squared": self.chi_squared._asdict() if self.chi_squared else None,
            "pull_limit": self.pull_limit,
            "fits": [fit._asdict() for fit in self.fits],
            "notes": notes,
        }
        if version > 2:
            left_out = [_record(row, version) for row in self.left_out]
            document |= {"code": self.code, "resolved": dict(self.resolved), "left_out": left_out}
        head = json.dumps(document, indent=1).removesuffix("\n}")
        rows = ",\n  ".join(json.dumps(_record(row, version)) for row in self.rows)
        return head + ',\n "rows": [\n  ' + rows + "\n ]\n}\n"


def _pull_counts(row: Comparison) -> bool:
    """Not if the row agrees by rounding alone, as an imaginary part of 6e-18 ± 4e-19 does with 0."""
    is_rounding = row.verdict != DISAGREES and 100 * (row.error or 0) < row.allowed
    return row.uncertainty is not None and not is_rounding


def _references(rows: Sequence[Comparison]) -> str:
    """The references, each with what kind of number its uncertainty is."""
    by_kind: dict[str, dict[str, None]] = {}
    for row in rows:
        if row.exact is not None:
            kind = "proven bound" if row.source == "all orders" else "exact"
            by_kind.setdefault(_ESTIMATE if row.estimated else kind, {})[row.source] = None
    return "; ".join(f"{', '.join(sources)} ({kind})" for kind, sources in by_kind.items()) or "nothing"


def _fields(setting: Setting) -> dict[str, Any]:
    """A setting for JSON, which has no fractions and no infinity."""
    quantity, theory, lattice, of_flavor, _ = setting
    flavors, *extents = (x if isinstance(x, int) else str(x) for x in (theory.flavors, *lattice.extents))
    return {
        "quantity": quantity.name,
        "of_flavor": of_flavor,
        "group": str(theory.group),
        "flavors": flavors,
        "boundary": theory.boundary,
        "lattice": extents,
        "gamma": exact_text(theory.gamma),
        "beta_ratio": exact_text(theory.beta_ratio),
        "size": quantity.size,
        "distance": quantity.distance,
        "fermions": theory.fermions,
        "gauge_action": exact_text(theory.gauge_action),
        "valence": theory.has_valence,
    }


def _in_version(fields: dict[str, Any], version: int) -> dict[str, Any]:
    later = _USUAL if version == 1 else _SINCE_VERSION_3 if version == 2 else {}
    return {name: value for name, value in fields.items() if name not in later}


def _has_new_action(setting: Setting) -> bool:
    return not setting.action.is_papers_action or setting.theory.has_valence or setting.theory.has_unlike_species


def _texts(setting: Setting) -> dict[str, str]:
    fields = _fields(setting) | {"lattice": extents_text(setting.lattice)}
    for name, mark in (("size", "x"), ("distance", ",")):
        fields[name] = mark.join(map(str, fields[name])) if fields[name] else None
    return {name: "" if value is None else str(value) for name, value in fields.items()}


def decimal(number: Fraction | None, digits: int) -> str | None:
    """At most that many significant digits, at any magnitude.

    >>> decimal(Fraction(2, 3), 4), decimal(Fraction(10**400, 3), 2), decimal(Fraction(1200), 17)
    ('0.6667', '3.3e+399', '1200')
    """
    return None if number is None else format(Context(digits).divide(number.numerator, number.denominator), "g")


def _digits(number: Fraction | None, step: Fraction | None) -> int:
    """The significant digits of a number down to the first whose unit is worth `step` or more."""
    if not number or not step:
        return 17
    rough = Context(2, ROUND_DOWN)
    size, unit = (rough.divide(x.numerator, x.denominator).adjusted() for x in (number, step))
    return max(1, size - unit)


def _exact(row: Comparison, most: int) -> str | None:
    """Our value, right to within one unit of its last digit unless its truncation is shown."""
    if row.uncertainty is None:
        return decimal(row.exact, 3)
    if truncation_matters(row):
        return decimal(row.exact, min(most, _digits(row.exact, row.uncertainty / 10)))
    return decimal(row.exact, min(most, _digits(row.exact, 2 * row.uncertainty)) if row.uncertainty else most)


def _record(row: Comparison, version: int) -> dict[str, Any]:
    mass, mu, beta, order, expansion = row.point
    digits = max(17, _digits(row.value, row.allowed / 1000))
    record = {
        "place": row.place,
        "mass": list(map(exact_text, mass)),
        "mu": list(map(exact_text, mu)),
        "beta": None if beta is None else exact_text(beta),
        "order": order,
        "expansion": expansion,
        "part": "imaginary" if row.imaginary else "real",
        "value": decimal(row.value, digits),
        "error": decimal(row.error, 17),
        "exact": _exact(row, digits),
        "uncertainty": decimal(row.uncertainty, 3),
        "source": row.source,
        "deviation": decimal(row.deviation, 6),
        "allowed": decimal(row.allowed, 3),
        "pull": row.pull,
        "verdict": row.verdict,
    }
    if row.setting.theory.has_wilson_quarks:
        record["kappa"] = [exact_text(kappa_at(m, row.setting.lattice.dimension)) for m in mass]
    if version > 1:
        kind = None if row.uncertainty is None else "estimate" if row.estimated else "bound"
        record |= _in_version(_fields(row.setting), version) | {
            "uncertainty_kind": kind,
            "cause": spell(row.cause) or None,
        }
        record["samples"] = row.chain.samples if row.chain else None
        record["tau_int"] = row.chain.tau_int if row.chain else None
    if version > 2:
        record["discarded"] = row.chain.discarded if row.chain else None
    return record


def _cells(row: Comparison, varying: Sequence[str]) -> dict[str, str]:
    mass, mu, beta, order, _ = row.point
    digits, pull = min(max(6, _digits(row.value or row.exact, row.allowed / 1000)), 50), row.pull
    return {
        "row": f"{row.place} (imag)" if row.imaginary else row.place,
        **{name: _texts(row.setting)[name] for name in varying},
        "mass": ",".join(exact_text(m) for m in mass if not is_from_kappa(m)),
        "kappa": ",".join(exact_text(as_given(m)) for m in mass if is_from_kappa(m)),
        "mu": ",".join(map(exact_text, mu)),
        "beta": "" if beta is None else exact_text(beta),
        "order": "" if order is None else str(order),
        "value": decimal(row.value, digits) or "",
        "error": decimal(row.error, 3) or "",
        "samples": str(row.chain.samples) if row.chain else "",
        "discarded": str(row.chain.discarded) if row.chain and row.chain.discarded else "",
        "tau_int": format(row.chain.tau_int, ".3g") if row.chain else "",
        "exact": _exact(row, digits) or "none",
        "truncation": (decimal(row.uncertainty, 2) or "unknown") if truncation_matters(row) else "",
        "deviation": decimal(row.deviation, 3) or "",
        "pull": "" if pull is None else format(pull, "+.2f" if abs(pull) < 1000 else "+.2g"),
        "tolerance": "" if row.error else decimal(row.allowed, 2) or "",
        "verdict": row.verdict,
    }


def _aligned(rows: Sequence[dict[str, str]]) -> Iterator[str]:
    """The rows under their header, without the columns that are empty throughout."""
    longest = {name: max(len(row[name]) for row in rows) for name in rows[0]}
    widths = {name: max(min(width, 40), len(name)) for name, width in longest.items() if width}
    for row in [{name: name for name in widths}, *rows]:
        yield "  ".join(row[name].ljust(width) for name, width in widths.items()).rstrip()
