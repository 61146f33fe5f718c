"""From an image to its result."""

from dataclasses import replace

import numpy as np

from surrogate.core.image import Beam, Image
from surrogate.images import refusals
from surrogate.images.evidence import UNKNOWN_SCALE, examined, opaque_limit
from surrogate.images.network.polar import MAY_BE_OPAQUE, SCALE_FLOOR
from surrogate.images.network.result import concluded
from surrogate.images.network.session import ImageNetwork, image_network
from surrogate.images.ridges.ridge import NoRingError, has_ring
from surrogate.images.scene import ImageScene
from surrogate.images.solution import solved, with_ridge
from surrogate.results.fit import Fit
from surrogate.results.method import Case
from surrogate.results.options import Options
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale

_GUESSED_FIELD = 28.0  # M; where the search starts in an image of unknown scale
# Sharp flows read as blurred by under 0.13 M, and those with no photon ring by over 0.17 M.
_SOFT = 0.15  # M
_SOFT_PIXELS = 1.2  # the same for coarser images, in their pixels


def image_priors(options: Options, scale: Scale) -> Priors:
    """A scale that is given as exact still gets the floor."""
    sd = scale.sd or SCALE_FLOOR
    return Priors(sd, options.inclination, options.position_angle, options.spacetime, options.jet)


def fit_whole_image(
    image: Image, priors: Priors, scale: Scale, network: ImageNetwork, seed: int
) -> Fit:
    """Fit an image in M; `priors.scale_sd` must be above zero."""
    seen = examined(image, priors, scale, network, seed)
    check, refusal = refusals.first_failed(seen) or (None, None)
    in_question = check and refusals.may_be_ringless(seen, check)
    if refusal and in_question and not has_ring(image, priors.scale_sd):
        raise NoRingError(f"no ring found: {refusal.reason}")
    if check is None or check in refusals.OF_THE_SOLUTION:
        solution, ridge = seen.solution, seen.ridge
    else:
        solution, ridge = solved(seen.detection, image, None, scale, seen.rng), None
    blur = float(np.median(seen.detection.reading.blur)) * seen.detection.unit
    scene = replace(with_ridge(solution.fit.scene, ridge), beam=image.beam or Beam(blur, blur, 0))
    scene = ImageScene(**vars(scene))
    fit = replace(solution.fit, scene=scene)
    helps = f"a sharper image (its resolution is about sigma = {blur:.1g} M)"
    noise = float(scene.distances.std()) if ridge else blur
    fit = concluded(solution._replace(fit=fit), refusal, noise, "the image hardly narrows", helps)
    return fit.remarked(network.warnings)


def _unexplained_blur(image: Image, fit: Fit) -> list[str]:
    """A network that never saw a missing photon ring takes it for one that was blurred away."""
    if image.beam or fit.whole_range or fit.scene.beam is None:
        return []
    if (blur := fit.scene.beam.sigma) < max(_SOFT, _SOFT_PIXELS * max(image.pixel)):
        return []
    return [
        f"the image has no sharp photon ring, and was taken to be blurred by sigma = {blur:.1g} M. "
        "If it was not blurred, its lensed light is missing, and the spin is likely wrong. This "
        "folder's image network was not trained on such flows; the shipped one was"
    ]


def fit_image(case: Case) -> Fit:
    """The image method's `fit`."""
    image, network = case.content.scaled(case.scale.factor), image_network(case.maps)
    priors = image_priors(case.options, case.scale)
    fit = fit_whole_image(image, priors, case.scale, network, case.options.seed)
    if opaque_limit(network) > MAY_BE_OPAQUE:
        return fit
    return fit.remarked(_unexplained_blur(image, fit))


def unscaled_fit(image: Image, unit: str, network: ImageNetwork) -> tuple[Scale, Fit] | None:
    """For an image of unknown scale: the result if no theta_g would make it informative.

    Raises NoRingError if it has no ring at all.
    """
    left, right, bottom, top = image.extent
    scale = Scale(unit, _GUESSED_FIELD / min(right - left, top - bottom), None)
    fit = fit_whole_image(image.scaled(scale.factor), Priors(UNKNOWN_SCALE), scale, network, 0)
    if fit.status != "uninformative" or not fit.whole_range:
        return None
    guess = "no scale was given; lengths take the ring for 10 M wide"
    return scale, replace(fit, method="image", assumptions=[guess])
