"""A table of users' own images, each with its true spin and angles."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from surrogate.core.errors import InputError
from surrogate.core.image import Image
from surrogate.core.source import Request, Source
from surrogate.core.tables.records import Record, read_records
from surrogate.inputs.load import load
from surrogate.results.options import as_options
from surrogate.results.scale import resolve_scale

_SCALES = ("theta_g_uas", "pixel_size")


def label_rows(table: Path, needs_axis: bool, fastest: float = 1.0) -> list[Record]:
    """The table's rows, after checking their numbers."""
    needed = ["file", "spin", "inclination_deg", "position_angle_deg"][: 4 if needs_axis else 3]
    rows = list(read_records(table, needed))
    for row in rows:
        spin, inclination, *_ = (row.number(name) for name in needed[1:])
        if not (0 <= spin <= fastest and 0 <= inclination <= 180):
            raise InputError(
                f"{table}, line {row.line}: the spin must be 0 to {fastest:g} and the inclination "
                "0° to 180°; both angles are those of the hole's spin, so reverse them for a "
                "negative one"
            )
    return rows


@contextlib.contextmanager
def at_row(table: Path, row: Record) -> Iterator[None]:
    """Errors within this name the row."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{table}, line {row.line} ({row.cells['file']}): {error}") from None


def source_in_mass(row: Record, table: Path) -> Source:
    """The image that a row names, relative to the table, in M; of a movie, the mean."""
    # Both cells may hold more than a number, such as a unit, and either decimal mark.
    theta_g, pixel_size = (row.cells.get(name, "").replace(",", ".") or None for name in _SCALES)
    options = as_options(theta_g=theta_g, pixel_size=pixel_size)
    source = load(table.parent / row.cells["file"], Request(bool(options.pixel_size), "mean"))
    if not isinstance(source.content, Image):
        raise InputError(f"it holds {source.content.kind} data; list images")
    image = source.content.scaled(resolve_scale(source, options).factor)
    return replace(source, content=image, unit="M", theta_g=None, shrinkage=1.0, polarised=None)
