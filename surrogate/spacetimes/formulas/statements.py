"""From a text such as "f(r) = 1 - 2Mr^2/(r^3 + q); q = 0..1" to each name's tokens."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from surrogate.spacetimes.formulas.names import factors, is_symbol, plain_form
from surrogate.spacetimes.formulas.program import FUNCTIONS
from surrogate.spacetimes.formulas.tokens import Token, fault, tokens_of

TWO_WAYS = "this can be read in two ways; add * or brackets"
_ARGUMENTS = (["(", "r", ")"], ["[", "r", "]"], ["[", "r_", "]"])
_EULER = {"e", "E"}


class Statement(NamedTuple):
    """A name, and the tokens after its =, with the one that ends them."""

    name: Token
    tokens: list[Token]
    is_function: bool = False
    """Whether the name came with (r)."""

    @property
    def is_range(self) -> bool:
        return any(token.text == ".." for token in self.tokens)


def arguments(tokens: list[Token], start: int) -> int:
    """How many tokens from `start` make up "(r)": three or none."""
    return 3 if [token.text for token in tokens[start : start + 3]] in _ARGUMENTS else 0


def _split(tokens: list[Token]) -> Iterator[list[Token]]:
    start = 0
    for end, token in enumerate(tokens):
        if token.kind == "end" or token.text == ";":
            if end > start:
                yield [*tokens[start:end], token._replace(kind="end")]
            start = end + 1


def _statement(text: str, tokens: list[Token], unnamed: str | None) -> Statement:
    name, equals = tokens[0], 1 + arguments(tokens, 1)
    if unnamed and all(token.text != "=" for token in tokens):
        return Statement(Token("name", unnamed, name.place), tokens)
    if name.kind != "name" or tokens[equals].text != "=":
        raise fault(text, name.place, "a statement starts with a name and =, as f = 1 - 2/r")
    if name.text == "r" or name.text in FUNCTIONS:
        raise fault(text, name.place, f"{name.text} has a meaning already; take another name")
    return Statement(name, tokens[equals + 1 :], equals > 1)


def _parted(text: str, tokens: list[Token], known: Collection[str]) -> Iterator[Token]:
    """With words such as Mr parted into the names that they multiply."""
    for k, token in enumerate(tokens):
        word = token.text
        is_whole = word in known or word.lower() in FUNCTIONS or token.is_latex
        if token.kind != "name" or is_whole or (is_symbol(word) and "_" not in word):
            yield token
            continue
        is_base = tokens[k + 1].text == "^"  # Euler's number, as in 2Me^(-r)
        parts = factors(word, {*known, *(_EULER if is_base else ())}) or [word]
        before = [each.text for each in tokens[:k] if each.text not in ("+", "-")]
        if len(parts) > 1 and before[-1:] in (["^"], ["√"]):
            raise fault(text, token.place, TWO_WAYS)
        yield from (token._replace(text=part) for part in parts)


def _require_clear_numbers(text: str, statement: Statement, names: Collection[str]) -> None:
    """In LaTeX, r^23 is 3r², and 2e-1 holds Euler's number."""
    tokens = statement.tokens
    is_latex = any(token.is_latex and token.kind == "sign" for token in tokens)
    for before, token in zip([statement.name, *tokens], tokens, strict=False):
        if token.kind != "number":
            continue
        is_bare_power = before.text == "^" and before.place < token.place
        if is_latex and is_bare_power and re.fullmatch(r"\d\d+", token.text):
            raise fault(text, token.place, "put this whole exponent in braces, as r^{10}")
        letter = re.search(r"[eE](?=[-+])", token.text)
        if letter and len(tokens) > 2 and (is_latex or letter[0] in names):
            raise fault(text, token.place, "write this as 2*10^(-1), or as 2*e - 1")
    ends = [token.text for token in tokens[:-1]]
    if [token.kind for token in tokens] == ["number", "sign", "number", "end"] and ends[1] == "-":
        is_tight = text[tokens[0].place :].startswith("".join(ends))
        if is_tight and float(ends[0]) < float(ends[2]):
            raise fault(text, tokens[1].place, "write a range as 0..1, and a difference as 0 - 1")


def _with_variants_matched(statements: dict[str, Statement]) -> dict[str, Statement]:
    """varepsilon stands for the constant epsilon, unless the expressions hold both."""
    used = {token.text for each in statements.values() for token in each.tokens}
    idle = {plain_form(name): name for name in statements if name not in used}

    def matched(token: Token) -> Token:
        if token.kind != "name" or token.text in statements:
            return token
        return token._replace(text=idle.get(plain_form(token.text), token.text))

    return {
        name: each._replace(tokens=list(map(matched, each.tokens)))
        for name, each in statements.items()
    }


def statements_of(text: str, given: Collection[str], unnamed: str | None) -> dict[str, Statement]:
    """By name, in the text's order. `given` names need no statement.

    With `unnamed`, one statement may be a bare expression, and takes that name.
    """
    statements: dict[str, Statement] = {}
    for tokens in _split(tokens_of(text)):
        statement = _statement(text, tokens, unnamed)
        if (name := statement.name).text in statements:
            raise fault(text, name.place, f"{name.text} is given twice; keep one")
        statements[name.text] = statement
    for statement in statements.values():
        _require_clear_numbers(text, statement, statements)
    known = {*given, *statements}
    known |= set(map(plain_form, statements))
    parted = {
        name: each._replace(tokens=list(_parted(text, each.tokens, known)))
        for name, each in statements.items()
    }
    return _with_variants_matched(parted)
