"""Tables for a paper, which fit the width of LaTeX's `article` and need no package.

Text is escaped, unless it was made as `Math` by our own code.
"""

import math
import re
import unicodedata
from collections.abc import Sequence

Block = tuple[Sequence[str], Sequence[Sequence], int]  # the heads, the rows, the count of keys

_SPECIAL = {c: f"\\{c}" for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "*": "{*}",
    "µ": r"$\mu$",
    "±": r"$\pm$",
    "√": r"$\surd$",
}
_SYMBOLS = {"θ_g": r"$\theta_g$", "b_c": "$b_c$", "r_O": "$r_O$", "M☉": r"$M_\odot$"}
_NUMBER = r"(?<![\w.])-?\d+(?:\.\d+)?(?:e[-+]\d+|×10\^\d+)|(?<![\w.-])-\d+(?:\.\d+)?"
_PIECES = re.compile("|".join([*_SYMBOLS, _NUMBER, "."]), re.DOTALL)
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_TEXT_WIDTH = 345.0  # pt, of a 10-point article
_DIGIT = 4.63  # pt, in \small
_DIGITS_WIDE = {".": 0.56, " ": 0.67, "-": 1.56, "m": 1.7, "w": 1.5}  # capitals are as wide as m
_COLUMN_GAP = 6.0  # pt
_MOST_ROWS = 44  # of all blocks, that fit on a page beside a caption


class Math(str):
    """LaTeX that holds nothing of a user's but what `typeset` let through."""


def _number(text: str) -> str:
    digits, *power = re.split(r"e|×10\^", text)
    return f"${digits}{{\\times}}10^{{{int(power[0])}}}$" if power else f"${digits}$"


def _piece(text: str) -> str:
    if text in _SYMBOLS or text in _SPECIAL:
        return _SYMBOLS.get(text) or _SPECIAL[text]
    if len(text) > 1:
        return _number(text)
    name = unicodedata.name(text, "").replace("LAMDA", "LAMBDA").split()
    letter = name and (name[-1].title() if text.isupper() else name[-1].lower())
    if name[:1] == ["GREEK"] and letter in _GREEK.split():
        return f"$\\{letter}$"
    return text if " " <= text <= "~" else "?"


def escaped(text: str) -> str:
    """A character that plain LaTeX lacks becomes a question mark."""
    if isinstance(text, Math):  # a line can break between plain brackets
        return re.sub(r"\\(?:left|right)([()])", r"\1", text)
    return "".join(map(_piece, _PIECES.findall(text)))


def cell_text(value: object) -> str:
    """For people: six digits, and a dash for no value."""
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:z.6g}"
    return str(value)


def _lines(value: object) -> list[str]:
    """Several numbers or intervals in a cell stand one above the other."""
    if isinstance(value, float):
        return [{"-": "--", "inf": r"$\infty$"}.get(text := cell_text(value)) or _number(text)]
    if isinstance(value, Math):
        return [value]
    text = str(value)
    is_list = re.fullmatch(r"[-+.\de]+(?: [-+.\de]+)+", text)
    return list(map(escaped, text.split(" " if is_list else ", and ")))


def _width(lines: list[str]) -> float:
    """In points, and never too little."""
    plain = (re.sub(r"\\mathrm|[${}_^]", "", line) for line in lines)
    shown = (re.sub(r"\\[a-zA-Z]+|[A-Z]", "m", line) for line in plain)
    return _DIGIT * max(sum(_DIGITS_WIDE.get(c, 1.0) for c in line) for line in shown)


def _fitting(widths: list[float], keys: int) -> list[list[int]]:
    """The columns of each tabular: as few as fit, and evenly filled. Each has the keys."""
    own = list(range(keys, len(widths)))
    for count in range(1, len(own) + 1):
        size = math.ceil(len(own) / count)
        groups = [[*range(keys), *own[k : k + size]] for k in range(0, len(own), size)]
        if all(sum(widths[k] + _COLUMN_GAP for k in group) <= _TEXT_WIDTH for group in groups):
            break
    return groups


def _cell(lines: list[str]) -> str:
    if len(lines) == 1:
        return lines[0]
    return r"\begin{tabular}[t]{@{}c@{}}" + r" \\ ".join(lines) + r"\end{tabular}"


def _tabulars(heads: Sequence[str], rows: Sequence[Sequence], keys: int) -> list[list[str]]:
    cells = [list(map(_lines, row)) for row in (heads, *rows)]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    tabulars = []
    for group in _fitting(widths, keys):
        head, *body = (" & ".join(_cell(row[k]) for k in group) + r" \\" for row in cells)
        opening = f"\\begin{{tabular}}{{l{'c' * (len(group) - 1)}}}"
        tabulars.append([opening, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])
    return tabulars


def _float(caption: str, tabulars: list[list[str]]) -> str:
    settings = f"\\centering\\small\\sloppy\\setlength{{\\tabcolsep}}{{{_COLUMN_GAP / 2:g}pt}}"
    body = "\n\n\\medskip\n".join("\n".join(lines) for lines in tabulars)
    lines = [r"\begin{table}", settings, f"\\caption{{{caption}}}", r"\smallskip", body]
    return "\n".join([*lines, "\\end{table}\n"])


def latex_table(caption: Sequence[str], blocks: Sequence[Block]) -> str:
    """A table environment. Columns that do not fit go on below, and at last on another page."""
    pages: list[list[list[str]]] = [[]]
    for lines in (lines for block in blocks for lines in _tabulars(*block)):
        if pages[-1] and sum(map(len, pages[-1])) + len(lines) > _MOST_ROWS:
            pages.append([])
        pages[-1].append(lines)
    captions = [" ".join(map(escaped, caption)), *["Continued."] * (len(pages) - 1)]
    return "".join(map(_float, captions, pages))
