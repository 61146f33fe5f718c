"""What the linear model leaves out, as noise that is correlated along each baseline's track.

The image of Stokes I is imperfect, so are the gains, and the source may change. Such errors drift
slowly, much as the leakage does when the feeds turn. If they were taken for independent noise,
the D-terms would absorb them and seem far too precise. The size of the drift is left to the data.

Rows of one pair of sites form a block, and different blocks are independent.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from surrogate.core.batches import labels
from surrogate.core.types import Array
from surrogate.vlbi.polarisation.equations import MOUNTS, Rows
from surrogate.vlbi.polarisation.field import log_determinant, matern

_LARGEST_BLOCK = 300  # rows; a larger block is cut by time

# On long baselines.
_OF_TOTAL = 0.004  # of |V|: errors of each record alone
_OF_CROSS = 0.02  # of |P̂|: the same
_DRIFT_OF_TOTAL = 0.003  # of |V|: a drift that each baseline has of its own
_STEADY_REACH = 0.04  # cycles per M, over which the error of a steady source's model lasts
_STEADY_LASTS = 6 / 24  # days; an error of the gains does not last for ever
_MOST_TIMES = 100  # over which the mean of those changes is taken
_CHANGES_LAST = 1 / 24  # days, for a source that varies as Sgr A* does
_SUDDEN = 0.05  # share of the drift's variance that is new in each scan
_FINE = 0.2  # cycles per M; on longer baselines the photon ring, which m does not resolve, leads
_SIMILAR_LENGTH = 0.3  # SD of ln(length), over which the typical |P̂| is averaged
_LENGTH_BINS = 24
_OWN_SHARE = 0.3  # of a steady drift's variance that goes with the row's own |P̂|, as a gain's does

# Within a site, as shares of V.
_UNRESOLVED_SD = 0.1  # of each part of p, before the data
_WITHIN_SITE_FLOOR = 0.001  # errors of each record alone
_WITHIN_SITE_LASTS = 3 / 24  # days


class Block(NamedTuple):
    """Rows whose noise has the covariance `fixed` + Σ level² `drifts`."""

    rows: Array
    fixed: Array
    drifts: tuple[Array, ...]
    columns: Array
    """Those of the leakage that the rows use, and then the two of the data."""
    design: Array
    """(rows, those columns)"""


class Normal(NamedTuple):
    """The normal equations AᴴC⁻¹A, where C is the noise's covariance and A is (sky, leakage, data).

    The data are two columns: as they were given, and with a field rotation undone.
    """

    sky: Array
    """(nodes, nodes); only the lower triangle is set."""
    mixed: Array
    """(nodes, columns)"""
    rest: Array
    """(columns, columns)"""
    log_noise: float
    """ln det C"""


def sites_of(within_site: Rows, count: int) -> Array:
    """A number for each station, which those at one site share."""
    first, second = within_site.stations.T
    links = coo_array((np.ones(len(first)), (first, second)), (count, count))
    return connected_components(links, directed=False)[1]


def _groups(rows: Rows, *keys: Array) -> Iterator[Array]:
    if not len(rows.values):
        return
    groups = labels(*keys)
    order = np.lexsort([rows.mjd, groups])
    for group in np.split(order, np.cumsum(np.bincount(groups))[:-1]):
        yield from np.array_split(group, 1 + len(group) // _LARGEST_BLOCK)


def _block(rows: Rows, own: Array, fixed: Array, drifts: tuple[Array, ...], count: int) -> Block:
    terms, places = np.unique(rows.terms[own], return_inverse=True)
    leaks = np.zeros((len(own), len(terms), MOUNTS), complex)
    leaks[np.arange(len(own))[:, None], places.reshape(-1, 2)] = rows.leaks[own]
    data = rows.values[own], rows.values[own] * rows.rotation[own]
    columns = (MOUNTS * terms[:, None] + np.arange(MOUNTS)).ravel()
    return Block(
        rows=own,
        fixed=fixed,
        drifts=drifts,
        columns=np.append(columns, 2 * MOUNTS * count + np.arange(2)),
        design=np.column_stack([leaks.reshape(len(own), -1), *data]),
    )


def _apart(values: Array) -> Array:
    return abs(values[:, None] - values)


def drift_sizes(rows: Rows, model: Array, is_variable: bool) -> Array:
    """The drift's SD in each row, at a level of 1: that of P̂ there and on baselines like it."""
    log_lengths = np.log(abs(rows.points))
    grid = np.linspace(log_lengths.min(), log_lengths.max(), _LENGTH_BINS)
    weights = np.exp(-0.5 * ((grid[:, None] - log_lengths) / _SIMILAR_LENGTH) ** 2) + 1e-300
    typical = np.interp(log_lengths, grid, weights @ abs(model) ** 2 / weights.sum(axis=1))
    own = 0 if is_variable else _OWN_SHARE
    return np.sqrt((1 - own) * typical + own * abs(model) ** 2) * np.hypot(
        1, (abs(rows.points) / _FINE) ** 2
    )


def independent_errors(rows: Rows, model: Array) -> Array:
    """The SD of the part of each row's error that no other row shares."""
    return np.sqrt(rows.sigma**2 + abs(_OF_TOTAL * rows.total) ** 2 + abs(_OF_CROSS * model) ** 2)


def _with_sudden(correlation: Array) -> Array:
    return (1 - _SUDDEN) * correlation + _SUDDEN * np.eye(len(correlation))


def _changes(own_times: Array, all_times: Array) -> Array:
    """The covariance of a source's changes about its mean over the track, which is sought."""
    spread = all_times[:: len(all_times) // _MOST_TIMES + 1]
    with_mean = np.exp(-abs(own_times[:, None] - spread) / _CHANGES_LAST).mean(axis=1)
    of_mean = np.exp(-_apart(spread) / _CHANGES_LAST).mean()
    return np.exp(-_apart(own_times) / _CHANGES_LAST) - with_mean[:, None] - with_mean + of_mean


def long_blocks(
    rows: Rows, errors: Array, sizes: Array, sites: Array, is_variable: bool
) -> list[Block]:
    """For rows with these independent `errors` and these `sizes` of their drifts.

    The first drift is the error of the model and the gains. A variable source has a second.
    """
    blocks, times = [], np.unique(rows.mjd)
    for own in _groups(rows, *sites[rows.stations].T):
        near = matern(_apart(rows.points[own]) / _STEADY_REACH)
        slow = (1 + matern(_apart(rows.mjd[own]) / _STEADY_LASTS)) / 2
        shapes = [slow, _changes(rows.mjd[own], times)] if is_variable else [slow]
        scale = np.outer(sizes[own], sizes[own])
        drifts = tuple(scale * _with_sudden(near * shape) for shape in shapes)
        baselines = rows.terms[own] @ [1, 2 * len(sites)]
        of_total = _DRIFT_OF_TOTAL * abs(rows.total[own])
        fixed = np.outer(of_total, of_total) * near * (_apart(baselines) == 0)
        fixed += np.diag(errors[own] ** 2)
        blocks.append(_block(rows, own, fixed, drifts, len(sites)))
    return blocks


def within_site_blocks(rows: Rows, count: int, is_variable: bool) -> list[Block]:
    """p is part of the noise. Its changes are one drift; each cross hand has another of its own."""
    blocks = []
    days = (rows.mjd - rows.mjd.min(initial=np.inf)).astype(int)
    for own in _groups(rows, *np.sort(rows.stations).T, days):
        lags = _apart(rows.mjd[own])
        slow = _with_sudden(matern(lags / _WITHIN_SITE_LASTS))
        of_source = np.exp(-lags / _WITHIN_SITE_LASTS) if is_variable else slow
        of_hand = slow * (_apart(rows.terms[own, 0]) == 0)
        fixed = _UNRESOLVED_SD**2 + np.diag(rows.sigma[own] ** 2 + _WITHIN_SITE_FLOOR**2)
        blocks.append(_block(rows, own, fixed, (of_source, of_hand), count))
    return blocks


def gram_of(matrix: Array) -> Array:
    """The lower triangle of its adjoint times itself."""
    return blas.zherk(1.0, matrix.T, lower=1).conj() if matrix.size else np.zeros((0, 0))


def normal_equations(
    blocks: list[Block], levels: tuple[float, ...], transforms: Array, count: int
) -> Normal:
    """For drifts at these levels, the (rows, nodes) `transforms`, and `count` stations."""
    nodes, width = transforms.shape[1], 2 * MOUNTS * count + 2
    whitened_sky = np.empty_like(transforms)
    mixed, rest = np.zeros((nodes, width), complex), np.zeros((width, width), complex)
    log_noise = 0.0
    for block in blocks:
        drifts = sum(level**2 * drift for level, drift in zip(levels, block.drifts, strict=False))
        factor = np.linalg.cholesky(block.fixed + drifts)
        log_noise += log_determinant(factor)
        # The covariance is real, so it whitens both parts alike.
        whiten = lapack.dtrtri(factor, lower=1)[0]
        sky = (whiten @ transforms[block.rows].view(float)).view(complex)
        design = (whiten @ block.design.view(float)).view(complex)
        whitened_sky[block.rows] = sky
        mixed[:, block.columns] += (design.conj().T @ sky).conj().T
        rest[block.columns[:, None], block.columns] += design.conj().T @ design
    return Normal(gram_of(whitened_sky), mixed, rest, log_noise)
