"""A formula as mathematics that LaTeX and Matplotlib both set.

It is made from the tokens, of which only letters, digits and known signs get through. So nothing
that a user typed can be a command here.
"""

import re

from surrogate.spacetimes.formulas.names import as_latex
from surrogate.spacetimes.formulas.program import FUNCTIONS
from surrogate.spacetimes.formulas.tokens import Token, tokens_of

_CLOSERS = {"(": ")", "[": "]", "{": "}", "|(": "|)"}
_SIGNS = {"*": r"\,", "..": r"\;\mathrm{to}\;", r"\over": "/"}


class _Setter:
    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens[::-1]

    def until(self, *ends: str) -> str:
        parts: list[str] = []
        while self.tokens[-1].kind != "end" and self.tokens[-1].text not in ends:
            is_product = self.tokens[-1].text == "*" and self.tokens[-2].kind == "number"
            parts.append(r"\cdot " if is_product and self.tokens.pop() else self.part())
        if self.tokens[-1].kind != "end":
            self.tokens.pop()
        return "".join(parts)

    def argument(self) -> str:
        """One term, without its brackets."""
        if (text := self.tokens[-1].text) in ("(", "{", "["):
            return self.until(_CLOSERS[self.tokens.pop().text])
        return self.part() + (self.argument() if text in ("+", "-") else "")

    def exponent(self) -> str:
        own = self.argument()
        return f"^{{{own}{self.part() if self.tokens[-1].text == '^' else ''}}}"

    def part(self) -> str:
        kind, text, *_ = self.tokens.pop()
        if text == "^":
            return self.exponent()
        if text == r"\frac":
            return rf"\frac{{{self.argument()}}}{{{self.argument()}}}"
        if text in ("√", r"\sqrt") or text.lower() == "sqrt":
            index = (
                f"[{self.argument()}]" if (text, self.tokens[-1].text) == (r"\sqrt", "[") else ""
            )
            return rf"\sqrt{index}{{{self.argument()}}}"
        if text in _CLOSERS:
            inside = self.until(_CLOSERS[text])
            return rf"\left|{inside}\right|" if text == "|(" else rf"\left({inside}\right)"
        if kind == "number":
            return re.sub(r"[eE]\+?(-?\d+)", r"{\\times}10^{\1}", text)
        if kind == "name":
            is_function = text.lower() in (*FUNCTIONS, "step")
            return rf"\,\mathrm{{{text.lower()}}}\," if is_function else as_latex(text)
        return _SIGNS.get(text, text)


def typeset(text: str) -> list[str]:
    """Each statement of a formula that was parsed, between dollar signs."""
    setter, statements = _Setter(tokens_of(text)), []
    while setter.tokens[-1].kind != "end":
        statements.append(setter.until(";"))
    return [f"${each}$" for each in statements if each]
