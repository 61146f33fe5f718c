"""What a network's fit took for granted, in words."""

from surrogate.images.network.kerr_equivalents import kerr_equivalents
from surrogate.images.network.polar import SCALE_FLOOR
from surrogate.results.assumptions import of_priors
from surrogate.results.options import Options
from surrogate.results.scale import Scale

_JET = (
    "the spin lies along the jet or against it. Which of the two rests on the bright side, which "
    "shows how the gas turns, and on the gas's turning with the hole in 3 flows of 4"
)


def of_network(options: Options, scale: Scale) -> list[str]:
    """For the methods whose posterior is a network's."""
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is as given"
    if scale.in_angles and not scale.theta_g:
        size = "no prior on theta_g: it is flat in the logarithm"
    elif not scale.sd:
        size += f", to {SCALE_FLOOR:.1%} (--theta-g X+-SD sets another)"
    table = kerr_equivalents(options.spacetime)
    return [
        *table.assumptions,
        "the spin, the angles and the scale come from total intensity (Stokes I) alone",
        size,
        of_priors(options, table.spin_limit),
        "of i and 180° − i, the value up to 90° is reported",
        *([_JET] if options.jet else []),
    ]
