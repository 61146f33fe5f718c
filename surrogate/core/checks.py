"""Checks on numbers at the public edge, where a value with a unit is converted or refused."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.errors import InputError
from surrogate.core.types import Array

_MIRRORED = "give its magnitude (the other sign only mirrors the curve)"
_UNIT_WORDS = {"": "a plain number (lengths are in M)", "rad": "an angle", "uas": "an angle"}


def unit_of(value: Any) -> Any:
    """The unit of an astropy or pint value, or of the first one in a list; else None."""
    if isinstance(value, list | tuple):
        ends = (*value[:3], *value[-1:])
        return next((unit for unit in map(unit_of, ends) if unit is not None), None)
    # Asked of the type, since a DataFrame answers to the name of any of its columns.
    return next((getattr(value, n) for n in ("unit", "units") if hasattr(type(value), n)), None)


def _converted(value: Any, name: str, unit: str) -> Any:
    if unit_of(value) is None:
        return value
    if isinstance(value, list | tuple):
        if unit and any(unit_of(part) is None and np.any(part) for part in value):
            raise InputError(f"{name} mixes values with and without a unit; give each its unit")
        return [_converted(part, name, unit) for part in value]
    try:
        if hasattr(value, "quantity"):  # a table's column
            return np.ma.masked_array(value.quantity.to_value(unit), np.ma.getmask(value))
        return value.to_value(unit) if hasattr(value, "to_value") else value.m_as(unit)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f"{name} has the unit '{unit_of(value)}', and must be {_UNIT_WORDS[unit]}; convert it"
        ) from None


def as_numbers(value: ArrayLike, name: str, unit: str = "") -> Array:
    """`value` as a float64 array in `unit` ("", "rad" or "uas"), with masked entries as NaN."""
    value = _converted(value, name, unit)
    try:
        if np.iscomplexobj(value):
            raise TypeError("got complex values")
        if isinstance(value, np.ma.MaskedArray):
            return np.asarray(np.ma.filled(value.astype(np.float64), np.nan))
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers ({error})") from None


def in_range(value: Any, name: str, low: float, high: float, unit: str = "") -> float:
    """One number from `low` to `high`. A Quantity is converted to `unit`."""
    number = as_numbers(value, name, unit)
    if number.ndim or not low <= number <= high:
        raise InputError(f"{name} is {number}; it must be one number from {low:g} to {high:g}")
    return float(number)


def as_count(value: object, name: str, least: int, most: int = 10**7) -> int:
    """A whole number within limits."""
    if not isinstance(value, int | np.integer) or not least <= int(value) <= most:
        raise InputError(f"{name} = {value!r} must be a whole number from {least} to {most}")
    return int(value)


def as_positive(value: ArrayLike, name: str, unit: str = "") -> float:
    """One finite number above zero."""
    number = as_numbers(value, name, unit)
    if number.ndim or not 0 < number < math.inf:
        raise InputError(f"{name} = {number} must be one positive number")
    return float(number)


def _within(value: ArrayLike, name: str, high: float, below: str, above: str) -> Array:
    values = as_numbers(value, name)
    if values.size == 0:
        return values
    smallest, largest = map(
        float, (values.min(), values.max()) if values.ndim else (values, values)
    )
    if math.isnan(smallest):
        raise InputError(f"{name} = nan is not a number; remove or replace it")
    if smallest < 0:
        raise InputError(f"{name} = {smallest!r} is negative; {below}")
    if largest > high:
        raise InputError(f"{name} = {largest!r} {above}")
    return values


def check_spin(spin: ArrayLike, most: float = 1.0, if_negative: str = _MIRRORED) -> Array:
    """Spins in [0, 1]."""
    return _within(
        spin,
        "spin a",
        most,
        if_negative,
        "is above 1, where there is no horizon; use 0 <= a <= 1",
    )


def check_inclination(inclination: ArrayLike) -> Array:
    """Inclinations in [0, pi]."""
    return _within(
        as_numbers(inclination, "inclination i", "rad"),
        "inclination i",
        math.pi,
        "use radians in [0, pi]",
        "is above pi and looks like degrees; give radians (numpy.radians)",
    )


def check_parameters(
    a: ArrayLike,
    i: ArrayLike,
    r_nl: ArrayLike,
    most_spin: float = 1.0,
    if_negative: str = _MIRRORED,
) -> tuple[Array, ...]:
    """Checked (a, i, r_nl), broadcast to one shape without copying."""
    remedy = "it runs from 0 (left end of the curve) to 1 (right end)"
    values = (
        check_spin(a, most_spin, if_negative),
        check_inclination(i),
        _within(r_nl, "r_nl", 1.0, remedy, f"is above 1; {remedy}"),
    )
    try:
        shape = np.broadcast_shapes(*(value.shape for value in values))
    except ValueError:
        shapes = ", ".join(str(value.shape) for value in values)
        raise InputError(f"a, i and r_nl have shapes {shapes}, which do not broadcast") from None
    return tuple(np.broadcast_to(value, shape) for value in values) if shape else values


def fold(inclination: Array) -> Array:
    """i and pi - i give the same curve; this is the one in [0, pi/2]."""
    return np.minimum(inclination, math.pi - inclination)
