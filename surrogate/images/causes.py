"""In words, what an image shows when the network does not know it for a flow."""

import numpy as np

from surrogate.images.evidence import Evidence
from surrogate.images.network.polar import Kind

RUNNER_UP = 0.05  # probability from which a second cause is named
_TRULY_NEGATIVE = 0.02  # of the smoothed peak; below it, an image is taken for positive
_FLAT = 0.45  # the median over the peak, above which a positive image may well be log-scaled
_SURE = 0.9  # probability

NOT_LINEAR = "give Stokes I on a linear scale"
CAUSES = {
    Kind.OPAQUE: "the image shows no lensed photon ring: the flow looks opaque, or its lensed "
    "light was left out; use a frequency at which it is transparent, or trace the rays that "
    "circle the black hole too",
    Kind.NARROW_BAND: "the light seems to come from a narrow band of radii, which shows as two "
    "crossing rings (n = 0 and 1); neither is the critical curve",
    Kind.LONE_RING: "the image is a lone ring with no direct emission: an unlensed model, or one "
    "sub-image of a narrow band, whose distance from the critical curve is unknown; --method arc "
    "with an --offset fits the ring's shape alone",
    Kind.GEOMETRIC: "the image looks like a geometric model, such as a crescent, a blob or a drawn "
    "ring, with no lensing in it",
    Kind.STRETCHED: f"the image looks log-scaled; {NOT_LINEAR}",
    Kind.SIGNED: f"the image has large negative parts, like Stokes Q, U or V; {NOT_LINEAR}",
    Kind.CUT: "much of the ring is cut off or missing; give a field of 16 M or more about it, or "
    "use --method arc, which takes part of a ring",
}
_NOVEL = (
    "the image is unlike the flows that the network was trained on; check that it is Stokes I as "
    "it was made, try --method arc, or retrain on such images"
)


def _bears_out(seen: Evidence, kind: Kind) -> bool:
    """Whether the pixels allow this cause to be named."""
    negative = seen.smooth.min() < -_TRULY_NEGATIVE * seen.smooth.max()
    if kind == Kind.STRETCHED:
        flat = np.median(seen.smooth) > _FLAT * seen.smooth.max()
        return negative or (flat and seen.detection.kinds[kind] > _SURE)
    return negative if kind == Kind.SIGNED else True


def cause(seen: Evidence) -> str:
    """The network's likeliest, and the next if it has a fair chance."""
    kinds = seen.detection.kinds
    first, second = sorted(CAUSES, key=lambda kind: -kinds[kind])[:2]
    if seen.likeliest == Kind.FLOW or not _bears_out(seen, first):
        return _NOVEL
    if kinds[second] > RUNNER_UP and _bears_out(seen, second):
        return f"{CAUSES[first]}. Or else {CAUSES[second]}"
    return CAUSES[first]
