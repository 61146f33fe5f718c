"""A checked set of points along the ring."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from surrogate.core.checks import as_numbers, unit_of
from surrogate.core.errors import InputError
from surrogate.core.types import Array

MAX_POINTS = 1_000_000
MIN_POINTS = 8
NOISE_FLOOR = 3e-13  # M; the exact curve and other programs' output agree to about this


@dataclass(frozen=True)
class Trace:
    """Distinct points, x to the right and y up, in a canonical order."""

    kind: ClassVar[str] = "trace"
    points: Array
    sigma: Array | None = None
    """Each point's noise per coordinate, if known."""
    rounding: float = 0.0
    """The noise that rounding to the digits given amounts to."""
    offset: Array | None = None
    """(n, 2) mean and SD, always in M, of a ridge's distance outside the critical curve."""
    notes: tuple[str, ...] = ()
    offset_origin: str = "from the file"
    is_ridge: bool = False
    """Whether this package traced it, so that it is in one frame and was not smoothed."""

    def scaled(self, factor: float) -> "Trace":
        """The same trace in other units."""
        sigma = None if self.sigma is None else self.sigma * factor
        return replace(
            self, points=self.points * factor, sigma=sigma, rounding=self.rounding * factor
        )

    @property
    def known_noise(self) -> Array:
        """What each point's noise is known to be at least."""
        given = np.zeros(len(self.points)) if self.sigma is None else self.sigma
        return np.sqrt(given**2 + self.rounding**2 + NOISE_FLOOR**2)


def check_size(count: int) -> None:
    """Refuse a trace past the limit."""
    if count > MAX_POINTS:
        raise InputError(f"the trace has over {MAX_POINTS:,} points, the limit; thin or bin it")


def last_digit(values: Array) -> float:
    """The step of the fewest decimals that hold every value; 0 if that takes over 12 digits."""
    values = np.abs(values[:: len(values) // 1000 + 1])
    largest = int(np.floor(np.log10(values.max() + 1e-200)))
    for decimals in range(max(-largest, 0), 12 - largest):
        scaled = values * 10.0**decimals
        if np.abs(scaled - np.rint(scaled)).max() < 1e-15 * scaled.max() + 1e-9:
            return 10.0**-decimals
    return 0.0


def join_arcs(source: Any, unit: str = "") -> Array:
    """(n, 2) points from an array of them, or from a list of such arrays."""
    if isinstance(source, list | tuple) and len(source) and _depth(source[0]) == 2:
        arcs = [as_numbers(arc, "an arc", unit) for arc in source]
        if unit and any(unit_of(arc) is None for arc in source):
            raise InputError("some arcs have a unit and some have none; give each its unit")
    else:
        arcs = [as_numbers(source, "the trace", unit)]
    if len(arcs) == 1 and arcs[0].ndim == 2 and len(arcs[0]) == 2 < arcs[0].shape[1]:
        arcs = [arcs[0].T]  # (xs, ys)
    for arc in arcs:
        if arc.ndim not in (2, 3) or arc.shape[-1] != 2:
            raise InputError(
                f"the trace has shape {arc.shape}; give an (n, 2) array of x, y, or a list of them"
            )
    check_size(sum(arc.size // 2 for arc in arcs))
    return np.concatenate([arc.reshape(-1, 2) for arc in arcs])


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list | tuple) and value else np.ndim(value)


def _per_point(sigma: Any, count: int) -> Array:
    if isinstance(sigma, list | tuple) and len(sigma) and _depth(sigma[0]):
        sigma = np.concatenate(sigma)
    values = as_numbers(sigma, "sigma")
    if values.size != 1 and values.shape != (count,):
        raise InputError(f"sigma has shape {values.shape}; give one number, or {count} of them")
    return np.broadcast_to(values.ravel(), count)


def as_trace(
    source: Any, sigma: Any = None, offset: Array | None = None, notes: tuple[str, ...] = ()
) -> Trace:
    """Check an (n, 2) array or a list of them.

    A repeated point counts once, and rows of NaN are padding. Any other point that is not finite is
    left out with a note.
    """
    points = join_arcs(source)
    finite = np.flatnonzero((np.abs(points) < 1e100).all(axis=1))
    padding = int(np.isnan(points).all(axis=1).sum())
    if broken := len(points) - len(finite) - padding:
        notes += (f"{broken} points that are not finite were left out",)
    rows = finite[np.unique(points[finite] @ [1, 1j], return_index=True)[1]]
    if len(rows) < MIN_POINTS:
        raise InputError(f"the trace has {len(rows)} distinct points; trace at least {MIN_POINTS}")
    if sigma is not None:
        sigma = _per_point(sigma, len(points))[rows]
        bad = sigma[~((sigma > 0) & (sigma < 1e100))]
        if len(bad):
            raise InputError(
                f"sigma = {bad[0]:g} is not a positive number; correct it, or give no sigma "
                "so that the noise is estimated"
            )
    offset = None if offset is None else offset[rows]
    return Trace(points[rows], sigma, last_digit(points[rows]) / 12**0.5, offset, notes)
