"""The posterior of an image, with its curve and its ridge, as if there were no doubt of it."""

import math
from dataclasses import replace

import numpy as np

from surrogate.fitting.networks import Backdrop, Solution, posterior_of, solution_of
from surrogate.fitting.scale import Scale
from surrogate.inference.image import Image
from surrogate.inference.ridges.ridge import Ridge
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.locate import Sighting
from surrogate.inference.whole_image.mixture import Pooled
from surrogate.inference.whole_image.stand_ins import stand_ins
from surrogate.io.report.scene import Scene
from surrogate.networks.polar import Kind

# From this chance of an opaque flow, absorption dims the photon ring, and intervals are widened.
_DIMMED, _IF_DIMMED = 0.004, 1.3


def solved(
    sighting: Sighting, image: Image, priors: Priors | None, scale: Scale, rng: np.random.Generator
) -> Solution:
    """With no priors, the curve is drawn at the size that the ring has, for a refusal's figure."""
    pooled, reference = Pooled.of(sighting), 1.0 if priors else sighting.unit
    if sighting.kinds[Kind.OPAQUE] > _DIMMED:
        pooled = pooled.widened(_IF_DIMMED)
    posterior = posterior_of(pooled, priors or Priors(pooled.spread), reference, rng)
    theta_g = scale.theta_g.mean if scale.theta_g and scale.sd else None
    return solution_of(posterior, Backdrop(image, sighting.centre, 1.0, scale.frame), theta_g, rng)


def ring_size(solution: Solution) -> float:
    """The hole's M in the image; for another spacetime, that of a Kerr hole of its size."""
    draws, _, priors, _ = posterior = solution.posterior
    return posterior.size * stand_ins(priors.spacetime).size_over_kerrs(draws.radius, draws.weights)


def with_ridge(scene: Scene, ridge: Ridge | None) -> Scene:
    """With the ridge's points, and their distances outside the curve."""
    if ridge is None:
        return scene
    points, curve = (values @ [1, 1j] - scene.centre for values in (ridge.points, scene.curve))
    radii = np.interp(np.angle(points), np.angle(curve), abs(curve), period=math.tau)
    used = np.ones(len(points), bool)
    return replace(scene, points=ridge.points, used=used, distances=abs(points) - radii)
