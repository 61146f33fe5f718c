"""What a fit took for granted, in words."""

import numpy as np

from surrogate.apps.fitting.options import Options
from surrogate.apps.fitting.result import DEGREES
from surrogate.apps.fitting.scale import Scale
from surrogate.inference.traces.trace import Trace
from surrogate.networks.polar import SCALE_FLOOR


def _priors(options: Options) -> str:
    priors = ["spin flat in 0 to 1", "inclination flat in 0° to 90°"]
    if options.spacetime.is_family:
        priors[0] = f"spin and q flat wherever {options.spacetime} has a horizon"
    elif not options.spacetime.is_kerr:
        priors[0] = f"spin flat in 0 to {options.spacetime.spin_limit:.4g} in {options.spacetime}"
    if options.inclination:
        priors[1] = f"inclination {options.inclination.scaled(DEGREES)}°"
    if options.position_angle:
        priors.append(f"axis at {options.position_angle.scaled(DEGREES)}° or opposite")
    return "priors: " + ", ".join(priors)


def of_trace(trace: Trace, options: Options, scale: Scale, free_noise: bool) -> list[str]:
    """For the arc and segments methods."""
    if options.offset:
        offset = f"the trace lies {options.offset} M outside the critical curve"
    elif trace.offset is not None:
        mean, sd = np.median(trace.offset, axis=0)
        offset = (
            f"the ridge lies about {mean:.2f} ± {sd:.2f} M outside the critical curve "
            f"({trace.offset_origin})"
        )
    else:
        offset = "the trace is the critical curve itself (no --offset)"
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is exact"
    noise = "estimated from the residuals" if free_noise else "as given"
    return [
        offset,
        size + (", taken as exact" if scale.theta_g and not scale.sd else ""),
        f"the noise is independent from point to point, {noise}",
        _priors(options),
        "i and 180° − i give the same curve; the value up to 90° is reported",
    ]


def of_image(options: Options, scale: Scale) -> list[str]:
    """For the image method."""
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the scale (mass) is as given"
    return [
        "a Kerr hole, in a flow like the simulated ones that the network was trained on",
        size + ("" if scale.sd else f", to {SCALE_FLOOR:.1%} (--theta-g X+-SD sets another)"),
        _priors(options),
        "of i and 180° − i, the value up to 90° is reported",
    ]
