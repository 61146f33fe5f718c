"""The posterior of an image, with its curve and its ridge, as if no check had failed."""

import math
from dataclasses import replace

import numpy as np

from surrogate.core.image import Image
from surrogate.images.network.kerr_equivalents import kerr_equivalents
from surrogate.images.network.locate import RingDetection
from surrogate.images.network.mixture import Pooled
from surrogate.images.network.polar import MAY_BE_OPAQUE, Kind
from surrogate.images.network.result import SkyImage, Solution, posterior_of, solution_of
from surrogate.images.ridges.ridge import Ridge
from surrogate.results.priors import Priors
from surrogate.results.scale import Scale
from surrogate.results.scene import Scene

_DIMMED = 0.13  # of the limit on the chance of an opaque flow; from it, the photon ring is dim
_IF_DIMMED = 1.3  # the intervals of such an image are widened by this factor


def solved(
    detection: RingDetection,
    image: Image,
    priors: Priors | None,
    scale: Scale,
    rng: np.random.Generator,
    opaque_limit: float = MAY_BE_OPAQUE,
) -> Solution:
    """With no priors, the curve is drawn at the size that the ring has, for a refusal's figure."""
    pooled, reference = Pooled.of(detection), 1.0 if priors else detection.unit
    if detection.kinds[Kind.OPAQUE] > _DIMMED * opaque_limit:
        pooled = pooled.widened(_IF_DIMMED)
    posterior = posterior_of(pooled, priors or Priors(pooled.spread), reference, rng)
    theta_g = scale.theta_g.mean if scale.theta_g and scale.sd else None
    return solution_of(posterior, SkyImage(image, detection.centre, 1.0, scale.frame), theta_g, rng)


def ring_size(solution: Solution) -> float:
    """The hole's M in the image; for another spacetime, that of a Kerr hole of its size."""
    draws, _, priors, _ = posterior = solution.posterior
    return posterior.size * kerr_equivalents(priors.spacetime).size_over_kerrs(
        draws.radius, draws.weights
    )


def with_ridge(scene: Scene, ridge: Ridge | None) -> Scene:
    """With the ridge's points, and their distances outside the curve."""
    if ridge is None:
        return scene
    points, curve = (values @ [1, 1j] - scene.centre for values in (ridge.points, scene.curve))
    radii = np.interp(np.angle(points), np.angle(curve), abs(curve), period=math.tau)
    used = np.ones(len(points), bool)
    return replace(scene, points=ridge.points, used=used, distances=abs(points) - radii)
