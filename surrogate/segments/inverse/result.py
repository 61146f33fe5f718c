"""What `invert` returns."""

from dataclasses import dataclass, fields

import numpy as np

from surrogate.core.display import SHOWN_ROWS, html_rows, text_rows
from surrogate.core.types import Array

MAX_ALTERNATIVES = 3
_NAMES = ("a", "i", "r_nl")


@dataclass(frozen=True, repr=False)
class Inversion:
    """Solutions of z(a, i, r_nl) = z, one for each row of z."""

    a: Array
    i: Array
    """Radians, in [0, pi/2]; NaN where z does not fix it."""
    r_nl: Array
    residual: Array
    """Length of z(solution) - z, by exact physics; NaN if unrefined."""
    status: Array
    """One of "ok", "ambiguous", "degenerate", "imprecise", "no_solution", "invalid", "unrefined".
    """
    alternatives: Array
    """(..., 3, 3): the other (a, i, r_nl) with the same z, padded with NaN."""
    searched: Array
    """True where the network was out of its domain or misled, and exact search took over."""
    in_domain: Array
    """The inverse network's own flag. An unrefined row is meaningless where it is false."""

    @classmethod
    def blank(cls, rows: int) -> "Inversion":
        """Rows that are all invalid, for a solver to fill."""
        a, i, r_nl, residual = np.full((4, rows), np.nan)
        alternatives = np.full((rows, MAX_ALTERNATIVES, 3), np.nan)
        status = np.full(rows, "invalid", dtype="<U11")
        searched, in_domain = np.zeros((2, rows), dtype=bool)
        return cls(a, i, r_nl, residual, status, alternatives, searched, in_domain)

    def reshaped(self, shape: tuple[int, ...]) -> "Inversion":
        """Flat rows in the shape of the caller's batch; a single row gives NumPy scalars."""
        arrays = (getattr(self, field.name) for field in fields(self))
        return Inversion(*(array.reshape(shape + array.shape[1:])[()] for array in arrays))

    def _rows(self) -> list[list[str]]:
        columns = (np.ravel(v)[:SHOWN_ROWS] for v in (self.a, self.i, self.r_nl, self.status))
        return [
            [f"{a:.7g}", f"{i:.7g} ({np.degrees(i):.5g}°)", f"{r_nl:.7g}", str(status)]
            for a, i, r_nl, status in zip(*columns, strict=True)
        ]

    def __repr__(self) -> str:
        return text_rows("Inversion", self.status, _NAMES, self._rows())

    def _repr_html_(self) -> str:
        return html_rows("Inversion", self.status, _NAMES, self._rows())
