"""The search of two constants' plane: which rows to take, and what to say of them.

Rows hold the second constant fixed. They start evenly spaced. A few lines across them, at fixed
values of the first, find a band that is narrower than their step, which then gets rows of its own.
Last, a step is halved wherever the limits jump.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from surrogate.core.batches import for_chunks
from surrogate.core.errors import InputError
from surrogate.core.ranges import Intervals, overlap, union
from surrogate.shadows.allowed import Sizes
from surrogate.shadows.deviations import Deviation
from surrogate.shadows.limit_notes import assumptions_of, notes_on_search
from surrogate.shadows.region import Region, Row
from surrogate.shadows.wording import intervals_text
from surrogate.spacetimes.formulas.planes import Ranged
from surrogate.spacetimes.notes import Code, Note
from surrogate.spacetimes.slices import slice_at
from surrogate.spacetimes.spacetime import Spacetime

_ROWS = 41
_LINES = 5  # across the rows
_STEPS = 101  # even values of a constant, from which the search of a row or a line starts
_NARROW = 0.25  # a band that takes less than this share of the range gets rows of its own
_ROWS_IN_A_BAND = 15
_BEYOND = 0.03  # of its width; a row on its very edge would show only a tolerance
_JUMP = 0.15  # a share of what is allowed of the first constant, between neighbouring rows
_HALVINGS = 3


def _length(intervals: Intervals) -> float:
    return sum(high - low for low, high in intervals)


class Plane:
    """The shadows over the plane, which are kept for any further deviation."""

    def __init__(
        self, text: str, constants: tuple[Ranged, Ranged], sizes_of: Callable[..., Sizes]
    ) -> None:
        """`sizes_of` takes a family, and the keyword `steps`."""
        self._text, (self._first, self._second), self._sizes_of = text, constants, sizes_of
        self._known: dict[tuple[Ranged, float], Sizes] = {}
        self._even = np.linspace(self._second.low, self._second.high, _ROWS).tolist()
        self._is_static = False
        # A row that is not flat holds all to no spin.
        if any(self._sizes(self._second, value).spin == 0 for value in self._even):
            self._is_static = True
            self._known = {key: each.without_spin() for key, each in self._known.items()}

    def _sizes(self, fixed: Ranged, value: float) -> Sizes:
        if (fixed, value) not in self._known:
            family: Spacetime = slice_at(fixed, value)
            sizes = self._sizes_of(family, steps=_STEPS)
            self._known[fixed, value] = sizes.without_spin() if self._is_static else sizes
        return self._known[fixed, value]

    def _rows(self, values: Iterable[float], measured: Deviation) -> list[Row]:
        listed = list(values)
        sizes = [self._sizes(self._second, value) for value in listed]
        rows: list[Row] = []

        def work(chunk: slice) -> None:
            own = sizes[chunk.start]
            one, two = (own.allowed(*measured.band(sigmas)) for sigmas in (1, 2))
            rows.append(Row(listed[chunk.start], one, two, own.with_horizon))

        for_chunks(len(listed), work, 1)
        return rows

    def _in_narrow_bands(self, measured: Deviation) -> set[float]:
        """Values of the second constant, over each such band and a little beyond it."""
        first, second, values = self._first, self._second, set[float]()
        lines = [self._sizes(first, each) for each in np.linspace(first.low, first.high, _LINES)]
        for sigmas in (2, 1):
            bands = union([own for line in lines for own in line.allowed(*measured.band(sigmas))])
            for low, high in bands:
                beyond = _BEYOND * (high - low)
                spread = sum(low <= each <= high for each in values) > _ROWS_IN_A_BAND / 3
                if high - low < _NARROW * (second.high - second.low) and not spread:
                    values |= set(np.linspace(low - beyond, high + beyond, _ROWS_IN_A_BAND))
        return {float(each) for each in values | {0.0} if second.low <= each <= second.high}

    def _across_jumps(self, rows: list[Row]) -> list[float]:
        """The middles of those steps."""
        widest = max(_length(row.allowed_2_sigma) for row in rows)

        def jumps(one: Intervals, other: Intervals) -> bool:
            changed = _length(one) + _length(other) - 2 * _length(overlap(one, other))
            return bool(one) != bool(other) or changed > _JUMP * widest

        return [
            (below.value + above.value) / 2
            for below, above in pairwise(rows)
            if jumps(below.allowed_1_sigma, above.allowed_1_sigma)
            or jumps(below.allowed_2_sigma, above.allowed_2_sigma)
        ]

    def _notes(self, rows: list[Row], sizes: list[Sizes]) -> list[Note]:
        """Each kind once, in the words of the middle one of the rows that have it."""
        found: dict[Code, list[tuple[float, Note]]] = {}
        for row, own in zip(rows, sizes, strict=True):
            for note in notes_on_search(own):
                found.setdefault(note.code, []).append((row.value, note))
        notes, name = [], self._second.label
        for code, having in found.items():
            value, note = having[len(having) // 2]
            if len(having) < len(rows) or any(other != note for _, other in having):
                span = intervals_text([(having[0][0], having[-1][0])])
                note = Note(
                    code, f"{note} That is at {name} = {value:.4g}, and likewise for {span}."
                )
            notes.append(note)
        if not any(row.allowed_2_sigma for row in rows):
            return [Note(Code.EXCLUDES_ALL, "The data exclude both of these ranges."), *notes]
        ends = "Where an interval ends with its range, that is no limit from the data."
        return [*notes, Note(Code.RANGE_ENDS, ends)]

    def region(self, measured: Deviation) -> Region:
        rows = self._rows({*self._even, *self._in_narrow_bands(measured)}, measured)
        for _ in range(_HALVINGS):
            rows.sort(key=lambda row: row.value)
            rows += self._rows(self._across_jumps(rows), measured)
        rows.sort(key=lambda row: row.value)
        sizes = [self._sizes(self._second, row.value) for row in rows]
        if not any(each.considered for each in sizes):
            raise InputError(
                f"no member of {self._text} has a horizon here; change its ranges, or the spin"
            )
        names = self._first.label, self._second.label
        own_mass = max(sizes, key=lambda each: each.mass.own_at is not None)
        assumptions = assumptions_of(own_mass, measured)
        notes = self._notes(rows, sizes)
        return Region(rows, names, measured, notes, assumptions, self._text, sizes)
