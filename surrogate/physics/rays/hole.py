"""One hole, made ready for the tracer; or refused, if the tracer cannot follow its metric."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.physics.orbits.equator import Holes
from surrogate.physics.rays.chart import Chart, chart_of
from surrogate.physics.rays.optics import WORST, WORST_FRAME, Frame, Optics, optics_of
from surrogate.physics.spacetimes.no_horizon import no_horizon
from surrogate.physics.spacetimes.spacetime import KERR, Spacetime, any_metric, own_q
from surrogate.physics.spacetimes.view import FROM_AFAR, View, is_searched
from surrogate.support.errors import InputError

_FEW_TERMS = 16  # with more, the areal radius is tried too
_AGREED = 3e-5  # of the horizon's x, between crossings at one step and at half of it
_FINEST = 16  # the most by which the step is divided
_PROBES = np.geomspace(0.5, 8, 96) * np.exp(2.4j * np.arange(96))  # over the horizon's R
ANGLE_STEP = 0.09  # radians; resolves a Gaussian disc down to H/R = 0.06


class TracedHole(NamedTuple):
    spacetime: Spacetime
    spin: float
    view: View
    optics: Optics
    fineness: int
    """What steps are divided by, for this metric."""

    @property
    def chart(self) -> Chart:
        return self.optics.chart

    @property
    def frame(self) -> Frame:
        """Only gas that fills a volume needs it."""
        if not self.optics.frame_error < WORST_FRAME:
            raise _too_rough(self.spacetime, self.optics.frame_error)
        return self.optics.frame


def _too_rough(spacetime: Spacetime, error: float) -> InputError:
    cause = (
        "it has a narrow feature, a kink, a singularity just inside a tiny horizon, or a tail that "
        "fades too slowly. Change the formula or the spin"
        if math.isfinite(error)
        else "it lacks a value somewhere between the horizon and the camera. Extend the formula"
    )
    return InputError(
        f"the ray tracer cannot follow {spacetime} to its accuracy of 1e-4: {cause}, or with "
        "a = 0 give a nearer --observer. 'shadow' and 'orbits' do not need the tracer"
    )


def _horizon_and_clock(spacetime: Spacetime, spin: float, view: View) -> tuple[float, float]:
    """The first is NaN if there is none."""
    if spin == 0 and is_searched(spacetime, view):
        from surrogate.physics.curves.static_shadow import static_holes
        from surrogate.physics.spacetimes.surface import Surface

        qs = np.array([own_q(spacetime)], float)
        kind, r, orbit, _, clock = static_holes(any_metric(spacetime), qs, view.observer)[0]
        if kind == Surface.HORIZON and math.isnan(orbit):
            raise InputError("the observer is inside the photon sphere; give a larger radius")
        return r if kind == Surface.HORIZON else math.nan, clock
    if spacetime.is_kerr:
        return 1 + math.sqrt((1 - spin) * (1 + spin)) if spin <= 1 else math.nan, 1.0
    from surrogate.physics.spacetimes.horizon import horizons

    return horizons(spacetime.plain_metric, np.array([spin]))[0], 1.0


def _fineness(optics: Optics) -> int | None:
    """By halving the step until a few rays' crossings settle."""
    from surrogate.physics.rays.crossings import passages

    def crossings(fineness: int) -> np.ndarray:
        points = _PROBES / optics.radial.high
        return np.nan_to_num(passages(optics, 1.0, ANGLE_STEP / fineness, points).x[:2])

    fineness, coarse = 1, crossings(1)
    while fineness <= _FINEST:
        fine = crossings(2 * fineness)
        if np.quantile(abs(fine - coarse).max(axis=0), 0.97) < _AGREED * optics.radial.high:
            return fineness
        fineness, coarse = 2 * fineness, fine
    return None


def traced_hole(spin: float, spacetime: Spacetime = KERR, view: View = FROM_AFAR) -> TracedHole:
    """For a checked spin and view."""
    horizon, clock = _horizon_and_clock(spacetime, spin, view)
    if math.isnan(horizon):
        raise no_horizon(spacetime, spin, view)
    holes = Holes.one(KERR if spacetime.is_kerr else spacetime, spin, clock)
    optics = optics_of(chart_of(holes, horizon, view.observer, False))
    if spacetime.is_kerr:
        return TracedHole(spacetime, spin, view, optics, 1)
    if spin == 0 and not (optics.error < WORST and optics.radial.series.shape[1] <= _FEW_TERMS):
        areal = optics_of(chart_of(holes, horizon, view.observer, True))
        optics = areal if areal.error < np.nan_to_num(optics.error, nan=1) else optics
    if not (fineness := optics.error < WORST and _fineness(optics)):
        raise _too_rough(spacetime, optics.error)
    return TracedHole(spacetime, spin, view, optics, fineness)
