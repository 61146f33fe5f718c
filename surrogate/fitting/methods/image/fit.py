"""From an image to its result."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from surrogate.fitting.method import Case
from surrogate.fitting.methods.image import refusals, second_checks
from surrogate.fitting.networks import Doubt, concluded, posterior_fit, with_curve
from surrogate.fitting.options import Options
from surrogate.fitting.result import Fit
from surrogate.fitting.scale import Scale
from surrogate.inference.image import Beam, Image
from surrogate.inference.ridges.ridge import NoRingError, Ridge, has_ring, ridge_near
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.locate import Sighting, sight
from surrogate.inference.whole_image.mixture import (
    ImageLikelihood,
    Pooled,
    draw_posterior,
)
from surrogate.io.report.scene import Scene
from surrogate.networks.image import ImageNetwork
from surrogate.networks.polar import FINEST_PIXEL, RING_RADIUS, SCALE_FLOOR

_UNKNOWN_SCALE = 0.5  # fractional SD
_GUESSED_FIELD = 28.0  # M; where the search starts in an image of unknown scale
_MOST_PIXELS = 1024  # a side; a larger image is averaged down first, as far as its ring allows


def _rounder(image: Image, longest: float) -> Image:
    """Blurred across a stated beam that is longer than those of training, until it is not."""
    beam = image.beam
    if beam is None or beam.major <= 1.02 * longest * beam.minor:
        return image
    from scipy import ndimage

    minor, turn = beam.major / longest, beam.angle - image.turn
    across = math.sqrt(minor**2 - beam.minor**2)
    steps = np.linspace(-3, 3, 25)
    weights = np.exp(-0.5 * steps**2) / np.exp(-0.5 * steps**2).sum()
    way = across * np.array([math.sin(turn) / image.pixel[1], math.cos(turn) / image.pixel[0]])
    copies = (ndimage.shift(image.data, step * way, order=1, mode="nearest") for step in steps)
    data: Any = sum(weight * copy for weight, copy in zip(weights, copies, strict=True))
    return replace(image, data=data, beam=beam._replace(minor=minor))


def examined(image: Image, network: ImageNetwork, scaled: bool) -> refusals.Evidence:
    """What the network says of an image in M; `scaled` says that this M is roughly right."""
    if np.isnan(image.data).all() or not np.nanmax(image.data) > np.nanmin(image.data):
        raise NoRingError("no ring found: the image is blank")
    filled, holes = replace(image, data=image.data / np.nanmax(np.abs(image.data))).filled()
    finest = min(min(image.pixel) * min(image.data.shape) / _MOST_PIXELS, FINEST_PIXEL)
    filled = _rounder(filled.binned(finest), network.limits["elongation"][1])
    holes, coarsest = holes and holes.binned(finest), network.limits["pixel"][1]
    return refusals.Evidence(filled, holes, sight(network, filled), scaled, coarsest)


def _with_ridge(scene: Scene, ridge: Ridge | None) -> Scene:
    if ridge is None:
        return scene
    points, curve = (values @ [1, 1j] - scene.centre for values in (ridge.points, scene.curve))
    radii = np.interp(np.angle(points), np.angle(curve), abs(curve), period=math.tau)
    used = np.ones(len(points), bool)
    return replace(scene, points=ridge.points, used=used, distances=abs(points) - radii)


def _resolution(sighting: Sighting) -> float:
    return float(np.median(sighting.reading.blur)) * sighting.unit


def image_priors(options: Options, scale: Scale) -> Priors:
    """A scale that is given as exact still gets the floor."""
    sd = scale.sd or SCALE_FLOOR
    return Priors(sd, options.inclination, options.position_angle, jet=options.jet)


def read_off(
    sighting: Sighting, image: Image, doubt: Doubt | None, priors: Priors, scale: Scale, seed: int
) -> tuple[Fit, float, Doubt | None]:
    """The fit as if there were no doubt, the size of its M in the image, and the first doubt."""
    pooled, rng = Pooled.of(sighting), np.random.default_rng(seed)
    doubt = doubt or second_checks.wrong_scale(pooled, priors.scale_sd, scale, rng)
    stretch = sighting.unit if doubt else 1.0
    if doubt:  # the curve is then drawn at the size that the ring has
        pooled, priors = pooled.scaled(1 / stretch), Priors(pooled.spread)
    draws = draw_posterior(pooled, priors, rng)
    size = float(draws.weights @ draws.scale) * stretch
    theta_g = scale.theta_g.mean if scale.theta_g and scale.sd else None
    fit, contradiction = posterior_fit(
        draws, ImageLikelihood(pooled, priors.scale_sd), theta_g, rng
    )
    return with_curve(fit, image, sighting.centre, size, scale.frame), size, doubt or contradiction


def fit_whole_image(
    image: Image, priors: Priors, scale: Scale, network: ImageNetwork, seed: int
) -> Fit:
    """Fit an image in M; `priors.scale_sd` must be above zero."""
    seen = examined(image, network, priors.scale_sd < _UNKNOWN_SCALE)
    doubt = refusals.first_doubt(seen)
    if doubt and doubt.ringless and not has_ring(image, priors.scale_sd):
        raise NoRingError(f"no ring found: {doubt.reason}")
    fit, size, doubt = read_off(seen.sighting, image, doubt, priors, scale, seed)
    centre, blur = seen.sighting.centre, _resolution(seen.sighting)
    ridge = None if doubt else ridge_near(seen.image, seen.holes, centre, RING_RADIUS * size)
    scene = replace(_with_ridge(fit.scene, ridge), beam=image.beam or Beam(blur, blur, 0))
    doubt = doubt or second_checks.ridge_astray(ridge, scene.distances / size)
    helps = f"a sharper image (its resolution is about sigma = {blur:.1g} M)"
    noise = float(scene.distances.std()) if ridge else blur
    return concluded(
        replace(fit, scene=scene), doubt, noise, network, priors, "the image hardly narrows", helps
    )


def fit_image(case: Case) -> Fit:
    """The image method's `fit`."""
    image, network = case.content.scaled(case.scale.factor), case.maps.image_network
    return fit_whole_image(
        image, image_priors(case.options, case.scale), case.scale, network, case.options.seed
    )


def unscaled_fit(image: Image, unit: str, network: ImageNetwork) -> tuple[Scale, Fit] | None:
    """For an image of unknown scale: the result if no theta_g would make it informative.

    Raises NoRingError if it has no ring at all.
    """
    left, right, bottom, top = image.extent
    scale = Scale(unit, _GUESSED_FIELD / min(right - left, top - bottom), None)
    fit = fit_whole_image(image.scaled(scale.factor), Priors(_UNKNOWN_SCALE), scale, network, 0)
    if fit.status != "uninformative" or not fit.whole_range:
        return None
    guess = "no scale was given; lengths take the ring for 10 M wide"
    return scale, replace(fit, method="image", assumptions=[guess])
