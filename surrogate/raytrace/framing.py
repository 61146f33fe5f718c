"""The default field of an image, which never ends at a bright edge.

A square edge adds ripples to every visibility. So the field holds all the light of a flow that
ends. A flow of papers may go on for ever, and its image is faded out toward the edge instead.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surrogate.core.types import Array
from surrogate.raytrace.flow import Flow

if TYPE_CHECKING:  # it loads numba
    from surrogate.raytrace.hole import TracedHole

WIDEST_FIELD = 200.0  # M
_PIXEL = 0.125  # M, for a hole of the usual size
_FIELD = 20.0  # M, for such a hole; it is also the least
_FIELD_STEP = 4.0  # M; a wider field is a multiple of this
_LENSING = 1.0  # M; gas at the radius r is seen about this much farther out
_FADING_FIELD = 1.6  # the radius at which a faded image is dark, over that to which it is exact
_DARK = 0.01  # of the peak; the brightest that an edge may be
_WIDENING = 1.15  # of a field whose edge is brighter

# The flows of training end near this radius, as the light of M87* does.
_OUTER_RADIUS = 7.0  # M
_OUTER_OVER_PEAK = 7 / 3  # a flow that peaks farther out also ends farther out
_OUTER_OVER_SPOT = 1.4  # and so does one with a distant hot spot
_SMOOTH_END = 1.28  # outer radii, at which the smooth end has taken off 99% of the light


class Framing(NamedTuple):
    """An image's side and its pixels' side, in M."""

    field: float
    pixel: float
    exact_radius: float = math.inf
    """Beyond this, the image is faded out."""


def _size(hole: TracedHole) -> int:
    """1 for a horizon within 3 M, as Kerr's is, and more for a larger one."""
    return math.ceil(1 / (3 * hole.chart.ends[1]))


def usual_outer_radius(hole: TracedHole, flow: Flow, has_own_cut_off: bool) -> float:
    """Of a flow of training, if the user gives none."""
    radii = [_OUTER_RADIUS * _size(hole), _OUTER_OVER_PEAK * flow.peak_radius]
    if flow.spot:
        radii.append(_OUTER_OVER_SPOT * math.hypot(flow.spot_x, flow.spot_y, flow.spot_z))
    if has_own_cut_off:
        radii.append(flow.cut_off)
    return max(radii)


def last_radius(flow: Flow) -> float:
    """Beyond which a flow of training has next to no light."""
    return _SMOOTH_END * flow.outer_radius


def framing_of(hole: TracedHole, last: float, peaks_far_out: bool) -> Framing:
    """For gas that shines out to the radius `last`, which may be infinite."""
    pixel = _PIXEL * _size(hole)
    least = _FIELD * _size(hole) * (2 if peaks_far_out else 1)
    needed = 2 * (last + _LENSING)
    if needed <= WIDEST_FIELD:
        return Framing(max(least, _FIELD_STEP * math.ceil(needed / _FIELD_STEP)), pixel)
    return Framing(_FADING_FIELD * least, pixel, least / 2)


def widened(framing: Framing, light: Array) -> Framing | None:
    """The next field to try, if this image has a bright edge, as a blurred one may have."""
    edge = max(light[[0, -1]].max(), light[:, [0, -1]].max())
    if edge <= _DARK * light.max():
        return None
    field = _FIELD_STEP * math.ceil(_WIDENING * framing.field / _FIELD_STEP)
    if field <= WIDEST_FIELD:
        return framing._replace(field=field)
    if math.isfinite(framing.exact_radius):
        return None
    return framing._replace(exact_radius=framing.field / 2 / _FADING_FIELD)


def fading(framing: Framing, pixels: int) -> Array:
    """The factor on each pixel: 1 within the exact radius, and then a cosine down to 0."""
    axis = (np.arange(pixels) - (pixels - 1) / 2) * framing.field / pixels
    radii = np.hypot(axis, axis[:, None])
    along = np.interp(
        radii, [framing.exact_radius, _FADING_FIELD * framing.exact_radius], [0, math.pi / 2]
    )
    return np.cos(along) ** 2


def fading_note(exact_radius: float) -> str:
    return (
        f"the gas reaches too far for a default field, so the image fades out beyond "
        f"{exact_radius:g} M; give a field of your own to stop that"
    )
