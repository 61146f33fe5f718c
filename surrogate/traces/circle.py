"""Rough circles through points, which put them in order around the ring."""

import numpy as np

from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.spins import spin_limits

KERR_RADII = (4.75, 5.3)  # M: the range of the critical curve's mean radius
_CANDIDATES, _JUDGES = 500, 200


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
    rng = np.random.default_rng(0)
    first, second = points[rng.integers(len(points), size=(2, _CANDIDATES))]
    radius = rng.uniform(*radii, _CANDIDATES)
    chord = second - first
    length = np.hypot(*chord.T) + 1e-100
    rise = np.sqrt(np.maximum(radius**2 - length**2 / 4, 0)) / length
    centres = (first + second) / 2 + rise[:, None] * chord[:, ::-1] * (1, -1)
    judges = points[:: len(points) // _JUDGES + 1]
    distances = np.linalg.norm(judges - centres[:, None], axis=2)
    misses = np.sort(np.abs(distances - radius[:, None]), axis=1)
    best = (misses[:, : int(0.85 * len(judges)) + 1] ** 2).sum(axis=1).argmin()
    return centres[best], float(radius[best])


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


def robust_spread(values: Array) -> float:
    """A standard deviation about zero, from the median size."""
    return 1.4826 * float(np.median(np.abs(values)))
