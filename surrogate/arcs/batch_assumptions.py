"""What `invert_arcs` took for granted, in words."""

import numpy as np

from surrogate.arcs.batch import Known
from surrogate.core.types import Array
from surrogate.spacetimes.spacetime import Spacetime

_UNSEEN = (
    "beyond the offset, no error is as smooth as the curve, and the pieces of an arc were traced "
    "in one frame, since the points could not show either; for a drift or shifts of S in M, give "
    "offset=(0, S)"
)
_HIDDEN = (
    "points that were smoothed or joined by chords were not then rounded coarsely, smoothed again "
    "or stacked with other tracings, which would hide their shrinking; if they were, give the "
    "original points, or each tracing alone"
)


def _values(values: Array) -> str:
    """One number, or the range of those that differ from arc to arc."""
    low, high = (f"{end:.4g}" for end in (values.min(), values.max()))
    return low if low == high else f"({low} to {high})"


def _prior(rows: Array) -> str:
    mean, sd = rows.T
    return f"{_values(mean)} ± {_values(sd)}" if sd.any() else _values(mean)


def _scale(known: Known, in_uas: bool) -> str:
    if in_uas:
        size = f"theta_g = {_prior(np.c_[known.theta_g, known.theta_g * known.scale_sd])} µas"
        return size if known.scale_sd.any() else f"{size}, taken as exact"
    if known.scale_sd.any():
        return f"the scale (mass) is known to {_values(100 * known.scale_sd)}%"
    return "the scale (mass) is exact"


def _noise(sigma: Array) -> str:
    size = "estimated from the points"
    if sigma.any():
        given = f"{_values(sigma[sigma > 0])} M"
        size = given if sigma.all() else f"{given} where it is given, and else {size}"
    return f"the noise is {size}; it may be correlated along the arc, or come from smoothing"


def _priors(inclination: Array, spacetime: Spacetime) -> str:
    spin = f"spin flat in 0 to {spacetime.spin_limit:.4g}"
    if spacetime.is_family:
        spin = "spin and q flat wherever there is a horizon"
    tilt, is_given = "flat in 0° to 90°", np.isfinite(inclination[:, 1])
    if is_given.any():
        given = f"{_prior(np.degrees(inclination[is_given]))}°"
        tilt = given if is_given.all() else f"{given} or {tilt}"
    return f"priors in {spacetime}: {spin}, inclination {tilt}"


def assumptions(known: Known, in_uas: bool, spacetime: Spacetime) -> list[str]:
    """The scale is first, since an error of 2% in it gives a confident wrong spin."""
    if not len(known.sigma):
        return ["there are no arcs"]
    offset = "the points are on the critical curve itself (no offset)"
    if known.offset.any():
        offset = f"the points lie {_prior(known.offset)} M outside the critical curve"
    return [
        _scale(known, in_uas),
        offset,
        _noise(known.sigma),
        _UNSEEN,
        _HIDDEN,
        _priors(known.inclination, spacetime),
        "i and 180° − i give the same curve; the value up to 90° is reported",
    ]
