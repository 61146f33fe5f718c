"""The posterior of an image, with its curve and its ridge, as if there were no doubt of it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.fitting.networks import Doubt, posterior_fit, with_curve
from surrogate.fitting.result import Fit
from surrogate.fitting.scale import Scale
from surrogate.inference.image import Image
from surrogate.inference.ridges.ridge import Ridge
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.likelihood import ImageLikelihood
from surrogate.inference.whole_image.locate import Sighting
from surrogate.inference.whole_image.mixture import Pooled, draw_posterior
from surrogate.inference.whole_image.stand_ins import stand_ins
from surrogate.io.report.scene import Scene
from surrogate.networks.polar import RING_RADIUS


class Solution(NamedTuple):
    fit: Fit
    size: float
    """The hole's M in the image; for another spacetime, that of a Kerr hole of its size."""
    contradiction: Doubt | None
    """Of the priors on the angles."""


def solved(
    sighting: Sighting, image: Image, priors: Priors | None, scale: Scale, rng: np.random.Generator
) -> Solution:
    """With no priors, the curve is drawn at the size that the ring has, for a refusal's figure."""
    stretch = 1.0 if priors else sighting.unit
    pooled = Pooled.of(sighting).scaled(1 / stretch)
    priors = priors or Priors(pooled.spread)
    draws = draw_posterior(pooled, priors, rng)
    size = float(draws.weights @ draws.scale) * stretch
    theta_g = scale.theta_g.mean if scale.theta_g and scale.sd else None
    likelihood = ImageLikelihood(pooled, priors.scale_sd, stand_ins(priors.spacetime))
    fit, contradiction = posterior_fit(draws, likelihood, priors, theta_g, rng)
    fit = with_curve(fit, priors.spacetime, image, sighting.centre, size, scale.frame)
    ring = (
        size
        if priors.spacetime.is_kerr
        else size * float(draws.weights @ draws.radius) / RING_RADIUS
    )
    return Solution(fit, ring, contradiction)


def with_ridge(scene: Scene, ridge: Ridge | None) -> Scene:
    """With the ridge's points, and their distances outside the curve."""
    if ridge is None:
        return scene
    points, curve = (values @ [1, 1j] - scene.centre for values in (ridge.points, scene.curve))
    radii = np.interp(np.angle(points), np.angle(curve), abs(curve), period=math.tau)
    used = np.ones(len(points), bool)
    return replace(scene, points=ridge.points, used=used, distances=abs(points) - radii)
