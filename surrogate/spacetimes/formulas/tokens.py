"""A formula's text, in plain, LaTeX or Mathematica style, cut into numbers, names and signs."""

import re
import unicodedata
from typing import NamedTuple

from surrogate.core.errors import InputError, printable
from surrogate.spacetimes.formulas.names import EULER, from_mathematica, spelled

LONGEST_TEXT = 2000
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_PLAIN = str.maketrans("−–×·⋅∗÷\n", "--****/;")
_SIGNS = {
    "**": "^",
    ":=": "=",
    r"\equiv": "=",
    r"\cdot": "*",
    r"\times": "*",
    r"\div": "/",
    r"\{": "(",
    r"\}": ")",
    r"\left|": "|(",
    r"\lvert": "|(",
    r"\right|": "|)",
    r"\rvert": "|)",
    r"\dfrac": r"\frac",
    r"\tfrac": r"\frac",
}
_END = "(?![A-Za-z])"  # of a LaTeX command
_SUBSCRIPT = r"(?<=_)(?:\{(?:[^{}]|\{[^{}]*\})*\}|\\[A-Za-z]+|[-+*])"
_WORD = rf"\\?[^\W\d{_RAISED}](?:[^\W{_RAISED}]|[\u0300-\u036f])*"
_ACCENT = "(?:wide)?(?:tilde|hat)|bar|overline|check|mathcal"
_GROUP = r"\{[^{}]*\}|\\[A-Za-z]+|[A-Za-z0-9+-]"
_STACKED = re.compile(rf"(\^(?:{_GROUP}))(_(?:{_GROUP}))")  # Q^2_m is Q_m^2
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED}]+)"
    r"|(?P<sign>\.\.|\*\*|:=|[-+*/^()\[\]{}=;√|]|\\[{}]|\\(?:left|right)\|"
    rf"|\\(?:[dt]?frac|sqrt|cdot|times|div|equiv|over|[lr]vert){_END})"
    rf"|(?P<space>[\s~$]+|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|q?quad|rm|displaystyle){_END})"
    r"|\\(?:mathrm|mathit|text|operatorname)\{(?P<upright>[A-Za-z]+)\}"
    r"|\\\[(?P<mathematica>[A-Za-z]+)\]"
    rf"|\\(?P<accent>{_ACCENT}){_END}\s*"
    rf"(?P<adorned>(?:\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}|\\[A-Za-z]+|[A-Za-z])(?:_(?:{_GROUP}))?)"
    rf"|(?P<name>{_WORD}(?:['′]+(?:_(?:{_GROUP}))?|{_SUBSCRIPT})?)"
)
# Text that would be cut into tokens, but not into those that its writer meant.
_TRAPS = {
    r"\.\.\.|…": "write a range with two dots, as 0..1 or 0..0.1",
    r"=\s*-?[\d.]+\s*–\s*[\d.]+\s*(;|\n|$)": "write a range as 0..1, and a difference with -",
    rf"[{_RAISED}]\s*(\^|\*\*|√)": "this can be read in two ways; add * or brackets",
    r"[ªºʰ-˿ᴬ-ᵡᶛ-ᶿⁱⁿ]": "write a raised letter with ^, as r^n",
}
_COMMA = (
    "; use . in numbers, as 1.3, and ; between statements. In the commands shadow, orbits and "
    "simulate, a list of values has a space after each comma, as 1, 3"
)
_CONTEXT = 30  # characters shown before a fault


class Token(NamedTuple):
    """`kind` is "number", "name", "sign" or "end"."""

    kind: str
    text: str
    place: int
    is_latex: bool = False
    """Whether it was a command, with a backslash."""


def fault(text: str, place: int, problem: str) -> InputError:
    """An error that points at a place in the text."""
    before, after = text[max(place - _CONTEXT, 0) : place], text[place : place + _CONTEXT // 2]
    shown = printable(f"{before}>>>{after}")
    return InputError(f"the formula fails at character {place + 1}, '{shown}': {problem}")


def tokens_of(text: str) -> list[Token]:
    """Ending with one of the kind "end"."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"the formula is over {LONGEST_TEXT} characters, the limit; shorten it")
    for pattern, remedy in _TRAPS.items():
        if trap := re.search(pattern, text):
            raise fault(text, trap.start(), remedy)
    plain, place = _STACKED.sub(r"\2\1", text.translate(_PLAIN)), 0
    tokens = []
    while place < len(text):
        if not (match := _TOKEN.match(plain, place)):
            hint = _COMMA if text[place] == "," else ""
            raise fault(text, place, f"this character has no meaning here{hint}")
        tokens += _tokens(match)
        place = match.end()
    return [*tokens, Token("end", "", len(text))]


def _tokens(match: re.Match[str]) -> list[Token]:
    kind, place = str(match.lastgroup), match.start()
    text = match[kind]
    if kind == "space":
        return []
    if kind == "raised":
        digits = unicodedata.normalize("NFKC", text).replace("−", "-")
        return [Token("sign", "^", place), Token("number", digits, place)]
    if kind == "number":
        return [Token(kind, text.replace("*^", "e"), place)]
    is_latex = match[0].startswith("\\")
    if kind == "sign":
        return [Token(kind, _SIGNS.get(text, text), place, is_latex)]
    name = from_mathematica(text) if kind == "mathematica" else text
    name = EULER if kind == "upright" and name == "e" else name
    return [Token("name", spelled(name, match["accent"] or ""), place, is_latex)]


def spelling(text: str) -> tuple:
    """The same for texts that differ only in spaces, in signs such as ** and ^, or in digits."""
    brackets = str.maketrans("[]{}", "()()")
    return tuple(
        float(token.text) if token.kind == "number" else token.text.translate(brackets)
        for token in tokens_of(text)
    )
