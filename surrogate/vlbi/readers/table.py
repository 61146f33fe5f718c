"""Visibilities as a table: the EHT's text, eht-imaging's, or named columns from anywhere."""

import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

import numpy as np

from surrogate.core.checks import unit_of
from surrogate.core.errors import InputError
from surrogate.core.source import Source
from surrogate.core.tables.cells import delimiter_of_header, lone_number
from surrogate.core.tables.records import Record, records_in
from surrogate.core.types import Array
from surrogate.vlbi.readers.columns import VisibilityColumns, check_count, visibility_source
from surrogate.vlbi.readers.hands import weights_of
from surrogate.vlbi.readers.headings import are_visibilities, heading
from surrogate.vlbi.telescope.coverage import LIGHT_SPEED
from surrogate.vlbi.telescope.visibilities import MJD_ZERO, SECONDS_PER_DAY

_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_PREAMBLE = 50_000  # characters in which the header is sought
_USUAL_FREQUENCY = 230e9  # Hz; it only tells bands apart, since u and v are in wavelengths
_MULTIPLES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_METRES = {"m": 1.0, "meter": 1.0, "metre": 1.0, "km": 1e3, "s": LIGHT_SPEED, "sec": LIGHT_SPEED}
_DAYS = {"s": 1 / SECONDS_PER_DAY, "sec": 1 / SECONDS_PER_DAY, "min": 1 / 1440, "d": 1, "day": 1}
_JANSKY = {"jy": 1.0, "mjy": 1e-3, "ujy": 1e-6, "μjy": 1e-6}
_DATES = (40_000, 100_000)  # MJD
_FEWEST_WAVELENGTHS = 1e5  # a longest baseline with no unit that is shorter has some other unit


class _Table:
    """Columns of text or of numbers, under the names of `heading`."""

    def __init__(self, columns: Mapping[str, Any], units: Mapping[str, str]) -> None:
        self.columns, self.units = columns, units
        self.notes: list[str] = []

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def cells(self, name: str) -> Array:
        if name not in self:
            raise InputError(
                f"the table of visibilities has no column {name.removeprefix('I ')}; it needs "
                "time, t1, t2, u, v, amp, phase and sigma"
            )
        return np.asarray(self.columns[name])

    def numbers(self, name: str, kind: type = float) -> Array:
        cells = self.cells(name)
        try:
            return cells.astype(kind)
        except (ValueError, TypeError):
            texts = cells.astype(str)
        for mark in ",.":  # one that a cell holds twice groups the thousands
            form = re.compile(rf"[-+]?\d{{1,3}}(\{mark}\d{{3}})*([^{mark}]\d*)?")
            if (np.char.count(texts, mark) > 1).any() and all(map(form.fullmatch, texts)):
                texts = np.char.replace(texts, mark, "")
        return np.array([_number(name, str(cell)) for cell in texts], kind)


def _number(name: str, cell: str) -> float:
    if (number := lone_number(cell)) is None:
        raise InputError(f"the column {name} holds '{cell[:40]}'; give a number")
    return number


def _stated(preamble: str, form: str) -> list[float] | None:
    match = re.search(form, preamble, re.I)
    return [float(part.replace(",", ".")) for part in match.groups()] if match else None


def _sky(preamble: str) -> tuple[float, float] | None:
    ra = _stated(preamble, rf"RA:\s*{_NUMBER} h\s*{_NUMBER} m\s*{_NUMBER} s")
    dec = _stated(preamble, rf"DEC:\s*{_NUMBER} deg\s*{_NUMBER} m\s*{_NUMBER} s")
    if not (ra and dec):
        return None
    parts = 1 / np.array([1, 60, 3600])
    return float(15 * parts @ ra), float(np.copysign(parts @ np.abs(dec), dec[0]))


def _mjd(table: _Table, day: float) -> Array:
    days = np.array(day)
    if "jd" in table or "mjd" in table:
        days = table.numbers("jd") - MJD_ZERO if "jd" in table else table.numbers("mjd")
        if "time" not in table or (days % 1 > 0).any():  # else they are dates, with no time of day
            return days
    times, unit = table.numbers("time"), table.units["time"]
    for name, zero in (("mjd", 0.0), ("jd", MJD_ZERO)):
        are_dates = ((times - zero > _DATES[0]) & (times - zero < _DATES[1])).all()
        if unit == name or (not unit and are_dates and np.ptp(times) < 1000):
            return times - zero
    return days + times * _DAYS.get(unit, _DAYS.get(unit.removesuffix("s")[:3], 1 / 24))


def _stations(table: _Table) -> Array:
    """(2, rows), with one spelling for each station, since two would be given separate gains."""
    if "t1" not in table and "baseline" in table:
        ends = np.char.partition(table.cells("baseline").astype(str), "-").T[::2]
    else:
        ends = np.array([table.cells(name).astype(str) for name in ("t1", "t2")])
    names, places = np.unique(np.char.strip(ends), return_inverse=True)
    if "" in names:
        raise InputError("a row of the visibilities lacks a station; give both, in t1 and t2")
    spellings: dict[str, str] = {}
    keys = (unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names)
    names = np.array([spellings.setdefault(*pair) for pair in zip(keys, names, strict=True)])
    return names[places.reshape(2, -1)]


def _frequency(table: _Table, preamble: str) -> Array | None:
    if "frequency" not in table:
        gigahertz = _stated(preamble, rf"(?:FREQ|RF):\s*{_NUMBER}\s*GHz")
        return 1e9 * np.array(gigahertz) if gigahertz else None
    values, unit = table.numbers("frequency"), table.units["frequency"]
    if unit.endswith("hz") and unit[:-2] in _MULTIPLES:
        return values * _MULTIPLES[unit[:-2]]
    # From 2 to 2000 GHz, the numbers' size tells GHz from MHz and Hz.
    typical = np.median(np.nan_to_num(values))
    return values * (1e9 if typical < 2e3 else 1e6 if typical < 2e6 else 1)


def _wavelengths(table: _Table, name: str, frequency: Array | None) -> Array:
    values, unit = table.numbers(name), table.units[name]
    if metres := _METRES.get(unit) or _METRES.get(unit.removesuffix("s")):
        if frequency is None:
            raise InputError(
                f"{name} is in {unit}, and no frequency is given; give u and v in wavelengths, "
                "or add a column freq"
            )
        return values * metres * frequency / LIGHT_SPEED
    if not (match := re.fullmatch(r"(?:([kmg]?)_?(?:l|lam|lambdas?|wavelengths?|wl))?", unit)):
        raise InputError(f"{name} is in '{unit}'; give u and v in wavelengths")
    if not unit and (abs(np.nan_to_num(values)) < _FEWEST_WAVELENGTHS).all():
        raise InputError(
            f"{name} has no unit, and is too small to be in wavelengths; name the unit, as in "
            f"{name}(Glambda)"
        )
    return values * _MULTIPLES[match[1] or ""]


def _phases(table: _Table, name: str) -> Array:
    phases, unit = table.numbers(name), table.units[name]
    if not unit and (abs(np.nan_to_num(phases)) < math.tau + 0.01).all():
        table.notes.append("the phases have no unit and stay within 2π; they were read as radians")
        return phases
    return phases if "rad" in unit else np.radians(phases)


def _in_jansky(table: _Table, name: str, usual: float) -> float:
    """The column's unit; `usual` if it states none that we know."""
    unit = table.units[name].replace("_", "")
    if unit and unit not in _JANSKY:
        table.notes.append(f"the unit '{unit}' is not Jy, mJy or µJy, so the flux may be wrong")
    return _JANSKY.get(unit, usual)


@np.errstate(all="ignore")
def _product(table: _Table, name: str) -> tuple[Array, Array]:
    if f"{name} vis" in table:
        values = table.numbers(f"{name} vis", complex)
    elif f"{name} real" in table:
        values = table.numbers(f"{name} real") + 1j * table.numbers(f"{name} imag")
    else:
        values = table.numbers(f"{name} amp") * np.exp(1j * _phases(table, f"{name} phase"))
    measured = next(key for key in table.units if re.fullmatch(f"{name} (amp|real|vis)", key))
    jansky = _in_jansky(table, measured, 1.0)
    if f"{name} sigma" not in table and f"{name} weight" in table:
        return jansky * values, table.numbers(f"{name} weight") / jansky**2
    sigma = f"{name} sigma" if f"{name} sigma" in table else "I sigma"
    errors = table.numbers(sigma) * _in_jansky(table, sigma, jansky)
    return jansky * values, weights_of(errors)


def _source(table: _Table, preamble: str = "") -> Source:
    day = _stated(preamble, rf"MJD\)?:\s*{_NUMBER}") or [0.0]
    frequency = _frequency(table, preamble)
    measured = (re.fullmatch(r"(\w+) (?:amp|real|vis)", name) for name in table.columns)
    names = sorted({match[1] for match in measured if match})
    wanted = ["I"] if "I" in names else names
    first, second = _stations(table)
    columns = VisibilityColumns(
        mjd=_mjd(table, day[0]),
        first=first,
        second=second,
        frequency=_USUAL_FREQUENCY if frequency is None else frequency,
        u=_wavelengths(table, "u", frequency),
        v=_wavelengths(table, "v", frequency),
        products={name: _product(table, name) for name in wanted},
        band=np.unique(table.cells("band"), return_inverse=True)[1] if "band" in table else 0,
        unpolarised="it is read from UVFITS and Obsdata, and not from tables",
    )
    source = re.search(r"SRC:\s*([^,;\t\n\"]*)", preamble)
    notes = list(dict.fromkeys(table.notes))
    return visibility_source(columns, source[1].strip() if source else "", _sky(preamble), notes)


def _header(text: str) -> re.Match[str] | None:
    def is_header(cells: list[str]) -> bool:
        return are_visibilities({heading(cell).name for cell in cells})

    lines = re.finditer(r"^.*[uU].*$", text[:_PREAMBLE], re.M)
    return next((line for line in lines if delimiter_of_header(line[0][:2000], is_header)), None)


def is_visibility_table(text: str) -> bool:
    """Whether a header names u, v and a measurement."""
    return _header(text) is not None


def _require_whole(row: Record) -> Record:
    if row.cells[""] or row.missing:
        raise InputError(
            f"line {row.line} has more or fewer values than the header names, so the file is "
            "truncated or damaged; mend the line, or copy the file again"
        )
    return row


def _is_header_again(row: Record) -> bool:
    return row.cells["u"].lstrip()[:1] in ("u", "U") and heading(row.cells["u"]).name == "u"


def _units_row(row: Record) -> dict[str, str]:
    cells = {name: cell.strip("()[] ") for name, cell in row.cells.items()}
    units = {name: heading(f"({cell})").unit for name, cell in cells.items()}
    return {name: unit for name, unit in units.items() if unit.strip("-_")}  # a dash says nothing


def read_visibility_table(text: str) -> Source:
    """The usual units are hours, wavelengths and degrees."""
    check_count(text.count("\n"))
    header = _header(text)
    assert header is not None
    if len(set(re.findall(r"^\W*(SRC:.*)", text, re.M))) > 1:
        raise InputError("the file joins several observations; keep them apart, and use --combine")
    preamble, lines = text[: header.start()], text[header.start() :].splitlines(keepends=True)
    units = {}

    def rename(cell: str) -> str:
        name, unit = heading(cell)
        units[name] = unit
        return name

    found = records_in(iter(lines), ("u", "v"), rename, before=preamble.count("\n"))
    rows = [_require_whole(row) for row in found if not _is_header_again(row)]
    if rows and not re.search(r"\d", "".join(rows[0].cells.values())):
        units |= _units_row(rows.pop(0))
    if not rows:
        raise InputError("the table of visibilities has a header and no rows")
    columns = {name: [row.cells[name] for row in rows] for name in rows[0].cells if name}
    return _source(_Table(columns, units), preamble)


def are_visibility_columns(columns: Mapping[Any, Any]) -> bool:
    """Of a DataFrame, an astropy Table or the like."""
    return are_visibilities({heading(str(name)).name for name in columns})


def read_visibility_columns(given: Mapping[Any, Any]) -> Source:
    """As a file with these columns would be read."""
    columns, units = {}, {}
    for title, column in given.items():
        name, unit = heading(str(title))
        if name in columns:
            raise InputError(f"the table has two columns for {name}; keep one")
        if name:
            columns[name] = np.asarray(getattr(column, "value", column))
            units[name] = unit or str(unit_of(column) or "").casefold()
    if len({column.shape for column in columns.values()}) > 1 or columns["u"].ndim != 1:
        raise InputError("the columns of the visibilities differ in shape; give them one length")
    check_count(len(columns["u"]))
    return _source(_Table(columns, units))
