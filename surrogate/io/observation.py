"""A simulated observation, as users get it, and its UVFITS file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from surrogate.io.report.fits_image import SIMULATED, fits_text, write_fits
from surrogate.physics.telescope.arrays import TURNS_PER_DAY, sidereal_angle
from surrogate.physics.telescope.visibilities import MJD_ZERO, Visibilities, calendar_day
from surrogate.support.errors import InputError, require
from surrogate.support.files import PathLike

_MOST_STATIONS = 255  # that the BASELINE parameter can number


@dataclass(frozen=True, repr=False, eq=False)
class Observation:
    """What `observe` returns. `fit` takes it as it is."""

    _data: Visibilities
    _bandwidth: float
    _seconds: float
    """Of one record."""
    flux: float
    """Of the image, in Jy."""

    @property
    def stations(self) -> tuple[str, ...]:
        """The names of those that took data."""
        used = np.union1d(self._data.records["first"], self._data.records["second"])
        return tuple(self._data.stations[k] for k in used)

    def visibilities(self) -> Visibilities:
        """Internal."""
        return self._data

    def __len__(self) -> int:
        return len(self._data.records)

    def __repr__(self) -> str:
        return (
            f"<Observation of {len(self)} visibilities on {len(self.stations)} stations, out to "
            f"{self._data.lengths.max() / 1e9:.3g} Gλ>"
        )

    def save(self, path: PathLike) -> None:
        """Write UVFITS, with Stokes I in both circular hands."""
        fits = require("astropy.io.fits", "images")
        if len(self._data.stations) > _MOST_STATIONS:
            raise InputError(f"UVFITS is written for up to {_MOST_STATIONS} stations; use fewer")
        frequency = float(np.median(self._data.records["frequency"]))
        tables = self._antennas(fits, frequency), self._bands(fits)
        write_fits(fits.HDUList([self._groups(fits, frequency), *tables]), path)

    def _date(self) -> str:
        return calendar_day(self._data.records["mjd"].min())

    def _groups(self, fits: Any, frequency: float) -> Any:
        records, (ra, dec) = self._data.records, self._data.sky or (0.0, 0.0)
        records = records[np.argsort(records["mjd"], kind="stable")]
        cube = np.zeros((len(records), 1, 1, 1, 1, 4, 3), np.float32)
        hand = np.column_stack(
            [records["value"].real, records["value"].imag, 0.5 / records["sigma"] ** 2]
        )
        cube[:, 0, 0, 0, 0, :2] = hand[:, None]
        cube[:, 0, 0, 0, 0, 2:, 2] = hand[:, 2:]  # unpolarised; some readers need these weights
        days, parts = np.divmod(records["mjd"], 1)
        parameters = (
            ("UU---SIN", records["u"] / frequency),
            ("VV---SIN", records["v"] / frequency),
            ("WW---SIN", 0 * days),
            ("BASELINE", 256 * (records["first"] + 1) + records["second"] + 1),
            ("DATE", days + MJD_ZERO),
            ("DATE", parts),
            ("INTTIM", 0 * days + self._seconds),
        )
        names, columns = map(list, zip(*parameters, strict=True))
        unit = fits.GroupsHDU(fits.GroupData(cube, bitpix=-32, parnames=names, pardata=columns))
        axes = ("COMPLEX", 1, 1), ("STOKES", -1, -1), ("FREQ", frequency, self._bandwidth)
        for n, (name, value, step) in enumerate(
            [*axes, ("IF", 1, 1), ("RA", ra, 1), ("DEC", dec, 1)], 2
        ):
            cards = {"CTYPE": name, "CRVAL": float(value), "CDELT": float(step), "CRPIX": 1.0}
            unit.header.update({f"{key}{n}": entry for key, entry in cards.items()})
        for n in range(1, len(names) + 1):
            unit.header.update({f"PSCAL{n}": 1.0, f"PZERO{n}": 0.0})
        unit.header.update(OBJECT=fits_text(self._data.source), OBSRA=ra, OBSDEC=dec, BUNIT="JY")
        unit.header.update({"DATE-OBS": self._date(), "TELESCOP": "VLBI", "EQUINOX": 2000.0})
        unit.header.update(INSTRUME="VLBI", EPOCH=2000.0)
        unit.header.add_history(SIMULATED)
        return unit

    def _antennas(self, fits: Any, frequency: float) -> Any:
        """A spacecraft is put at the Earth's centre, as eht-imaging puts it."""
        names, count = [fits_text(name) for name in self._data.stations], len(self._data.stations)
        places = [self._data.places.get(name, (0, 0, 0)) for name in self._data.stations]
        columns = [
            ("ANNAME", f"{max(8, *map(len, names))}A", names),
            ("STABXYZ", "3D", np.array(places, float)),
            ("ORBPARM", "1D", np.zeros(count)),
            ("NOSTA", "1J", np.arange(count) + 1),
            ("MNTSTA", "1J", np.zeros(count)),
            ("STAXOF", "1E", np.zeros(count)),
            *((f"POLTY{feed}", "1A", [hand] * count) for feed, hand in ("AR", "BL")),
            *((f"POLA{feed}", "1E", np.zeros(count)) for feed in "AB"),
        ]
        table = _table(fits, "AIPS AN", columns)
        table.header.update(ARRAYX=0.0, ARRAYY=0.0, ARRAYZ=0.0, FREQ=frequency, RDATE=self._date())
        table.header.update(ARRNAM="VLBI", TIMESYS="UTC", XYZHAND="RIGHT", FRAME="ITRF")
        table.header.update(NUMORB=1, NO_IF=1, NOPCAL=0, POLARX=0.0, POLARY=0.0, DATUTC=0.0)
        midnight = np.degrees(sidereal_angle(np.floor(self._data.records["mjd"].min()))) % 360
        table.header.update(GSTIA0=float(midnight), DEGPDY=360 * TURNS_PER_DAY, UT1UTC=0.0)
        return table

    def _bands(self, fits: Any) -> Any:
        widths = [(name, "1E", [self._bandwidth]) for name in ("CH WIDTH", "TOTAL BANDWIDTH")]
        columns = [
            ("FRQSEL", "1J", [1]),
            ("IF FREQ", "1D", [0.0]),
            *widths,
            ("SIDEBAND", "1J", [1]),
        ]
        table = _table(fits, "AIPS FQ", columns)
        table.header["NO_IF"] = 1
        return table


def _table(fits: Any, name: str, columns: list) -> Any:
    made = [fits.Column(title, form, array=values) for title, form, values in columns]
    return fits.BinTableHDU.from_columns(made, name=name, ver=1)
