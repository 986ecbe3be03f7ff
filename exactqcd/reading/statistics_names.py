"""The names of columns that say how values were sampled or summarised: streams, weights, resamples and intervals."""

import re
from collections.abc import Collection, Sequence

WEIGHTS = ("weight", "log-weight", "sign", "phase", "angle")
RESAMPLED = (
    "these are resampled or accumulated values, whose scatter is not that of measurements; "
    "verify the raw measurements, or their mean with its error"
)

_INDEX = "(?:id|idx|index|no|nr|num|number|name|label)?"
_DIVIDER = re.compile(
    "(?:i|n|sub|mc|markov|mpi|rng|random)?(?:chain|stream|replic(?:a|um|ate)|repl?|rpl|walker|ensemble|ens|copy|clone|branch"
    f"|series|run|job|seed|rank|worker|thread|proc|process|task|sim|simulation|id|file)s?{_INDEX}"
)
_AFFIX = (
    "(?:re|im|real|imag|abs|avg|average|mean|det|determinant|fermion|quark|z|of|the|pf|pfaffian|config|cfg|sample|mc"
    "|stat|importance|total|tot|factor|fac|fact|ratio|complex|mass|mu|beta|tm|rhmc|norm|rel|light|strange|[mdf])*"
)
_WEIGHT = "weights?|wg?h?ts|wgh?t|rwf?|rwg?t|rew|rewt|reweight(?:ing|s)?|boltzmann"
_RESAMPLE = "jackknife|jacknife|jack|jk|jk[fn]|jknife|bootstrap|boot|bs|resampled?|resampling|leaveoneout|loo"
_KINDS = {
    "log-weight": rf"(?:minus|neg)?(?:log|ln|l){_AFFIX}(?:{_WEIGHT}|w){_AFFIX}|(?:{_WEIGHT}|w)(?:log|ln)|v?bias"
    r"|(?:log|ln)(?:r|detratio)",
    "weight": rf"{_AFFIX}(?:{_WEIGHT})+{_AFFIX}|w(?:i|rw|{_AFFIX})$|importance|(?:re|im)w|detratio|mult(?:iplicity)?"
    r"|freq(?:uency)?|occurrences",
    "sign": rf"{_AFFIX}(?:sign|sgn|signum)s?{_AFFIX}",
    "angle": rf"{_AFFIX}(?:arg|argument|(?:phase)?angle|phi){_AFFIX}|dettheta|thetadet|im(?:log|ln)det",
    "phase": rf"{_AFFIX}(?:phases?|(?:cos|expi|ei)(?:theta|phi|phase|arg)){_AFFIX}",
    "resample": rf"(?:i|n|idx)?(?:{_RESAMPLE})(?:bin|block|sample|replica|rep|draw)?{_INDEX}|(?:omitted|leftout)\w*",
}
_PATTERNS = {kind: re.compile(rf"(?:{pattern})\d?") for kind, pattern in _KINDS.items()}
_ACCUMULATED = "running|run(?=avg|av|mean)|cumulative|cumul|cum|cumsum|accumulated|accum|moving|rolling|sofar|ewma|ema"
_MEAN = "(?:mean|avg|ave?|average|sum|values?|samples?|bins?|est|estimates?)?"
_DERIVED = re.compile(rf"{_MEAN}(?:{_ACCUMULATED}|{_RESAMPLE}|deltas|fluctuations?){_MEAN}")
_END = (
    r"lower|upper|low|high|lo|hi|lb|ub|lwr|upr|min|max|minimum|maximum|plus|minus|[lu]c[il]|ci(?!68$)\d*[lu]?|interval"
    r"|confidence|confint|hdi|hpd|[qp]\d{2,3}|quantile|percentile|halfwidth|hw|moe|margin|range|[2-9]sigma|from|to$"
    r"|err(?:or)?(?:9[059]|up|down|dn|[pm])"
)
_FILL = r"(?:bound|limit|lim|end|conf|err|error|of|percent|value|mean|\d)*"
_BOUND = re.compile(rf"{_FILL}(?:(?:{_END}){_FILL}){{1,3}}")
_CAMEL = re.compile("(?<=[a-z])(?=[A-Z])")
_SYSTEMATIC = re.compile(r"(?<![a-z])(?:d|e|err|error)?syst?(?:ematic)?(?:err|error)?(?![a-z])", re.IGNORECASE)
_STATISTICAL = re.compile(r"(?<![a-z])(?:d|e|err|error)?stat(?:istical)?(?:err|error)?(?![a-z])", re.IGNORECASE)


def _bare(text: str) -> str:
    return "".join(filter(str.isalnum, text[:60].lower()))


def may_divide(text: str) -> bool:
    """Whether a name may be that of independent runs. It is if its values recur; otherwise it numbers the rows."""
    return bool(_DIVIDER.fullmatch(_bare(text)))


def sampling_kind(words: Sequence[str]) -> str | None:
    """The kind of a weight's name, or "resample" for the number of a jackknife or bootstrap sample.

    >>> [sampling_kind(name.split()) for name in ("rwf", "log w", "det sign", "jk bin", "plaq")]
    ['weight', 'log-weight', 'sign', 'resample', None]
    """
    bare = _bare("".join(words))
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(bare)), None)


def weight_word(words: Sequence[str]) -> str | None:
    """The kind of a longer name that holds a word for a weight, as rwf_rat does."""
    kinds = [kind for word in words if len(word) > 1 and (kind := sampling_kind([word])) in WEIGHTS[:-1]]
    return kinds[-1] if kinds else None


def derived_from(text: str, stems: Collection[str]) -> str | None:
    """The observable of which a name is a running mean or a resample: one of `stems`, or "" for a plain name.

    >>> [derived_from(name, {"plaq"}) for name in ("plaq_cum_avg", "Running mean", "jk_err")]
    ['plaq', '', None]
    """
    return _observable(_DERIVED, _bare(text), stems)


def bound_of(text: str, stems: Collection[str]) -> str | None:
    """Likewise, the observable of which a name is the end or the width of an interval.

    >>> [bound_of(name, {"plaq"}) for name in ("plaq_ci_low", "upper", "97.5%", "eig_min")]
    ['plaq', '', '', None]
    """
    if re.fullmatch(r"[\d.]+ ?(?:%|percent) ?", text):
        return ""
    return _observable(_BOUND, _bare(text), stems)


def _observable(pattern: re.Pattern[str], bare: str, stems: Collection[str]) -> str | None:
    """The stem without which the name fits the pattern."""
    if not pattern.search(bare):
        return None
    found = [stem for stem in ("", *stems) if stem in bare and pattern.fullmatch(bare.replace(stem, "", 1))]
    return min(found, key=lambda stem: (len(stem), stem), default=None)


def is_systematic(text: str) -> bool:
    return bool(_SYSTEMATIC.search(_CAMEL.sub(" ", text)))


def is_statistical(text: str) -> bool:
    return bool(_STATISTICAL.search(_CAMEL.sub(" ", text)))
