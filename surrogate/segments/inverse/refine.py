"""Turning the roots of a batch into an `Inversion`: order, ties and statuses."""

from typing import NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.segments.basis import Basis
from surrogate.segments.exact import smooth_coefficients
from surrogate.segments.inverse.extremal import add_extremal_roots, may_hide_a_twin
from surrogate.segments.inverse.newton import rounding_of
from surrogate.segments.inverse.result import Inversion
from surrogate.segments.inverse.roots import (
    EVERYWHERE,
    KERR_ZONE,
    MAX_ROOTS,
    NEAR_RESIDUAL,
    RESIDUAL,
    SENSITIVITY,
    SOLVED,
    Found,
    X,
    find_roots,
)
from surrogate.segments.sampling.optimise import minimise
from surrogate.spacetimes.coordinates import HIGH, LOW, from_smooth, to_smooth
from surrogate.spacetimes.spacetime import Spacetime

_WELL_FIXED = 3e-4  # largest error, from rounding alone, of a row that is called ok
_UNKNOWN = 0.05  # an angle or position less certain than this is not reported
_NEAR_FOLD = 8  # the linear error estimate can be this much too small where twins merge
_ON_FOLD = 5e6  # a root that moves this fast with z has a twin, though it be too close to find
_RESOLUTION = 1e-14
_SPARE_STARTS = to_smooth(np.array([(0.7, 1.0, 0.05), (0.7, 1.0, 0.5), (0.7, 1.0, 0.95)]))
_X = slice(X, X + 3)
_SENSITIVITY = slice(SENSITIVITY, SENSITIVITY + 3)
_STRAIGHT = 1e-9  # z is 0 for a straight segment, and about 0.25 for any other
_FURTHER_FLOOR = 1e-10  # a further component that misses by less is never held against a root
_DECISIVE = 300  # further components must fit one twin this many times better than the other


class Starts(NamedTuple):
    """What is known before the search."""

    x: Array
    """A guess for each row, in smooth coordinates; NaN if there is none."""
    trusted: Array
    zone: Array
    """The box in which twins lie."""


def _in_twin_zone(roots: Array, zone: Array) -> Array:
    """With no map of the twins, Kerr's zone stands for where the fold most likely is."""
    low, high = KERR_ZONE if zone is EVERYWHERE else zone
    return ((low < roots[..., _X]) & (roots[..., _X] < high)).all(axis=-1)


def _rounding(spacetime: Spacetime) -> float:
    return rounding_of.py_func(spacetime.curves)  # type: ignore[attr-defined]


def _parameter_errors(roots: Array, rounding: float, near_fold: Array) -> Array:
    """How far rounding and the residual could move a, i and r_nl."""
    x = roots[..., _X]
    spread = roots[..., _SENSITIVITY] * (roots[..., RESIDUAL, None] + rounding)
    spread[near_fold] *= _NEAR_FOLD
    lower, upper = np.maximum(x - spread, LOW), np.minimum(x + spread, HIGH)
    ends = from_smooth(np.array([lower, upper]))
    return (ends[1] - ends[0]) / 2


def _rank_twins(
    roots: Array, counts: Array, z: Array, zone: Array, basis: Basis, spacetime: Spacetime
) -> tuple[Array, Array]:
    """Roots in order of merit, and their counts after further components have broken ties."""
    present = np.arange(MAX_ROOTS) < counts[:, None]
    # With z1..z3 alone, the likelier root is the one that more of parameter space maps close to.
    cost = -_parameter_errors(roots, _rounding(spacetime), _in_twin_zone(roots, zone)).sum(axis=-1)
    further = z.shape[1] > 3
    if further:
        c = smooth_coefficients(roots[present][:, _X], spacetime)
        miss = c @ basis.matrix[:, 3 : z.shape[1]] - np.repeat(z[:, 3:], counts, axis=0)
        cost[present] = np.linalg.norm(miss, axis=1)
    cost[~present] = np.inf
    order = np.argsort(cost, axis=1)
    if further:
        counts = (cost <= _DECISIVE * cost.min(axis=1, keepdims=True) + 1e-13).sum(axis=1)
    return np.take_along_axis(roots, order[..., None], axis=1), counts


def _last_digit(values: Array) -> Array:
    """The worth of each number's last decimal, if it seems to have been rounded; else 0."""
    worth = np.zeros(values.shape)
    for decimals in range(13, 2, -1):
        worth[np.round(values, decimals) == values] = 10.0**-decimals
    return worth


def _contradiction(x: Array, z: Array, allowed: Array, basis: Basis, spacetime: Spacetime) -> Array:
    """The largest miss of a further component, where that is beyond all rounding; else 0."""
    misses = abs(smooth_coefficients(x, spacetime) @ basis.matrix[:, 3 : z.shape[1]] - z[:, 3:])
    return np.where(misses > allowed[:, None] + _last_digit(z[:, 3:]), misses, 0).max(axis=1)


def _closest(z: Array, nearest: Array, matrix: Array, spacetime: Spacetime) -> tuple[Array, Array]:
    """The least-squares point, and its residual, for rows on which Gauss-Newton failed."""
    starts = np.concatenate([nearest[:, None], np.tile(_SPARE_STARTS, (len(z), 1, 1))], axis=1)
    targets = np.repeat(z, starts.shape[1], axis=0)

    def residuals(x: Array, rows: Array) -> Array:
        return (smooth_coefficients(x, spacetime) @ matrix - targets[rows]) / _RESOLUTION

    x, squares = minimise(residuals, starts.reshape(-1, 3), LOW, HIGH)
    best = squares.reshape(len(z), -1).argmin(axis=1) + starts.shape[1] * np.arange(len(z))
    return x[best], np.sqrt(squares[best]) * _RESOLUTION


def _solve(z: Array, starts: Starts, matrix: Array, spacetime: Spacetime) -> Found:
    """`find_roots`, with a damped search for the rows that it leaves unsolved."""
    search = matrix, starts.zone, starts.zone is EVERYWHERE
    found = find_roots(spacetime.curves, spacetime.spin_limit, z, starts.x, starts.trusted, *search)
    nearest, failed = found.nearest, ((found.counts == 0) & ~found.circle).nonzero()[0]
    if len(failed):
        closest = _closest(z[failed], nearest[failed, _X], matrix, spacetime)
        nearest[failed, _X], nearest[failed, NEAR_RESIDUAL] = closest
        again = failed[nearest[failed, NEAR_RESIDUAL] < SOLVED]
        trusted = np.ones(len(again), dtype=bool)
        more = find_roots(
            spacetime.curves, spacetime.spin_limit, z[again], nearest[again, _X], trusted, *search
        )
        found.roots[again], found.counts[again] = more.roots, more.counts
    return found


def refine_rows(
    z: Array,
    starts: Starts,
    physics: tuple[Basis, Spacetime],
    rounding: float,
    out: Inversion,
    rows: Array,
) -> None:
    """Solve finite rows of z into `out[rows]`.

    `rounding` is the absolute precision of z as the caller gave it.
    """
    basis, spacetime = physics
    own_rounding, units = _rounding(spacetime), (spacetime.spin_limit, 1, 1)
    first, matrix = (np.ascontiguousarray(each[:, :3]) for each in (z, basis.matrix))
    found, may_hide = _solve(first, starts, matrix, spacetime), np.zeros(len(z), bool)
    if spacetime.is_kerr:  # its spins go on to 1
        if not found.counts.all() or not np.isnan(found.beyond).all():
            add_extremal_roots(first, matrix, found)
        may_hide = may_hide_a_twin(found.roots[:, 0, _X])
    roots, counts, nearest, searched, circle, _ = found
    near_fold = _in_twin_zone(roots[:, 0], starts.zone)
    merged = may_hide | near_fold & (roots[:, 0, SENSITIVITY] > _ON_FOLD)
    merged &= counts == 1
    twins = (counts > 1).nonzero()[0]
    if len(twins):
        roots[twins], counts[twins] = _rank_twins(
            roots[twins], counts[twins], z[twins], starts.zone, *physics
        )
        others = from_smooth(roots[twins, 1:, _X]) * units
        others[np.arange(1, MAX_ROOTS) >= counts[twins, None]] = np.nan
        out.alternatives[rows[twins]], near_fold = others, _in_twin_zone(roots[:, 0], starts.zone)

    best = roots[:, 0]
    errors = _parameter_errors(best, max(rounding, own_rounding), near_fold)
    unsolved = (counts == 0) & ~circle
    # z is flat in i at 90°, so rounding alone would report an edge-on hole as 89.95°.
    edge_on = 1 - best[:, X + 1] < best[:, SENSITIVITY + 1] * own_rounding
    best[edge_on & (errors[:, 1] < _UNKNOWN), X + 1] = 1.0
    rootless, straight = unsolved | circle, np.abs(z).max(axis=1) < _STRAIGHT
    if rootless.any():
        best[rootless, _X] = nearest[rootless, _X]
        best[rootless, RESIDUAL], errors[circle] = nearest[rootless, NEAR_RESIDUAL], np.inf
    parameters, worst = from_smooth(best[:, _X]) * units, errors.max(axis=1)
    loose = merged | ~(worst <= _WELL_FIXED)
    out.status[rows] = "ok"
    if (loose | rootless | straight).any() or len(twins):
        parameters[:, 1:][errors[:, 1:] > _UNKNOWN] = np.nan
        # Only an extremal hole has a straight side, and the line says nothing of the rest.
        parameters[straight], best[straight, RESIDUAL] = (spacetime.spin_limit, np.nan, np.nan), 0.0
        out.status[rows[counts > 1]] = "ambiguous"
        out.status[rows[loose & ((counts < 2) | (worst > _UNKNOWN))]] = "degenerate"
        out.status[rows[unsolved]] = "no_solution"
        out.status[rows[straight]] = "degenerate"
    out.a[rows], out.i[rows], out.r_nl[rows] = parameters.T
    out.residual[rows], out.searched[rows] = best[:, RESIDUAL], searched
    if z.shape[1] > 3 and len(solved := np.flatnonzero(~rootless & ~straight)):
        # No component moves faster than the parameters do, so their errors bound its own.
        allowed = _FURTHER_FLOOR + 100 * max(rounding, own_rounding) + errors[solved].sum(axis=1)
        misses = _contradiction(best[solved][:, _X], z[solved], allowed, *physics)
        wrong = rows[solved[misses > 0]]
        out.status[wrong], out.residual[wrong] = "no_solution", misses[misses > 0]
