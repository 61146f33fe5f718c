"""Why the arc network refuses an arc, in words."""

from typing import Any

# By the names in the file's metadata. The fields are the keys of the config that trained it.
_REASONS = {
    "count": "the network takes {points[0]:g} to {points[1]:g} different points",
    "size": "the points do not curve like a ring of the right size; they must be in M, or in µas "
    "with the right theta_g",
    "span": "the arc is too short for the network, which needs {ring_covered[0]:.0%} of the ring",
    "covered": "the points cover too little of the ring for the network",
    "gap": "the arc's gaps are wider than those that the network was trained on",
    "sigma": "sigma is outside the network's range of {noise[0]:g} to {noise[1]:g} M",
    "scale_sd": "the scale is less certain than the network was trained for",
    "offset": "the offset is outside the range that the network was trained on",
    "offset_sd": "the offset is less certain than the network was trained for",
    "inclination": "the network was not trained on such a prior on the inclination",
    "noise": "the points' noise is outside the network's range of {noise[0]:g} to {noise[1]:g} M",
    "scatter": "the points' scatter is at odds with sigma",
    "shape": "the points do not have the shape of a critical curve; a bright ring needs an offset",
    "strays": "some points lie far off the curve that the others follow",
    "conflict": "the points contradict the prior on the inclination",
}
_SAME_AS = {"radius": "size", "distortion": "shape", "inclination_sd": "inclination"}


def reason_for(code: str, domain: dict[str, dict[str, Any]]) -> str:
    """`domain` holds the sections of the config."""
    return _REASONS[_SAME_AS.get(code, code)].format(**domain["errors"], **domain["layouts"])
