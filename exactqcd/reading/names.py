"""The vocabulary of users' tables: what a name says by itself, whatever stands beside it."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError
from exactqcd.model.quantities import QUANTITIES
from exactqcd.reading.other_actions import ACTIONS, UNITY, action_kind, is_switched_off
from exactqcd.reading.printed_numbers import PLUS_MINUS, read_exact
from exactqcd.reading.statistics_names import WEIGHTS, bound_of, derived_from, may_divide, sampling_kind, weight_word

CONDITIONS = ("unit", "one", "zero", "xi", "ratio", *ACTIONS)
"""The kinds of name that would change what the values mean, and are refused unless their value is the trivial one."""
CANONICAL = "this table holds a canonical Z, for a fixed number of quarks, which cannot be verified"
NOT_A_TABLE = (
    "if this is a code's own output and not a table, name the code with --code, or describe it and give --code FILE "
    "(see docs/reference/input.md)"
)

_NEEDED = {
    **ACTIONS,
    **dict.fromkeys(WEIGHTS, "samples must all have the weight 1; verify the reweighted mean and its error"),
    "unit": "values must be in lattice units",
    "one": "that changes what the values mean unless it is 1",
    "zero": "that changes what the values mean unless it is 0; an imaginary mu is written as 0.2i",
    "xi": "an anisotropy such as xi does not fix the action unless it is 1; state both gamma, the factor on temporal "
    "hops, and beta_ratio, or give --gamma and --beta-ratio",
    "ratio": "that may or may not be beta_t/beta_s; if it is, name it beta_ratio or give it as --beta-ratio",
}


def _by_word(groups: dict[str, str]) -> dict[str, str]:
    return {word: group for group, words in groups.items() for word in words.split()}


PARAMETERS = {
    "mass": "m mass am ma mq amq m0 am0 quarkmass baremass",
    "kappa": "kappa",
    "valence_mass": "valencemass massvalence mval mvalence mv",
    "mu": "mu amu muq amuq chemicalpotential chempot mure mureal remu",
    "beta": "beta",
    "order": "order nmax",
    "expansion": "expansion",
}
SETTINGS = {
    "quantity": "quantity observable obs",
    "lattice": "lattice lat latt latticesize lattsize dims extents geometry",
    "Nt": "nt lt ntau ntime",
    "Ns": "ns ls nsigma nspace",
    "L": "l",
    "T": "",
    "Nx": "nx lx",
    "Ny": "ny ly",
    "Nz": "nz lz",
    "volume": "volume vol",
    "dim": "dim ndim ndims dimension dimensions",
    "group": "group gaugegroup",
    "Nc": "nc ncol ncolor ncolors ncolour ncolours colors colours numcolors numcolours",
    "flavors": "flavors flavours nf nflavors nflavours nflav numflavors numflavours",
    "tastes": "tastes ntastes",
    "fermions": "fermions fermionaction quarkaction",
    "gauge_action": "gaugeaction c1",
    "valence": "valence",
    "boundary": "boundary bc bct boundarycondition boundaryconditions",
    "of_flavor": "offlavor offlavour",
    "hops": "hops",
    "gamma": "gamma",
    "beta_ratio": "betaratio betatbetas betatbeta betataubetasigma couplingratio",
    "beta_s": "betas betasigma betaspatial betaspace betass spatialbeta",
    "beta_t": "betat betatau betatemporal betatime betast temporalbeta",
}
_SHAPES = _by_word(
    {
        "size": "size loopsize wloopsize wilsonloopsize loop shape",
        "size_t": "sizet loopt wt",
        "size_x": "sizex sizes sizer loopx loopr wx wr",
        "distance": "distance dist separation displacement",
        "dt": "dt deltat",
        "dx": "dx deltax",
    }
)
_FACTS = _by_word(PARAMETERS | SETTINGS)
_LOOPS = ("polyakov", "polyakovloop", "poly", "ploop", "polyloop", "polloop")
_CONJUGATES = ("anti{}", "{}dag", "{}dagger", "{}conj", "conj{}", "{}star", "{}bar", "bar{}")
_QUANTITIES = {
    "z": "zn partitionfunction",
    "lnz": "logz lnzv logzv lnzpersite logzpersite f fn freeenergy",
    "condensate": "chiralcondensate chiralcond cond cc pbp psibarpsi barpsipsi psipsi sigma Sigma Sigman condensaten",
    "density": "numberdensity quarkdensity quarknumberdensity dens nq rho n",
    "plaquette": "plaq plq p",
    "chiral-susceptibility": "chim chi susceptibility susc",
    "number-susceptibility": "quarknumbersusceptibility chiq chin chimu chi susceptibility susc",
    "spatial-plaquette": "plaqs splaq ssplaq plaqss plaqspatial spatialplaq plaqspace plaquettes plaquettess "
    "plaquettespatial ps pss",
    "temporal-plaquette": "plaqt tplaq stplaq plaqst tsplaq plaqts plaqtemporal temporalplaq plaqtime plaquettet "
    "plaquettest plaquettetemporal pt pst",
    "rectangle": "rect",
    "temporal-hopping": "thop hopt hoppingt",
    "polyakov": " ".join(_LOOPS),
    "anti-polyakov": " ".join(form.format(loop) for loop in [*_LOOPS, "p", "l"] for form in _CONJUGATES),
    "wilson-loop": "wloop wilson",
    "meson-correlator": "mesoncorr scalarcorrelator pbppbp pbpcorr correlator corr",
}
_SPELLINGS = {name: {name.replace("-", ""), *_QUANTITIES.get(name, "").split()} for name in QUANTITIES}
WEAK = {"n", "p", "f", "y", "chi", "sigma", "rho", "cc", "ps", "pt", "corr", "correlator"}
"""Names of a value that physicists use for other things too."""
VAGUE = {"freeenergy", "susceptibility", "susc"}
"""Names of a value that give way to a more precise one."""
_OBSERVABLES = "y energy action entropy magnetization topcharge exact ref"
_STEMS = {*_OBSERVABLES.split(), "reference"}.union(*_SPELLINGS.values())
_STRONG = {stem.lower() for stem in _STEMS - WEAK}
NUMBERED = re.compile(r"(w|wilson|wloop|wilsonloop|c|corr)(\d+x?\d+)")
"""The stem of a name that holds a size or a distance, such as W(2,1)."""
_KINDS = _by_word(
    {
        "counter": "traj trajectory itraj sweep isweep cfg conf config configuration iconf sample meas measurement "
        "iter iteration it step update mctime mdtu",
        "stream": "chain stream replica",
        "resolution": "dcut dbond bond bonddim bonddimension chimax maxdim",
        "aside": "t run id index row seed time seconds walltime cputime date host comment note label file tag acc "
        "accept acceptance accrate tau tauint count nconf nconfs ncfg nmeas nsamples samples sweeps nsweeps ntraj "
        "chi2 dh k truncerr truncerror truncationerror svderr discardedweight residual resid cgiters",
        "unit": "unit units",
        "xi": "xi xi0 xig xif xib xir xibare xigauge anisotropy aniso bareanisotropy gammag gammaf gammaq gammat "
        "gammas gamma0 gamma2 gammasq asat atas",
        "ratio": "r ratio",
        "sector": "quarks",
        "one": "scale factor prefactor multiplier normalization normalisation",
        "zero": "mui muim muimag imu immu imagmu imaginarymu mu5 muiso isospinmu theta exponent",
    }
)
_STAND_INS = _by_word({"mass": "mass kappa 2m 2am ml mud mt", "mu": "mu mub", "beta": "beta g2 6g2 gsq coupling"})
_MODIFIERS = _by_word(
    {
        "mean": "value val values mean result average avg ave av coefficient coeff estimate est",
        "error": "error err errors errs errorbar errbar stderr stderror uncertainty unc sem se pm",
        "spread": "std sd stddev stdev deviation dev var variance rms",
        "relative": "rel relative relerr percent pct perc permille permil ppm frac fractional",
        "loose": "sigma delta abs absolute diff ci68 e",
        "d": "d",
        "method": "jackknife jack jk bootstrap boot bs stat statistical sys syst systematic standard binned mc "
        "sys1 sys2 sys3 syst1 syst2 syst3",
        "filler": "of the part",
        "imag": "imag im imaginary",
        "real": "real re",
    }
)
_GREEK = str.maketrans(
    {"μ": "mu", "β": "beta", "ß": "beta", "σ": " sigma ", "ς": " sigma ", "χ": "chi", "ψ": "psi", "δ": " d "}
    | {"γ": "gamma", "κ": "kappa", "ρ": "rho", "τ": "tau", "ξ": "xi", "%": " percent ", "†": " dagger "}
)
_LATTICE_UNITS = re.compile(
    r"|-+|1(?:\.0*|/1)?|(?:1/)?a(?:\^?-?\d)?|(?:in )?lat(?:t|tice)?\.?(?:[ _]units?)?|l\.?u\.?|none|dimensionless",
    re.IGNORECASE,
)
_POWER = r"(?:1(?:\.0)?e[-+−]?\d+|10(?:\^|\*\*)[({]?[-+−]?\d+[)}]?|10[-−]\d+|100+)"
_SCALED = re.compile(
    rf"(?P<factor>{_POWER})[ _*×x·]*(?P<name>[^\W\d].*)"
    rf"|(?P<first>[^(\[]*?[^\W_])[ _]*(?P<last>(?:[*×x·/]|times|in)?[ _]*{_POWER}|[ _]e-?\d+)"
)
_ALTERED = re.compile(r"^\d+ ?[*×x]|(?:\^|\*\*|[*×/] ?)\d+$|[ _](?:last[ _]digits?|sq|squared)$")
_IN_UNITS_OF = re.compile(r"(?:in )?(?:units of )?(?:1(?:\.0)?e|10\^?|10\*\*)[({]?[-−]0?(\d\d?)[)}]?")
_ARGUMENTS = re.compile(r"(?:(?:beta|mu|m|mass|err|error|d?[rtxyz])[, ]*)+")


class Name(NamedTuple):
    """A value or an error has the `stem` of its observable, or ""; a fact has its role there."""

    kind: str
    stem: str = ""
    imag: bool = False
    unit: str = ""

    @property
    def quantities(self) -> list[str]:
        return [name for name, spellings in _SPELLINGS.items() if self.stem in spellings]


_CAPITALS = {"D": Name("resolution"), "N": Name("aside"), "T": Name("fact", "T"), "R": Name("shape", "R")}


def is_lattice_unit(text: str) -> bool:
    return bool(_LATTICE_UNITS.fullmatch(text.strip()))


def is_scale(unit: str) -> bool:
    """Whether the text beside a name surely changes its numbers, and is not a remark such as (HMC)."""
    return bool(re.search(r"\d|ev\b|\bfm\b|ppm|percent|unit|digit|^sq", unit, re.IGNORECASE))


def error_power(unit: str) -> int | None:
    """The n of an error in units of 10^-n. With a sign for times, tables differ on which way the factor goes.

    >>> error_power("1e-4"), error_power("x10^4")
    (4, None)
    """
    return int(match[1]) if (match := _IN_UNITS_OF.fullmatch(unit.strip())) else None


def is_resample(text: str) -> bool:
    """Whether a name may be that of the number of a jackknife or bootstrap sample."""
    return sampling_kind([text]) == "resample"


def derived_name(text: str) -> Name | None:
    """The value of which a column holds running means or resamples."""
    stem = derived_from(text, _STRONG)
    return None if stem is None else Name("value", stem)


@lru_cache(maxsize=4096)
def classify(name: str) -> Name:
    """What a name means, regardless of case, numbering and punctuation.

    >>> [classify(name)[:2] for name in ("3:β", "pbp_sem", "Std. dev.", "D")]
    [('fact', 'beta'), ('error', 'pbp'), ('spread', ''), ('resolution', '')]
    """
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[⁻¹²³⁴-⁹])", "^", name[:200])).strip()
    text = re.sub(r"^(?:\d+[:.)]|[(\[]\d+[)\]])\s*", "", text)
    if text in _CAPITALS:
        return _CAPITALS[text]
    text = re.sub(f"(?:{PLUS_MINUS}).*", "", text) or ("pm" if text else "")
    # Only the letter case tells the condensate from a standard deviation.
    text = text.replace("Σ", " condensate ").replace("Δ", " delta ").replace("Sigma", "\0")
    text = text.lower().translate(_GREEK).replace("\0", "Sigma")
    # These marks make another observable of a loop: its conjugate, or its modulus.
    text = re.sub(r"(?<=[lpyv])\^?(?:\*(?![a-z\d*])|[\u0304\u0305])", " bar ", text)
    text = re.sub(r"\|(.+)\|", r" modulus \1 ", text)
    if scaled := _SCALED.fullmatch(text):
        plain = _from_words(scaled["name"] or scaled["first"])
        if plain.kind in ("value", "error", "loose") and (plain.kind != "value" or plain.stem not in WEAK):
            return plain._replace(unit="x" + (scaled["factor"] or scaled["last"]).lstrip("x_ "))
    text = re.sub(r"(?<=\w) ?[(\[] *(?:1 *-? *sigma|68 *percent) *[)\]]", "", text)  # which any error is
    if (altered := _ALTERED.search(text)) and (error := _from_words(text.replace(altered[0], ""))).kind == "error":
        return error._replace(unit=altered[0].strip(" _"))
    whole = _from_words(text)
    brackets = re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", text)
    if not brackets:
        return whole
    before, inside = _from_words(brackets[1]), brackets[2]
    if before.kind != "unknown" and (is_lattice_unit(inside) or (before.stem and _ARGUMENTS.fullmatch(inside))):
        return before
    # Brackets may hold a part of the name, as in ln(Z) and err(pbp). Anything else in them is a unit.
    is_part = whole.kind not in ("unknown", "stand-in") and (whole.kind == "fact" or _is_stem(whole.stem))
    is_part = is_part and not (whole.kind == "loose" and before.kind == "error" and is_scale(inside))
    return whole if is_part or before.kind == "unknown" else before._replace(unit=inside)


def _is_stem(stem: str) -> bool:
    return not stem or stem in _STEMS or bool(NUMBERED.fullmatch(stem))


def _from_words(text: str) -> Name:
    words = re.findall(r"[^\W_]+", text)
    bare = "".join(words).lower()
    if not bare:
        return Name("aside")
    if bare in _FACTS:
        return Name("fact", _FACTS[bare])
    if bare in _SHAPES:
        return Name("shape", _SHAPES[bare])
    if words == ["plaquettes"]:
        return Name("unknown", "allplaquettes")  # the plural, and not plaquette_s
    if flavour := re.fullmatch(r"(m|mass|mu|kappa)([1-46-9]|[1-9][0-9]|(?<!mu)5)", bare):
        return Name("fact", _FACTS[flavour[1]] + flavour[2])
    if bare in _KINDS:
        return Name(_KINDS[bare])
    if bare not in _STEMS:
        if (special := action_kind(words) or sampling_kind(words)) and special != "resample":
            return Name(special)
        if may_divide(bare):
            return Name("aside")
        if (bounded := bound_of(text.strip(), _STRONG)) is not None:
            return Name("bound", bounded)
    parts = list(words)
    stem, marks = _without_modifiers(words)
    kind = "value" if _is_stem(stem) else "unknown"
    if "relative" in marks or ("error" in marks and "/" in text and not stem.endswith("zv")):
        kind = "relative"
    elif "error" in marks:
        kind = "loose" if "loose" in marks else "error"
    elif "spread" in marks:
        kind = "spread"
    elif "loose" in marks or marks == {"method"} or (marks == {"d"} and not stem):
        kind = "loose"
    elif "d" in marks:
        kind = "error"
    elif kind == "unknown" and re.search(r"^err|error|uncert", bare):
        return Name("loose")
    elif kind == "unknown" and not {*_STEMS - {"z"}, "l"} & {*words, *parts} and (weight := weight_word(parts)):
        return Name(weight)
    elif kind == "unknown" and (others := [_STAND_INS[word] for word in [*words, bare] if word in _STAND_INS]):
        return Name("stand-in", others[0])
    return Name(kind, "d" if bare == "d" else stem, "imag" in marks)


def _without_modifiers(words: list[str]) -> tuple[str, set[str]]:
    """The observable's name, and what the words at its two ends say about it."""
    marks = set()
    while words and "".join(words) not in _STEMS:
        ends = [end for end in (-1, 0) if words[end].lower() in _MODIFIERS]
        if ends:
            # In err_sigma and delta_sigma, sigma is the observable.
            end = min(ends, key=lambda end: words[end].lower() == "sigma")
            marks.add(_MODIFIERS[words.pop(end).lower()])
        elif parts := _unglued(words[-1]):
            words[-1:] = parts
        elif words[0].startswith("d") and len(rest := "".join(words)[1:]) > 2 and _is_stem(rest):
            words = ["d", rest]  # as in dplaq_s and dW21
        else:
            break
    return "".join(words), marks - {"filler"}


def _unglued(word: str) -> list[str]:
    """The two parts of a word such as pbperr, dplaq or polyerror."""
    for cut in range(1, len(word)):
        left, right = word[:cut], word[cut:]
        if "e" in (left, right) and len(word) < 4:
            continue
        if left in _MODIFIERS and (right in _STEMS or right in _MODIFIERS):
            return [left, right]
        if right in ("err", "error", "imag") or (left in _STEMS and right in _MODIFIERS):
            return [left, right]
    return []


def known_names(names: Sequence[str]) -> int:
    """How many of the names are usual in a header, and not in a sentence."""
    unusual = ("unknown", "aside", "bound", *ACTIONS)
    return sum(classify(name).kind not in unusual or name in ("t", "N", "k") for name in names)


def quantity_named(text: str, asked: str | None = None) -> str | None:
    """The quantity that a label such as ``pbp`` stands for; of several, the one that was `asked` for."""
    name = classify(text)
    found = name.quantities if name.kind == "value" and not name.imag and not name.unit else []
    return asked if asked in found else found[0] if len(found) == 1 else None


@lru_cache(maxsize=4096)
def is_trivial(kind: str, text: str) -> bool:
    if kind == "unit":
        return is_lattice_unit(text)
    if kind in ACTIONS and is_switched_off(kind, text) or (kind, text) == ("sign", "+"):
        return True
    is_additive = kind in ("zero", "log-weight", "angle") or kind in ACTIONS and kind not in UNITY
    try:
        return read_exact(text) == (0 if is_additive else 1)
    except InputError:
        return False


def unsupported(kind: str, text: str) -> str:
    return f"has {shorten(text)!r}, but {_NEEDED[kind]}"
