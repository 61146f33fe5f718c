"""Lists and ranges of spins, inclinations and spacetimes on the command line."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime, as_spacetime, is_typed

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_LIST = re.compile(rf"(?<==)\s*({_NUMBER}(?:\s*,\s*{_NUMBER})+)\s*(?=;|$)")
_DECIMAL_COMMA = re.compile(r"-?\d+,\d+")


class Members(NamedTuple):
    """A spacetime, with the values of q to take if it is a family."""

    spacetime: Spacetime
    qs: Array | None

    def each(self) -> list[Spacetime]:
        return [self.spacetime] if self.qs is None else list(map(self.spacetime.member, self.qs))


def _even_steps(low: float, high: float, steps: int) -> Array:
    """Without the rounding errors that would show in a table."""
    digits = 12 - min(math.floor(math.log10(high - low)), 0)
    return np.linspace(low, high, steps).round(digits).clip(low, high)


def numbers(text: str, name: str, steps: int) -> Array:
    """From one number, a list or a range."""
    try:
        if ".." not in text:
            return np.array([float(part) for part in text.split(",")])
        low, high = map(float, text.split(".."))
        if math.isfinite(low + high) and low < high and "..." not in text:
            return _even_steps(low, high, steps)
    except ValueError:
        pass
    raise InputError(
        f"{name} is {text!r}; give a number, several as 0.5,0.9, or a range with two dots, as 0..1"
    )


def _names(texts: tuple[str, ...]) -> Iterator[str]:
    """In a list, a bare number is another q of the family before it."""
    family = ""
    for text in texts or ["kerr"]:
        for part in [text] if is_typed(text) else text.split(","):
            if family and not is_typed(part) and not part.strip()[:1].isalpha():
                part = f"{family}:{part}"
            family = "" if is_typed(part) else part.partition(":")[0]
            yield part


def _members(name: str, steps: int) -> Members:
    family, _, values = name.partition(":")
    qs = None
    if ".." in values and not is_typed(name):
        name, qs = family, numbers(values, "q", steps)
    elif (listed := _LIST.search(name)) and not _DECIMAL_COMMA.fullmatch(listed[1]):
        qs = numbers(listed[1], "q", steps)
        name = f"{name[: listed.start()]} {qs.min():.12g}..{qs.max():.12g}{name[listed.end() :]}"
    spacetime = as_spacetime(name, open_q=True, any_far=True)
    if qs is None and spacetime.is_family and spacetime.q_range:
        qs = _even_steps(*spacetime.q_range, steps)
    return Members(spacetime, qs)


def families(texts: tuple[str, ...], steps: int) -> list[Members]:
    """From each --spacetime."""
    return [_members(name, steps) for name in _names(texts)]
