"""One hole, made ready for the tracer; or refused, if the tracer cannot follow its metric."""

import math
from typing import NamedTuple

import numpy as np

from surrogate.core.errors import InputError
from surrogate.raytrace.chart import Chart, chart_of
from surrogate.raytrace.optics import WORST, WORST_FRAME, Frame, Optics, optics_of
from surrogate.raytrace.static import static_of
from surrogate.spacetimes.no_horizon import no_horizon
from surrogate.spacetimes.orbits.equator import Holes
from surrogate.spacetimes.spacetime import KERR, Spacetime
from surrogate.spacetimes.surface import Surface
from surrogate.spacetimes.view import FROM_AFAR, View, is_searched

_FEW_TERMS = 16  # with more, the areal radius is tried too
_AGREED = 3e-5  # of the horizon's x, between crossings at one step and at half of it
_FINEST = 16  # the most by which the step is divided
_PROBES = np.geomspace(0.5, 8, 96) * np.exp(2.4j * np.arange(96))  # over the horizon's R
ANGLE_STEP = 0.09  # radians; resolves a Gaussian disc down to H/R = 0.06


class TracedHole(NamedTuple):
    spacetime: Spacetime
    spin: float
    view: View
    chart: Chart
    series: Optics | None
    """None for a metric that only `plane` can follow."""
    fineness: int = 1
    """What steps are divided by, for this metric."""

    @property
    def optics(self) -> Optics:
        if self.series is None:
            raise InputError(
                f"{self.spacetime} has no horizon, or is too rough for the tracer of thick flows; "
                "choose the flow disc, sphere or novikov-thorne"
            )
        return self.series

    @property
    def frame(self) -> Frame:
        """Only gas that fills a volume, and polarised light, need it."""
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


def _fineness(optics: Optics) -> int | None:
    """By halving the step until a few rays' crossings settle."""
    from surrogate.raytrace.crossings import passages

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


def _followed(optics: Optics) -> int | None:
    """The fineness, if the series are good enough."""
    return _fineness(optics) if optics.error < WORST else None


def _static_hole(spacetime: Spacetime, view: View) -> TracedHole:
    static = static_of(spacetime, view)
    chart = chart_of(static.holes, static.end, view.observer, False)
    if static.kind == Surface.HORIZON:
        optics = optics_of(chart)
        if not (optics.error < WORST and optics.radial.series.shape[1] <= _FEW_TERMS):
            areal = optics_of(chart_of(static.holes, static.end, view.observer, True))
            optics = areal if areal.error < np.nan_to_num(optics.error, nan=1) else optics
        if fineness := _followed(optics):
            return TracedHole(spacetime, 0.0, view, optics.chart, optics, fineness)
    if np.isnan(static.swept(np.ones(1))).any():
        raise _too_rough(spacetime, math.nan)
    return TracedHole(spacetime, 0.0, view, chart, None)


def traced_hole(spin: float, spacetime: Spacetime = KERR, view: View = FROM_AFAR) -> TracedHole:
    """For a checked spin and view."""
    if spin == 0 and is_searched(spacetime, view):
        return _static_hole(spacetime, view)
    if math.isnan(horizon := float(spacetime.horizon(spin))):
        raise no_horizon(spacetime, spin, view)
    chart = chart_of(Holes.one(spacetime, spin), horizon, view.observer, False)
    if spacetime.is_kerr:
        return TracedHole(spacetime, spin, view, chart, optics_of(chart, is_polynomial=True))
    optics = optics_of(chart)
    if not (fineness := _followed(optics)):
        raise _too_rough(spacetime, optics.error)
    return TracedHole(spacetime, spin, view, chart, optics, fineness)
