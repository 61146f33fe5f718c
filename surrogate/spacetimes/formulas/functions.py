"""Python functions in place of formulas: written out as text where that can be done."""

import functools
import inspect
import numbers
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.spacetimes.formulas.formula import Formula, parse
from surrogate.spacetimes.formulas.program import FUNCTIONS
from surrogate.spacetimes.formulas.tables import tabulate
from surrogate.spacetimes.formulas.tokens import LONGEST_TEXT

_FORMS = {
    "add": "({} + {})",
    "subtract": "({} - {})",
    "multiply": "({}*{})",
    "divide": "({}/{})",
    "power": "({}^{})",
    "negative": "(-{})",
    "positive": "{}",
    "square": "({}^2)",
    "absolute": "abs({})",
} | {name: name + "({})" for name in FUNCTIONS}


class _Written(np.lib.mixins.NDArrayOperatorsMixin):
    """Stands for a number, and writes down what NumPy is asked to do with it."""

    def __init__(self, text: str) -> None:
        if len(text) > LONGEST_TEXT:
            raise TypeError("too long for a formula")
        self.text = text

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **_: Any) -> Any:
        if method != "__call__" or ufunc.__name__ not in _FORMS:
            return NotImplemented
        return _Written(_FORMS[ufunc.__name__].format(*map(_text, inputs)))

    def __bool__(self) -> bool:
        raise TypeError("a formula has no branches")


def _text(value: Any) -> str:
    if isinstance(value, _Written):
        return value.text
    if not isinstance(value, numbers.Real):
        raise TypeError("no number")
    text = repr(float(value)).removesuffix(".0")
    return f"({text})" if text.startswith("-") else text


def _arguments(name: str, function: Any) -> list[str]:
    """Which of a and q it takes, after r."""
    if not callable(function):
        raise InputError(f"{name} is a {type(function).__name__}; give a function of r")
    try:
        parameters = list(inspect.signature(function).parameters.values())[1:]
    except (TypeError, ValueError):
        return []
    kinds = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    needed = [p.name for p in parameters if p.default is p.empty and p.kind not in kinds]
    if strange := set(needed) - {"a", "q"}:
        raise InputError(f"{name} takes {min(strange)}; after r, its arguments may be a and q")
    return needed


def formula_of(functions: Mapping[str, Callable[..., Any]], q: Any) -> Formula:
    """`q` is None, a number or a range. What cannot be written out is sampled instead."""
    values = np.ravel([] if q is None else q).tolist()
    statements, tables = [], {}
    uses_q = False
    for name, function in functions.items():
        arguments = _arguments(name, function)
        if "q" in arguments and not values:
            raise InputError(f"{name} takes q; give its value, or its range as q=(0, 1)")
        try:
            text = _text(function(_Written("r"), **{each: _Written(each) for each in arguments}))
            uses_q |= "q" in arguments
        except Exception:  # it branches, or calls something that NumPy does not hand to us
            if "a" in arguments or ("q" in arguments and len(values) > 1):
                raise InputError(
                    f"{name} depends on a or on a free q, so it may use only arithmetic and "
                    f"NumPy's {', '.join(FUNCTIONS)}; rewrite it, or fix q"
                ) from None
            fixed = functools.partial(function, **dict.fromkeys(arguments, *values[:1]))
            text = f"table_{name}"
            tables[text] = tabulate(fixed)
        statements.append(f"{name} = {text}")
    if uses_q or len(values) > 1:
        statements.append("q = " + "..".join(map(_text, values)))
    return parse("; ".join(statements), tables)
