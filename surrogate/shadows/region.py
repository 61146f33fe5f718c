"""What a measured size of a shadow allows of two constants: the first, at values of the second."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from surrogate.core.batches import for_chunks
from surrogate.core.display import aligned
from surrogate.core.errors import InputError, printable
from surrogate.core.files import PathLike
from surrogate.core.ranges import Intervals
from surrogate.shadows.deviations import Deviation
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.formulas.planes import Second
from surrogate.spacetimes.spacetime import label_of
from surrogate.spacetimes.view import notes_on
from surrogate.version import SCHEMA

_ROWS = 41
_STEPS = 101  # even values of the first constant, from which each row's search starts


@dataclass(frozen=True)
class Row:
    """The first constant's limits at one value of the second."""

    value: float
    allowed_1_sigma: Intervals
    allowed_2_sigma: Intervals
    with_horizon: Intervals

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]


@dataclass(frozen=True, repr=False)
class Region:
    """What `limits` returns for two constants."""

    rows: list[Row]
    names: tuple[str, str]
    deviation: Deviation
    notes: list[str]
    assumptions: list[str]
    _text: str = field(compare=False)
    _sizes: list[Any] = field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {
            "schema": SCHEMA,
            "spacetime": self._text,
            "names": list(self.names),
            **self._sizes[-1].record(),
            "deviation": self.deviation._asdict(),
            "rows": list(map(asdict, self.rows)),
            "notes": self.notes,
            "assumptions": self.assumptions,
        }

    def plot(self, path: PathLike | None = None, overwrite: bool = False) -> Any:
        """The matplotlib Figure that `--plot` gives. With a path, it is written instead."""
        from surrogate.core.figures import save_figure
        from surrogate.shadows.limits_figure import region_figure

        figure = region_figure(self._text, self.names[1], self.rows, self._sizes, self.deviation)
        return figure if path is None else save_figure(figure, path, overwrite)

    def __str__(self) -> str:
        first, second = self.names
        header = [second, f"{first} at 1σ", f"{first} at 2σ", f"{first} with a horizon"]
        cells = [
            [f"{row.value:.4g}", *map(intervals_text, list(vars(row).values())[1:])]
            for row in self.rows
        ]
        top = [printable(self._text), f"deviation {self.deviation}, {self.deviation.origin}"]
        assumed = ["Assumed:", *(f"  - {text}" for text in self.assumptions)]
        return "\n".join([*top, *aligned([header, *cells]), *self.notes, *assumed])

    def __repr__(self) -> str:
        return f"<Limits on {self.names[0]}, at {len(self.rows)} values of {self.names[1]}>"


def _notes(sizes: list[Any]) -> list[str]:
    found = notes_on(sizes[-1].family, sizes[-1].view)
    notes = [f"{note[0].upper()}{note[1:]}." for note in found]
    remarks = {
        "Some members have several critical curves. They are excluded only if every one is outside "
        "the errors.": any(each.several for each in sizes),
        "The shadow changes too often for some rows to be resolved, so they may be incomplete; "
        "give narrower ranges.": not all(each.is_resolved for each in sizes),
        "For some members the shadow's edge was not found; those are left out.": any(
            each.gaps for each in sizes
        ),
        "Where an interval ends with its range, that is no limit from the data.": True,
    }
    return notes + [remark for remark, holds in remarks.items() if holds]


def region_of(
    text: str,
    second: Second,
    sizes_of: Callable[..., Any],
    measured: Deviation,
    assumptions_of: Callable[[Any, Deviation], list[str]],
) -> Region:
    """`sizes_of` gives the `Sizes` of a formula with one range."""
    values = np.linspace(second.low, second.high, _ROWS).tolist()
    with warnings.catch_warnings(action="ignore"):  # the notes say once what each row would
        sizes = [sizes_of(second.fixed(value), steps=_STEPS) for value in values]
    if any(each.spin == 0 for each in sizes):  # a row that is not flat holds all to no spin
        sizes = [each.without_spin() for each in sizes]
    rows: list[Any] = [None] * _ROWS

    def work(chunk: slice) -> None:
        own = sizes[chunk.start]
        one, two = (own.allowed(*measured.band(sigmas)) for sigmas in (1, 2))
        rows[chunk.start] = Row(values[chunk.start], one, two, own.with_horizon)

    for_chunks(_ROWS, work, 1)
    if not any(each.considered for each in sizes):
        raise InputError(f"no member of {text} has a horizon here; change its ranges, or the spin")
    names = label_of(sizes[0].family), second.label
    assumptions = assumptions_of(sizes[-1], measured)
    return Region(rows, names, measured, _notes(sizes), assumptions, text, sizes)
