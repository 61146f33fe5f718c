"""`forward` and `invert` on a table of any length, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from surrogate.batch.table_reading import LIMITS, OUR_NAMES, PARAMETERS, TWIN, Rows, Z, read_blocks
from surrogate.batch.table_writing import Block
from surrogate.core.priors import Prior
from surrogate.core.types import Array
from surrogate.segments.digits import has_lost_digits
from surrogate.segments.grid import TO_REPORTED_UNITS
from surrogate.segments.maps import solve as solve_z
from surrogate.segments.maps import z_of_rows
from surrogate.segments.model import Surrogate, maps_of

IMPRECISE = (
    "z was rounded, or came from the forward network, so the result can be tens of degrees off; "
    "use exact z with all its digits, or give --sigma"
)
COARSE_DIGIT = 1.5e-14  # a last decimal worth more than this is short of float64


def _block(
    rows: Rows, read: Sequence[str], status: Array, *groups: tuple[Sequence[str], Array]
) -> Block:
    """Our columns, then the table's others. One with a name of ours gets `input_` before it."""
    texts, header = {"status": status.tolist()}, list(rows.columns)
    if not rows.models.spacetime.is_kerr and "spacetime" not in header:
        texts["spacetime"] = [str(rows.models.spacetime)] * len(status)
    # A table that we wrote has results in these columns, which the new ones replace.
    written_by_us = tuple(header[:3]) == PARAMETERS and {"z1", "status"} <= set(header)
    for name in header:
        if name not in read and not (written_by_us and name in OUR_NAMES):
            title = name
            while title in OUR_NAMES or (title != name and title in header):
                title = f"input_{title}"
            texts[title] = rows.columns[name]
    names = [name for names, values in groups for name in names[: values.shape[1]]]
    return Block(names, np.hstack([values for _, values in groups]), texts)


def forward_blocks(source: str, chosen: Surrogate | None, method: str) -> Iterator[Block]:
    """Exact physics gives every component of z, and the network three."""
    for rows in read_blocks(source, PARAMETERS, PARAMETERS, chosen):
        given, models = rows.numbers(PARAMETERS), rows.models
        if rows.radians:
            given[:, 1] = np.degrees(given[:, 1])
        valid = ((given >= 0) & (given <= (1e300, 180, 1))).all(axis=1)
        exists = valid & models.spacetime.has_horizon(given[:, 0])
        status = np.where(exists, "ok", np.where(valid, "no_horizon", "invalid")).astype(object)
        found = z_of_rows(maps_of(models), given[exists] / TO_REPORTED_UNITS, method, lenient=True)
        z = np.full((len(given), found.shape[1]), np.nan)
        z[exists] = found
        status[exists & np.isnan(z[:, 0])] = "outside_domain" if method == "network" else "cusp"
        yield _block(rows, PARAMETERS, status, (PARAMETERS, given), (Z, z))


def _by_length(z: Array, solve: Callable[[Array, Array], None]) -> None:
    """Call `solve(rows, values)` on the rows that have each number of components."""
    lengths = np.maximum(z.shape[1] - np.argmax(~np.isnan(z[:, ::-1]), axis=1), 3)
    for length in np.unique(lengths):
        rows = np.flatnonzero(lengths == length)
        solve(rows, z[rows, :length])


def _z_blocks(source: str, models: Surrogate | None) -> Iterator[tuple[Rows, Array]]:
    for rows in read_blocks(source, Z[:3], Z, models):
        count = max(k for k, name in enumerate(Z, 1) if name in rows.columns)
        z = rows.numbers(Z[:count])
        for row, column in np.argwhere(np.isnan(z[:, 3:])):
            if (cells := rows.columns.get(Z[column + 3])) and cells[
                row
            ]:  # not blank, and not a number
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
    groups = (PARAMETERS, values[:, :3]), (Z, z), ((*TWIN, "residual"), values[:, 3:])
    return _block(given, Z, status, *groups)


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
        groups = (PARAMETERS, mean), (LIMITS, limits.reshape(-1, 6)), (Z, z)
        yield _block(rows, Z, found.status, *groups)


def noise_for(sigma: Array, components: int) -> Array:
    """The numbers of --sigma, as a covariance matrix if there are enough for one."""
    return sigma.reshape(components, -1) if sigma.size == components**2 else sigma
