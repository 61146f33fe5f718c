"""Which arcs the networks of release 0.5.0 can be trusted with.

They were trained on independent errors along one unbroken arc, with no priors, and they accept
other arcs with intervals that are too narrow. The tests here lean toward the exact fit, which
costs only time.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from surrogate.arcs.batch import Known
from surrogate.core.types import Array

_FEWEST_POINTS = 26  # of their training
_DEGREE = 9  # of the polynomial that stands for the curve
_WIDEST_GAP = 0.05  # of the arc, beyond what points at random leave
_MOST_CORRELATION = 2.0  # standard deviations of chance
_REACH = 30  # errors are also compared over this share of the points, as its reciprocal
_REMEDY = "the folder's arc network, of release 0.5.0, was not trained on that; retrain it"


def _polar(points: Array) -> tuple[Array, Array]:
    """Angles that rise from 0 after the widest gap, and radii, about the best circle's centre."""
    design = np.column_stack([points.real, points.imag, np.ones(len(points))])
    twice_x, twice_y, _ = np.linalg.lstsq(design, abs(points) ** 2)[0]
    points = points - complex(twice_x, twice_y) / 2
    points = points[np.argsort(np.angle(points))]
    angles = np.angle(points)
    points = np.roll(points, -1 - np.diff(angles, append=angles[0] + math.tau).argmax())
    return (np.angle(points) - np.angle(points[0])) % math.tau, abs(points)


def _correlation(angles: Array, radii: Array, reach: int) -> float:
    """How alike the residuals within `reach` points are, in standard deviations of chance."""
    curves = np.linalg.qr(legendre.legvander(2 * angles / angles[-1] - 1, _DEGREE))[0]
    residuals, freedom = radii - curves @ (curves.T @ radii), len(radii) - _DEGREE - 1
    lags = range(1, reach + 1)
    found = sum(residuals[lag:] @ residuals[:-lag] for lag in lags) / (residuals @ residuals)
    expected = -sum(np.vdot(curves[lag:], curves[:-lag]) for lag in lags) / freedom
    return (found - expected) / math.sqrt(reach / len(radii))


def unsuitable(points: Array, known: Known) -> str:
    """The reason, if any, to keep one arc's different, complex points from such a network."""
    count = len(points)
    if known.offset.any() or np.isfinite(known.inclination[1]):
        return f"there is a prior on the offset or the inclination, and {_REMEDY}"
    if count < _FEWEST_POINTS or not np.isfinite(points).all():
        return "the network needs 30 or more different, finite points"
    with np.errstate(all="ignore"):  # points on a line or an exact circle give NaN, and fail
        angles, radii = _polar(points.astype(np.complex128))
        if not np.diff(angles).max() < angles[-1] * (_WIDEST_GAP + (math.log(count) + 1) / count):
            return f"the arc is in several pieces, and {_REMEDY}"
        reaches = {1, math.ceil(count / _REACH)}
        if not all(_correlation(angles, radii, reach) < _MOST_CORRELATION for reach in reaches):
            return f"the errors may be correlated along the arc, and {_REMEDY}"
    return ""
