"""The option `leakage`: D-terms that the user already knows, from a table or a mapping."""

import cmath
import itertools
import os
import re
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from surrogate.core.checks import in_range
from surrogate.core.errors import InputError
from surrogate.core.tables.cells import lone_number
from surrogate.core.tables.records import Record, read_records, simple_name
from surrogate.results.feeds import EHTIM_COLUMNS, FEED_SPELLINGS, Feed, column_name, feed_in

_LARGEST = 0.5  # of |D|; no working feed leaks more, so a larger number is in percent
_MOST_ROWS = 1000
_HANDS = {"right": r"(d_?)?(r|right)", "left": r"(d_?)?(l|left)"}
_PARTS = {"re": r"(re|real)", "im": r"(im|imag|imaginary)"}
_SD = r"(sd|sigma|err|error)"
_PERCENT = r"(_percent|_pct)?"
_SPELLINGS = (
    FEED_SPELLINGS
    | {"sd": _SD + _PERCENT}
    | {hand: form + _PERCENT for hand, form in _HANDS.items()}
    | {
        f"{hand}_{part}": f"({_HANDS[hand]}_?{_PARTS[part]}|{_PARTS[part]}_?{_HANDS[hand]})"
        + _PERCENT
        for hand, part in itertools.product(_HANDS, _PARTS)
    }
)
_NEEDED = ("name", "right_re", "left_re")  # whole terms need no more
_COLUMNS = "station, right_re, right_im, left_re and left_im"


class KnownLeakage(NamedTuple):
    """One station's D-terms. A hand that is None is solved for."""

    right: complex | None
    left: complex | None
    sd: float = 0.0
    """Of each part of either."""
    feed: Feed | None = None

    def record(self) -> dict[str, Any]:
        """As JSON values."""
        record = {"right": as_parts(self.right), "left": as_parts(self.left), "sd": self.sd}
        if self.feed and self.feed.mount is not None:
            record |= {"mount": self.feed.mount.label, "feed_offset": self.feed.offset}  # type: ignore[dict-item]
        return record


LeakageOption = Literal["solve", "none"] | dict[str, KnownLeakage]


def as_parts(term: complex | None) -> list[float] | None:
    """A D-term as JSON has it."""
    return None if term is None else [term.real, term.imag]


def _checked(name: str, known: KnownLeakage) -> KnownLeakage:
    for term in (known.right, known.left):
        if term is not None and not (cmath.isfinite(term) and abs(term) <= _LARGEST):
            raise InputError(
                f"a D-term of {name} is {term:.3g}, and the limit is {_LARGEST:g}; give "
                "fractions, or in a table put % in the columns' names"
            )
    return known._replace(sd=in_range(known.sd, f"the SD of {name}'s D-terms", 0, _LARGEST))


class _LeakageTable:
    """Reads the rows. A column that holds whole D-terms goes by the name of their real parts."""

    def __init__(self) -> None:
        self._in_percent: set[str] = set()
        self._whole: set[str] = set()

    def rename(self, cell: str) -> str:
        cell = cell.replace("%", " percent ")
        name = column_name(cell, _SPELLINGS)
        if name in _HANDS:
            name += "_re"
            self._whole.add(name)
        if re.search("_(percent|pct)$", simple_name(cell)):
            self._in_percent.add(name)
        return name

    def _unit(self, row: Record, column: str) -> float:
        return 0.01 if column in self._in_percent or "%" in row.cells.get(column, "") else 1.0

    def _real(self, row: Record, column: str, default: float | None = None) -> float:
        bare = row._replace(cells={column: row.cells.get(column, "").replace("%", "")})
        return self._unit(row, column) * bare.number(column, default)

    def _complex(self, row: Record, column: str) -> complex:
        """A cell such as -0.087+0.03i."""
        text = re.sub(r"[\s()%]", "", row.cells[column]).replace("−", "-").replace(",", ".")
        try:
            term = lone_number(text) or complex(re.sub("[iI]$", "j", text))
        except ValueError:
            raise InputError(
                f"line {row.line}: a D-term is '{row.cells[column][:40]}'; write it as 0.03-0.01i"
            ) from None
        return self._unit(row, column) * complex(term)

    def _term(self, row: Record, hand: str) -> complex | None:
        real, imaginary = f"{hand}_re", f"{hand}_im"
        if real in self._whole:
            return self._complex(row, real) if row.cells[real] else None
        if not {real, imaginary} <= set(row.cells):
            raise InputError(f"it needs a header with the columns {_COLUMNS}")
        if not (row.cells[real] or row.cells[imaginary]):
            return None
        return complex(self._real(row, real), self._real(row, imaginary))

    def station(self, row: Record) -> KnownLeakage:
        if row.cells[""] or row.missing or not row.cells["name"]:
            raise InputError(f"line {row.line}: give a station's name, and one cell a column")
        for column in row.cells:
            if column != "sd" and re.search(rf"(^|_){_SD}(_|$)", column):
                raise InputError(f"the column {column} is not used; give one error, in a column sd")
        right, left = self._term(row, "right"), self._term(row, "left")
        return KnownLeakage(right, left, self._real(row, "sd", 0.0), feed_in(row))


def _from_table(path: str) -> dict[str, KnownLeakage]:
    table, stations = _LeakageTable(), {}
    rows = read_records(path, _NEEDED, table.rename, EHTIM_COLUMNS)
    for row in itertools.islice(rows, _MOST_ROWS + 1):
        name = row.cells["name"].strip()
        if name in stations:
            raise InputError(f"line {row.line}: {name} is listed twice; keep one")
        stations[name] = _checked(name, table.station(row))
    if not 0 < len(stations) <= _MOST_ROWS:
        raise InputError(f"it must list from 1 to {_MOST_ROWS} stations")
    return stations


def _from_value(name: str, value: Any) -> KnownLeakage:
    """From (D_R, D_L), from (D_R, D_L, SD), or from a station's entry in a fit's JSON."""
    try:
        if isinstance(value, Mapping):
            pairs = value["right"], value["left"]
            value = *(pair and complex(*pair) for pair in pairs), value.get("sd", 0.0)
        right, left, *rest = value
        terms = (None if term is None else complex(term) for term in (right, left))
        return _checked(name, KnownLeakage(*terms, *rest[:1]))  # type: ignore[arg-type]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"the leakage of {name} is {value!r}; give D_R and D_L as two complex numbers, and "
            "perhaps their SD"
        ) from None


def as_leakage(value: Any) -> LeakageOption:
    """A table is read at once, so that its faults are found before any fit."""
    if isinstance(value, Mapping):
        if not value:
            raise InputError('leakage names no station; give some, or "solve" or "none"')
        return {str(name): _from_value(str(name), terms) for name, terms in value.items()}
    if isinstance(value, str) and value.casefold() in ("solve", "none"):
        return "solve" if value.casefold() == "solve" else "none"
    if not isinstance(value, str | os.PathLike) or not os.path.exists(value):  # noqa: PTH110 (it never raises)
        raise InputError(f"leakage is {value!r}; give solve, none, or a table of D-terms")
    try:
        return _from_table(os.fspath(value))
    except InputError as error:
        cause = str(error).replace(", ".join(_NEEDED), _COLUMNS)
        raise InputError(f"the table of leakage {os.fspath(value)}: {cause}") from None


def leakage_record(option: LeakageOption) -> str | dict[str, Any]:
    """As JSON values."""
    if isinstance(option, str):
        return option
    return {name: known.record() for name, known in option.items()}
