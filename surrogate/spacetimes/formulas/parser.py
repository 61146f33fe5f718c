"""From statements to the steps of each name. What can be read in two ways is refused."""

import math
from collections.abc import Mapping

from surrogate.core.errors import InputError
from surrogate.spacetimes.formulas.names import EULER, is_symbol
from surrogate.spacetimes.formulas.program import FUNCTIONS, Op, Steps
from surrogate.spacetimes.formulas.statements import TWO_WAYS, arguments, statements_of
from surrogate.spacetimes.formulas.tokens import Token, fault

_DEEPEST = 60  # brackets, powers and definitions inside each other
_SIGNS = {"+": Op.ADD, "-": Op.SUBTRACT, "*": Op.MULTIPLY, "/": Op.DIVIDE}
_NUMBERS = {"M": 1.0, "pi": math.pi, "Pi": math.pi, "e": math.e, "E": math.e, EULER: math.e}
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
_BARS = {"|": "|", "|(": "|)"}
_OPENINGS = (*_BRACKETS, *_BARS, "√", r"\sqrt", r"\frac")
_AFTER_A_TERM = ("+", "-", "", ";", "..", "|)", r"\over", *_BRACKETS.values())
_INVERSES = {Op.TAN: Op.ATAN, Op.SINH: Op.ASINH}
_SPECIAL = ("gamma", "beta", "zeta", "psi", "w")  # letters that name special functions
_ONLY_RADIAL = (
    "the formulas can depend on r alone, since the angular motion is taken to be Kerr's; give the "
    "metric with no spin as f, g and h, or the radial functions delta and p"
)


class Parser:
    """Builds each name's steps when they are first asked for.

    `numbers` and `functions` are further ones that the text may use.
    """

    def __init__(
        self,
        text: str,
        numbers: Mapping[str, float] | None = None,
        functions: Mapping[str, Op] | None = None,
        unnamed: str | None = None,
    ) -> None:
        self.text, self.steps = text, Steps()
        self._numbers = _NUMBERS | dict(numbers or {})
        self._functions = FUNCTIONS | dict(functions or {})
        given = {"r", "a", *self._numbers, *self._functions} - {"e", "E", *FUNCTIONS}
        self.statements = statements_of(text, given, unnamed)
        self.known = {"r": self.steps.leaf(Op.RADIUS)}
        self.used: set[str] = set()
        """The names that some expression holds."""
        self._open: list[str] = []
        self._closers: list[str] = []
        self._tokens: list[Token] = []
        self._at = self._depth = 0

    def fault(self, token: Token, problem: str) -> InputError:
        return fault(self.text, token.place, problem)

    def defined(self, name: str) -> int:
        """The step of a name that has a statement."""
        if name not in self.known:
            step, *rest = self.parts(name)
            if rest:
                raise self.fault(self.statements[name].name, "give one value here, not a range")
            self.known[name] = step
        return self.known[name]

    def parts(self, name: str) -> list[int]:
        """The statement's expression, or the two ends of its range."""
        outer = self._tokens, self._at, self._closers
        self._tokens, self._at, self._closers = list(self.statements[name].tokens), 0, []
        self._open.append(name)
        parts = [self._sum()]
        if self._take(".."):
            parts.append(self._sum())
        if (token := self._next).kind != "end":
            closes = token.text in _BRACKETS.values()
            remedy = "it closes no bracket" if closes else "put ; between statements"
            raise self.fault(token, f"{token.text} was not expected; {remedy}")
        self._open.pop()
        self._tokens, self._at, self._closers = outer
        return parts

    @property
    def _next(self) -> Token:
        return self._tokens[self._at]

    @property
    def _operand_follows(self) -> bool:
        token = self._next
        if token.text == "|" and self._closers[-1:] == ["|"]:
            return False
        return token.kind in ("name", "number") or token.text in _OPENINGS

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
            divided = sign == "/"
            if not (sign := self._take("*", "/")):
                if not self._operand_follows:
                    return product
                self._require_clear_product(divided)
            product = self.steps.combine(_SIGNS[sign or "*"], product, self._signed())

    def _require_clear_product(self, divided: bool) -> None:
        """Is 1/2r half of r? Does the second bar of |2|r|-1| open or close?"""
        token, earlier = self._next, [each.text for each in self._tokens[: self._at]]
        if token.kind == "number" or divided or (token.text == "|" and "|" in earlier):
            raise self.fault(token, TWO_WAYS)

    def _signed(self) -> int:
        self._descend()
        if sign := self._take("+", "-"):
            value = self._signed()
            if sign == "-":
                value = self.steps.combine(Op.SUBTRACT, self.steps.number(0), value)
        else:
            value = self._power()
        self._depth -= 1
        return value

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self.fault(self._next, f"this is over {_DEEPEST} levels deep; simplify it")

    def _power(self) -> int:
        base, value = self._next, self._atom()
        if not self._take("^"):
            return value
        first, exponent = self._next, self._signed()
        after = self._next
        is_tight = self._operand_follows and not self.text[after.place - 1].isspace()
        is_constant = base.text in ("e", "E") and base.text in self.statements
        if is_constant and self.steps.holds(exponent, Op.RADIUS):
            problem = f"this may be your constant {base.text}, or Euler's number; write exp(...)"
            raise self.fault(base, f"{problem}, or give the constant another name")
        if base.text in ("e", "E", EULER) and first.text == "-" and is_tight:  # e^-2r
            raise self.fault(after, TWO_WAYS)
        return self.steps.combine(Op.POWER, value, exponent)

    def _enclosed(self, pairs: Mapping[str, str]) -> int:
        opening = self._next
        if not self._take(*pairs):
            raise self.fault(opening, "a number, a name or ( is needed here")
        self._closers.append(pairs[opening.text])
        value = self._sum()
        if opening.text == "{" and self._take(r"\over"):
            value = self.steps.combine(Op.DIVIDE, value, self._sum())
        if not self._take(closer := self._closers.pop()):
            raise self.fault(opening, f"this bracket is not closed; add {closer[0]}")
        return value

    def _atom(self) -> int:
        token = self._next
        if self._take("√"):
            return self._surd()
        if self._take(r"\sqrt"):
            return self._latex_root()
        if self._take(r"\frac"):
            return self._fraction()
        if token.text in _BARS:
            return self.steps.call(Op.ABS, self._enclosed(_BARS))
        if token.kind not in ("number", "name"):
            return self._enclosed(_BRACKETS)
        self._at += 1
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise self.fault(token, "this number is too large")
            return self.steps.number(value)
        if op := self._functions.get(token.text.lower()):
            return self.steps.call(self._perhaps_inverse(token, op), self._argument(token))
        return self._named(token)

    def _perhaps_inverse(self, function: Token, op: Op) -> Op:
        """tan^{-1}(x) is the arc tangent."""
        ahead = [token.text for token in self._tokens[self._at : self._at + 5]]
        forms = ["^", "{", "-", "1", "}"], ["^", "(", "-", "1", ")"], ["^", "-", "1"], ["^", "-1"]
        if not (length := next((len(form) for form in forms if ahead[: len(form)] == form), 0)):
            return op
        if op not in _INVERSES:
            raise self.fault(
                function,
                f"we know no inverse of {function.text}; write it through atan, asinh or ln. For "
                f"the reciprocal, write 1/{function.text}(...)",
            )
        self._at += length
        return _INVERSES[op]

    def _inner_atom(self) -> int:
        self._descend()
        value = self._atom()
        self._depth -= 1
        return value

    def _surd(self) -> int:
        if self._next.text in ("√", "["):
            raise self.fault(self._next, "put what is under this root in round brackets")
        return self.steps.call(Op.SQRT, self._inner_atom())

    def _latex_argument(self) -> int:
        """A group, or one character."""
        token = self._next
        if token.kind == "number" and len(token.text) > 1:
            raise self.fault(token, r"put this in braces, as in \frac{1}{2} or \sqrt{27}")
        return self._inner_atom()

    def _latex_root(self) -> int:
        if self._next.text != "[":
            return self.steps.call(Op.SQRT, self._latex_argument())
        index, value = self._enclosed(_BRACKETS), self._latex_argument()
        if self.steps.value(index) == 3:
            return self.steps.call(Op.CBRT, value)
        exponent = self.steps.combine(Op.DIVIDE, self.steps.number(1), index)
        return self.steps.combine(Op.POWER, value, exponent)

    def _fraction(self) -> int:
        value = self.steps.combine(Op.DIVIDE, self._latex_argument(), self._latex_argument())
        if self._next.text == "^":
            raise self.fault(self._next, "put the fraction in brackets, or the power inside it")
        return value

    def _argument(self, function: Token) -> int:
        name, opening = function.text, self._next.text
        if opening not in _BRACKETS:
            if not (function.is_latex and self._operand_follows):
                raise self.fault(function, f"write it as {name}(...), with any power after that")
            value = self._inner_atom()
            if self._next.text not in _AFTER_A_TERM:  # \ln r/2
                raise self.fault(self._next, f"put all that {name} acts on in brackets")
            return value
        value = self._enclosed(_BRACKETS)
        if opening == "{" and self._next.text == "^" and name != "sqrt":  # \ln{r}^2
            raise self.fault(self._next, TWO_WAYS)
        is_product = name == "Sqrt" and self._next.text != "{"  # as in Mathematica
        if name.lower() == "sqrt" and opening == "[" and self._operand_follows and not is_product:
            raise self.fault(function, r"write a higher root as \sqrt[3]{x}, and a product with *")
        return value

    def _named(self, token: Token) -> int:
        name = token.text
        self.used.add(name)
        if name in self._open:
            raise self.fault(token, f"{name} is defined through itself; take another name")
        if name in self.statements or name in self.known:
            step = self.defined(name)
        elif name in self._numbers:
            step = self.steps.number(self._numbers[name])
        elif name == "a":
            step = self.steps.leaf(Op.SPIN)
        else:
            raise self.fault(token, self._unknown(name))
        if name != "r":
            self._skip_arguments(token, step)
        return step

    def _unknown(self, name: str) -> str:
        if name in ("theta", "phi", "t"):
            return f"{name} looks like a coordinate, but {_ONLY_RADIAL}"
        if is_symbol(name) and not (name.lower() in _SPECIAL and self._next.text in _BRACKETS):
            example = "1" if name in ("G", "c") else f"0.4', or '; {name} = 0..1"
            return f"{name} has no value; add '; {name} = {example}'"
        if self._next.text in _BRACKETS:
            return f"{name} is no function that we know; there are {', '.join(self._functions)}"
        return (
            f"{name} is not known; put * between the names of a product, and give each constant "
            "a statement of its own"
        )

    def _skip_arguments(self, name: Token, step: int) -> None:
        """The (r) of m(r). Any other bracket there may be an argument or a factor."""
        statement = self.statements.get(name.text)
        is_function = self.steps.holds(step, Op.RADIUS, Op.TABLE)
        is_function |= bool(statement and statement.is_function)
        count = arguments(self._tokens, self._at)
        if count and not is_function:
            problem = f"{name.text} is a constant; define {name.text}(r), or write {name.text}*r"
            raise self.fault(name, problem)
        self._at += count
        if is_function and not count and self._next.text in ("(", "["):
            raise self.fault(self._next, f"{name.text} takes r alone; for a product, add *")
