"""One spelling for each name, whether it came as Unicode, LaTeX or Mathematica."""

import re
import unicodedata
from collections.abc import Collection

_GREEK = {
    title.split()[-1].replace("LAMDA", "LAMBDA").lower(): chr(code)
    for code in range(ord("α"), ord("ω") + 1)
    if "FINAL" not in (title := unicodedata.name(chr(code)))
}
_LETTERS = _GREEK | {name.capitalize(): letter.upper() for name, letter in _GREEK.items()}
_WRITTEN_OUT = str.maketrans({letter: name for name, letter in _LETTERS.items()})
_SYNONYMS = {"ell": "l"} | {f"var{name}": name for name in _GREEK}
_FONTS = re.compile(r"\\(mathrm|mathit|text|rm)\b|[\\{}\s]")


def spelled(name: str) -> str:
    """With Greek letters written out, so that α_{13} is alpha_13 and Δ is Delta."""
    name = _FONTS.sub("", unicodedata.normalize("NFKC", name)).translate(_WRITTEN_OUT)
    letter, mark, subscript = name.partition("_")
    return _SYNONYMS.get(letter, letter) + mark + subscript


def from_mathematica(name: str) -> str:
    r"""What \[Alpha] or \[CapitalLambda] stands for."""
    if name.startswith("Capital"):
        return name.removeprefix("Capital")
    return re.sub("^(Curly|Script|Exponential)", "", name).lower()


def is_symbol(name: str) -> bool:
    """Whether it is one letter, perhaps with a subscript, as a constant in a paper is."""
    letter = name.partition("_")[0].rstrip("0123456789")
    return len(letter) == 1 or letter in _LETTERS


def for_display(name: str) -> str:
    """With a Greek letter as itself."""
    letter = name.partition("_")[0].rstrip("0123456789")
    return _LETTERS.get(letter, letter) + name[len(letter) :]


def factors(word: str, known: Collection[str]) -> list[str] | None:
    """The known names that make up a word such as Mr, if there is just one way to part it."""
    ways: list[list[list[str]]] = [[[]]]  # up to two, for each start of the word
    for end in range(1, len(word) + 1):
        endings = [name for name in known if word.endswith(name, 0, end)]
        ways.append([[*way, name] for name in endings for way in ways[end - len(name)]][:2])
    return ways[-1][0] if len(ways[-1]) == 1 else None
