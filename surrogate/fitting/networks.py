"""What the image and visibilities methods share: from a network's sighting to a result."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from surrogate.fitting.method import Case
from surrogate.fitting.result import SAMPLES, Fit, around, judge, refused
from surrogate.fitting.scale import Scale
from surrogate.inference.image import Image
from surrogate.inference.sampling.intervals import estimate, resampled
from surrogate.inference.sampling.priors import Priors
from surrogate.inference.whole_image.locate import Sighting
from surrogate.inference.whole_image.mixture import (
    Draws,
    ImageLikelihood,
    Pooled,
    draw_posterior,
    scale_tension,
)
from surrogate.io.report.scene import Scene
from surrogate.networks.image import ImageNetwork
from surrogate.networks.polar import SCALE_FLOOR
from surrogate.physics.outline import radii

LEAST_FLOW = 0.5  # the network's probability that it sees a flow
_FALSE_ALARM = 0.003  # chance that the test of the scale refuses good data
_SCALE_SLACK = 3.0  # of the size's spread in training; past this and 3 SD, any scale is wrong
_LEAST_SUPPORT = 0.01  # Bayes factor of the priors on the angles
_FOR_FIGURES = 8000  # draws


class Doubt(NamedTuple):
    """A reason to give no interval."""

    status: str
    reason: str
    ringless: bool = False
    """Whether the image may hold no ring at all."""


def priors_of(case: Case) -> Priors:
    """A scale that is given as exact still gets the floor."""
    options = case.options
    return Priors(case.scale.sd or SCALE_FLOOR, options.inclination, options.position_angle)


def wrong_scale(pooled: Pooled, sd: float, scale: Scale, rng: np.random.Generator) -> Doubt | None:
    """The ring's size is one that no hole has at this scale."""
    factor, chance = scale_tension(pooled, sd, rng)
    if chance > _FALSE_ALARM and abs(factor - 1) < _SCALE_SLACK * pooled.spread + 3 * sd:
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


def contradicted_prior(draws: Draws) -> Doubt | None:
    """The data fit far better without the priors on the angles."""
    if draws.support >= _LEAST_SUPPORT:
        return None
    reason = "the image contradicts the prior on inclination or position angle; widen it"
    return Doubt("poor_fit", reason)


def _axis(draws: Draws) -> float:
    """The likelier end of the axis, about which position angles are unwrapped."""
    axis = np.angle(draws.weights @ np.exp(2j * draws.position_angle)) / 2
    return float(axis + math.pi * (draws.weights @ np.cos(draws.position_angle - axis) < 0))


def read_off(
    sighting: Sighting, image: Image, doubt: Doubt | None, priors: Priors, scale: Scale, seed: int
) -> tuple[Fit, float, Doubt | None]:
    """The fit as if there were no doubt, the size of its M in the image, and the first doubt."""
    pooled, rng = Pooled.of(sighting), np.random.default_rng(seed)
    doubt = doubt or wrong_scale(pooled, priors.scale_sd, scale, rng)
    stretch = sighting.unit if doubt else 1.0
    if doubt:  # the curve is then drawn at the size that the ring has
        pooled, priors = replace(pooled, units=pooled.units / stretch), Priors(pooled.spread)
    draws = draw_posterior(pooled, priors, rng)
    weights, size = draws.weights, float(draws.weights @ draws.scale) * stretch
    angles, position_angle = around(draws.position_angle, weights, _axis(draws))
    columns = {"spin": draws.spin, "inclination": draws.inclination, "position_angle": angles}
    if scale.theta_g and scale.sd:
        columns["theta_g"] = draws.scale * scale.theta_g.mean
    status, spin, inclination = judge(draws.spin, draws.inclination, weights)

    centre, turns = sighting.centre * np.exp(1j * image.turn), np.linspace(0, math.tau, 257)
    arms = radii(spin.value, inclination.value, turns) * np.exp(1j * (turns + position_angle.value))
    curve, rows = centre + size * arms, resampled(weights, _FOR_FIGURES, rng)
    scene = Scene(
        curve=np.column_stack([curve.real, curve.imag]),
        centre=complex(centre),
        draws={name: values[rows].astype(np.float32) for name, values in columns.items()},
        image=image,
        frame=scale.frame,
    )
    rows = resampled(weights, SAMPLES, rng)
    fit = Fit(
        status,
        spin,
        inclination,
        position_angle,
        samples={name: values[rows] for name, values in columns.items()},
        log_likelihood=ImageLikelihood(pooled, priors.scale_sd),
        theta_g=estimate(columns["theta_g"], weights, (0, math.inf))
        if "theta_g" in columns
        else None,
        from_below=float(weights @ draws.below),
        scene=scene,
    )
    return fit, size, doubt or contradicted_prior(draws)


def concluded(
    fit: Fit,
    doubt: Doubt | None,
    noise: float,
    network: ImageNetwork,
    priors: Priors,
    vague: str,
    helps: str,
) -> Fit:
    """Refused if there is a doubt. An uninformative fit says so in `vague`, and what `helps`."""
    fit = replace(fit, noise=noise, samples=fit.samples | {"noise": np.full(SAMPLES, noise)})
    if doubt:
        return replace(refused(fit, doubt.status), warnings=[doubt.reason, *network.warnings])
    notes = []
    if fit.status == "uninformative":
        wanted = f"theta_g to 1%, {helps}" if priors.scale_sd > 0.02 else helps
        notes = [f"{vague} the spin. What would help: {wanted}, or a prior on the inclination"]
    return replace(fit, warnings=[*notes, *network.warnings])
