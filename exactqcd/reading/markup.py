"""LaTeX tabulars and Mathematica lists, rewritten as the lines of a plain table. Nothing is evaluated."""

import re

from exactqcd.algebra.numbers import shorten
from exactqcd.errors import InputError

Lines = list[tuple[str, str]]
"""The place of each line in the file, and its text."""

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_TABLES = r"\{(?:tabular[x*]?|longtable|array)\}"
_BEGIN = re.compile(rf"\\begin{_TABLES}(?:\[\w*\])?(?:{_GROUP}){{1,2}}")
_CAPTION = re.compile(rf"\\caption(?:\[[^\]]*\])?({_GROUP})")
_DECORATION = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|addlinespace|end(?:first)?head|end(?:last)?foot)\b(?:\[[^\]]*\])?"
    rf"|\\(?:cline|cmidrule(?:\(\w*\))?|label|[hv]?phantom|hspace|noalign){_GROUP}"
)
_SYMBOLS = {"beta": "β", "mu": "μ", "Sigma": "Σ", "sigma": "σ", "chi": "χ", "delta": "δ", "Delta": "Δ", "pm": "±"}
_SYMBOLS |= {"times": "×", "cdot": "×", "infty": "inf", "langle": "", "rangle": "", "quad": " "}
_STYLE = re.compile(r"\\(?:text\w*|math\w*|operatorname|num|bm|bf|rm|it|emph|left|right|allowbreak|ensuremath)\b")
_MATHEMATICA = re.compile(r"\s*(?:[A-Za-z]\w*\s*=\s*)?(?=\{\s*(?:\{|[-.\d]))")


def is_latex(text: str) -> bool:
    if "\\" not in text:
        return False
    return bool(_BEGIN.search(text) or re.search(r"&[^&\n]*\\\\[ \t]*\r?$", text[:10_000], re.MULTILINE))


def latex_lines(text: str) -> Lines:
    """The comments, the caption and the rows of one tabular, with ``&`` between the cells."""
    lines: Lines = []
    source = text.splitlines()
    for number, line in enumerate(source):
        if comment := re.search(r"(?<!\\)%", line):
            source[number] = line[: comment.start()]
            if not source[number].strip() and "&" not in line:
                lines.append((f"line {number + 1}", line.strip()))
    text = "\n".join(source)
    lines += [("the caption", "% " + _plain(caption)) for caption in _CAPTION.findall(text)]
    text = _CAPTION.sub(lambda match: "\n" * match[0].count("\n"), text)
    begins = list(_BEGIN.finditer(text))
    if len(begins) > 1:
        raise InputError(f"there are {len(begins)} tabulars; keep one in a file")
    start = begins[0].end() if begins else 0
    number = text.count("\n", 0, start) + 1
    body = re.split(rf"\\end{_TABLES}", text[start:])[0]
    parts = re.split(r"(\\\\|\\tabularnewline|\\kill)(?:\[[^\]\n]*\])?", _DECORATION.sub("", body))
    for row, end in zip(parts[::2], [*parts[1::2], ""], strict=True):
        first = number + row.count("\n", 0, len(row) - len(row.lstrip()))
        number += row.count("\n")
        if row.strip() and end != r"\kill":
            lines.append((f"line {first}", _plain(row)))
    return lines


def _plain(latex: str) -> str:
    text = re.sub(rf"\\multicolumn\{{\d+\}}{_GROUP}", "", latex)
    text = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2", text)
    text = re.sub(r"\\[,;!]|\$|\\[()]", "", _STYLE.sub("", text))
    text = re.sub(r"\\([A-Za-z]+)", lambda match: _SYMBOLS.get(match[1], match[1]), text)
    text = " ".join(re.sub(r"[{}\\]", "", text).replace("~", " ").split())
    return re.sub(r"(?<![^& ])--+(?![^& ])", "-", text)


def mathematica_lines(text: str) -> Lines | None:
    """The comments and the rows of a list of lists, with ``&`` between the cells; None for any other text."""
    if not text.lstrip().startswith("(*") and not _MATHEMATICA.match(text):
        return None
    lines: Lines = []
    pieces = re.sub(r"\\\r?\n", "", text).split("(*")
    bare = pieces[0] + "".join(piece.partition("*)")[2] for piece in pieces[1:])
    if not (start := _MATHEMATICA.match(bare)):
        return None
    count = 0
    for index, piece in enumerate(pieces):
        if index:
            comment, _, piece = piece.partition("*)")
            lines.append(("a comment", "# " + " ".join(re.sub("[{}]", "", comment).split())))
        for row in re.findall(r"\{([^{}]*)\}", piece):
            count += 1
            row = re.sub(r"Around\[([^\[\],]*),([^\[\],]*)\]", r"\1±\2", " ".join(row.split()))
            row = re.sub(r"Complex\[([^\[\],]*), ?([^\[\],]*)\]", r"\1+\2 I", row)
            lines.append((f"row {count}", "&".join(cell.strip(' "') for cell in row.replace("None", "").split(","))))
    left = re.sub(r"\{[^{}]*\}", "", bare[start.end() :])
    if (rest := re.sub(r"[\s{},;]", "", left)) or count != len(re.findall(r"\{[^{}]*\}", bare)):
        raise InputError(f"the Mathematica list must hold rows and nothing else, but it has {shorten(rest)!r}")
    if left.count("{") != left.count("}"):
        raise InputError("the braces of the Mathematica list do not match; is it cut off?")
    return lines
