"""What every reader of visibilities shares: Stokes I from the hands, flags, and limits."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.io.readers.source import Source
from surrogate.io.readers.stokes import total_intensity
from surrogate.physics.telescope.visibilities import RECORD, Visibilities, joined
from surrogate.support.errors import InputError
from surrogate.support.types import Array

MAX_VISIBILITIES, MAX_STATIONS = 10_000_000, 1000
_FEWEST_HANDS = 200  # pairs, to measure the noise from their difference
_NOTABLE = 2.0  # weights that are off by less than this factor in sigma are kept


class Columns(NamedTuple):
    """As RECORD's fields, with stations by name. All broadcast to the shape of `value`, except
    that the names go along its first axis.
    """

    mjd: ArrayLike
    first: Array
    second: Array
    frequency: ArrayLike
    u: ArrayLike
    v: ArrayLike
    value: Array
    sigma: Array
    band: ArrayLike = 0


def check_count(count: int) -> None:
    """Refuse too many visibilities; call this before loading them."""
    if count > MAX_VISIBILITIES:
        raise InputError(
            f"there are {count:,} visibilities, past the limit of {MAX_VISIBILITIES:,}; average "
            "them in frequency or time"
        )


def _noise_of_hands(values: Array, weights: Array) -> float:
    """The true sigma over the stated one, from the hands' difference; 1 if that cannot tell."""
    both = (weights > 0).all(axis=0)
    (right, left), variance = values[:, both], (1 / weights[:, both]).sum(axis=0)
    squares = abs(right - left) ** 2 / variance / (2 * math.log(2))
    if len(squares) < _FEWEST_HANDS or not np.median(squares) > 0:
        return 1.0
    weak, strong = np.array_split(squares[np.argsort(abs(right + left) ** 2 / variance)], 2)
    if np.median(strong) > 2 * np.median(weak):  # the hands differ by their gains, not by noise
        return 1.0
    factor = math.sqrt(np.median(squares))
    return 1.0 if 1 / _NOTABLE < factor < _NOTABLE else factor


def stokes_i(products: Mapping[str, tuple[Array, Array]]) -> tuple[Array, Array, list[str]]:
    """Values, sigmas and notes, from each product's values and weights. A flag gives NaN.

    I is the mean of the two hands, or one hand where the other is flagged.
    """
    names, notes = list(products), []
    chosen = [products[names[k]] for k in total_intensity(names, [])]
    values, weights = (np.array(part) for part in zip(*chosen, strict=True))
    good = np.isfinite(values) & np.isfinite(weights) & (weights > 0)
    values, weights = np.where(good, values, 0), np.where(good, weights, 0)
    factor = _noise_of_hands(values, weights) if len(chosen) == 2 else 1.0
    if factor != 1:
        notes.append(
            f"the two hands differ {factor:.2g} times as much as their weights say; that "
            "difference was taken for the noise"
        )
    with np.errstate(divide="ignore", invalid="ignore"):
        count, variance = good.sum(axis=0), np.where(good, 1 / weights, 0).sum(axis=0)
        return values.sum(axis=0) / count, factor * np.sqrt(variance) / count, notes


def visibility_source(
    columns: Columns,
    name: str,
    sky: tuple[float, float] | None,
    notes: list[str],
    places: Mapping[str, tuple] | None = None,
) -> Source:
    """Without flagged records and autocorrelations, in one order."""
    shape = columns.value.shape
    stations, ends = np.unique(np.r_[columns.first, columns.second], return_inverse=True)
    if len(stations) > MAX_STATIONS:
        raise InputError(f"there are over {MAX_STATIONS} stations, the limit; check the columns")
    first, second = ends.reshape(2, shape[0], *[1] * (len(shape) - 1))
    records = np.empty(shape, RECORD)
    for field, values in columns._replace(first=first, second=second)._asdict().items():
        records[field] = values
    kept = (records["first"] != records["second"]) & (records["sigma"] > 0)
    kept &= np.isfinite(records["sigma"]) & np.isfinite(records["value"]) & (records["value"] != 0)
    placed = np.isfinite(records["mjd"] + records["u"] + records["v"]) & (records["frequency"] > 0)
    if lost := int((kept & ~placed).sum()):
        notes = [*notes, f"{lost} visibilities have no valid time, u or v, and were left out"]
    if not (kept & placed).any():
        raise InputError(
            "every visibility is flagged, zero or an autocorrelation; check the weights, which "
            "must be positive and finite"
        )
    data = Visibilities(records[kept & placed], tuple(map(str, stations)), name, sky, places or {})
    return Source(joined([data]), "uas", notes=tuple(notes))
