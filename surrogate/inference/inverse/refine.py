"""Turning the roots of a batch into an `Inversion`: order, ties and statuses."""

import numpy as np

from surrogate.inference.inverse.newton import ROUNDING
from surrogate.inference.inverse.result import Inversion
from surrogate.inference.inverse.roots import MAX_ROOTS, SOLVED, TWIN_ZONE, find_roots
from surrogate.inference.sampling.optimise import minimise
from surrogate.physics.basis import STANDARD_BASIS, Basis
from surrogate.physics.coordinates import HIGH, LOW, from_smooth, to_smooth
from surrogate.physics.exact import smooth_coefficients
from surrogate.support.types import Array

_WELL_FIXED = 3e-4  # largest error, from rounding alone, of a row that is called ok
_UNKNOWN = 0.05  # an angle or position less certain than this is not reported
_NEAR_FOLD = 8  # the linear error estimate can be this much too small where twins merge
_ON_FOLD = 5e6  # a root that moves this fast with z has a twin, though it be too close to find
_RESOLUTION = 1e-14
_SPARE_STARTS = to_smooth(np.array([(0.7, 1.0, 0.05), (0.7, 1.0, 0.5), (0.7, 1.0, 0.95)]))
_DECISIVE = 300  # further components must fit one twin this many times better than the other


def _in_twin_zone(x: Array) -> Array:
    return (x[..., :2] > TWIN_ZONE[:2]).all(axis=-1) & (x[..., 2] < TWIN_ZONE[2])


def _parameter_errors(roots: Array, rounding: float) -> Array:
    """How far rounding and the residual could move a, i and r_nl."""
    x = roots[..., :3]
    spread = roots[..., 3:6] * (roots[..., 6:] + rounding)
    spread[_in_twin_zone(x)] *= _NEAR_FOLD
    lower, upper = np.maximum(x - spread, LOW), np.minimum(x + spread, HIGH)
    return (from_smooth(upper) - from_smooth(lower)) / 2


def _rank_twins(roots: Array, counts: Array, z: Array, basis: Basis) -> tuple[Array, Array]:
    """Roots in order of merit, and their counts after further components have broken ties."""
    present = np.arange(MAX_ROOTS) < counts[:, None]
    # With z1..z3 alone, the likelier root is the one that more of parameter space maps close to.
    cost = -_parameter_errors(roots, ROUNDING).sum(axis=-1)
    further = z.shape[1] > 3
    if further:
        c = smooth_coefficients(roots[present][:, :3])
        miss = c @ basis.matrix[:, 3 : z.shape[1]] - np.repeat(z[:, 3:], counts, axis=0)
        cost[present] = np.linalg.norm(miss, axis=1)
    cost[~present] = np.inf
    order = np.argsort(cost, axis=1)
    if further:
        counts = (cost <= _DECISIVE * cost.min(axis=1, keepdims=True) + 1e-13).sum(axis=1)
    return np.take_along_axis(roots, order[..., None], axis=1), counts


def _closest(z: Array, nearest: Array, matrix: Array) -> tuple[Array, Array]:
    """The least-squares point, and its residual, for rows on which Gauss-Newton failed."""
    starts = np.concatenate([nearest[:, None], np.tile(_SPARE_STARTS, (len(z), 1, 1))], axis=1)
    targets = np.repeat(z, starts.shape[1], axis=0)

    def residuals(x: Array, rows: Array) -> Array:
        return (smooth_coefficients(x) @ matrix - targets[rows]) / _RESOLUTION

    x, squares = minimise(residuals, starts.reshape(-1, 3), LOW, HIGH)
    best = squares.reshape(len(z), -1).argmin(axis=1) + starts.shape[1] * np.arange(len(z))
    return x[best], np.sqrt(squares[best]) * _RESOLUTION


def _solve(z: Array, guess: tuple[Array, Array], basis: Basis) -> tuple[Array, ...]:
    """`find_roots`, with a damped search for the rows that it leaves unsolved."""
    matrix, z = np.ascontiguousarray(basis.matrix[:, :3]), np.ascontiguousarray(z[:, :3])
    exhaustive = basis is not STANDARD_BASIS and not basis.agrees_with(STANDARD_BASIS)
    found = find_roots(z, to_smooth(guess[0]), guess[1], matrix, exhaustive)
    roots, counts, nearest, _, circle = found
    failed = np.flatnonzero((counts == 0) & ~circle)
    if len(failed):
        nearest[failed, :3], nearest[failed, 3] = _closest(z[failed], nearest[failed, :3], matrix)
        again = failed[nearest[failed, 3] < SOLVED]
        roots[again], counts[again], *_ = find_roots(
            z[again], nearest[again, :3], np.ones(len(again), dtype=bool), matrix, exhaustive
        )
    return found


def refine_rows(
    z: Array,
    guess: tuple[Array, Array],
    basis: Basis,
    rounding: float,
    out: Inversion,
    rows: Array,
) -> None:
    """Solve finite rows of z from the network's (parameters, in_domain), into `out[rows]`.

    `rounding` is the absolute precision of z as the caller gave it.
    """
    roots, counts, nearest, searched, circle = _solve(z, guess, basis)
    merged = (counts == 1) & _in_twin_zone(roots[:, 0]) & (roots[:, 0, 3] > _ON_FOLD)
    twins = np.flatnonzero(counts > 1)
    if len(twins):
        roots[twins], counts[twins] = _rank_twins(roots[twins], counts[twins], z[twins], basis)
        others = from_smooth(roots[twins, 1:, :3])
        others[np.arange(1, MAX_ROOTS) >= counts[twins, None]] = np.nan
        out.alternatives[rows[twins]] = others

    best = roots[:, 0]
    errors = _parameter_errors(best, max(rounding, ROUNDING))
    unsolved = (counts == 0) & ~circle
    # z is flat in i at 90°, so rounding alone would report an edge-on hole as 89.95°.
    best[(1 - best[:, 1] < best[:, 4] * ROUNDING) & (errors[:, 1] < _UNKNOWN), 1] = 1.0
    rootless = unsolved | circle
    best[rootless, :3], best[rootless, 6] = nearest[rootless, :3], nearest[rootless, 3]
    errors[circle] = np.inf
    parameters = from_smooth(best[:, :3])
    parameters[:, 1:][errors[:, 1:] > _UNKNOWN] = np.nan

    out.a[rows], out.i[rows], out.r_nl[rows] = parameters.T
    out.residual[rows], out.searched[rows] = best[:, 6], searched
    out.status[rows] = "ok"
    out.status[rows[counts > 1]] = "ambiguous"
    loose = merged | ~(errors.max(axis=1) <= _WELL_FIXED)
    out.status[rows[loose & ((counts < 2) | (errors.max(axis=1) > _UNKNOWN))]] = "degenerate"
    out.status[rows[unsolved]] = "no_solution"
