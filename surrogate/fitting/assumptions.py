"""What a fit took for granted, in words."""

import math

from surrogate.fitting.options import Options
from surrogate.fitting.scale import Scale
from surrogate.inference.whole_image.stand_ins import stand_ins
from surrogate.networks.polar import SCALE_FLOOR

_JET = (
    "the spin lies along the jet or against it. Which of the two rests on the bright side, which "
    "shows how the gas turns, and on the gas's turning with the hole in 3 flows of 4"
)


def needs_a_network(options: Options) -> str | None:
    """The objection of the methods that fit a curve."""
    if options.jet or options.epochs:
        return (
            "jet and epochs need the networks, which take whole images and visibilities; drop them"
        )
    return None


def _priors(options: Options, spin_limit: float | None = None) -> str:
    priors, degrees = ["spin flat in 0 to 1", "inclination flat in 0° to 90°"], 180 / math.pi
    smooth = ", for shadows with no cusp" if spin_limit is None else ""
    if options.spacetime.is_family:
        priors[0] = f"spin and q flat wherever {options.spacetime} has a horizon{smooth}"
    elif not options.spacetime.is_kerr:
        limit = spin_limit or options.spacetime.spin_limit
        priors[0] = f"spin flat in 0 to {limit:.4g} in {options.spacetime}{smooth}"
    if options.inclination:
        priors[1] = f"inclination {options.inclination.scaled(degrees)}°"
    if options.position_angle and options.jet:
        priors.append(f"the approaching jet at {options.position_angle.scaled(degrees)}°")
    elif options.position_angle:
        priors.append(f"axis at {options.position_angle.scaled(degrees)}° or opposite")
    return "priors: " + ", ".join(priors)


def of_curve(options: Options, scale: Scale) -> list[str]:
    """For the methods that fit the critical curve to points."""
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is exact"
    if scale.theta_g and not scale.sd:
        size += ", taken as exact"
    return [
        size,
        _priors(options),
        "i and 180° − i give the same curve; the value up to 90° is reported",
    ]


def of_network(options: Options, scale: Scale) -> list[str]:
    """For the methods whose posterior is a network's."""
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is as given"
    if scale.in_angles and not scale.theta_g:
        size = "no prior on theta_g: it is flat in the logarithm"
    elif not scale.sd:
        size += f", to {SCALE_FLOOR:.1%} (--theta-g X+-SD sets another)"
    table = stand_ins(options.spacetime)
    return [
        *table.assumptions,
        "the spin, the angles and the scale come from total intensity (Stokes I) alone",
        size,
        _priors(options, table.spin_limit),
        "of i and 180° − i, the value up to 90° is reported",
        *([_JET] if options.jet else []),
    ]
