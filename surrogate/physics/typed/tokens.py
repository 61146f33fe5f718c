"""A formula's text, cut into numbers, names and signs."""

import re
import unicodedata
from typing import NamedTuple

from surrogate.support.errors import InputError, printable

LONGEST_TEXT = 2000
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_PLAIN = str.maketrans("−–×·⋅÷[]{}\n", "--***/()();")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<raised>⁻?[{_RAISED[:-1]}]+)"
    rf"|\\?(?P<name>[^\W\d{_RAISED}][^\W{_RAISED}]*)"
    r"|(?P<sign>\.\.|\*\*|[-+*/^()=;√])"
    r"|(?P<space>\s+)"
)
_CONTEXT = 30  # characters shown before a fault


class Token(NamedTuple):
    """`kind` is "number", "name", "sign" or "end"."""

    kind: str
    text: str
    place: int


def fault(text: str, place: int, problem: str) -> InputError:
    """An error that points at a place in the text."""
    before, after = text[max(place - _CONTEXT, 0) : place], text[place : place + _CONTEXT // 2]
    shown = printable(f"{before}>>>{after}")
    return InputError(f"the formula fails at character {place + 1}, '{shown}': {problem}")


def _spelled(name: str) -> str:
    """With Greek letters written out, so that α is alpha and Δ is Delta."""

    def letter(character: str) -> str:
        title = unicodedata.name(character, "").replace("LAMDA", "LAMBDA")
        if not re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER \w+", title):
            return character
        return title.split()[-1].capitalize() if "CAPITAL" in title else title.split()[-1].lower()

    return "".join(map(letter, unicodedata.normalize("NFKC", name)))


def tokens_of(text: str) -> list[Token]:
    """Ending with one of the kind "end"."""
    if len(text) > LONGEST_TEXT:
        raise InputError(f"the formula is over {LONGEST_TEXT} characters, the limit; shorten it")
    plain, place = text.translate(_PLAIN), 0
    tokens = []
    while place < len(text):
        if not (match := _TOKEN.match(plain, place)):
            hint = "; use . in numbers, and ; between statements" if text[place] == "," else ""
            raise fault(text, place, f"this character has no meaning here{hint}")
        tokens += _tokens(match)
        place = match.end()
    return [*tokens, Token("end", "", len(text))]


def _tokens(match: re.Match[str]) -> list[Token]:
    kind, place = str(match.lastgroup), match.start()
    text = match[kind]
    if kind == "raised":
        digits = unicodedata.normalize("NFKC", text).replace("−", "-")
        return [Token("sign", "^", place), Token("number", digits, place)]
    if kind == "name":
        return [Token(kind, _spelled(text), place)]
    return [] if kind == "space" else [Token(kind, text.replace("**", "^"), place)]


def spelling(text: str) -> tuple:
    """The same for texts that differ only in spaces, in signs such as ** and ^, or in digits."""
    return tuple(float(t.text) if t.kind == "number" else t.text for t in tokens_of(text))
