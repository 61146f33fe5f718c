"""Tables for a paper. Text is escaped, unless it was made as `Math` by our own code."""

import math
from collections.abc import Sequence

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
    "δ": r"$\delta$",
    "σ": r"$\sigma$",
    "±": r"$\pm$",
}


class Math(str):
    """LaTeX that holds nothing of a user's but what `typeset` let through."""


def escaped(text: str) -> str:
    """A character that plain LaTeX lacks becomes a question mark."""
    if isinstance(text, Math):
        return text
    return "".join(_SPECIAL.get(c, c if " " <= c <= "~" else "?") for c in text)


def cell_text(value: object) -> str:
    """For people: six digits, and a dash for no value."""
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:z.6g}"
    return str(value)


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return escaped(value if isinstance(value, str) else str(value))
    digits, _, power = cell_text(value).partition("e")
    if digits in ("-", "inf"):
        return "--" if digits == "-" else r"$\infty$"
    return f"${digits}\\times10^{{{int(power)}}}$" if power else f"${digits}$"


def latex_table(caption: Sequence[str], header: Sequence[str], rows: Sequence[Sequence]) -> str:
    """A table environment that needs no package."""
    lines = [" & ".join(map(_cell, row)) + r" \\" for row in (header, *rows)]
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering\small",
            f"\\caption{{{' '.join(map(escaped, caption))}}}",
            f"\\begin{{tabular}}{{l{'c' * (len(header) - 1)}}}",
            r"\hline",
            lines[0],
            r"\hline",
            *lines[1:],
            r"\hline",
            r"\end{tabular}",
            "\\end{table}\n",
        ]
    )
