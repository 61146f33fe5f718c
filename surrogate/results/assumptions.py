"""What a fit took for granted, in words."""

import math

from surrogate.results.options import Options
from surrogate.results.scale import Scale


def needs_a_network(options: Options) -> str | None:
    """The objection of the methods that fit a curve."""
    if options.jet:
        return "jet needs the networks, which take whole images and visibilities; drop it"
    if options.epochs:
        return "epochs needs the networks, or the arc method on traces; drop it, or the method"
    return None


def of_priors(options: Options, spin_limit: float | None = None) -> str:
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


def _size(scale: Scale) -> str:
    """Spin changes the ring's size by only 6%, so a wrong scale passes for a spin."""
    if scale.sd:
        return f"theta_g = {scale.theta_g} µas"
    size = f"theta_g = {scale.theta_g} µas" if scale.theta_g else "the lengths are in M"
    return f"{size}, taken as exact; an error of 1% can move the spin by 0.05 or more"


def of_curve(options: Options, scale: Scale) -> list[str]:
    """For the methods that fit the critical curve to points."""
    return [
        _size(scale),
        of_priors(options),
        "i and 180° − i give the same curve; the value up to 90° is reported",
    ]
