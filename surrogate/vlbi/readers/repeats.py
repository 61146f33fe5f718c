"""Rows that share their time, baseline and frequency: copies, or bands that were merged."""

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.errors import InputError
from surrogate.core.types import Array

_PARALLEL = 2e-3  # radians between the (u, v) of one moment; the Earth turns so far in 30 s


def _places(records: Array) -> Array:
    """One number for each run of rows that are measurements of the same thing."""
    keys = (records[name] for name in ("band", "mjd", "first", "second", "frequency"))
    return np.r_[0, np.cumsum(np.any([key[1:] != key[:-1] for key in keys], axis=0))]


def _require_parallel(records: Array, places: Array) -> None:
    points = records["u"] + 1j * records["v"]
    starts = np.flatnonzero(np.r_[True, np.diff(places) > 0])
    ends = np.r_[starts[1:], len(places)] - 1
    turns = abs(np.angle(points[starts] * points[ends].conj()))[ends > starts]
    if np.median(turns) > _PARALLEL:
        raise InputError(
            "rows with one time and one baseline lie far apart in (u, v), so the times are too "
            "coarse to tell the scans apart, or two stations share a name. Export them with more "
            "digits; in UVFITS, with DATE in two parts"
        )


def without_repeats(records: Array) -> tuple[Array, list[str]]:
    """Records in the order of `joined`, with each repeat dropped or in a band of its own."""
    places = _places(records)
    if places[-1] + 1 == len(records):
        return records, []
    notes = []
    values = np.unique(records["value"], return_inverse=True)[1]
    distinct = np.sort(np.unique(labels(places, values), return_index=True)[1])
    if copies := len(records) - len(distinct):
        notes.append(f"{copies} rows are in the data twice, and were counted once")
        records, places = records[distinct], places[distinct]
    if places[-1] + 1 == len(records):
        return records, notes
    _require_parallel(records, places)
    # The lowest band has the shortest baseline in wavelengths.
    records = records[np.lexsort([np.hypot(records["u"], records["v"]), places])]
    rank = np.arange(len(places)) - np.searchsorted(places, places)
    counts = np.bincount(places)[places]
    moments = labels(records["band"], np.unique(records["mjd"], return_inverse=True)[1])
    usual = np.rint(np.bincount(moments, counts) / np.bincount(moments))[moments]
    known = counts == usual
    records["band"] = labels(records["band"], rank)
    notes.append("baselines appear twice or more at one time; each repeat was taken for a band")
    if not known.all():
        notes.append(f"{(~known).sum()} rows were left out, since their band cannot be told")
    if not known.any():
        raise InputError("the rows repeat with no pattern; keep each band in a file of its own")
    return records[known], notes
