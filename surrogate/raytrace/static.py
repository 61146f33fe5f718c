"""A metric with no spin and its observer, made ready for `plane`; and what its rays do."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.ranges import Intervals, bisected, intervals_where
from surrogate.core.types import Array
from surrogate.raytrace.plane import TOLERANCE, Plane, swept_angles
from surrogate.raytrace.sweeps import interpolated
from surrogate.spacetimes.curves.static_shadow import photon_spheres, static_holes
from surrogate.spacetimes.no_horizon import no_horizon
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.radii import FINE
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.view import View

# The least count of turns of a ray in each band (Gralla, Holz and Wald 2019). Seen face-on, such
# rays cross a disc once, twice and three times.
BANDS = {"direct": 0.25, "lensed": 0.75, "photon_ring": 1.25}
_BESIDE = np.geomspace(1e-10, 0.5, 200)  # shares of a critical impact
_STRONG = np.array([1e-6, 1e-7])  # the same, at which the deflection is its logarithm alone


class Static(NamedTuple):
    """Radii are in the formula's own coordinate, and impacts as the observer sees them."""

    holes: Holes
    view: View
    kind: Surface
    end: float
    """Where rays end. Of a wormhole, only our side of the throat counts."""
    plane: Plane
    spheres: Array
    """(2, n): the unstable photon spheres' radii and critical impacts, outermost first."""

    @property
    def widest(self) -> float:
        """The impact at the edge of the observer's sky."""
        observer = self.view.observer
        return math.sqrt(self.holes.at(observer).h[0, 0, 0]) if observer < math.inf else math.inf

    def swept(self, impacts: Array, tolerance: float = TOLERANCE) -> Array:
        return swept_angles(self.plane, np.array(impacts, float), tolerance)

    def many_swept(self, impacts: Array) -> Array:
        """The same to 1e-6, and far sooner."""
        critical = [*self.spheres[1], self.plane.capture, self.widest]
        return interpolated(lambda own: self.swept(own, TOLERANCE / 10), impacts, critical)

    def deflections(self, impacts: Array, swept: Array) -> Array:
        """The angle swept, less what a straight line sweeps; NaN for a ray that is lost."""
        straight = math.pi - 2 * np.arcsin(impacts / self.widest)
        return np.where(impacts < self.plane.capture, np.nan, swept - straight)

    def strong_deflection(self, impact: float) -> tuple[float, float]:
        """Bozza's two coefficients, from rays just outside this critical impact."""
        impacts = impact * (1 + _STRONG)
        slope, intercept = np.polyfit(
            np.log(_STRONG), self.deflections(impacts, self.swept(impacts, 1e-13)), 1
        )
        return -slope, intercept

    def bands(self) -> dict[str, Intervals]:
        """The impacts of the rays with at least each band's turns, out to the last ring's."""
        critical = self.spheres[1]
        reach = min(4 * max(critical, default=5.0), self.widest * (1 - 1e-9))
        near = critical[:, None] * (1 + np.r_[_BESIDE, -_BESIDE])
        grid = np.union1d(np.linspace(1e-6, reach, 600), near[near < reach])
        return {
            name: intervals_where(lambda b, n=turns: self.swept(b) >= n * math.tau, grid)  # type: ignore[misc]
            for name, turns in BANDS.items()
        }


def _neck(holes: Holes, end: float, observer: float) -> float:
    """The outermost radius at which the spheres are smallest, if that lies outside `end`."""
    radii = FINE[(end < FINE) & (observer > FINE)]
    inside = np.flatnonzero(holes.at(radii).h[1, 0] < 0)[:1]
    if not inside.size:
        return end
    return bisected(lambda r: holes.at(r).h[1, 0] >= 0, radii[inside - 1], radii[inside], 50)[0]


def static_of(spacetime: Spacetime, view: View) -> Static:
    """For a checked view. An object that the view does not take is refused."""
    qs = np.array([own_q(spacetime)], float)
    number, end, orbit, _, clock = static_holes(spacetime.metric, qs, view.observer)[0]
    kind = Surface(int(number))
    if math.isnan(clock) or not (kind == Surface.HORIZON or view.horizonless):
        raise no_horizon(spacetime, 0.0, view)
    if kind == Surface.HORIZON and math.isnan(orbit):
        raise InputError("the observer is inside the photon sphere; give a larger radius")
    holes = Holes.one(spacetime, 0.0, clock)
    end = _neck(holes, end, view.observer) if kind == Surface.THROAT else end
    spheres = photon_spheres(spacetime.metric, qs, view.observer)[0]
    spheres = spheres[:, spheres[0] >= end * (1 - 1e-6)]
    at = holes.at(end * (1 + 1e-9))
    with np.errstate(all="ignore"):
        least = np.nanmin([*spheres[1], at.p[0].item() / np.sqrt(at.delta[0].item()), np.inf])
    shift = max(math.sqrt(at.h[0].item()) - end, 0.0)
    ends = 1 / (view.observer + shift), 1 / (end + shift)
    plane = Plane(spacetime.metric, clock, shift, *ends, float(least))
    return Static(holes, view, kind, float(end), plane, spheres)
