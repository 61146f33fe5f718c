"""Rough circles through points, which put them in order around the ring."""

import math

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.spins import spin_limits

KERR_RADII = (4.75, 5.3)  # M: the range of the critical curve's mean radius
_CANDIDATES = 300  # circles that are tried
_JUDGES = 64  # points on which they are scored
_TRUSTED = 0.85  # of those, the nearest; the others may be stray
_GAP = 6.0  # times the usual step between points, from which they are on separate pieces
_LEAST_GAP = 0.2  # radians; the same, at least
_DRAWS = np.random.default_rng(0).random((3, _CANDIDATES))  # two points and a radius for each


def ring_radii(spacetime: Spacetime) -> tuple[float, float]:
    """The range of the critical curve's mean radius, with the same margins as Kerr's."""
    if spacetime.is_kerr:
        return KERR_RADII
    from surrogate.spacetimes.curves.shadow import extent

    qs = spacetime.limit_table[0, 0:-4:4] if spacetime.is_family else np.array([own_q(spacetime)])
    spins = np.array([[0], [0.9]]) * spin_limits(spacetime, qs)
    radii = extent(spacetime, spins, 0.0, qs).areal_radius
    return 0.965 * np.nanmin(radii), 1.02 * np.nanmax(radii)


def ring_centre(points: Array, radii: tuple[float, float] = KERR_RADII) -> tuple[Array, float]:
    """The circle, with a radius in the given range, that most points lie closest to.

    Candidates pass through random pairs of points. Bounding the radius keeps the centre sensible
    for a short or noisy arc, and the robust score ignores stray points.
    """
    draws = _DRAWS[:2] * len(points)
    first, second = (points @ (1, 1j))[draws.astype(int)]
    radius = radii[0] + (radii[1] - radii[0]) * _DRAWS[2]
    chord = second - first
    length = np.abs(chord) + 1e-100
    rise = np.sqrt(np.maximum(radius**2 - length**2 / 4, 0)) / length
    centres = (first + second) / 2 - 1j * rise * chord
    judges = points[np.linspace(0, len(points) - 1, min(len(points), _JUDGES)).astype(int)]
    across, up = judges[:, 0] - centres.real[:, None], judges[:, 1] - centres.imag[:, None]
    misses = np.sort((np.sqrt(across * across + up * up) - radius[:, None]) ** 2, axis=1)
    best = misses[:, : int(_TRUSTED * len(judges)) + 1].sum(axis=1).argmin()
    return np.array([centres[best].real, centres[best].imag]), float(radius[best])


def free_circle(points: Array) -> tuple[Array, float, float]:
    """Centre, radius and rms miss of the algebraic least-squares circle, of any size."""
    mean = points.mean(axis=0)
    size = np.abs(points - mean).max()
    unit = (points - mean) / size
    design = np.column_stack([2 * unit, np.ones(len(unit))])
    centre = np.linalg.lstsq(design, (unit**2).sum(axis=1))[0][:2]
    distances = np.hypot(*(unit - centre).T)
    return mean + centre * size, float(distances.mean() * size), float(distances.std() * size)


def clockwise_angles(points: Array) -> tuple[Array, Array]:
    """Clockwise angles about the origin, which start after the widest gap, and their order."""
    angles = np.arctan2(points[:, 1], -points[:, 0])
    ordered = np.sort(angles)
    start = ordered[np.diff(ordered, prepend=ordered[-1] - 2 * np.pi).argmax()]
    angles = np.where(angles < start, angles + 2 * np.pi, angles)
    return angles, np.argsort(angles, kind="stable")


def piece_numbers(angles: Array) -> Array:
    """The piece of the trace that each of these rising angles is on, from 0."""
    steps = np.diff(angles)
    return np.concatenate([[0], np.cumsum(steps > max(_GAP * median(steps), _LEAST_GAP))])


def median(values: Array) -> float:
    """NumPy's own takes ten times as long on a few hundred values."""
    ordered = np.sort(values, axis=None)
    if not len(ordered):
        return math.nan
    return float(ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def robust_spread(values: Array) -> float:
    """A standard deviation about zero, from the median size."""
    return 1.4826 * median(np.abs(values))
