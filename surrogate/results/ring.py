"""The measures of a ring that a fit of visibilities gives."""

from dataclasses import dataclass

from surrogate.core.intervals import Estimate


@dataclass(frozen=True)
class Ring:
    """What observers publish of a ring, each with its 95% interval."""

    diameter_uas: Estimate
    """Twice the mean radius of the peaks along spokes from the centre."""
    width_uas: Estimate
    """Their mean full width at half maximum."""
    bright_side_deg: Estimate
    """East of north: the argument of the first harmonic of the light around the ring.

    Its interval is the whole circle if the asymmetry may be 0.
    """
    asymmetry: Estimate
    """Its modulus, from 0 for an even ring to 1 for a point."""
    flux_jy: Estimate
    """The compact flux: that of the whole reconstructed image, without any jet."""
