"""`forward` and `invert` on a table of any length, a block of rows at a time."""

import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np

from surrogate.inference.sampling.priors import Prior
from surrogate.io.readers.records import Record, read_records, simple_name
from surrogate.model import Surrogate
from surrogate.networks.digits import is_shortened
from surrogate.physics.grid import TO_REPORTED_UNITS
from surrogate.support.errors import InputError
from surrogate.support.types import Array

Block = dict[str, Sequence[Any]]  # columns by name

PARAMETERS = ("spin", "inclination_deg", "r_nl")
_Z = tuple(f"z{k}" for k in range(1, 9))
_TWIN = tuple(f"twin_{name}" for name in PARAMETERS)
_LIMITS = tuple(f"{name}_{end}" for name in PARAMETERS for end in ("low", "high"))
_OURS = {*PARAMETERS, *_Z, *_TWIN, *_LIMITS, "status", "residual", ""}
_SPELLINGS = {
    "spin": r"(spin|a|a_?star|spin_a|a_m)",
    "inclination_deg": r"(i|inc|incl|inclination)(_?deg(rees?)?)?",
    "r_nl": r"r_?nl",
    **{name: f"z_?{name[1]}" for name in _Z},
}
_BLOCK = 4096  # rows
IMPRECISE = (
    "z was rounded, or came from the forward network, so the result can be tens of degrees off; "
    "use exact z with all its digits, or give --sigma"
)
COARSE_DIGIT = 1.5e-14  # a last decimal worth more than this is short of float64


def _rename(cell: str) -> str:
    name = simple_name(cell)
    if re.fullmatch(r"(i|inc|incl|inclination)_?rad(ians?)?", name):
        raise InputError(
            f"the column '{cell.strip()}' is in radians; give inclination_deg, in degrees"
        )
    known = (known for known, form in _SPELLINGS.items() if re.fullmatch(form, name))
    return next(known, name if name in _OURS else cell.strip())


def _blocks(source: str, needed: Sequence[str], unnamed: Sequence[str]) -> Iterator[list[Record]]:
    records = read_records(source, needed, _rename, unnamed)
    if not (first := list(itertools.islice(records, _BLOCK))):
        raise InputError(f"{source} has a header and no rows")
    yield first
    yield from iter(lambda: list(itertools.islice(records, _BLOCK)), [])


def _numbers(records: list[Record], names: Sequence[str]) -> Array:
    """NaN for a cell that is no number, and for a row with more cells than the header."""
    values = np.array([[record.value(name) for name in names] for record in records])
    values[[bool(record.cells[""]) for record in records]] = np.nan
    return values


def _block(records: list[Record], status: Array, *groups: tuple[Sequence[str], Array]) -> Block:
    """Our columns, then the table's others, such as a name for each row."""
    block: Block = {
        name: [None if math.isnan(value) else value for value in column]
        for names, values in groups
        for name, column in zip(names, values.T.tolist(), strict=False)
    }
    others = [name for name in records[0].cells if name not in _OURS]
    block["status"] = status.tolist()
    return block | {name: [record.cell(name) for record in records] for name in others}


def forward_blocks(source: str, models: Surrogate, method: str) -> Iterator[Block]:
    """Exact physics gives every component of z, and the network three."""
    for records in _blocks(source, PARAMETERS, PARAMETERS):
        given = _numbers(records, PARAMETERS)
        valid = ((given >= 0) & (given <= (1e300, 180, 1))).all(axis=1)
        exists = valid & models.spacetime.has_horizon(given[:, 0])
        status = np.where(exists, "ok", np.where(valid, "no_horizon", "invalid")).astype(object)
        found = models.observe(given[exists] / TO_REPORTED_UNITS, method)
        z = np.full((len(given), found.shape[1]), np.nan)
        z[exists] = found
        status[exists & np.isnan(z[:, 0])] = "outside_domain"
        yield _block(records, status, (PARAMETERS, given), (_Z, z))


def _is_rounded(record: Record) -> bool:
    try:
        cells = (Decimal(record.cells[name].replace(",", ".")) for name in _Z[:3])
        return all(10.0 ** min(int(cell.as_tuple().exponent), 0) > COARSE_DIGIT for cell in cells)
    except (InvalidOperation, KeyError, ValueError):
        return False


def _by_length(z: Array, solve: Callable[[Array, Array], None]) -> None:
    """Call `solve(rows, values)` on the rows that have each number of components."""
    lengths = np.maximum(z.shape[1] - np.argmax(~np.isnan(z[:, ::-1]), axis=1), 3)
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        solve(rows, z[rows, :length])


def _z_blocks(source: str) -> Iterator[tuple[list[Record], Array]]:
    for records in _blocks(source, _Z[:3], _Z):
        count = max(k for k, name in enumerate(_Z, 1) if name in records[0].cells)
        z = _numbers(records, _Z[:count])
        for row, column in np.argwhere(np.isnan(z[:, 3:])):
            if records[row].cells.get(_Z[column + 3]):  # not blank, and not a number
                z[row] = np.nan
        yield records, z


def _inverted(records: list[Record], z: Array, models: Surrogate, refine: bool) -> Block:
    values, status = np.full((len(z), 7), np.nan), np.empty(len(z), object)

    def solve(rows: Array, part: Array) -> None:
        found = models.solve(part, refine)[0]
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
    short = is_shortened(z[:, :3]) | [_is_rounded(record) for record in records]
    status[short & np.isin(status, ["ok", "ambiguous", "no_solution"])] = "imprecise"
    groups = (PARAMETERS, values[:, :3]), (_Z, z), ((*_TWIN, "residual"), values[:, 3:])
    return _block(records, status, *groups)


def invert_blocks(source: str, models: Surrogate, refine: bool) -> Iterator[Block]:
    """A row whose z was rounded, or came from the forward network, is "imprecise"."""
    return (_inverted(records, z, models, refine) for records, z in _z_blocks(source))


def posterior_blocks(
    source: str, models: Surrogate, sigma: Array, prior: Prior | None
) -> Iterator[Block]:
    """Posterior means and 95% intervals, for z with the same noise in every row."""
    for records, z in _z_blocks(source):
        found = models.posterior(z, noise_for(sigma, z.shape[1]), inclination=prior, samples=10)
        limits = np.stack([found.low, found.high], axis=2) * TO_REPORTED_UNITS[:, None]
        mean = found.mean * TO_REPORTED_UNITS
        groups = (PARAMETERS, mean), (_LIMITS, limits.reshape(-1, 6)), (_Z, z)
        yield _block(records, found.status, *groups)


def noise_for(sigma: Array, components: int) -> Array:
    """The numbers of --sigma, as a covariance matrix if there are enough for one."""
    return sigma.reshape(components, -1) if sigma.size == components**2 else sigma
