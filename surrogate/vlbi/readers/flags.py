"""The flag table (FG) of a UVFITS file, applied as AIPS applies it.

Each row names a source, a subarray, a frequency setup, one station or two, and ranges of time, of
bands and of channels; a zero means all. Times are in days from the start of the file's date.
"""

from datetime import date
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.types import Array

_MJD_ZERO = date(1858, 11, 17)
_ROUNDING = 2e-7  # of a time in the table, which has single precision
_MOST_COMPARISONS = 2e8  # of a row of the table with a record
_MOST_ROWS = 200_000
_REMEDY = "export the file with its flags applied, as AIPS's SPLIT does"


class Flaggable(NamedTuple):
    """What a row of the table may select each record by. None is a parameter that is absent."""

    mjd: Array
    stations: Array
    """(2, records) numbers."""
    subarrays: Array
    sources: Array | None
    setups: Array | None


class _Rows(NamedTuple):
    """The table's columns."""

    source: Array
    subarray: Array
    setup: Array
    stations: Array
    days: Array
    bands: Array
    channels: Array
    products: Array
    """(rows, 4): whether each is flagged, in the order RR, LL, RL, LR or its like."""


def _newest_table(units: list[Any]) -> Any:
    """AIPS copies the old flags into each new version, and applies the last."""
    tables = [unit for unit in units if unit.name == "AIPS FG"]
    newest = max(tables, key=lambda unit: unit.ver, default=None)
    return newest.data if newest is not None and newest.header["NAXIS2"] else None


def _rows_of(table: Any) -> _Rows:
    titles = {name.upper().replace("_", " "): name for name in table.names}

    def column(title: str, width: int, default: int | None = 0) -> Array:
        if title not in titles and default is not None:
            return np.full((len(table), width), default)
        try:
            return np.array(table[titles[title]], float).reshape(len(table), -1)[:, range(width)]
        except (KeyError, IndexError, TypeError, ValueError):
            raise InputError(
                f"the flag table (FG) has no column {title} that can be read; {_REMEDY}"
            ) from None

    return _Rows(
        source=column("SOURCE", 1)[:, 0],
        subarray=column("SUBARRAY", 1)[:, 0],
        setup=column("FREQ ID", 1)[:, 0],
        stations=column("ANTS", 2, None),
        days=column("TIME RANGE", 2, None),
        bands=column("IFS", 2),
        channels=column("CHANS", 2),
        products=column("PFLAGS", 4, 1) != 0,
    )


def _reference_day(header: Any, mjd: Array) -> float:
    """The MJD from which the table's times count."""
    try:
        return float((date.fromisoformat(str(header["DATE-OBS"])[:10]) - _MJD_ZERO).days)
    except (KeyError, ValueError):
        return float(np.floor(np.nanmin(mjd)))


def _spans(rows: _Rows, sorted_days: Array) -> Array:
    """(rows, 2): where each row's range of time starts and stops among the sorted records."""
    slack = _ROUNDING * np.maximum(abs(rows.days), 1)
    starts = np.searchsorted(sorted_days, rows.days[:, 0] - slack[:, 0], "left")
    stops = np.searchsorted(sorted_days, rows.days[:, 1] + slack[:, 1], "right")
    is_always = (rows.days == 0).all(axis=1, keepdims=True)
    return np.where(is_always, [0, len(sorted_days)], np.column_stack([starts, stops]))


def _selected(rows: _Rows, row: int, records: Flaggable, during: Array) -> Array:
    """Of the records `during` a row's time, those that it names."""
    is_named = np.ones(len(during), bool)
    for wanted, own in (
        (rows.source[row], records.sources),
        (rows.subarray[row], records.subarrays),
        (rows.setup[row], records.setups),
    ):
        if wanted > 0 and own is not None:
            is_named &= own[during] == wanted
    low, high = sorted(rows.stations[row])
    ends = records.stations[:, during]
    if low > 0:
        is_named &= (ends.min(axis=0) == low) & (ends.max(axis=0) == high)
    elif high > 0:
        is_named &= (ends == high).any(axis=0)
    return during[is_named]


def _range(first: float, last: float) -> slice:
    """From numbers that count from 1, and are 0 for an open end."""
    return slice(int(first) - 1 if first >= 1 else 0, int(min(last, 2**31)) if last >= 1 else None)


def flagged(
    units: list[Any], records: Flaggable, shape: tuple[int, ...], notes: list[str]
) -> Array | None:
    """(records, bands, channels, 4): which values the table flags. None if there is no table."""
    if (table := _newest_table(units)) is None:
        return None
    if len(table) > _MOST_ROWS:
        raise InputError(f"the flag table (FG) has over {_MOST_ROWS:,} rows, the limit; {_REMEDY}")
    rows = _rows_of(table)
    order = np.argsort(records.mjd, kind="stable")
    spans = _spans(rows, records.mjd[order] - _reference_day(units[0].header, records.mjd))
    counts = np.diff(spans).clip(min=0)[:, 0]
    if counts.sum() > _MOST_COMPARISONS:
        raise InputError(f"the flag table (FG) is too large to apply to these data; {_REMEDY}")
    if not counts.any():
        notes.append("no row of the flag table (FG) lies within the data's times; check DATE-OBS")
    flags = np.zeros((*shape, 4), bool)
    for row in np.flatnonzero(counts):
        chosen = _selected(rows, row, records, order[slice(*spans[row])])
        flags[chosen, _range(*rows.bands[row]), _range(*rows.channels[row])] |= rows.products[row]
    return flags
