"""Intervals and bands as text."""

import math

from surrogate.core.ranges import Intervals

_MOST_SHOWN = 8  # intervals; the JSON has all
_ZERO = 1e-7  # an end this much nearer to 0 than the other is printed as 0
_MOST_DIGITS = 12


def _range_text(low: float, high: float, digits: int) -> str:
    """With more digits, if it takes more to tell the ends apart."""
    if low == high:
        return f"{low:z.{digits}g} only"
    if math.isinf(high):
        return f"{low:z.{digits}g} to infinity"
    largest = max(abs(low), abs(high))
    digits = min(max(digits, 2 + math.ceil(math.log10(largest / (high - low)))), _MOST_DIGITS)
    ends = (end if abs(end) > _ZERO * largest else 0.0 for end in (low, high))
    return " to ".join(f"{end:z.{digits}g}" for end in ends)


def intervals_text(intervals: Intervals, digits: int = 4) -> str:
    """Such as "0 to 0.8, and 0.95 to 1"."""
    ends = ", and ".join(_range_text(*each, digits) for each in intervals[:_MOST_SHOWN])
    more = f", and {len(intervals) - _MOST_SHOWN} more" if intervals[_MOST_SHOWN:] else ""
    return ends + more or "none"


def band_text(band: Intervals) -> str:
    """Its edges, to six digits."""
    edges = (f"{low:.6g} to {high:.6g}".replace("inf", "infinity") for low, high in band)
    return ", and ".join(edges) or "none"


def inner_shadow(bands: dict[str, Intervals]) -> float:
    """The impact below which no ray crosses a face-on disc; NaN if there is none."""
    return (bands["direct"][0][0] or math.nan) if bands["direct"] else math.nan


def band_lines(bands: dict[str, Intervals]) -> list[str]:
    """The edges of the lensing bands."""
    inner = inner_shadow(bands)
    return [
        f"inner shadow  {'none' if math.isnan(inner) else f'up to {inner:.6g}'}",
        f"lensed band   {band_text(bands['lensed'])}  (3/4 of a turn or more)",
        f"photon ring   {band_text(bands['photon_ring'])}  (5/4 of a turn or more)",
    ]
