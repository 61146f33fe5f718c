"""Light next to a photon sphere, with no spin: Bozza's (2002) coefficients ā and b̄.

With V = f/h, the critical ray has b² = 1/V on the sphere, and Y² = 1 - b² V is the squared cosine
of its angle to the radius. Rays leave the sphere at the rate 1/ā for each radian, where

    1/ā² = -(2 g h V'' + (g h)' V') / 4V

The first term is that of an ordinary sphere, and the second that of a throat at which g vanishes.
A ray with the impact b (1 + δ) sweeps -ā ln δ + ā ln 2Y_O² + 2 ∫ (dφ - ā dY/Y) from the observer
and back. The integral runs from the sphere to the observer, and has no pole.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from surrogate.core.types import Array
from surrogate.spacetimes.formulas.jets import quotient
from surrogate.spacetimes.metric import static_functions_at
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.radii import ORIGIN

# Of 1/ā². Rounding moves the sphere by 1e-16 over it, which is then the sixth digit of ā.
MARGINAL = 1e-5
_ZERO = 1e-7  # the same, for what rounding makes of 0
_NODES, _WEIGHTS = legendre.leggauss(16)
_PANELS = (2, 4, 8, 16, 32, 64, 128, 256)  # of the integral, which are tried in turn
# Further edges of panels, 6% apart in r, for a metric with narrow features.
_ROUGH_EDGES = 1 - np.geomspace(7 / 8, 1e-3, 120)
_SETTLED = 2e-7  # of b̄, or of 1 if that is more, between one count of panels and the next


def _potential(holes: Holes, radii: Array) -> tuple[Array, Array]:
    """Jets of V and of g h, at a row of radii for each hole."""
    f, gh, h = static_functions_at(holes.spacetime.metric, holes.qs, np.array(radii, float))
    return np.array(quotient(f, h)), gh


def _exactly(holes: Holes, spheres: Array) -> Array:
    """A column of radii. A throat at the search's innermost radius lies at 0, if V has a value."""
    at_zero = _potential(holes, np.zeros((len(spheres), 1)))[0][:, :, 0]
    return np.where((spheres <= ORIGIN) & np.isfinite(at_zero).all(axis=0), 0.0, spheres)[:, None]


@np.errstate(all="ignore")
def instability(holes: Holes, spheres: Array) -> Array:
    """1/ā² of each hole's sphere at this radius. It is 0 for a marginal one."""
    v, gh = _potential(holes, _exactly(holes, spheres))
    found = (-(2 * gh[0] * v[2] + gh[1] * v[1]) / (4 * v[0]))[:, 0]
    return np.where(found < _ZERO, 0.0, found)


def _regular_part(holes: Holes, sphere: Array, a: Array, observer: float, panels: int) -> Array:
    """The integral, over z = x/(x + length) for the distance x from the sphere."""
    peak = _potential(holes, sphere)[0][0]
    length = 1 / np.sqrt(3 * peak)  # the sphere's radius, for Schwarzschild
    last = 1 / (1 + length / (observer - sphere))
    edges = np.linspace(0, 1, panels + 1)
    if holes.spacetime.metric.is_rough:
        edges = np.union1d(edges, _ROUGH_EDGES[1 / (2 * panels) < _ROUGH_EDGES])
    halves = np.diff(edges)[:, None] / 2
    z = last * (edges[:-1, None] + halves * (1 + _NODES)).ravel()
    v, gh = _potential(holes, sphere + length * z / (1 - z))
    cosine2 = 1 - v[0] / peak
    turning = np.sqrt(v[0] / (peak * gh[0] * cosine2))
    pole = -a[:, None] * v[1] / (2 * peak * cosine2)
    steps = last * length / (1 - z) ** 2 * (halves * _WEIGHTS).ravel()
    return ((turning - pole) * steps).sum(axis=1)


def _settled_part(holes: Holes, sphere: Array, a: Array, observer: float) -> Array:
    """Twice the integral; NaN if no two counts of panels agree."""
    found, before = np.full(len(a), np.nan), np.full(len(a), np.nan)
    for panels in _PANELS:
        if not (rows := np.flatnonzero(np.isnan(found) & np.isfinite(a))).size:
            break
        now = 2 * _regular_part(holes.take(rows), sphere[rows], a[rows], observer, panels)
        has_settled = abs(now - before[rows]) < _SETTLED * np.maximum(abs(now), 1)
        found[rows], before[rows] = np.where(has_settled, now, np.nan), now
    return found


@np.errstate(all="ignore")
def strong_deflection(holes: Holes, spheres: Array, observer: float) -> tuple[Array, Array]:
    """ā and b̄ for each hole's outermost sphere; NaN where that is marginal.

    As in `paths`, the deflection is the angle swept less what a straight line would sweep.
    """
    rate2, sphere = instability(holes, spheres), _exactly(holes, spheres)
    a = np.where(rate2 > MARGINAL, rate2, np.nan) ** -0.5
    sine2 = np.zeros(len(a))
    if math.isfinite(observer):
        heights = _potential(holes, np.hstack([sphere, np.full(sphere.shape, observer)]))[0][0]
        sine2 = heights[:, 1] / heights[:, 0]
    straight = math.pi - 2 * np.arcsin(np.sqrt(sine2))
    return a, a * np.log(2 * (1 - sine2)) + _settled_part(holes, sphere, a, observer) - straight
