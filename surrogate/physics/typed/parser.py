"""From statements such as "f = 1 - 2/r; q = 0..1" to the steps of each name."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from surrogate.physics.typed.program import FUNCTIONS, Op, Steps
from surrogate.physics.typed.tokens import Token, fault, tokens_of
from surrogate.support.errors import InputError

_DEEPEST = 60  # brackets, powers and definitions inside each other
_SIGNS = {"+": Op.ADD, "-": Op.SUBTRACT, "*": Op.MULTIPLY, "/": Op.DIVIDE}
_NUMBERS = {"M": 1.0, "pi": math.pi, "e": math.e}


class Statement(NamedTuple):
    """A name, and the tokens after its =, with the one that ends them."""

    name: Token
    tokens: list[Token]

    @property
    def is_range(self) -> bool:
        return any(token.text == ".." for token in self.tokens)


def _split(tokens: list[Token]) -> Iterator[list[Token]]:
    start = 0
    for end, token in enumerate(tokens):
        if token.kind == "end" or token.text == ";":
            if end > start:
                yield [*tokens[start:end], token._replace(kind="end")]
            start = end + 1


def _arguments(tokens: list[Token], start: int) -> int:
    """How many tokens from `start` make up "(r)": three or none."""
    return 3 if [token.text for token in tokens[start : start + 3]] == ["(", "r", ")"] else 0


def statements_of(text: str) -> dict[str, Statement]:
    """By name, in the text's order."""
    statements: dict[str, Statement] = {}
    for tokens in _split(tokens_of(text)):
        name, equals = tokens[0], 1 + _arguments(tokens, 1)
        if name.kind != "name" or tokens[equals].text != "=":
            raise fault(text, name.place, "a statement starts with a name and =, as f = 1 - 2/r")
        if name.text in statements:
            raise fault(text, name.place, f"{name.text} is given twice; keep one")
        if name.text == "r" or name.text in FUNCTIONS:
            raise fault(text, name.place, f"{name.text} has a meaning already; take another name")
        statements[name.text] = Statement(name, tokens[equals + 1 :])
    return statements


class Parser:
    """Builds each name's steps when they are first asked for."""

    def __init__(self, text: str) -> None:
        self.text, self.steps = text, Steps()
        self.statements = statements_of(text)
        self.known = {"r": self.steps.leaf(Op.RADIUS)}
        self.used: set[str] = set()
        """The names that some expression holds."""
        self._open: list[str] = []
        self._tokens: list[Token] = []
        self._at = self._depth = 0

    def fault(self, token: Token, problem: str) -> InputError:
        return fault(self.text, token.place, problem)

    def defined(self, name: str) -> int:
        """The step of a name that has a statement."""
        if name not in self.known:
            (self.known[name],) = self.parts(name)
        return self.known[name]

    def parts(self, name: str) -> list[int]:
        """The statement's expression, or the two ends of its range."""
        outer = self._tokens, self._at
        self._tokens, self._at = self.statements[name].tokens, 0
        self._open.append(name)
        parts = [self._sum()]
        if self._take(".."):
            parts.append(self._sum())
        if (token := self._next).kind != "end":
            remedy = "it closes no bracket" if token.text == ")" else "put ; between statements"
            raise self.fault(token, f"{token.text} was not expected; {remedy}")
        self._open.pop()
        self._tokens, self._at = outer
        return parts

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    def _take(self, *signs: str) -> str | None:
        if self._next.kind != "sign" or self._next.text not in signs:
            return None
        self._at += 1
        return self._tokens[self._at - 1].text

    def _sum(self) -> int:
        total = self._product()
        while sign := self._take("+", "-"):
            total = self.steps.combine(_SIGNS[sign], total, self._product())
        return total

    def _product(self) -> int:
        product, sign = self._signed(), None
        while True:
            divided, token = sign == "/", self._next
            if not (sign := self._take("*", "/")):
                if token.kind not in ("name", "number") and token.text not in ("(", "√"):
                    return product
                if token.kind == "number" or divided:  # is 1/2r half of r?
                    raise self.fault(token, "this can be read in two ways; add * or brackets")
            product = self.steps.combine(_SIGNS[sign or "*"], product, self._signed())

    def _signed(self) -> int:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self.fault(self._next, f"this is over {_DEEPEST} levels deep; simplify it")
        if sign := self._take("+", "-"):
            value = self._signed()
            if sign == "-":
                value = self.steps.combine(Op.SUBTRACT, self.steps.number(0), value)
        else:
            value = self._atom()
            if self._take("^"):
                value = self.steps.combine(Op.POWER, value, self._signed())
        self._depth -= 1
        return value

    def _bracketed(self) -> int:
        opening = self._next
        if not self._take("("):
            raise self.fault(opening, "a number, a name or ( is needed here")
        value = self._sum()
        if not self._take(")"):
            raise self.fault(opening, "this bracket is not closed; add )")
        return value

    def _atom(self) -> int:
        token = self._next
        if self._take("√"):
            if self._next.text == "√":
                raise self.fault(self._next, "put this root in brackets")
            return self.steps.call(Op.SQRT, self._atom())
        if token.kind not in ("number", "name"):
            return self._bracketed()
        self._at += 1
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise self.fault(token, "this number is too large")
            return self.steps.number(value)
        if op := FUNCTIONS.get(token.text.lower()):
            if self._next.text != "(":
                raise self.fault(token, f"write it as {token.text}(...)")
            return self.steps.call(op, self._bracketed())
        return self._named(token)

    def _named(self, token: Token) -> int:
        name = token.text
        self.used.add(name)
        if name in self._open:
            raise self.fault(token, f"{name} is defined through itself; take another name")
        if name in self.statements or name in self.known:
            step = self.defined(name)
            if name != "r" and self.steps.holds(step, Op.RADIUS, Op.TABLE):
                self._skip_arguments(token)
            return step
        if name == "a":
            return self.steps.leaf(Op.SPIN)
        if name in _NUMBERS:
            return self.steps.number(_NUMBERS[name])
        if self._next.text == "(" and len(name) > 1:
            raise self.fault(token, f"{name} is no function; there are {', '.join(FUNCTIONS)}")
        product = "; in a product, put * between names" if len(name) > 1 else ""
        raise self.fault(
            token, f"{name} has no value; add '; {name} = 0.4', or '; {name} = 0..1'{product}"
        )

    def _skip_arguments(self, name: Token) -> None:
        """The (r) of m(r). Any other bracket there may be an argument or a factor."""
        if count := _arguments(self._tokens, self._at):
            self._at += count
        elif self._next.text == "(":
            raise self.fault(self._next, f"{name.text} takes r alone; for a product, add *")
