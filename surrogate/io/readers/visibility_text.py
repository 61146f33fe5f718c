"""Visibilities as text, from the EHT's releases and from eht-imaging, and its Obsdata objects."""

import re
import unicodedata
from typing import Any

import numpy as np

from surrogate.io.readers.source import Source
from surrogate.io.readers.visibility_columns import (
    Columns,
    check_count,
    stokes_i,
    visibility_source,
)
from surrogate.support.errors import InputError
from surrogate.support.types import Array

_HEADER = re.compile(r"^\W*time\b.*\bT1\b.*\bT2\b.*\bU\b.*\bV\b.*$", re.I | re.M)
_NAME = re.compile(r"([A-Za-z]\w*)\s*(?:[(\[]([^)\]]*)[)\]])?")
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_PREAMBLE = 50_000  # characters in which the header is sought
_USUAL_FREQUENCY = 230e9  # Hz; it only tells bands apart, since u and v are in wavelengths
_MULTIPLES = {"k": 1e3, "m": 1e6, "g": 1e9}


def is_visibility_table(text: str) -> bool:
    """Whether a header names a time, two stations, u and v."""
    return bool(_HEADER.search(text[:_PREAMBLE]))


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


def _cells(body: str, header: str, width: int, first_line: int) -> Array:
    """(rows, width) text. Lines of comment, and repeats of the header, are skipped."""
    delimiter = next((mark for mark in ";\t," if mark in header), None)
    rows = []
    for number, line in enumerate(body.replace('"', "").split("\n"), first_line):
        line = line.strip().rstrip(",; \t")
        if not line or line.startswith("#") or (line[0].isalpha() and _HEADER.match(line)):
            continue
        line = line if delimiter == "," else line.replace(",", ".")
        cells = line.split(delimiter) if delimiter in (";", ",") else line.split()
        if len(cells) != width:
            raise InputError(
                f"line {number} has {len(cells)} values where the header names {width}, so the "
                "file is truncated or damaged; mend the line, or copy the file again"
            )
        rows.append(cells)
    if not rows:
        raise InputError("the table of visibilities has a header and no rows")
    return np.char.strip(np.array(rows))


def _stations(first: Array, second: Array) -> tuple[Array, Array]:
    """With one spelling for each station, since two would be given separate gains."""
    names, places = np.unique(np.r_[first, second], return_inverse=True)
    spellings: dict[str, str] = {}
    keys = (unicodedata.normalize("NFKC", name).casefold().rstrip(".") for name in names)
    names = np.array([spellings.setdefault(*pair) for pair in zip(keys, names, strict=True)])
    return names[places[: len(first)]], names[places[len(first) :]]


def read_visibility_table(text: str) -> Source:
    """Times are in hours, and phases in degrees unless the header says radians."""
    check_count(text.count("\n"))
    found: Any = _HEADER.search(text[:_PREAMBLE])
    preamble, header = text[: found.start()], found[0]
    if len(set(re.findall(r"^\W*(SRC:.*)", text, re.M))) > 1:
        raise InputError("the file joins several observations; keep them apart, and use --combine")
    units = {name.casefold(): unit.casefold() for name, unit in _NAME.findall(header)}
    cells = _cells(text[found.end() :], header, len(units), preamble.count("\n") + 1)
    columns = dict(zip(units, cells.T, strict=True))

    def numbers(name: str) -> Array:
        if name not in columns:
            raise InputError(f"the table of visibilities has no column {name}; add it")
        try:
            return np.char.replace(
                np.where(columns[name] == "", "nan", columns[name]), "−", "-"
            ).astype(float)
        except ValueError as error:
            cell = str(error).partition("'")[2].rpartition("'")[0][:40]
            raise InputError(f"the column {name} holds '{cell}'; give a number") from None

    def product(name: str) -> tuple[Array, Array]:
        phase = numbers(f"{name}phase") * (1 if "rad" in units[f"{name}phase"] else np.pi / 180)
        return numbers(f"{name}amp") * np.exp(1j * phase), _weights(numbers(f"{name}sigma"))

    names = [name[:-3] for name in units if name.endswith("amp")] or ["i"]
    values, sigma, notes = stokes_i({name.upper(): product(name) for name in names})
    day = _stated(preamble, rf"MJD\)?:\s*{_NUMBER}") or [0.0]
    gigahertz = _stated(preamble, rf"(?:FREQ|RF):\s*{_NUMBER}\s*GHz")
    u, v = (numbers(name) * _MULTIPLES.get(units[name][:1], 1) for name in "uv")
    if units["u"] in ("m", "s", "km"):
        raise InputError(f"u and v are in {units['u']}; give them in wavelengths")
    source = re.search(r"SRC:\s*([^,;\t\n\"]*)", preamble)
    table = Columns(
        day[0] + numbers("time") / 24,
        *_stations(columns["t1"], columns["t2"]),
        gigahertz[0] * 1e9 if gigahertz else _USUAL_FREQUENCY,
        u,
        v,
        values,
        sigma,
    )
    return visibility_source(table, source[1].strip() if source else "", _sky(preamble), notes)


def _weights(sigma: Array) -> Array:
    return np.divide(1, sigma**2, out=np.zeros(len(sigma)), where=sigma > 0)


def read_obsdata(observation: Any) -> Source:
    """An Obsdata in Stokes parameters or in circular hands."""
    rows = observation.data
    check_count(len(rows))
    products = {
        name: (rows[f"{prefix}vis"], _weights(rows[f"{prefix}sigma"]))
        for name, prefix in (("I", ""), ("RR", "rr"), ("LL", "ll"))
        if f"{prefix}vis" in rows.dtype.names
    }
    values, sigma, notes = stokes_i(products)
    mjd = observation.mjd + rows["time"] / 24
    columns = Columns(
        mjd, rows["t1"], rows["t2"], observation.rf, rows["u"], rows["v"], values, sigma
    )
    sky = 15 * float(observation.ra), float(observation.dec)
    return visibility_source(columns, str(observation.source), sky, notes)
