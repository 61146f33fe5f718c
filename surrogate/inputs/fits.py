"""A FITS file goes to the reader of what it holds: visibilities, an image or a table."""

from dataclasses import replace
from typing import Any

from surrogate.core.errors import InputError, require
from surrogate.core.source import Request, Source
from surrogate.images.readers.fits_image import damage_named, read_image
from surrogate.inputs.tables import source_from_table
from surrogate.traces.table import table_of_columns
from surrogate.traces.trace import check_size
from surrogate.vlbi.readers.table import are_visibility_columns, read_visibility_columns
from surrogate.vlbi.readers.uvfits import read_uvfits

_OTHER_VISIBILITIES = ("UV_DATA", "AIPS UV", "OI_VIS", "OI_VIS2")
_MOST_UNITS = 10_000


def _table(tables: list[Any], request: Request) -> Source:
    unit = tables[0]
    check_size(unit.header["NAXIS2"])
    columns = {column.name: unit.data[column.name] for column in unit.columns}
    if are_visibility_columns(columns):
        titles = {f"{c.name}({c.unit or ''})": columns[c.name] for c in unit.columns}
        return read_visibility_columns(titles)
    table = table_of_columns(columns, [str(column.unit or "") for column in unit.columns])
    note = f"the file has {len(tables)} tables, and only the first was read"
    return replace(source_from_table(table, request), notes=(note,) if len(tables) > 1 else ())


def read_units(hdus: Any, request: Request) -> Source:
    """The image of an HDUList or of a list of units; without one, its table."""
    with damage_named("FITS"):
        units = [unit for _, unit in zip(range(_MOST_UNITS), hdus, strict=False)]
        if any(unit.name in _OTHER_VISIBILITIES for unit in units):
            raise InputError(
                "the file holds visibilities as FITS-IDI, an AIPS table or OIFITS; calibrate them, "
                "and export them as UVFITS"
            )
        if units and units[0].header.get("GROUPS"):  # which FITS-IDI's first unit says too
            if not units[0].header.get("GCOUNT"):
                raise InputError("the UVFITS file holds no visibilities; export it again")
            return read_uvfits(units)
        tables = [unit for unit in units if hasattr(unit, "columns") and not unit.is_image]
        if images := [unit for unit in units if unit.is_image and len(unit.shape) >= 2]:
            return read_image(images, units[0], tables, request)
        if tables:
            return _table(tables, request)
    raise InputError("the FITS file holds no image or table, or is truncated; give one that does")


def read_fits(file: Any, request: Request) -> Source:
    """From a path or a binary stream."""
    fits = require("astropy.io.fits", "images")
    with damage_named("FITS"), fits.open(file, memmap=False) as hdus:
        return read_units(hdus, request)
