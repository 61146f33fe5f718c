"""Titles that show a metric as mathematics, and lines that differ in grey as well as in colour."""

import functools
import textwrap
from typing import Any

from surrogate.core.errors import printable
from surrogate.core.figures import BLUE, GREEN, ORANGE, RED, SKY
from surrogate.spacetimes.formulas.names import as_latex, is_symbol, spelled
from surrogate.spacetimes.formulas.typeset import typeset
from surrogate.spacetimes.spacetime import is_typed

_COLOURS = ("black", BLUE, RED, GREEN, ORANGE, SKY)
_DASHES = ("-", (0, (5, 2)), (0, (1, 1.2)), (0, (6, 1.5, 1, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_SIZE = 10.0  # points
_GAP = 0.18  # inches, of the comma and the spaces between two parts of a title


def line_style(number: int) -> dict[str, Any]:
    """The two cycles differ in length, so the first thirty all differ."""
    return {
        "color": _COLOURS[number % len(_COLOURS)],
        "ls": _DASHES[number % len(_DASHES)],
        "lw": 1.3,
    }


def plain(text: object) -> str:
    """A user's text, which Matplotlib is not to take for mathematics."""
    return printable(text).replace("$", r"\$")


def parameter_label(name: str) -> str:
    """A metric's parameter, in italics and with any subscript; a longer name stays as it is."""
    return f"${as_latex(spelled(name))}$" if is_symbol(spelled(name)) else plain(name)


def impact_label(is_apparent: bool) -> str:
    """An observer at whom f is not 1 sees an apparent radius, which is not L/E."""
    return (
        r"apparent radius $b\sqrt{f(r_O)}$ [$M$]" if is_apparent else "impact parameter $b$ [$M$]"
    )


@functools.lru_cache(maxsize=256)
def _inches(text: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    return MathTextParser("path").parse(text, 72, FontProperties(size=_SIZE)).width / 72


def metric_parts(text: object) -> list[str]:
    """A spacetime's statements as mathematics; or its text as it is, if that cannot be set."""
    try:
        if is_typed(str(text)) and all(map(_inches, parts := typeset(str(text)))):
            return parts
    except (ValueError, IndexError):
        pass
    return [plain(line) for line in textwrap.wrap(str(text), 50, max_lines=5)]


def add_title(figure: Any, spacetime: object, *details: str) -> None:
    """The metric and then the details, which may hold mathematics, in lines that fit."""
    room, lines, widths = 0.95 * figure.get_figwidth(), [""], [0.0]
    for part in [*metric_parts(spacetime), *details]:
        if lines[-1] and widths[-1] + _GAP + _inches(part) > room:
            lines[-1:] = [lines[-1] + ",", ""]
            widths.append(0.0)
        widths[-1] += _inches(part) + (_GAP if lines[-1] else 0)
        lines[-1] += f",   {part}" if lines[-1] else part
    figure.suptitle("\n".join(lines), fontsize=_SIZE * min(room / max(widths), 1))
