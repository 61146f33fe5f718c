"""A metric with no spin and its observer, made ready for `plane`; and what its rays do."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.core.ranges import Intervals, intervals_where, lowest_between
from surrogate.core.types import Array
from surrogate.raytrace.plane import TOLERANCE, Plane, swept_angles
from surrogate.raytrace.singular_end import SingularEnd, singular_end
from surrogate.raytrace.sweeps import interpolated
from surrogate.spacetimes.curves.static_shadow import as_rings, photon_spheres, static_holes
from surrogate.spacetimes.no_horizon import no_horizon
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.spacetime import Spacetime, own_q
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.view import View

# The least count of turns of a ray in each band (Gralla, Holz and Wald 2019). Seen face-on, such
# rays cross a disc once, twice and three times.
BANDS = {"direct": 0.25, "lensed": 0.75, "photon_ring": 1.25}
WIDEST = 1e5  # M; the greatest impact that is followed
_NARROWEST = 1e-6  # M; a band that reaches this impact reaches 0
_BESIDE = np.geomspace(1e-10, 0.5, 60)  # shares of a critical impact
_EVEN_STEPS = 300  # impacts, out to four times the outermost ring's
_FAR_STEPS = 60  # and from there on
_EDGE_TOLERANCE = TOLERANCE / 300  # an edge is then good to six digits where turns change slowly
_RADIAL = 1e-300  # M; only the ray with b = 0 reaches a singularity that reflects the rest
_NUDGED = 1e-12  # M; the impact that stands for 0 at a regular centre, which that ray passes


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
    last_stretch: SingularEnd | None
    """None for a horizon or a throat, which `plane` reaches."""

    @property
    def widest(self) -> float:
        """The impact at the edge of the observer's sky."""
        observer = self.view.observer
        return math.sqrt(self.holes.at(observer).h[0, 0, 0]) if observer < math.inf else math.inf

    def swept(self, impacts: Array, tolerance: float = TOLERANCE) -> Array:
        """From the observer to the end, or back to the observer's radius; NaN for no ray."""
        impacts = np.maximum(impacts, _NUDGED if self.kind == Surface.CENTRE else 0.0)
        if not self.last_stretch:
            return swept_angles(self.plane, impacts, tolerance)
        # Next to a singularity a ray is slow, so that an error in its place is a large one in time.
        angles = swept_angles(self.plane, impacts, min(tolerance, _EDGE_TOLERANCE))
        at_wall = impacts < min([self.last_stretch.height**-0.5, *self.spheres[1]])
        is_reflected = impacts[at_wall] >= self.plane.capture
        within = self.last_stretch.swept(impacts[at_wall], is_reflected)
        angles[at_wall] += within * (1 + is_reflected)
        return angles

    def many_swept(self, impacts: Array) -> Array:
        """The same to 1e-6, and far sooner."""
        critical = [*self.spheres[1], self.plane.capture, self.widest]
        return interpolated(lambda own: self.swept(own, TOLERANCE / 10), impacts, critical)

    def deflections(self, impacts: Array, swept: Array) -> Array:
        """The angle swept, less what a straight line sweeps; NaN for a ray that is lost."""
        straight = math.pi - 2 * np.arcsin(impacts / self.widest)
        return np.where(impacts < self.plane.capture, np.nan, swept - straight)

    def _band_grid(self) -> Array:
        """Impacts over the whole sky, which crowd wherever the angle swept changes fast."""
        critical = np.unique([*self.spheres[1], self.plane.capture])
        critical = critical[(critical > _NARROWEST) & (critical < math.inf)]
        last = min(self.widest * (1 - 1e-9), WIDEST)
        middle = min(4 * max(critical, default=5.0), last)
        near = critical[:, None] * (1 + np.r_[_BESIDE, -_BESIDE])
        even = np.linspace(_NARROWEST, middle, _EVEN_STEPS)
        return np.unique([*even, *np.geomspace(middle, last, _FAR_STEPS), *near[near < last]])

    def _with_extremes(self, grid: Array) -> Array:
        """Where a photon sphere has just gone, rays still wind, in a peak narrower than a step."""
        rises = np.diff(np.nan_to_num(self.swept(grid)))
        places = np.flatnonzero(np.sign(rises[:-1]) * np.sign(rises[1:]) < 0)
        signs = np.sign(rises[places + 1])[:, None]

        def signed(impacts: Array) -> Array:
            return signs * self.swept(impacts.ravel()).reshape(impacts.shape)

        return np.union1d(grid, lowest_between(signed, grid[places], grid[places + 2]))

    def bands(self) -> dict[str, Intervals]:
        """The impacts of the rays with at least each band's turns. A band may run to infinity."""
        rings = as_rings(self.spheres[1])
        grid = np.union1d(self._with_extremes(self._band_grid()), rings[rings < self.widest])

        def band(turns: float) -> Intervals:
            def holds(impacts: Array) -> Array:
                angles = self.swept(impacts, _EDGE_TOLERANCE if len(impacts) < len(grid) else 1e-9)
                return np.isin(impacts, rings) | (angles >= turns * math.tau)

            beyond = {grid[0]: 0.0, grid[-1]: self.widest}
            found = intervals_where(holds, grid)
            return [(beyond.get(low, low), beyond.get(high, high)) for low, high in found]

        return {name: band(turns) for name, turns in BANDS.items()}


def static_of(spacetime: Spacetime, view: View) -> Static:
    """For a checked view. An object that the view does not take is refused."""
    qs = np.array([own_q(spacetime)], float)
    found = static_holes(spacetime.metric, qs, view.observer)
    kind, end, clock = Surface(int(found.kind[0])), float(found.end[0]), found.clock[0]
    if math.isnan(clock) or not (kind == Surface.HORIZON or view.horizonless):
        raise no_horizon(spacetime, 0.0, view)
    if kind == Surface.HORIZON and math.isnan(found.orbit[0]):
        raise InputError("the observer is inside the photon sphere; give a larger radius")
    holes = Holes.one(spacetime, 0.0, clock)
    spheres = photon_spheres(spacetime.metric, qs, view.observer)[0]
    spheres = spheres[:, spheres[0] >= end * (1 - 1e-6)]
    capture = float(min([found.end_impact[0], *spheres[1]]))
    if kind == Surface.SINGULARITY:
        capture = max(capture, _RADIAL)
    stretch = singular_end(holes, end) if kind in (Surface.SINGULARITY, Surface.CENTRE) else None
    inner = stretch.wall if stretch else end
    shift = max(math.sqrt(holes.at(inner * (1 + 1e-9)).h[0].item()) - inner, 0.0)
    ends = 1 / (view.observer + shift), 1 / (inner + shift)
    plane = Plane(spacetime.metric, clock, shift, *ends, capture)
    return Static(holes, view, kind, end, plane, spheres, stretch)
