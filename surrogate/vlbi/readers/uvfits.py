"""UVFITS: visibilities as FITS random groups (AIPS memo 117)."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.fits_writing import DESCATTERED
from surrogate.core.known_sources import plain_name
from surrogate.core.source import Source
from surrogate.core.stokes import CODES
from surrogate.core.types import Array
from surrogate.vlbi.readers.antennas import Antennas, ends_of, named, read_antennas
from surrogate.vlbi.readers.columns import VisibilityColumns, check_count, visibility_source
from surrogate.vlbi.readers.flags import Flaggable, flagged
from surrogate.vlbi.readers.hands import Products
from surrogate.vlbi.telescope.coverage import LIGHT_SPEED
from surrogate.vlbi.telescope.visibilities import (
    ALLOWANCE,
    LINEAR,
    MJD_ZERO,
    SELF_CORRECTED,
    Visibilities,
)

MAX_VALUES = 2**27  # in the groups, before any is flagged or averaged
_LONGEST_SECONDS = 100.0  # a larger u is in wavelengths or metres, against the standard
_ONE_PLACE = 3e-5  # degrees; a phase centre that moves by less turns only the stations' phases
_PROJECTED = (0.3, 1.05)  # the usual length in (u, v) of a baseline, over its whole length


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


def _station_numbers(groups: Any) -> tuple[Array, Array]:
    """Each record's subarray, and the (2, records) numbers of its stations."""
    first, second = (_parameter(groups, f"ANTENNA{k}") for k in (1, 2))
    if first is None or second is None:
        return ends_of(_needed(groups, "BASELINE"))
    subarrays = _parameter(groups, "SUBARRAY")
    return np.ones(len(first)) if subarrays is None else subarrays, np.array([first, second])


def _frequencies(units: list[Any], axes: dict[str, int], bands: int) -> tuple[Array, Array]:
    """(records or 1, bands, channels) in Hz, and a number for each band of each setup."""
    header, setups = units[0].header, _table(units, "AIPS FQ")
    channels = _along(header, axes["FREQ"])
    if setups is None:
        if bands > 1:
            raise InputError("the file has several bands and no FQ table; export it again")
        return channels[None, None], np.zeros(1, int)
    chosen, rows = _parameter(units[0].data, "FREQSEL"), np.zeros(1, int)
    if chosen is not None and len(setups) > 1:
        rows = np.argmax(chosen[:, None] == setups["FRQSEL"], axis=1)

    def column(name: str) -> Array:
        return np.reshape(setups[name], (len(setups), -1))[rows, :bands, None].astype(float)

    reference = header[f"CRVAL{axes['FREQ']}"]
    step = header.get(f"CDELT{axes['FREQ']}") or 1
    widths = column("CH WIDTH")
    # The header's step is the first band's. A lower sideband may be marked in the table alone.
    lower = (widths < 0) | (column("SIDEBAND") < 0 if "SIDEBAND" in setups.names else False)
    signs = np.where(lower, -1, 1) if lower.any() else np.sign(step)
    ratios = np.divide(widths, widths[:, :1], out=np.ones_like(widths), where=widths[:, :1] != 0)
    offsets = column("IF FREQ") + (channels - reference) / step * signs * abs(step * ratios)
    return reference + offsets, (bands * rows[:, None] + np.arange(bands))[..., None]


def _degrees(value: Any, first_part: float) -> float:
    """From a number, or from text such as "12:30:49.4", whose first part is so many degrees."""
    if not isinstance(value, str):
        return float(value)
    parts = [float(part) for part in re.findall(r"\d+\.?\d*(?:[eE][-+]?\d+)?", value)]
    if not 1 <= len(parts) <= 3:
        return math.nan
    size = sum(part / 60**k for k, part in enumerate(parts))
    return size * (first_part if len(parts) > 1 else 1) * (-1 if value.strip()[0] == "-" else 1)


def _source_count(numbers: Array, sources: Any) -> int:
    """Joining bands in CASA can leave one source under several numbers and names."""
    used = np.unique(numbers)
    if sources is None or not np.isin(used, sources["ID. NO."]).all():
        return len(used)
    rows = sources[np.isin(sources["ID. NO."], used)]
    is_one_place = max(np.ptp(rows["RAEPO"]), np.ptp(rows["DECEPO"])) < _ONE_PLACE
    is_one_name = len(set(map(plain_name, rows["SOURCE"]))) == 1
    return 1 if is_one_place and (is_one_name or rows["RAEPO"].any()) else len(used)


def _target(
    units: list[Any], axes: dict[str, int], notes: list[str]
) -> tuple[str, tuple[float, float] | None]:
    header, sources = units[0].header, _table(units, "AIPS SU")
    numbers = _parameter(units[0].data, "SOURCE")
    if numbers is not None and (count := _source_count(numbers, sources)) > 1:
        raise InputError(
            f"the file holds {count} sources; split out one, as with AIPS's SPLIT or CASA's split"
        )
    if numbers is not None and sources is not None:
        row = sources[int(np.argmax(sources["ID. NO."] == numbers[0]))]
        name, place = row["SOURCE"], [row["RAEPO"], row["DECEPO"]]
    else:
        name = header.get("OBJECT", "")
        place = [
            header.get(f"CRVAL{axes.get(axis)}") or header.get(f"OBS{axis}") or 0.0
            for axis in ("RA", "DEC")
        ]
    ra, dec = _degrees(place[0], 15), _degrees(place[1], 1)
    if not (abs(ra) <= 15 * 360 and abs(dec) <= 90):  # some programs take degrees for hours
        notes.append("the source's coordinates cannot be read, so it is known by its name alone")
        ra = dec = 0.0
    return str(name).strip(), (ra, dec) if ra or dec else None


def _products(
    unit: Any, axes: dict[str, int], sizes: dict[str, int], flags: Array | None
) -> Products:
    """Each is (records, bands, channels). Those that have `flags` get no weight."""
    header, groups = unit.header, unit.data
    order = [
        header["NAXIS"] + 1 - axes[n] for n in ("IF", "FREQ", "STOKES", "COMPLEX") if n in axes
    ]
    cube = np.moveaxis(groups.data, order, range(-len(order), 0))
    cube = cube.reshape(len(cube), sizes.get("IF", 1), sizes["FREQ"], sizes["STOKES"], -1)
    # astropy applies BSCALE to groups, but so far not BZERO.
    zero = 0.0 if groups.columns[-1].bzero else float(header.get("BZERO", 0.0))

    def part(product: int, number: int) -> Array:
        if number >= cube.shape[-1]:  # a file may have no weights
            return np.ones(cube.shape[:3])
        return cube[..., product, number].astype(float) + zero

    products = {}
    for k, code in enumerate(_along(header, axes["STOKES"])):
        weights = part(k, 2)
        if flags is not None:
            weights[flags[..., (abs(round(code)) - 1) % 4]] = 0
        products[CODES.get(round(code), f"{code:g}")] = part(k, 0) + 1j * part(k, 1), weights
    return products


def _why_unpolarised(antennas: Antennas, ends: Array, products: Products, notes: list[str]) -> str:
    """Some programs label linear feeds' products as circular; others keep a converted feed's label.

    So the labels are believed only if they all say linear. The data show up any other such feed.
    """
    if "Q" in products or not antennas.linear:
        return ""
    used = set(np.unique(ends).tolist())
    if used <= antennas.linear:
        return LINEAR
    if "RL" in products and (labelled := sorted(used & antennas.linear)):
        notes.append(
            f"the antenna table labels the feeds of {', '.join(labelled)} as linear; they were "
            "taken to be circular, as the products and the other stations are"
        )
    return ""


def _seconds_per_unit(lengths: Array, ends: Array, antennas: Antennas, frequency: float) -> float:
    """Of u and v. The stations' places tell metres from wavelengths."""
    if np.median(np.nan_to_num(lengths)) < _LONGEST_SECONDS:
        return 1.0
    names, which = np.unique(ends, return_inverse=True)
    places = np.array([antennas.places.get(name, (0, 0, 0)) for name in names], float)
    first, second = places[which.reshape(2, -1)]
    apart = np.linalg.norm(first - second, axis=1)
    known = first.any(axis=1) & second.any(axis=1) & (apart > 0)
    if known.any() and _PROJECTED[0] < np.median(lengths[known] / apart[known]) < _PROJECTED[1]:
        return 1 / LIGHT_SPEED
    return 1 / frequency


@np.errstate(all="ignore")
def read_uvfits(units: list[Any]) -> Source:
    """Every band and channel."""
    header = units[0].header
    axes = _axes(header)
    sizes = {name: header[f"NAXIS{axis}"] for name, axis in axes.items()}
    check_count(header["GCOUNT"] * sizes.get("IF", 1) * sizes["FREQ"])
    if header["GCOUNT"] * math.prod(sizes.values()) > MAX_VALUES:
        raise InputError(f"the file declares over {MAX_VALUES:,} values, the limit; average it")
    groups = units[0].data
    notes: list[str] = []
    antennas = read_antennas(units)
    subarrays, numbers = _station_numbers(groups)
    ends = named(antennas, subarrays, numbers)
    frequency, band = _frequencies(units, axes, sizes.get("IF", 1))
    u, v = _needed(groups, "UU"), _needed(groups, "VV")
    seconds = _seconds_per_unit(np.hypot(u, v), ends, antennas, header[f"CRVAL{axes['FREQ']}"])
    mjd = _needed(groups, "DATE") - MJD_ZERO
    sources, setups = _parameter(groups, "SOURCE"), _parameter(groups, "FREQSEL")
    shape = len(mjd), sizes.get("IF", 1), sizes["FREQ"]
    flags = flagged(units, Flaggable(mjd, numbers, subarrays, sources, setups), shape, notes)
    products = _products(units[0], axes, sizes, flags)
    columns = VisibilityColumns(
        mjd=mjd[:, None, None],
        first=ends[0],
        second=ends[1],
        frequency=frequency,
        u=u[:, None, None] * seconds * frequency,
        v=v[:, None, None] * seconds * frequency,
        products=products,
        band=band,
        seconds=_parameter(groups, "INTTIM"),
        unpolarised=_why_unpolarised(antennas, ends, products, notes),
    )
    name, sky = _target(units, axes, notes)
    source = visibility_source(columns, name, sky, notes, antennas.places, antennas.feeds)
    assert isinstance(source.content, Visibilities)
    data = replace(
        source.content,
        is_descattered=header.get(DESCATTERED) is True,
        is_self_corrected=header.get(SELF_CORRECTED) is True,
        has_allowance=header.get(ALLOWANCE) is True,
    )
    return replace(source, content=data)
