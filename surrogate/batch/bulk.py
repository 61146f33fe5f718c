"""`forward` and `invert` on a table of any length, a block of rows at a time."""

import functools
import itertools
import logging
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.priors import Prior
from surrogate.core.tables.records import Record, read_records, simple_name
from surrogate.core.types import Array
from surrogate.segments.digits import has_lost_digits
from surrogate.segments.grid import TO_REPORTED_UNITS
from surrogate.segments.maps import solve as solve_z
from surrogate.segments.maps import z_of_rows
from surrogate.segments.model import Surrogate, default_models, maps_of
from surrogate.spacetimes.spacetime import as_spacetime

Block = dict[str, Sequence[Any]]  # columns by name

PARAMETERS = ("spin", "inclination_deg", "r_nl")
_Z = tuple(f"z{k}" for k in range(1, 9))
_TWIN = tuple(f"twin_{name}" for name in PARAMETERS)
_LIMITS = tuple(f"{name}_{end}" for name in PARAMETERS for end in ("low", "high"))
_OURS = {*PARAMETERS, *_Z, *_TWIN, *_LIMITS, "status", "residual", ""}
_SPELLINGS = {
    "spin": r"(spin|a|a_?star|spin_a|a_m)",
    "r_nl": r"r_?nl",
    **{name: f"z_?{name[1]}" for name in _Z},
}
_BLOCK = 4096  # rows
IMPRECISE = (
    "z was rounded, or came from the forward network, so the result can be tens of degrees off; "
    "use exact z with all its digits, or give --sigma"
)
_MAYBE_RADIANS = (
    "warning: the inclinations were read as degrees, though none is above pi; if they are radians, "
    "as in Python, name the column inclination_rad"
)
COARSE_DIGIT = 1.5e-14  # a last decimal worth more than this is short of float64


class Rows(NamedTuple):
    """Some rows of a table, all of one spacetime."""

    records: list[Record]
    models: Surrogate
    radians: bool
    """Whether the table's inclinations are in radians."""


def _rename(angles: list[str], cell: str) -> str:
    """The name of a header's cell; `angles` gains the unit of an inclination, "" if it has none."""
    name = simple_name(cell)
    if angle := re.fullmatch(r"(?:i|inc|incl|inclination)(?:_?(deg|rad)(?:rees?|ians?)?)?", name):
        angles.append(angle[1] or "")
        return "inclination_deg"
    known = (known for known, form in _SPELLINGS.items() if re.fullmatch(form, name))
    return next(known, name if name in {*_OURS, "spacetime"} else cell.strip())


def _models_of(cell: str, given: Surrogate | None) -> Surrogate:
    """For a row's `spacetime`. `given` are the models that the options chose, if they did."""
    if given is None:
        return default_models(None, cell or None)
    if cell and cell != str(given.spacetime) and as_spacetime(cell) != given.spacetime:
        raise InputError(
            f"the table is of the spacetime {cell}, and the options say {given.spacetime}; drop "
            "the option, or the table's spacetime column"
        )
    return given


def _blocks(
    source: str, needed: Sequence[str], unnamed: Sequence[str], models: Surrogate | None
) -> Iterator[Rows]:
    angles: list[str] = []
    records = read_records(source, needed, functools.partial(_rename, angles), unnamed)
    if not (first := list(itertools.islice(records, _BLOCK))):
        raise InputError(f"{source} has a header and no rows")
    unit = angles[-1] if angles else ""
    if "inclination_deg" in needed and not unit:
        largest = np.nanmax([0, *(record.value("inclination_deg") for record in first)])
        if 0 < largest <= math.pi + 0.001:
            logging.getLogger("surrogate").warning(_MAYBE_RADIANS)
    for block in itertools.chain(
        [first], iter(lambda: list(itertools.islice(records, _BLOCK)), [])
    ):
        for cell, alike in itertools.groupby(
            block, lambda row: row.cells.get("spacetime", "").strip()
        ):
            yield Rows(list(alike), _models_of(cell, models), unit == "rad")


def _numbers(records: list[Record], names: Sequence[str]) -> Array:
    """NaN for a cell that is no number, and for a row with more cells than the header."""
    values = np.array([[record.value(name) for name in names] for record in records])
    values[[bool(record.cells[""]) for record in records]] = np.nan
    return values


def _block(
    rows: Rows, read: Sequence[str], status: Array, *groups: tuple[Sequence[str], Array]
) -> Block:
    """Our columns, then the table's others. One with a name of ours gets `input_` before it."""
    block: Block = {
        name: [None if math.isnan(value) else value for value in column]
        for names, values in groups
        for name, column in zip(names, values.T.tolist(), strict=False)
    }
    block["status"], header = status.tolist(), list(rows.records[0].cells)
    if not rows.models.spacetime.is_kerr and "spacetime" not in header:
        block["spacetime"] = [str(rows.models.spacetime)] * len(status)
    # A table that we wrote has results in these columns, which the new ones replace.
    written_by_us = tuple(header[:3]) == PARAMETERS and {"z1", "status"} <= set(header)
    for name in header:
        if name and name not in read and not (written_by_us and name in _OURS):
            title = name
            while title in _OURS or (title != name and title in header):
                title = f"input_{title}"
            block[title] = [record.cell(name) for record in rows.records]
    return block


def forward_blocks(source: str, chosen: Surrogate | None, method: str) -> Iterator[Block]:
    """Exact physics gives every component of z, and the network three."""
    for rows in _blocks(source, PARAMETERS, PARAMETERS, chosen):
        given, models = _numbers(rows.records, PARAMETERS), rows.models
        if rows.radians:
            given[:, 1] = np.degrees(given[:, 1])
        valid = ((given >= 0) & (given <= (1e300, 180, 1))).all(axis=1)
        exists = valid & models.spacetime.has_horizon(given[:, 0])
        status = np.where(exists, "ok", np.where(valid, "no_horizon", "invalid")).astype(object)
        found = z_of_rows(maps_of(models), given[exists] / TO_REPORTED_UNITS, method, lenient=True)
        z = np.full((len(given), found.shape[1]), np.nan)
        z[exists] = found
        status[exists & np.isnan(z[:, 0])] = "outside_domain" if method == "network" else "cusp"
        yield _block(rows, PARAMETERS, status, (PARAMETERS, given), (_Z, z))


def _by_length(z: Array, solve: Callable[[Array, Array], None]) -> None:
    """Call `solve(rows, values)` on the rows that have each number of components."""
    lengths = np.maximum(z.shape[1] - np.argmax(~np.isnan(z[:, ::-1]), axis=1), 3)
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        solve(rows, z[rows, :length])


def _z_blocks(source: str, models: Surrogate | None) -> Iterator[tuple[Rows, Array]]:
    for rows in _blocks(source, _Z[:3], _Z, models):
        records = rows.records
        count = max(k for k, name in enumerate(_Z, 1) if name in records[0].cells)
        z = _numbers(records, _Z[:count])
        for row, column in np.argwhere(np.isnan(z[:, 3:])):
            if records[row].cells.get(_Z[column + 3]):  # not blank, and not a number
                z[row] = np.nan
        yield rows, z


def _inverted(given: Rows, z: Array, refine: bool) -> Block:
    models = given.models
    values, status = np.full((len(z), 7), np.nan), np.empty(len(z), object)

    def solve(rows: Array, part: Array) -> None:
        found = solve_z(maps_of(models), part, refine)
        best = np.column_stack([found.a, found.i, found.r_nl])
        values[rows, :6] = np.hstack([best, found.alternatives[:, 0]]) * np.tile(
            TO_REPORTED_UNITS, 2
        )
        values[rows, 6] = found.residual
        status[rows] = (
            found.status
            if refine
            else np.where(
                found.in_domain | (found.status == "invalid"), found.status, "outside_domain"
            )
        )

    _by_length(z, solve)
    short = has_lost_digits(z[:, :3])
    status[short & (status == "no_solution")] = "imprecise"
    groups = (PARAMETERS, values[:, :3]), (_Z, z), ((*_TWIN, "residual"), values[:, 3:])
    return _block(given, _Z, status, *groups)


def invert_blocks(source: str, models: Surrogate | None, refine: bool) -> Iterator[Block]:
    """A row whose z was rounded, or came from the forward network, is "imprecise"."""
    return (_inverted(rows, z, refine) for rows, z in _z_blocks(source, models))


def posterior_blocks(
    source: str, models: Surrogate | None, sigma: Array, prior: Prior | None
) -> Iterator[Block]:
    """Posterior means and 95% intervals, for z with the same noise in every row."""
    for rows, z in _z_blocks(source, models):
        found = rows.models.posterior(
            z, noise_for(sigma, z.shape[1]), inclination=prior, samples=10
        )
        limits = np.stack([found.low, found.high], axis=2) * TO_REPORTED_UNITS[:, None]
        mean = found.mean * TO_REPORTED_UNITS
        groups = (PARAMETERS, mean), (_LIMITS, limits.reshape(-1, 6)), (_Z, z)
        yield _block(rows, _Z, found.status, *groups)


def noise_for(sigma: Array, components: int) -> Array:
    """The numbers of --sigma, as a covariance matrix if there are enough for one."""
    return sigma.reshape(components, -1) if sigma.size == components**2 else sigma
