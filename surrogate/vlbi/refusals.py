"""When a reconstructed image is not trusted. `CHECKS`, at the end, has the order."""

from typing import NamedTuple

from surrogate.core.display import apart
from surrogate.core.units import RADIANS_PER_UAS
from surrogate.images.network.polar import RING_RADIUS, Kind
from surrogate.images.network.result import Refusal
from surrogate.vlbi.imager.reading import WORST_MISFIT
from surrogate.vlbi.imager.search import LONGEST_SHORTEST, Attempt
from surrogate.vlbi.ring_test.jet_edges import has_jet_edges
from surrogate.vlbi.ring_test.non_ring_models import NonRingModel

GROUND_BEAM = 1.2  # M; a wider beam comes from the ground
# Sharp images differ more among themselves: on BHEX, 4% of 247 of our own flows passed the
# network's limit of 1, none by more than 0.11, and their intervals held as the others' did.
_MOST_NOVEL_IF_SHARP = 1.15
# The network's chance of a flow. A tilted flow's own streaks look like a jet's edges, but the jets
# that we simulated stayed under 0.999.
_NO_JET = 0.9995
_FAR_BETTER = 0.5  # a shape's cost over that of an image that does not fit
_AS_GOOD = 1.15  # a simpler shape's cost over the best one's, for the simpler to be named
# Each property of the data that has a range in training, and whether it can be too low.
_RANGES = {
    "beam": ("the beam is {} M (sigma), and training had {} to {} M", True),
    "elongation": (
        "the beam is {} times longer than wide, and training had {} to {}",
        False,
    ),
    "shortest": (
        "the shortest baseline is {} cycles per M, and training had {} to {}",
        False,
    ),
    "noise": ("the noise is {} of the flux, and training had {} to {}", False),
    "gains": (
        "the gains are off by {} in the logarithm, and training had {} to {}",
        False,
    ),
}


class Evidence(NamedTuple):
    """The image that the search ended on, and the shapes that were fitted against it."""

    attempt: Attempt
    models: list[NonRingModel]
    limits: dict[str, list[float]]


def nearest_model(models: list[NonRingModel]) -> NonRingModel:
    """The simplest of the best shapes that explain the data, or else the one that came nearest."""
    if able := [model for model in models if model.explains]:
        least = min(model.margin for model in able)
        return next(model for model in able if model.margin <= _AS_GOOD * least)
    return min((s for s in models if s.limit > 1), key=lambda model: model.margin)


def _outside(evidence: Evidence, name: str) -> Refusal | None:
    text, two_sided = _RANGES[name]
    value = float(evidence.attempt.quality[name])
    low, high = evidence.limits[name]
    if value <= high and (value >= low or not two_sided):
        return None
    return Refusal(
        "poor_fit",
        f"the data are unlike the network's training: {text.format(*apart(value, low, high))}. "
        "Add tracks with --combine, or retrain on such data",
    )


def too_noisy(evidence: Evidence) -> Refusal | None:
    """First, since any shape explains noise."""
    return _outside(evidence, "noise")


def explained_without_ring(evidence: Evidence) -> Refusal | None:
    model = nearest_model(evidence.models)
    if not model.explains or (not evidence.attempt.fits and model.margin > _FAR_BETTER):
        return None
    margin, limit = apart(model.margin, model.limit)
    return Refusal(
        "poor_fit",
        f"the data show no ring: {model.name} explains them as well as our reconstructed image "
        f"does. Its misfit is {margin} times the image's, and a ring needs {limit} or more. If the "
        "source has a ring, longer baselines or less noise would show it",
    )


def bad_misfit(evidence: Evidence) -> Refusal | None:
    if evidence.attempt.fits:
        return None
    misfit = apart(evidence.attempt.reconstruction.misfit, WORST_MISFIT)[0]
    return Refusal(
        "poor_fit",
        f"no compact, ring-like image fits the data at any scale: the misfit is χ² = "
        f"{misfit} for each degree of freedom, and the limit is "
        f"{WORST_MISFIT:g}. The source may have no ring, as a blazar has none, or vary; else "
        "check the calibration and the weights",
    )


def no_ring(evidence: Evidence) -> Refusal | None:
    if evidence.attempt.is_flow:
        return None
    return Refusal(
        "poor_fit",
        "the reconstructed image shows no ring that gas about a black hole would make, at any "
        "scale; it looks like blobs, a jet or a geometric model. Check the source",
    )


def no_shadow(evidence: Evidence) -> Refusal | None:
    if evidence.attempt.has_shadow:
        return None
    return Refusal(
        "poor_fit",
        "the reconstructed image shows no ring: it has no dark middle with the light around it. "
        "Check the source",
    )


def unsure(evidence: Evidence) -> Refusal | None:
    if evidence.attempt.is_sure:
        return None
    return Refusal(
        "poor_fit",
        "the reconstructed image shows no ring that is sure: at no scale can the network tell it "
        "well from a jet or blobs. If the source has a ring, more stations or less noise would "
        "show it",
    )


def straight_edges(evidence: Evidence) -> Refusal | None:
    detection = evidence.attempt.detection
    if detection.kinds[Kind.FLOW] > _NO_JET:
        return None
    image = evidence.attempt.reconstruction.image
    if not has_jet_edges(image, detection.centre, RING_RADIUS * detection.unit):
        return None
    return Refusal(
        "poor_fit",
        "the reconstructed image shows no ring: its light lies in straight streaks, as along the "
        "bright edges of a jet. Look at it with --plot",
    )


def resolved_out(evidence: Evidence) -> Refusal | None:
    if evidence.attempt.shortest < LONGEST_SHORTEST:
        return None
    per_cycle = 1 / (evidence.attempt.theta_g * RADIANS_PER_UAS * 1e9)  # Gλ for a cycle per M
    shortest, needed = apart(evidence.attempt.shortest * per_cycle, LONGEST_SHORTEST * per_cycle)
    return Refusal(
        "poor_fit",
        f"the short baselines are missing: the shortest that is fitted is {shortest} Gλ, and a "
        f"ring of the size that we reconstruct needs one under {needed} Gλ to be seen whole. "
        "Without it, the ring's size is not certain. Add shorter baselines",
    )


def unlike_coverage(evidence: Evidence) -> Refusal | None:
    return next(filter(None, (_outside(evidence, name) for name in _RANGES)), None)


def unlike_the_flows(evidence: Evidence) -> Refusal | None:
    is_sharp = evidence.attempt.quality["beam"] <= GROUND_BEAM
    if evidence.attempt.detection.novelty <= (_MOST_NOVEL_IF_SHARP if is_sharp else 1):
        return None
    return Refusal(
        "poor_fit",
        "the reconstructed image is unlike those that the network was trained on; look at it with "
        "--plot, or retrain on such images",
    )


CHECKS = (
    too_noisy,
    explained_without_ring,
    bad_misfit,
    no_ring,
    no_shadow,
    unsure,
    straight_edges,
    resolved_out,
    unlike_coverage,
    unlike_the_flows,
)


def first_refusal(evidence: Evidence) -> Refusal | None:
    """The checks of the priors follow these."""
    return next(filter(None, (check(evidence) for check in CHECKS)), None)
