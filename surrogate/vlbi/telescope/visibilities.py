"""Visibilities, and the Fourier transform that they sample.

V(u, v) = ∫ I(x, y) exp(+2πi (ux + vy)), with x east and y north, as UVFITS files store it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from surrogate.core.types import Array
from surrogate.results.feeds import Feed

SECONDS_PER_DAY = 86400.0
_ROUNDING = 1e-4  # of an amplitude
MJD_ZERO = 2400000.5  # Julian date
RECORD = np.dtype(
    [
        ("mjd", float),
        ("first", np.int32),  # stations, as places in `Visibilities.stations`
        ("second", np.int32),
        ("band", np.int32),  # records of one band share their stations' gains
        ("frequency", float),  # Hz
        ("u", float),  # wavelengths
        ("v", float),
        ("value", complex),  # Jy
        ("sigma", float),  # of the real part, and of the imaginary part
    ]
)
POLARISED = np.dtype(
    [
        *RECORD.descr,
        ("cross", complex, 3),  # RL, LR and Stokes V
        ("cross_sigma", float, 3),  # infinite for one that is missing
        ("hand", np.int8),  # `value` has the phase of RR if this is 1, of LL if -1, and else of I
    ]
)
LINEAR = "the feeds are linear; convert the data to circular hands, as PolConvert does"
ALLOWANCE = "VARNOISE"  # the header card of a saved file that `has_allowance`
SELF_CORRECTED = "LEAKSOLV"  # and of one that `is_self_corrected`
_BLOCK = 4096  # points transformed at once


@dataclass(frozen=True)
class Visibilities:
    """One or more tracks on one source."""

    kind: ClassVar[str] = "visibilities"
    records: Array
    """With the fields of RECORD, or of POLARISED."""
    stations: tuple[str, ...]
    source: str = ""
    sky: tuple[float, float] | None = None
    """Right ascension and declination in degrees, if they are known."""
    places: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """Earth-fixed x, y, z in metres of the stations, where they are known."""
    seconds: float = math.inf
    """How long a record's integration lasts, if that is known."""
    unpolarised: str = "the cross hands are empty"
    """Why the records have no cross hands, if they have none."""
    is_descattered: bool = False
    """Whether Sgr A*'s scattering has been divided out already."""
    has_allowance: bool = False
    """Whether the errors already allow for its variability and the refractive noise."""
    is_self_corrected: bool = False
    """Whether a leakage that was solved from these same data has been taken out of them."""
    feeds: Mapping[str, Feed] = field(default_factory=dict)
    """Of the stations whose mounts are stated."""

    @property
    def lengths(self) -> Array:
        """Of the baselines, in wavelengths."""
        return np.hypot(self.records["u"], self.records["v"])

    def take(self, rows: Array) -> Self:
        """Only these records."""
        return replace(self, records=self.records[rows])


def is_polarised(records: Array) -> bool:
    return records.dtype == POLARISED


def recast(records: Array, kind: np.dtype) -> Array:
    """A copy as RECORD or as POLARISED, whose new cross hands are missing."""
    out = np.zeros(len(records), kind)
    if kind == POLARISED:
        out["cross_sigma"] = np.inf
    for name in set(kind.names or ()) & set(records.dtype.names or ()):
        out[name] = records[name]
    return out


def multiplied(records: Array, factors: Array) -> Array:
    """A copy, with every product and its error multiplied by these."""
    out = records.copy()
    out["value"] *= factors
    out["sigma"] *= abs(factors)
    if is_polarised(out):
        out["cross"] *= factors[:, None]
        out["cross_sigma"] *= abs(factors[:, None])
    return out


def swapped(records: Array, rows: Array) -> Array:
    """The same measurements, with the two stations of these rows exchanged."""
    out = records.copy()
    for name, values in (
        ("first", records["second"]),
        ("second", records["first"]),
        ("u", -records["u"]),
        ("v", -records["v"]),
        ("value", records["value"].conj()),
    ):
        out[name] = np.where(rows, values, records[name])
    if is_polarised(records):
        for name in ("cross", "cross_sigma"):
            out[name] = np.where(rows[..., None], records[name][:, [1, 0, 2]].conj(), records[name])
    return out


def joined(parts: Sequence[Visibilities]) -> Visibilities:
    """All the records in one order, whatever that of the parts, their rows and their stations."""
    names = sorted({name for part in parts for name in part.stations})
    blocks, bands = [], 0
    kind = POLARISED if any(is_polarised(part.records) for part in parts) else RECORD
    for part in sorted(parts, key=lambda p: (p.records["frequency"].min(), p.records["mjd"].min())):
        records, places = recast(part.records, kind), np.searchsorted(names, part.stations)
        records["first"], records["second"] = places[records["first"]], places[records["second"]]
        records["band"] += bands
        bands = records["band"].max() + 1
        blocks.append(swapped(records, records["first"] > records["second"]))
    records = np.concatenate(blocks)
    keys = [records[name] for name in ("frequency", "second", "first", "mjd", "band")]
    where = {name: place for part in parts for name, place in part.places.items()}
    sky = next((part.sky for part in parts if part.sky), None)
    records, seconds = records[np.lexsort(keys)], min(part.seconds for part in parts)
    return replace(
        parts[0],
        records=records,
        stations=tuple(names),
        sky=sky,
        places=where,
        seconds=seconds,
        has_allowance=all(part.has_allowance for part in parts),
        is_self_corrected=any(part.is_self_corrected for part in parts),
        feeds={name: feed for part in parts for name, feed in part.feeds.items()},
    )


def group_sums(groups: Array, values: Array) -> Array:
    """Of real or complex values, for groups that are numbered from 0."""
    if np.iscomplexobj(values):
        return np.bincount(groups, values.real) + 1j * np.bincount(groups, values.imag)
    return np.bincount(groups, values)


def transform(light: Array, east: Array, north: Array, u: Array, v: Array) -> Array:
    """V of point sources light[row, column] at north[row] and east[column], by the direct sum."""
    values = np.empty(len(u), complex)
    for start in range(0, len(u), _BLOCK):
        rows = slice(start, start + _BLOCK)
        across = np.outer(u[rows], math.tau * east).astype(light.dtype)
        up = np.outer(v[rows], math.tau * north).astype(light.dtype)
        lines = np.cos(across) @ light.T + 1j * (np.sin(across) @ light.T)
        values[rows] = (lines * (np.cos(up) + 1j * np.sin(up))).sum(axis=1)
    return values


def are_copies(values: Array, gaps: Array) -> bool:
    """Whether values are so close to their partners that the gaps are rounding, and not noise."""
    return bool(np.median(gaps) <= _ROUNDING * np.median(abs(values)))
