"""What a campaign says of the photon ring."""

from dataclasses import dataclass

from surrogate.core.intervals import Estimate

DETECTED = 0.005  # the false alarm at or below which a photon ring counts as detected


@dataclass(frozen=True)
class PhotonRing:
    """Whether the mean image of many nights shows lensed images of the gas."""

    detected: bool
    false_alarm: float
    """How often a flow with no photon ring would look as much like one."""
    diameter_uas: Estimate | None
    """Of the circle with the critical curve's area, if the ring is detected."""
