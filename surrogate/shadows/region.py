"""What a measured size of a shadow allows of two constants: the first, at values of the second."""

from __future__ import annotations

import itertools
from dataclasses import asdict, dataclass, field
from typing import Any

from surrogate.core.display import aligned
from surrogate.core.errors import printable
from surrogate.core.files import PathLike
from surrogate.core.ranges import Intervals
from surrogate.shadows.deviations import Deviation
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.notes import Note, notes_record
from surrogate.version import SCHEMA


@dataclass(frozen=True)
class Row:
    """The first constant's limits at one value of the second."""

    value: float
    allowed_1_sigma: Intervals
    allowed_2_sigma: Intervals
    with_horizon: Intervals

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


def _cells(row: Row) -> list[str]:
    return list(map(intervals_text, (row.allowed_1_sigma, row.allowed_2_sigma, row.with_horizon)))


@dataclass(frozen=True, repr=False)
class Region:
    """What `limits` returns for two constants."""

    rows: list[Row]
    names: tuple[str, str]
    deviation: Deviation
    notes: list[Note]
    assumptions: list[str]
    _text: str = field(compare=False)
    _sizes: list[Any] = field(compare=False)
    """One for each row."""

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        records = [each.record() for each in self._sizes]
        observers = {each["observer"] for each in records} - {None}
        masses = {each["mass"] for each in records}
        return {
            "schema": SCHEMA,
            "spacetime": self._text,
            "names": list(self.names),
            **records[-1],
            "observer": max(observers, default=None),
            "mass": masses.pop() if len(masses) == 1 else None,
            "deviation": self.deviation._asdict(),
            "rows": list(map(asdict, self.rows)),
            **notes_record(self.notes),
            "assumptions": self.assumptions,
        }

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.shadows.region_figure import region_figure

        figure = region_figure(self._text, self.names[1], self.rows, self._sizes, self.deviation)
        return figure if path is None else save_figure(figure, path, overwrite)

    def __str__(self) -> str:
        """Neighbouring rows that say the same are one line."""
        first, second = self.names
        lines = [[second, f"{first} at 1σ", f"{first} at 2σ", f"{first} with a horizon"]]
        for cells, same in itertools.groupby(self.rows, _cells):
            values = [row.value for row in same]
            lines.append([intervals_text([(values[0], values[-1])]).removesuffix(" only"), *cells])
        top = [printable(self._text), f"deviation {self.deviation}, {self.deviation.origin}"]
        assumed = ["Assumed:", *(f"  - {text}" for text in self.assumptions)]
        return "\n".join([*top, *aligned(lines), *self.notes, *assumed])

    def __repr__(self) -> str:
        return f"<Limits on {self.names[0]}, at {len(self.rows)} values of {self.names[1]}>"
