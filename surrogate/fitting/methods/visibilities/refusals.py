"""When visibilities give no result, and when their picture is not trusted (`CHECKS`, in order)."""

import re
from typing import NamedTuple

import numpy as np

from surrogate.fitting.networks import LEAST_FLOW, Doubt
from surrogate.inference.image import Image
from surrogate.inference.imager.imaging import SHORTEST
from surrogate.inference.imager.problem import freedom
from surrogate.inference.imager.reading import FEWEST_CLOSURES, WORST_MISFIT
from surrogate.inference.resample import sample
from surrogate.inference.whole_image.locate import Sighting
from surrogate.networks.polar import ANGLES, RING_RADIUS, Kind
from surrogate.physics.telescope.coverage import SOURCES, same_source
from surrogate.physics.telescope.visibilities import RADIANS_PER_UAS, Visibilities
from surrogate.support.errors import InputError

MAX_AVERAGES = 200_000
_LEAST_REACH = 0.06  # cycles per M; a ring's amplitude has its first minimum near 0.07
_LARGEST_THETA_G = 10.0  # µas; twice that of Sgr A*, the largest known
_FARTHEST_LIGHT = 1.6  # ring radii to the light's centre; 99.5% of held-out flows lie within it
# Each property of the data that has a range in training, with what lies above and below it.
_RANGES = {
    "beam": ("the beam is {:.2g} M (sigma), and training had {:.2g} to {:.2g} M", True),
    "elongation": (
        "the beam is {:.2g} times longer than wide, and training had {:.2g} to {:.2g}",
        False,
    ),
    "shortest": (
        "the shortest baseline is {:.2g} cycles per M, and training had {:.2g} to {:.2g}",
        False,
    ),
    "noise": ("the noise is {:.2g} of the flux, and training had {:.2g} to {:.2g}", False),
    "gains": (
        "the gains are off by {:.2g} in the logarithm, and training had {:.2g} to {:.2g}",
        False,
    ),
}


def require_long_baselines(data: Visibilities, theta_g: float | None) -> None:
    """Refuse data that would not resolve a ring of this theta_g in µas, or of any for None."""
    needed = _LEAST_REACH / ((theta_g or _LARGEST_THETA_G) * RADIANS_PER_UAS)
    if (longest := data.lengths.max()) < needed:
        ring = f"a ring with theta_g = {theta_g:.3g} µas" if theta_g else "even the largest ring"
        raise InputError(
            f"the baselines are too short: the longest is {longest / 1e9:.2g} Gλ, and {ring} needs "
            f"{needed / 1e9:.2g} Gλ; use millimetre data on Earth-sized baselines"
        )


def require_enough(data: Visibilities) -> None:
    """Refuse scan averages that the gains alone could explain, or that are too many."""
    records = data.records
    if len(records) > MAX_AVERAGES:
        raise InputError(
            f"there are {len(records):,} scan averages, past the limit of {MAX_AVERAGES:,}; fit "
            "fewer tracks at once"
        )
    if (count := max(freedom(records), 0) if len(records) else 0) < FEWEST_CLOSURES:
        raise InputError(
            f"too few stations observe together: with their gains unknown, the baselines over "
            f"{SHORTEST / 1e9:g} Gλ leave {count} closure quantities, and a picture needs "
            f"{FEWEST_CLOSURES}. Use a track with four or more sites at once, or add others "
            "with --combine"
        )


class Evidence(NamedTuple):
    """The data, their picture with its quality, and what the network made of it."""

    data: Visibilities
    picture: Image
    quality: np.void
    sighting: Sighting
    limits: dict[str, list[float]]


def galactic_centre(seen: Evidence) -> Doubt | None:
    """Told by its coordinates; only the EHT's text files, which have none, by its name."""
    sky, name = seen.data.sky, re.sub(r"\W|_", "", seen.data.source).casefold()
    if not (
        same_source(sky, SOURCES["sgra"]) if sky else name.startswith(("sgra", "sagittariusa"))
    ):
        return None
    return Doubt(
        "poor_fit",
        "the source is Sgr A*, which varies within minutes and is blurred by interstellar "
        "scattering. The network knows only still, unscattered images, and theta_g would come out "
        "wrong; make an image with a program that allows for both",
    )


def bad_misfit(seen: Evidence) -> Doubt | None:
    if seen.quality["misfit"] < WORST_MISFIT:
        return None
    return Doubt(
        "poor_fit",
        f"no compact, ring-like picture fits the data: the misfit is χ² = "
        f"{seen.quality['misfit']:.3g} for each degree of freedom, and the limit is "
        f"{WORST_MISFIT:g}. The source may have no ring, as a blazar has none, or be wider than "
        "32 M, or vary; else check theta_g, the calibration and the weights",
    )


def unlike_coverage(seen: Evidence) -> Doubt | None:
    for name, (text, two_sided) in _RANGES.items():
        value, (low, high) = float(seen.quality[name]), seen.limits[name]
        if value > high or (two_sided and value < low):
            return Doubt(
                "poor_fit",
                f"the coverage is unlike the network's training: {text.format(value, low, high)}. "
                "Check theta_g, add tracks with --combine, or retrain on this coverage",
            )
    return None


def no_ring(seen: Evidence) -> Doubt | None:
    if seen.sighting.kinds[Kind.FLOW] >= LEAST_FLOW:
        return None
    return Doubt(
        "poor_fit",
        "the picture shows no ring that gas about a black hole would make; it looks like blobs, a "
        "jet's core or a geometric model. Check the source and theta_g",
    )


def no_shadow(seen: Evidence) -> Doubt | None:
    """Whatever the network says, a ring is darker somewhere inside, and is where the light is."""
    picture, centre, radius = seen.picture, seen.sighting.centre, RING_RADIUS * seen.sighting.unit
    arms = radius * np.exp(1j * ANGLES[:, None])
    inside, ring = (sample(picture, centre + arms * r) for r in (np.linspace(0, 0.6, 7), 1.0))
    middle = np.average(picture.positions(), weights=picture.data)
    if inside.min() < ring.mean() and abs(middle - centre) < _FARTHEST_LIGHT * radius:
        return None
    return Doubt(
        "poor_fit",
        "the picture shows no ring: it has no dark middle with the light around it. Check the "
        "source and theta_g",
    )


def unlike_the_flows(seen: Evidence) -> Doubt | None:
    if seen.sighting.novelty <= 1:
        return None
    return Doubt(
        "poor_fit",
        "the picture is unlike those that the network was trained on; look at it with --plot, "
        "check theta_g, or retrain on such images",
    )


CHECKS = (galactic_centre, bad_misfit, unlike_coverage, no_ring, no_shadow, unlike_the_flows)


def first_doubt(seen: Evidence) -> Doubt | None:
    """The checks of the scale and the priors follow these."""
    return next(filter(None, (check(seen) for check in CHECKS)), None)
