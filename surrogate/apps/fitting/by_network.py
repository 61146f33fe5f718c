"""The image method: the network's posterior, if the image is one that it can be trusted on."""

import math
from dataclasses import replace

import numpy as np

from surrogate.apps.fitting.result import SAMPLES, Fit, around, judge, refused, without_limits
from surrogate.apps.fitting.scale import Scale
from surrogate.inference.arcs.distance import Placement, Shape, measure_points, outline_points
from surrogate.inference.image import Image
from surrogate.inference.ridges.offset import CALIBRATED, GUESSED
from surrogate.inference.ridges.ridge import NoRingError, Ridge, has_ring, ridge_near
from surrogate.inference.sampling.importance import Weighted
from surrogate.inference.sampling.intervals import estimate
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image import doubts
from surrogate.inference.whole_image.doubts import Doubt
from surrogate.inference.whole_image.locate import Sighting, sight
from surrogate.inference.whole_image.posterior import (
    Draws,
    ImageLikelihood,
    Pooled,
    draw_posterior,
    scale_tension,
)
from surrogate.io.report.scene import Scene
from surrogate.networks.image import ImageNetwork
from surrogate.networks.polar import RING_RADIUS, SIZE_SPREAD, Kind
from surrogate.physics.coordinates import SPIN_MAX

_FALSE_ALARM = 0.003  # chance that the test of the scale refuses a good image
_SCALE_SLACK = 0.09  # past this share and 3 SD, a scale is wrong however blurred the image
_LEAST_SUPPORT = 0.01  # Bayes factor of the priors on the angles
_UNKNOWN_SCALE = 0.5  # fractional SD
_GUESSED_FIELD = 28.0  # M; where the search starts in an image of unknown scale
_MOST_PIXELS = 1024  # a side; a larger image is averaged down first, as far as its ring allows


def _wrong_scale(pooled: Pooled, sd: float, scale: Scale, rng: np.random.Generator) -> Doubt | None:
    factor, chance = scale_tension(pooled, sd, rng)
    if chance > _FALSE_ALARM and abs(factor - 1) < _SCALE_SLACK + 3 * sd:
        return None
    if scale.theta_g and scale.in_angles:
        fits = f"theta_g = {factor * scale.theta_g.mean:.3g} µas would fit, not {scale.theta_g}"
    else:
        fits = f"a pixel size {1 / factor:.3g} times that given would fit"
    return Doubt(
        "poor_fit",
        f"the ring is {abs(factor - 1):.1%} too {'large' if factor > 1 else 'small'} for this "
        f"scale: {fits}. Correct theta_g, or give its uncertainty as X+-SD",
    )


def _axis(draws: Draws) -> float:
    """The likelier end of the axis, about which position angles are unwrapped."""
    axis = np.angle(draws.weights @ np.exp(2j * draws.position_angle)) / 2
    return float(axis + math.pi * (draws.weights @ np.cos(draws.position_angle - axis) < 0))


def _scene(
    image: Image, sighting: Sighting, ridge: Ridge | None, hole: tuple[float, ...], scale: Scale
) -> Scene:
    """The curve of (spin, inclination, position angle, scale), and the ridge against it."""
    spin, inclination, angle, size = hole
    centre = sighting.centre * np.exp(1j * image.turn)
    shape = Shape(None, min(spin, SPIN_MAX), math.sin(inclination))
    placement = Placement(float(centre.real), float(centre.imag), size, angle)
    points = ridge.points if ridge else np.empty((0, 2))
    x, y = (points - (placement.x, placement.y)).T
    distances = measure_points(shape, placement, points)[0]
    curve, used = outline_points(shape, placement), np.ones(len(points), bool)
    angles = np.arctan2(-x, y)
    return Scene(points, used, curve, angles, distances, 0 * distances, image, None, scale.frame)


def _summary(draws: Draws, scale: Scale, rng: np.random.Generator) -> Fit:
    weights = draws.weights
    angles, position_angle = around(draws.position_angle, weights, _axis(draws))
    columns = {"spin": draws.spin, "inclination": draws.inclination, "position_angle": angles}
    theta_g = None
    if scale.theta_g and scale.sd:
        columns["theta_g"] = draws.scale * scale.theta_g.mean
        theta_g = estimate(columns["theta_g"], weights, (0, math.inf))
    rows = Weighted(draws.spin, weights).resample(SAMPLES, rng)
    return Fit(
        *judge(draws.spin, draws.inclination, weights),
        position_angle,
        samples={name: values[rows] for name, values in columns.items()},
        method="image",
        theta_g=theta_g,
        from_below=float(weights @ draws.below),
    )


def _prepared(image: Image) -> tuple[Image, Image | None]:
    """With a peak of 1, no missing pixel and a bounded size; and the map of what was missing."""
    if np.isnan(image.data).all() or not np.nanmax(image.data) > np.nanmin(image.data):
        raise NoRingError("no ring found: the image is blank")
    filled, holes = replace(image, data=image.data / np.nanmax(np.abs(image.data))).filled()
    finest = min(min(image.pixel) * min(image.data.shape) / _MOST_PIXELS, 0.1)
    return filled.binned(finest), holes and holes.binned(finest)


def fit_whole_image(
    image: Image, priors: Priors, scale: Scale, network: ImageNetwork, seed: int
) -> Fit:
    """Fit an image in M; `priors.scale_sd` must be above zero."""
    filled, holes = _prepared(image)
    sighting, rng = sight(network, filled), np.random.default_rng(seed)
    pooled = Pooled.of(sighting)
    scaled = priors.scale_sd < _UNKNOWN_SCALE
    doubt = doubts.of_values(filled) or doubts.of_sighting(filled, holes, sighting, scaled)
    if doubt and doubt.ringless and not has_ring(image, priors.scale_sd):
        raise NoRingError(f"no ring found: {doubt.reason}")
    doubt = doubt or _wrong_scale(pooled, priors.scale_sd, scale, rng)
    stretch = sighting.unit if doubt else 1.0
    if doubt:  # the curve is then drawn at the size that the ring has
        pooled, priors = replace(pooled, units=pooled.units / stretch), Priors(SIZE_SPREAD)
    draws = draw_posterior(pooled, priors, rng)
    if not doubt and draws.support < _LEAST_SUPPORT:
        reason = "the image contradicts the prior on inclination or position angle; widen it"
        doubt = Doubt("poor_fit", reason)

    fit = _summary(draws, scale, rng)
    size = float(draws.weights @ draws.scale) * stretch
    angle = fit.position_angle.value if fit.position_angle else 0.0
    ridge = None if doubt else ridge_near(filled, holes, sighting.centre, RING_RADIUS * size)
    scene = _scene(
        image, sighting, ridge, (fit.spin.value, fit.inclination.value, angle, size), scale
    )
    doubt = doubt or doubts.of_ridge(ridge, scene.distances / size)
    blur = float(np.median(sighting.reading.blur)) * sighting.unit
    noise = float(scene.distances.std()) if ridge else blur
    fit = replace(
        fit,
        noise=noise,
        samples=fit.samples | {"noise": np.full(SAMPLES, noise)},
        log_likelihood=ImageLikelihood(pooled, priors.scale_sd),
        scene=scene,
    )
    if doubt:
        return replace(refused(fit, doubt.status), warnings=[doubt.reason])
    if fit.status == "uninformative":
        mass = "theta_g to 1%, " * bool(priors.scale_sd > 0.02)
        fit.warnings.append(
            f"the image hardly narrows the spin. What would help: {mass}a sharper image (its "
            f"resolution is about sigma = {blur:.1g} M), or a prior on the inclination"
        )
    return fit


def unscaled_fit(image: Image, unit: str, network: ImageNetwork) -> tuple[Scale, Fit] | None:
    """For an image of unknown scale: the result if no theta_g would make it informative.

    Raises NoRingError if it has no ring at all.
    """
    left, right, bottom, top = image.extent
    scale = Scale(unit, _GUESSED_FIELD / min(right - left, top - bottom), None)
    fit = fit_whole_image(image.scaled(scale.factor), Priors(_UNKNOWN_SCALE), scale, network, 0)
    if fit.status != "uninformative" or not fit.whole_range:
        return None
    return scale, replace(
        fit, assumptions=["no scale was given; lengths take the ring for 10 M wide"]
    )


def judged_ridge(fit: Fit, image: Image, network: ImageNetwork) -> Fit:
    """A ridge's fit, which claims nothing if its offset was calibrated on no such image."""
    filled, _ = _prepared(image)
    kinds = sight(network, filled).kinds
    if kinds[Kind.FLOW] < 0.5:
        fit = replace(
            fit, assumptions=[text.replace(CALIBRATED, GUESSED) for text in fit.assumptions]
        )
    if kinds[Kind.NARROW_BAND] < 0.5:
        return fit
    reason = f"{doubts.CAUSES[Kind.NARROW_BAND]}. Give --offset if you know the ring's"
    return replace(without_limits(fit), warnings=[reason, *fit.warnings])
