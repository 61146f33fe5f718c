"""One spelling for each name, whether it came as Unicode, LaTeX or Mathematica.

That spelling is plain text, and reads as the same name again: r_{+} is r_plus, and \\tilde{Q} is
Q_tilde.
"""

import re
import unicodedata
from collections.abc import Collection

EULER = "ℯ"  # an upright e, which no constant called e can take the place of
_GREEK = {
    title.split()[-1].replace("LAMDA", "LAMBDA").lower(): chr(code)
    for code in range(ord("α"), ord("ω") + 1)
    if "FINAL" not in (title := unicodedata.name(chr(code)))
}
_VARIANTS = {"varepsilon": "ϵ", "vartheta": "ϑ", "varpi": "ϖ", "varrho": "ϱ", "varphi": "ϕ"}
_VARIANTS |= {"varsigma": "ς", "varkappa": "ϰ", "ell": "ℓ"}
_LETTERS = _GREEK | {name.capitalize(): letter.upper() for name, letter in _GREEK.items()}
_WRITTEN_OUT = str.maketrans({letter: name for name, letter in _LETTERS.items()})
_APART = str.maketrans({letter: name for name, letter in _VARIANTS.items()})
_MARKS = {"+": "plus", "-": "minus", "*": "star", "'": "prime", "′": "prime", ",": ""}
ACCENTS = {"tilde": "\u0303", "bar": "\u0304", "hat": "\u0302", "mathcal": "", "check": "\u030c"}
_SAME_ACCENT = {"widetilde": "tilde", "overline": "bar", "widehat": "hat"}
_FONTS = re.compile(r"\\(mathrm|mathit|text|rm)\b|[\\{}\s]")
_WITH_A_COMMAND = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_WITH_A_COMMAND |= _GREEK.keys() - {"omicron"} | _VARIANTS.keys() - {"varkappa"}


def spelled(name: str, accent: str = "") -> str:
    """With Greek letters written out, so that α_{13} is alpha_13 and Δ is Delta."""
    if name == EULER:
        return name
    name = unicodedata.normalize("NFD", name.translate(_APART))
    for title, mark in ACCENTS.items():
        if mark and mark in name:
            name, accent = name.replace(mark, ""), title
    name = _FONTS.sub("", unicodedata.normalize("NFKC", name)).translate(_WRITTEN_OUT)
    letter, mark, subscript = name.partition("_")
    primes = "prime" * (len(letter) - len(letter := letter.rstrip("'′")))
    subscript = "".join(_MARKS.get(each, each) for each in subscript)
    subscript += primes + _SAME_ACCENT.get(accent, accent)
    return letter + ("_" if subscript else mark) + subscript


def plain_form(name: str) -> str:
    """Without what sets varepsilon apart from epsilon, or ell from l. varpi is never pi."""
    letter, mark, subscript = name.partition("_")
    if letter in _VARIANTS and letter != "varpi":
        letter = "l" if letter == "ell" else letter.removeprefix("var")
    return letter + mark + subscript


def from_mathematica(name: str) -> str:
    r"""What \[Alpha] or \[CapitalLambda] stands for."""
    special = {"ExponentialE": EULER, "ScriptL": "ell"}
    if name.startswith("Capital"):
        return name.removeprefix("Capital")
    return special.get(name) or re.sub("^Script", "", name.replace("Curly", "var")).lower()


def is_symbol(name: str) -> bool:
    """Whether it is one letter, perhaps with a subscript, as a constant in a paper is."""
    letter = name.partition("_")[0].rstrip("0123456789")
    return len(letter) == 1 or letter in _LETTERS or letter in _VARIANTS


def for_display(name: str) -> str:
    """With a Greek letter as itself."""
    letter = name.partition("_")[0].rstrip("0123456789")
    return (_LETTERS | _VARIANTS).get(letter, letter) + name[len(letter) :]


def _command(letter: str) -> str:
    return f"\\{letter} " if letter in _WITH_A_COMMAND else letter


def as_latex(name: str) -> str:
    """For mathematics. A character that is no plain letter or digit becomes a question mark."""
    name = "e" if name == EULER else re.sub(r"[^A-Za-z0-9_]", "?", name)
    letter, _, subscript = re.sub(r"^([A-Za-z]+)(\d+)$", r"\1_\2", name).partition("_")
    accent = next((each for each in ACCENTS if subscript.endswith(each)), "")
    subscript = subscript.removesuffix(accent)
    primes, subscript = subscript.count("prime"), subscript.replace("prime", "").replace("_", "")
    marks = {"plus": "+", "minus": "-", "star": "*"}
    subscript = marks.get(subscript) or _command(subscript)
    symbol = f"\\{accent}{{{_command(letter)}}}" if accent else _command(letter)
    symbol += f"_{{{subscript}}}" if subscript else ""
    return "{" + symbol + "^{" + "\\prime" * primes + "}}" if primes else symbol


def factors(word: str, known: Collection[str]) -> list[str] | None:
    """The known names that make up a word such as Mr, if there is just one way to part it."""
    ways: list[list[list[str]]] = [[[]]]  # up to two, for each start of the word
    for end in range(1, len(word) + 1):
        endings = [name for name in known if word.endswith(name, 0, end)]
        ways.append([[*way, name] for name in endings for way in ways[end - len(name)]][:2])
    return ways[-1][0] if len(ways[-1]) == 1 else None
