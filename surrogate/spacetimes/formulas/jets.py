"""Arithmetic on jets: a value with its first two derivatives by r, as numbers of any kind."""

from typing import Any

Jet = tuple[Any, Any, Any]


def product(x: Any, y: Any) -> Jet:
    return x[0] * y[0], x[1] * y[0] + x[0] * y[1], x[2] * y[0] + 2 * x[1] * y[1] + x[0] * y[2]


def quotient(x: Any, y: Any) -> Jet:
    inverse = 1 / y[0]
    value = x[0] * inverse
    slope = (x[1] - value * y[1]) * inverse
    return value, slope, (x[2] - 2 * slope * y[1] - value * y[2]) * inverse
