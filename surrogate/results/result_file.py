"""Reading result files: JSON Lines or CSV, also after a spreadsheet has saved them again."""

from __future__ import annotations

import csv
import itertools
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError, warn_caller
from surrogate.core.files import PathLike
from surrogate.core.tables.cells import delimiter_of_header, lone_number, split_header
from surrogate.core.tables.csv_text import unguarded
from surrogate.core.tables.records import simple_name
from surrogate.core.tables.text import text_lines
from surrogate.core.types import Array
from surrogate.results.method import METHOD_NAMES
from surrogate.version import SCHEMA

Row = dict[str, Any]


def _estimates(*names: str) -> list[str]:
    return [name + part for name in names for part in ("", "_low", "_high")]


# New columns go after `key`, and `method` stays last: it shows whether a row was cut short.
COLUMNS = (
    *("schema", "file", "status"),
    *_estimates("spin", "inclination_deg", "position_angle_deg"),
    *("noise", "points_used", "warnings", "error", "run", "key", "frame"),
    *_estimates("theta_g_uas", "q"),
    "from_below",
    *_estimates("theta_g_alone_uas", "deviation", "mass_msun", "ring_diameter_uas"),
    *_estimates("ring_width_uas", "ring_bright_side_deg", "ring_asymmetry"),
    *_estimates(*(f"polarisation_{name}" for name in ("net", "evpa_deg", "mean", "beta2"))),
    *_estimates("polarisation_beta2_deg"),
    *_estimates("ring_flux_jy", "photon_ring_diameter_uas"),
    "photon_ring_false_alarm",
    *("source_mjd", "source_name", "method"),
)
_TEXT = {"file", "status", "warnings", "error", "run", "key", "source_name", "method"}
_WHOLE = {"schema", "frame", "points_used"}
_NEEDED = {"schema", "file", "status", "spin"}
_JSON_START = '{"schema": '


class Entry(NamedTuple):
    """A row of a result file; `row` is None for a last line that a kill cut short."""

    row: Row | None
    is_csv: bool


def flattened(row: Row, prefix: str = "") -> Row:
    """A JSON row with one value under each name: `spin`, `spin_low`, `options_seed` and so on."""
    flat: Row = {}
    for name, value in row.items():
        full = prefix[:-1] if prefix and name == "value" else prefix + name
        if isinstance(value, dict):
            flat |= flattened(value, f"{full}_")
        else:
            flat[full] = "; ".join(map(str, value)) if isinstance(value, list) else value
    return flat


def _value(name: str, cell: str) -> Any:
    if name == "status":
        return cell.strip().casefold()
    if name not in COLUMNS or name in _TEXT:
        return unguarded(cell)
    if cell.strip().casefold() in ("", "na", "n/a", "#n/a"):  # as R and spreadsheets write it
        return None
    if (number := lone_number(cell)) is None:
        raise ValueError
    return int(number) if name in _WHOLE else number


def _csv_rows(lines: Iterator[str], header: str) -> Iterator[Row | None]:
    """Stricter than `records`, since a resumed run would lose whatever was passed over."""
    delimiter = delimiter_of_header(header, lambda cells: {*map(simple_name, cells)} >= _NEEDED)
    if delimiter is None:
        raise ValueError
    names = [name.strip() for name in split_header(header, delimiter)]
    names = [simple_name(name) if simple_name(name) in COLUMNS else name for name in names]
    if len(set(names) - {""}) < len(names) - names.count(""):
        raise ValueError
    last = ""

    def remembered() -> Iterator[str]:
        nonlocal last
        for last in lines:  # noqa: UP028
            yield last

    for cells in csv.reader(remembered(), delimiter=delimiter, skipinitialspace=True):
        if not any(cell.strip() for cell in cells) or cells == names:
            continue
        row = dict(zip(names, cells, strict=False))
        ended = row.get("method", "arc") in METHOD_NAMES or row["status"] == "error"
        if not last.endswith("\n") and not (
            ended and len(cells) >= len(names) and len(row.get("key", "-" * 32)) == 32
        ):
            if not cells[0].strip().isdecimal():  # a row of ours starts with its schema
                raise ValueError
            yield None
        elif len(cells) < len(names) or any(cells[len(names) :]) or row.pop("", ""):
            raise ValueError
        else:
            yield {name: _value(name, cell) for name, cell in row.items()}


def _json_rows(lines: Iterator[str]) -> Iterator[Row | None]:
    for line in filter(str.strip, lines):
        try:
            yield dict(json.loads(line))
        except ValueError:
            if line.endswith("\n") or not _JSON_START.startswith(line[: len(_JSON_START)]):
                raise
            yield None


def entries(path: Path) -> Iterator[Entry]:
    """The rows of a result file, whose kind is told from its contents. CSV rows are flat."""
    number = 0

    def counted(lines: Iterator[str]) -> Iterator[str]:
        nonlocal number
        for number, line in enumerate(lines, 1):  # noqa: B007
            yield line

    with path.open("rb") as stream:
        lines = counted(text_lines(stream))
        try:
            first = next((s for s in lines if not re.fullmatch(r'\s*(#.*|"?sep=."?)?\s*', s)), "")
            is_csv = not first.lstrip().startswith("{")
            if ",".join(COLUMNS).startswith(first):  # nothing, or part of the header
                return
            rows = (
                _csv_rows(lines, first) if is_csv else _json_rows(itertools.chain([first], lines))
            )
            for row in rows:
                if row is not None and row["schema"] > SCHEMA:
                    raise InputError(f"{path} is from a later release; upgrade kerr-surrogate")
                if row is not None and not (isinstance(row["status"], str) and "file" in row):
                    raise ValueError
                yield Entry(row, is_csv)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError, csv.Error):
            raise InputError(
                f"line {number} of {path} is not a result of 'kerr-surrogate fit'; "
                "mend or remove the line, or name another file"
            ) from None


def _column(name: str, values: list[Any]) -> Array:
    present = [value for value in values if value is not None]
    if name in _TEXT or any(isinstance(value, str) for value in present):
        return np.array(["" if value is None else str(value) for value in values], dtype=str)
    if len(present) == len(values) and all(isinstance(value, int) for value in values):
        return np.array(values, dtype=None if values else float)
    return np.array([math.nan if value is None else value for value in values], dtype=float)


def read_results(path: PathLike) -> dict[str, Array]:
    """The rows that `fit --out` or `--json` wrote, as columns by name, with angles in degrees.

    `pandas.DataFrame(table)` and `astropy.table.Table(table)` take it. An interval is in three
    columns, as `spin`, `spin_low` and `spin_high`. A missing number is NaN, and missing text is "".
    """
    columns: dict[str, list[Any]] = {name: [] for name in COLUMNS}
    try:
        for count, (row, _) in enumerate(entries(Path(path))):
            if row is None:
                warn_caller(f"the last line of {path} is cut short, and was left out")
                break
            flat = flattened(row)
            columns |= {name: [None] * count for name in flat if name not in columns}
            for name, values in columns.items():
                values.append(flat.get(name))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the name") from None
    return {name: _column(name, values) for name, values in columns.items()}
