"""What every reader of visibilities shares: flags, damage and limits."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surrogate.core.errors import InputError
from surrogate.core.source import Source
from surrogate.core.types import Array
from surrogate.results.feeds import Feed
from surrogate.vlbi.readers.hands import Products, cross_hands, stokes_i
from surrogate.vlbi.readers.repeats import without_repeats
from surrogate.vlbi.telescope.visibilities import POLARISED, RECORD, Visibilities, joined

MAX_VISIBILITIES = 10_000_000  # in one file, all of which is held in memory
MAX_STATIONS = 1000  # far more than any array has
_LONGEST_BASELINE = 1e14  # wavelengths; 100 times as far as the Moon, at 1 mm
_LONGEST_SPAN = 1e5  # days from the median time
_ABSURD = 1e6  # a value's or an error's ratio to the median one
_FLUXES = (1e-12, 1e12)  # the median amplitude, in whatever unit
_DAMAGED_SHARE = 0.3  # of the rows


class VisibilityColumns(NamedTuple):
    """As RECORD's fields, with stations by name.

    All broadcast to the shape of the products, but the names, which go along its first axis.
    """

    mjd: ArrayLike
    first: Array
    second: Array
    frequency: ArrayLike
    u: ArrayLike
    v: ArrayLike
    products: Products
    band: ArrayLike = 0
    seconds: ArrayLike | None = None
    """Of each integration."""
    unpolarised: str = ""
    """A reason to read no cross hands."""


def check_count(count: int) -> None:
    """Refuse too many visibilities; call this before loading them."""
    if count > MAX_VISIBILITIES:
        raise InputError(
            f"there are {count:,} visibilities, past the limit of {MAX_VISIBILITIES:,}; average "
            "them in frequency or time"
        )


def _records(columns: VisibilityColumns, ends: Array) -> tuple[Array, list[str], str]:
    """Without flagged records and autocorrelations; notes; and why they have no cross hands."""
    values, sigma, notes, _ = intensity = stokes_i(columns.products)
    cross = columns.unpolarised or cross_hands(columns.products, intensity)
    records = np.empty(values.shape, RECORD if isinstance(cross, str) else POLARISED)
    if not isinstance(cross, str):
        records["cross"], records["cross_sigma"], records["hand"] = cross
    for name in ("mjd", "frequency", "u", "v"):
        records[name] = getattr(columns, name)
    records["first"], records["second"] = ends.reshape(2, -1, *[1] * (values.ndim - 2))
    records["value"], records["sigma"] = values, sigma
    for hand, rows in enumerate(records):
        rows["band"] = len(records) * np.asarray(columns.band) + hand
    measured = np.isfinite(values) & (values != 0) & np.isfinite(sigma) & (sigma > 0)
    if not (kept := measured & (records["first"] != records["second"])).any():
        raise InputError(
            "every visibility is flagged, zero or an autocorrelation; check the weights, which "
            "must be positive and finite"
        )
    return records[kept], notes, cross if isinstance(cross, str) else ""


@np.errstate(all="ignore")
def _sound(records: Array) -> tuple[Array, list[str]]:
    """Without the records that no telescope could have made."""
    times, sizes = records["mjd"], abs(records["value"])
    placed = np.hypot(records["u"], records["v"]) < _LONGEST_BASELINE
    placed &= abs(times - np.median(np.nan_to_num(times))) < _LONGEST_SPAN
    placed &= np.isfinite(records["frequency"]) & (records["frequency"] > 0)
    sane = sizes < _ABSURD * np.median(sizes)
    sane &= records["sigma"] > np.median(records["sigma"]) / _ABSURD
    if (lost := np.mean(~(placed & sane))) > _DAMAGED_SHARE:
        raise InputError(
            f"the data are damaged: {lost:.0%} of the visibilities have a time, u, v or value "
            "that no telescope could give; copy the file again, or export it again"
        )
    for name, values in (("amplitudes", sizes), ("errors", records["sigma"])):
        if not _FLUXES[0] < (typical := np.median(values)) < _FLUXES[1]:
            raise InputError(f"the visibilities' {name} are about {typical:.2g}; give them in Jy")
    faults = {"no valid time, u or v": ~placed, "an absurd value or weight": placed & ~sane}
    notes = [
        f"{rows.sum()} visibilities have {fault}, and were left out"
        for fault, rows in faults.items()
        if rows.any()
    ]
    return records[placed & sane], notes


def visibility_source(
    columns: VisibilityColumns,
    name: str,
    sky: tuple[float, float] | None,
    notes: list[str],
    places: Mapping[str, tuple] | None = None,
    feeds: Mapping[str, Feed] | None = None,
) -> Source:
    """In one order."""
    stations, ends = np.unique(np.r_[columns.first, columns.second], return_inverse=True)
    records, on_hands, unpolarised = _records(columns, ends)
    records, on_damage = _sound(records)
    if len(stations) > MAX_STATIONS:
        raise InputError(f"there are over {MAX_STATIONS} stations, the limit; check the columns")
    seconds = 0.0 if columns.seconds is None else float(np.median(np.asarray(columns.seconds)))
    data = Visibilities(
        records, tuple(map(str, stations)), name, sky, places or {}, feeds=feeds or {}
    )
    data = joined(
        [replace(data, seconds=seconds if seconds > 0 else np.inf, unpolarised=unpolarised)]
    )
    records, on_repeats = without_repeats(data.records)
    if on_repeats:
        data = joined([replace(data, records=records)])
    return Source(data, "uas", notes=(*notes, *on_hands, *on_damage, *on_repeats))
