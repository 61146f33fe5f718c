"""UVFITS: visibilities as FITS random groups (AIPS memo 117)."""

import math
from typing import Any

import numpy as np

from surrogate.io.readers.source import Source
from surrogate.io.readers.stokes import CODES
from surrogate.io.readers.visibility_columns import (
    Columns,
    check_count,
    stokes_i,
    visibility_source,
)
from surrogate.support.errors import InputError
from surrogate.support.types import Array

MAX_VALUES = 2**27  # in the groups, before any is flagged or averaged
_MJD_ZERO = 2400000.5  # Julian date
_LONGEST_SECONDS = 100.0  # a larger u is in wavelengths, against the standard


def _axes(header: Any) -> dict[str, int]:
    """FITS axis numbers by type. The EHT's files leave the IF axis without one."""
    found = {}
    for axis in range(2, header["NAXIS"] + 1):
        name = str(header.get(f"CTYPE{axis}") or "IF").strip().upper().split("-")[0]
        found[{"BAND": "IF"}.get(name, name)] = axis
    if missing := {"COMPLEX", "STOKES", "FREQ"} - set(found):
        raise InputError(f"the UVFITS file has no {min(missing)} axis; export it again")
    return found


def _along(header: Any, axis: int) -> Array:
    places = np.arange(header[f"NAXIS{axis}"]) + 1 - header.get(f"CRPIX{axis}", 1)
    return header[f"CRVAL{axis}"] + header.get(f"CDELT{axis}", 1) * places


def _parameter(groups: Any, *starts: str) -> Array | None:
    """The float64 sum of the random parameters whose names start so, as the two DATEs do."""
    names = [name.upper().lstrip("_") for name in groups.parnames]
    parts = [groups.par(k) for k, name in enumerate(names) if name.startswith(starts)]
    return np.sum(parts, axis=0, dtype=float) if parts else None


def _needed(groups: Any, *starts: str) -> Array:
    if (values := _parameter(groups, *starts)) is None:
        raise InputError(f"the UVFITS file has no {starts[0]} parameter; export it again")
    return values


def _table(units: list[Any], name: str) -> Any:
    return next((unit.data for unit in units if unit.name == name), None)


def _stations(units: list[Any]) -> tuple[Array, Array]:
    """The names of each record's two."""
    groups = units[0].data
    ends = [_parameter(groups, f"ANTENNA{k}") for k in (1, 2)]
    subarrays = _parameter(groups, "SUBARRAY")
    if ends[0] is None or ends[1] is None:
        codes = _needed(groups, "BASELINE")
        whole = np.floor(codes + 0.001)
        subarrays = 1 + np.rint(100 * (codes - whole))
        large = whole > 2**16  # the form for more than 255 stations
        ends = list(np.divmod(whole - 2**16 * large, np.where(large, 2048, 256)))
    names = {
        unit.ver * 4096 + int(number): str(name).strip()
        for unit in units
        if unit.name == "AIPS AN"
        for number, name in zip(unit.data["NOSTA"], unit.data["ANNAME"], strict=True)
    }
    keys = 4096 * np.maximum(1 if subarrays is None else subarrays, 1) + np.array(ends)
    known, which = np.unique(np.nan_to_num(keys).astype(int), return_inverse=True)
    named = [names.get(key) or names.get(4096 + key % 4096) or str(key % 4096) for key in known]
    first, second = np.array(named)[which.reshape(2, -1)]
    return first, second


def _frequencies(units: list[Any], axes: dict[str, int], bands: int) -> Array:
    """(records or 1, bands, channels) in Hz."""
    header, setups = units[0].header, _table(units, "AIPS FQ")
    channels = _along(header, axes["FREQ"])
    if setups is None:
        if bands > 1:
            raise InputError("the file has several bands and no FQ table; export it again")
        return channels[None, None]
    chosen, rows = _parameter(units[0].data, "FREQSEL"), np.zeros(1, int)
    if chosen is not None and len(setups) > 1:
        rows = np.argmax(chosen[:, None] == setups["FRQSEL"], axis=1)
    offsets, widths = (
        np.reshape(setups[name], (len(setups), -1))[rows, :bands, None].astype(float)
        for name in ("IF FREQ", "CH WIDTH")
    )
    reference, step = header[f"CRVAL{axes['FREQ']}"], header.get(f"CDELT{axes['FREQ']}") or 1
    # The header's step is the first band's; a band of the other sideband has its own.
    ratios = np.divide(widths, widths[:, :1], out=np.ones_like(widths), where=widths[:, :1] != 0)
    return reference + offsets + (channels - reference) / step * (step * ratios)


def _target(units: list[Any], axes: dict[str, int]) -> tuple[str, tuple[float, float] | None]:
    header, sources = units[0].header, _table(units, "AIPS SU")
    numbers = _parameter(units[0].data, "SOURCE")
    if numbers is not None and np.ptp(numbers) > 0:
        raise InputError(
            f"the file holds {len(np.unique(numbers))} sources; split out one, as with AIPS's "
            "SPLIT or CASA's split"
        )
    if numbers is not None and sources is not None:
        row = sources[int(np.argmax(sources["ID. NO."] == numbers[0]))]
        return str(row["SOURCE"]).strip(), (float(row["RAEPO"]), float(row["DECEPO"]))
    place = [
        header.get(f"CRVAL{axes.get(name)}") or header.get(f"OBS{name}") or 0.0
        for name in ("RA", "DEC")
    ]
    return str(header.get("OBJECT", "")).strip(), (place[0], place[1]) if any(place) else None


def read_uvfits(units: list[Any]) -> Source:
    """Stokes I of every band and channel."""
    header = units[0].header
    axes = _axes(header)
    sizes = {name: header[f"NAXIS{axis}"] for name, axis in axes.items()}
    check_count(header["GCOUNT"] * sizes.get("IF", 1) * sizes["FREQ"])
    if header["GCOUNT"] * math.prod(sizes.values()) > MAX_VALUES:
        raise InputError(f"the file declares over {MAX_VALUES:,} values, the limit; average it")
    groups = units[0].data
    order = [
        header["NAXIS"] + 1 - axes[n] for n in ("IF", "FREQ", "STOKES", "COMPLEX") if n in axes
    ]
    cube = np.moveaxis(groups.data, order, range(-len(order), 0))
    cube = cube.reshape(len(cube), sizes.get("IF", 1), sizes["FREQ"], sizes["STOKES"], -1)
    products = {
        CODES.get(round(code), f"{code:g}"): (
            cube[..., k, 0] + 1j * cube[..., k, 1].astype(float),
            cube[..., k, 2].astype(float) if cube.shape[-1] > 2 else np.ones(cube.shape[:3]),
        )
        for k, code in enumerate(_along(header, axes["STOKES"]))
    }
    values, sigma, notes = stokes_i(products)
    if any(unit.name == "AIPS FG" and unit.header["NAXIS2"] for unit in units):
        notes.append("the file's flag table (FG) was not applied; export it with the flags applied")
    frequency, u, v = (
        _frequencies(units, axes, cube.shape[1]),
        *(_needed(groups, n) for n in ("UU", "VV")),
    )
    in_seconds = np.nanmax(np.hypot(u, v)) < _LONGEST_SECONDS
    per_unit = frequency / (1 if in_seconds else header[f"CRVAL{axes['FREQ']}"])
    first, second = _stations(units)
    mjd, u, v = (a[:, None, None] for a in (_needed(groups, "DATE") - _MJD_ZERO, u, v))
    columns = Columns(
        mjd,
        first,
        second,
        frequency,
        u * per_unit,
        v * per_unit,
        values,
        sigma,
        np.arange(cube.shape[1])[:, None],
    )
    rows = _table(units, "AIPS AN")
    rows = rows if rows is not None and "STABXYZ" in rows.names else ()
    places = {str(row["ANNAME"]).strip(): tuple(row["STABXYZ"]) for row in rows}
    return visibility_source(columns, *_target(units, axes), notes, places)
