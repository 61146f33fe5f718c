"""Writing visibilities as UVFITS, in circular hands."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.batches import labels
from surrogate.core.errors import InputError, require
from surrogate.core.files import PathLike
from surrogate.core.fits_writing import fits_text, write_fits
from surrogate.core.types import Array
from surrogate.results.feeds import Feed, Mount
from surrogate.results.wording import calendar_day
from surrogate.vlbi.readers.antennas import IN_ORBIT, MOUNT_CODES
from surrogate.vlbi.telescope.arrays import TURNS_PER_DAY, sidereal_angle
from surrogate.vlbi.telescope.feeds import expected_feeds
from surrogate.vlbi.telescope.visibilities import MJD_ZERO, Visibilities, is_polarised

_MOST_STATIONS = 255  # that the BASELINE parameter can number
_X_Y = 3  # the MNTSTA that stands for any mount that is not modelled
_MOUNT_CODES = {mount: code for code, mount in MOUNT_CODES.items() if code != IN_ORBIT} | {
    None: _X_Y
}


class _Bands(NamedTuple):
    frequencies: Array
    of_records: Array
    width: float


def _bands_of(records: Array, width: float) -> _Bands:
    numbers = labels(records["band"])
    middles = [np.median(records["frequency"][numbers == k]) for k in range(numbers.max() + 1)]
    frequencies, which = np.unique(middles, return_inverse=True)
    return _Bands(frequencies, which[numbers], width)


def _first_day(data: Visibilities) -> str:
    return calendar_day(data.records["mjd"].min())


def _cube(records: Array, rows: Array, bands: _Bands) -> Array:
    cube = np.zeros((rows.max() + 1, 1, 1, len(bands.frequencies), 1, 4, 3), np.float32)
    value, weight = records["value"], 0.5 / records["sigma"] ** 2
    hand = np.column_stack([value.real, value.imag, weight])
    cube[rows, 0, 0, bands.of_records, 0, :2] = hand[:, None]
    cube[rows, 0, 0, bands.of_records, 0, 2:, 2] = weight[:, None]  # some readers need these
    if is_polarised(records):
        cross, weights = records["cross"], records["cross_sigma"] ** -2.0
        hands = np.column_stack([value + cross[:, 2], value - cross[:, 2], cross[:, :2]])
        weights = np.column_stack([weight, weight, weights[:, :2]])
        cube[rows, 0, 0, bands.of_records, 0] = np.stack([hands.real, hands.imag, weights], axis=-1)
    return cube


def _rows(records: Array, bands: _Bands) -> Array:
    """One for each time and baseline; or for each record, if those repeat within a band."""
    times = np.unique(records["mjd"], return_inverse=True)[1]
    rows = labels(times, records["first"], records["second"])
    if labels(rows, bands.of_records).max() + 1 < len(records):
        return labels(rows, np.arange(len(records)))
    return rows


def _groups(fits: Any, data: Visibilities, bands: _Bands, seconds: float) -> Any:
    rows, (ra, dec) = _rows(data.records, bands), data.sky or (0.0, 0.0)
    firsts = np.unique(rows, return_index=True)[1]
    records, frequency = data.records[firsts], bands.frequencies[bands.of_records[firsts]]
    days, parts = np.divmod(records["mjd"], 1)
    parameters = (
        ("UU---SIN", records["u"] / frequency),
        ("VV---SIN", records["v"] / frequency),
        ("WW---SIN", 0 * days),
        ("BASELINE", 256 * (records["first"] + 1) + records["second"] + 1),
        ("DATE", days + MJD_ZERO),
        ("DATE", parts),
        ("INTTIM", 0 * days + seconds),
    )
    names, columns = map(list, zip(*parameters, strict=True))
    cube = _cube(data.records, rows, bands)
    unit = fits.GroupsHDU(fits.GroupData(cube, bitpix=-32, parnames=names, pardata=columns))
    axes = [("COMPLEX", 1, 1), ("STOKES", -1, -1), ("FREQ", bands.frequencies[0], bands.width)]
    axes += [("IF", 1, 1), ("RA", ra, 1), ("DEC", dec, 1)]
    for n, (name, value, step) in enumerate(axes, 2):
        cards = {"CTYPE": name, "CRVAL": float(value), "CDELT": float(step), "CRPIX": 1.0}
        unit.header.update({f"{key}{n}": entry for key, entry in cards.items()})
    for n in range(1, len(names) + 1):
        unit.header.update({f"PSCAL{n}": 1.0, f"PZERO{n}": 0.0})
    unit.header.update(OBJECT=fits_text(data.source), OBSRA=ra, OBSDEC=dec, BUNIT="JY")
    unit.header.update({"DATE-OBS": _first_day(data), "TELESCOP": "VLBI", "EQUINOX": 2000.0})
    unit.header.update(INSTRUME="VLBI", EPOCH=2000.0)
    return unit


def _table(fits: Any, name: str, columns: list) -> Any:
    made = [fits.Column(title, form, array=values) for title, form, values in columns]
    return fits.BinTableHDU.from_columns(made, name=name, ver=1)


def _antennas(fits: Any, data: Visibilities, bands: _Bands) -> Any:
    """A spacecraft is put at the Earth's centre, as eht-imaging puts it."""
    names, count = [fits_text(name) for name in data.stations], len(data.stations)
    places = np.array([data.places.get(name, (0, 0, 0)) for name in data.stations], float)
    flies = ~places.any(axis=1) & places.any()
    # With no places, nothing is known of the mounts either.
    feeds = expected_feeds(data) if places.any() else [Feed(Mount.ALT_AZ)] * count
    offsets = np.degrees([feed.offset for feed in feeds])
    leakages = np.zeros((count, 2 * len(bands.frequencies)))
    columns = [
        ("ANNAME", f"{max(8, *map(len, names))}A", names),
        ("STABXYZ", "3D", places),
        ("ORBPARM", "6D", np.zeros((count, 6))),
        ("NOSTA", "1J", np.arange(count) + 1),
        ("MNTSTA", "1J", np.where(flies, IN_ORBIT, [_MOUNT_CODES[feed.mount] for feed in feeds])),
        ("STAXOF", "1E", np.zeros(count)),
    ]
    for feed, hand in ("AR", "BL"):
        columns += [(f"POLTY{feed}", "1A", [hand] * count), (f"POLA{feed}", "1E", offsets)]
        columns += [(f"POLCAL{feed}", f"{leakages.shape[1]}E", leakages)]
    table = _table(fits, "AIPS AN", columns)
    header, midnight = table.header, np.floor(data.records["mjd"].min())
    header.update(ARRAYX=0.0, ARRAYY=0.0, ARRAYZ=0.0, FREQ=bands.frequencies[0], FREQID=1)
    header.update(
        ARRNAM="VLBI", TIMESYS="UTC", TIMSYS="UTC", XYZHAND="RIGHT", FRAME="ITRF", POLTYPE="VLBI"
    )
    header.update(NUMORB=6, NO_IF=len(bands.frequencies), NOPCAL=2, RDATE=_first_day(data))
    header.update(POLARX=0.0, POLARY=0.0, DATUTC=0.0, UT1UTC=0.0, DEGPDY=360 * TURNS_PER_DAY)
    header.update(GSTIA0=float(np.degrees(sidereal_angle(midnight)) % 360))
    return table


def _frequencies(fits: Any, bands: _Bands) -> Any:
    count = len(bands.frequencies)
    widths = np.full((1, count), bands.width)
    columns = [
        ("FRQSEL", "1J", [1]),
        ("IF FREQ", f"{count}D", [bands.frequencies - bands.frequencies[0]]),
        ("CH WIDTH", f"{count}E", widths),
        ("TOTAL BANDWIDTH", f"{count}E", widths),
        ("SIDEBAND", f"{count}J", np.ones((1, count))),
    ]
    table = _table(fits, "AIPS FQ", columns)
    table.header["NO_IF"] = count
    return table


def write_uvfits(
    data: Visibilities,
    bandwidth: float,
    seconds: float,
    history: str,
    path: PathLike,
    overwrite: bool,
    cards: Sequence[tuple] = (),
) -> None:
    """`bandwidth` and `seconds` are those of one record."""
    fits = require("astropy.io.fits", "images")
    if len(data.stations) > _MOST_STATIONS:
        raise InputError(f"UVFITS is written for up to {_MOST_STATIONS} stations; use fewer")
    bands = _bands_of(data.records, bandwidth)
    groups = _groups(fits, data, bands, seconds)
    groups.header.add_history(history)
    groups.header.extend(cards)
    units = [groups, _antennas(fits, data, bands), _frequencies(fits, bands)]
    write_fits(fits.HDUList(units), path, overwrite)
